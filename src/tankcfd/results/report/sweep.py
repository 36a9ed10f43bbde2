"""The report of a sweep: each figure against each thing varied, and a table of the runs."""

import collections
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tankcfd import __version__
from tankcfd.results.report.measures import MICRONS, PER_HOUR, PERCENT, Measure, measure_of, number
from tankcfd.results.report.page import Block, section, write_page

_MOST_MESSAGES = 5
_SHARES = {"slow_floor", "hold_up", "efficiency", "sote", "old_share"}


@dataclass(frozen=True)
class SweepColumn:
    """One value for each run, in m, s and g; None where a run has none. A figure is named by its summary path."""

    name: str
    unit: str
    values: list[float | str | None]


def _measure(column: SweepColumn, largest: float, is_figure: bool) -> Measure:
    path = column.name.split("/" if is_figure else ".")
    if is_figure and not column.unit and (path[0] == "removal" or path[-1] in _SHARES):
        return PERCENT
    usual = {
        ("1/s", "kla"): PER_HOUR,
        ("m3/s", "air"): Measure("m³/h", 3600),
        ("m/s", "velocity"): Measure("m/h", 3600),
    }
    usual |= {("m", "inlet_film_thickness"): MICRONS, ("m", "thickness"): MICRONS}
    return usual.get((column.unit, path[-1])) or measure_of(column.unit, largest)


def _column(column: SweepColumn, *, is_figure: bool = False) -> Block:
    """Numbers as an array, or else text."""
    if any(isinstance(value, str | bool) for value in column.values):
        measure = _measure(column, 0.0, is_figure)
        texts = [
            "" if value is None else str(value) if isinstance(value, str | bool) else measure.text(value)
            for value in column.values
        ]
        return {"label": column.name, "texts": texts}
    values = np.array(column.values, float)
    known = values[np.isfinite(values)]
    largest = float(np.abs(known).max(initial=0.0))
    measure = _measure(column, largest, is_figure)
    varies = bool(known.size and np.ptp(known) > 1e-9 * largest)
    return {"label": measure.label(column.name), "numbers": values * measure.factor, "varies": varies}


def _is_headline(name: str) -> bool:
    return name.split("/")[0] in ("outlets", "tracer", "filter")


def write_sweep_report(
    path: Path,
    title: str,
    varied: list[SweepColumn],
    figures: list[SweepColumn],
    status: list[str],
    messages: list[str],
) -> None:
    """`status` and `messages` have one entry for each run; any status but "ok" counts as a failure."""
    failures = collections.Counter(text or state for state, text in zip(status, messages, strict=True) if state != "ok")
    items = [f"{count:,} run{'s' * (count != 1)}: {text}" for text, count in failures.most_common(_MOST_MESSAGES)]
    if len(failures) > _MOST_MESSAGES:
        items.append("The other messages are in the table.")
    counts = {"Runs": len(status), "Finished": len(status) - failures.total(), "Failed": failures.total()}
    tiles = [{"label": label, "value": number(count), "unit": "", "remark": ""} for label, count in counts.items()]
    opening: list[Block] = [{"type": "list", "style": "warnings", "title": "Failed runs", "items": items}] * bool(items)
    inputs = [_column(column) for column in varied]
    outputs = [
        _column(column, is_figure=True) | {"headline": _is_headline(column.name)}
        for column in sorted(figures, key=lambda column: (not _is_headline(column.name), column.unit == "m3/s"))
    ]
    runs = [{"label": "run", "numbers": np.arange(len(status), dtype=float)}, {"label": "status", "texts": status}]
    said = [{"label": "message", "texts": messages}] * any(messages)
    sections = [
        section("", [*opening, {"type": "tiles", "tiles": tiles}]),
        section("Figures against what was varied", [{"type": "effects", "varied": inputs, "figures": outputs}]),
        section("Runs", [{"type": "runs", "columns": [*runs, *inputs, *outputs, *said]}]),
    ]
    write_page(path, title, f"Sweep · tankcfd {__version__}", sections)
