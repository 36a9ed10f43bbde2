"""A CFD solver for the aeration tanks of wastewater plants.

The Python API is `load_case`, `run`, `open_results` and the two errors. Everything else is internal.
"""

import importlib
from typing import Any

__version__ = "0.1.0"
__all__ = ["InputError", "RunError", "load_case", "open_results", "run"]

# Imported on first use, so that `tankcfd --help` does not wait for numpy.
_HOMES = {
    "InputError": "errors",
    "RunError": "errors",
    "load_case": "case.load",
    "open_results": "results.reader",
    "run": "studies.run",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'tankcfd' has no attribute {name!r}")
    return getattr(importlib.import_module(f"tankcfd.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
