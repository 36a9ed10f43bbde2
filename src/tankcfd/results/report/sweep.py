"""The report of a sweep: each figure against each thing varied, and a table of the runs."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class SweepColumn:
    """One value for each run, in m, s and g; None where a run has none. A figure is named by its summary path."""

    name: str
    unit: str
    values: list[float | str | None]


def write_sweep_report(
    path: Path,
    title: str,
    varied: list[SweepColumn],
    figures: list[SweepColumn],
    status: list[str],
    messages: list[str],
) -> None:
    """`status` and `messages` have one entry for each run; any status but "ok" counts as a failure."""
    import html

    path.write_text(f"<!doctype html><meta charset=utf-8><title>{html.escape(title)}</title>", encoding="utf-8")
