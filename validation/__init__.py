"""Makes the tables of docs/validation.md, from the problems that the tests solve. Run it as `python -m validation`."""

import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "tests"))
