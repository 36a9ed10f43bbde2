"""summary.json: plain finite numbers under nested names."""

import json
import math
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from tankcfd import __version__
from tankcfd.errors import RunError

FORMAT = 1
"""Of summary.json and results.h5. It rises only for a change that an older reader would misread."""


def not_finite(what: str) -> RunError:
    return RunError(
        f"{what} is not a finite number, so the run has failed; "
        "look for a rate that divides by zero or grows without bound, or for too long a fixed step"
    )


def complete_summary(figures: Mapping[str, Any], warnings: Iterable[str] = ()) -> dict[str, Any]:
    """The figures as JSON holds them, stamped, with these warnings before their own. A NaN is a RunError."""
    summary = {"format": FORMAT, "version": __version__, "time": None} | _plain(figures, ())
    summary["warnings"] = list(dict.fromkeys([*warnings, *summary.get("warnings", ())]))
    summary.setdefault("seconds", {})
    return summary


def _plain(value: Any, path: tuple[str, ...]) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item, (*path, str(key))) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item, path) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        raise not_finite("/".join(path))
    return value


def leaves(summary: Mapping[str, Any], path: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], Any]]:
    """Every value with its path. A list is one value."""
    for key, value in summary.items():
        if isinstance(value, Mapping):
            yield from leaves(value, (*path, key))
        else:
            yield (*path, key), value


def write_summary(path: Path, summary: Mapping[str, Any]) -> None:
    # Escaped to ASCII, which reads the same in every locale.
    path.write_text(json.dumps(summary, indent=2, allow_nan=False) + "\n", encoding="ascii")
