"""One run's outcome, with its summary laid flat."""

import functools
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from tankcfd.results.summary import leaves

Heading = tuple[str, str]
"""A figure's path, like outlets/weir/flow, and its unit."""

_NOT_FIGURES = ("format", "version", "units", "warnings", "seconds")
_UNITS = {
    "s": "time residence_time sludge_age nominal mean t10 t50 t90",
    "m": "height inlet_film_thickness head_loss",
    "m3": "volume",
    "m/s": "mean_speed",
    "m3/s": "flow",
    "1/s": "kla food_to_mass",
    "g/s": "supply mean_supply",
    "g/m3": "mlss solids",
}
_UNIT_BY_NAME = {name: unit for unit, names in _UNITS.items() for name in names.split()}


class Row(NamedTuple):
    run: int
    status: str
    """"ok" or "failed"."""
    message: str = ""
    warnings: Sequence[str] = ()
    headings: tuple[Heading, ...] = ()
    figures: Sequence[float | str | None] = ()
    again: bool = False
    """Whether the machine failed rather than the case, so that the run is worth another try."""


def row_of(run: int, summary: Mapping[str, Any]) -> Row:
    units, is_steady = summary.get("units", {}), summary.get("time") is None
    species = tuple(units.items())
    headings: list[Heading] = []
    figures: list[float | str | None] = []
    for path, value in leaves({key: value for key, value in summary.items() if key not in _NOT_FIGURES}):
        name, unit = heading = _heading(path, species, is_steady)
        if isinstance(value, list) and not all(isinstance(item, str) for item in value):
            headings += [(f"{name}/{index}", unit) for index in range(len(value))]
            figures += value
        else:
            headings.append(heading)
            figures.append(" ".join(value) if isinstance(value, list) else value)
    return Row(run, "ok", "", summary.get("warnings", ()), tuple(headings), figures)


@functools.lru_cache(maxsize=8192)
def _heading(path: tuple[str, ...], species: tuple[tuple[str, str], ...], is_steady: bool) -> Heading:
    return "/".join(path), _unit(path, dict(species), is_steady)


def _unit(path: tuple[str, ...], units: Mapping[str, str], is_steady: bool) -> str:
    def amount(name: str) -> str:
        unit = units.get(name, "g/m3")
        return unit.removesuffix("/m3") if unit.endswith("/m3") else f"{unit} m3".strip()

    match path:
        case ("probes", _, "carriers") if "carriers" not in units:
            return "1/m3"
        case ("outlets", _, "concentration" | "mean", name) | ("probes", _, name) | ("tanks", _, "species", name, _):
            return units.get(name, "g/m3")
        case ("tanks" | "carriers", _, "removal", name):
            return f"{amount(name)}/s"
        case ("balance", name, term) if term != "error":
            return f"{amount(name)}/s" if is_steady else amount(name)
        case ("removal" | "balance" | "solver", *_):
            return ""
    return _UNIT_BY_NAME.get(path[-1], "")
