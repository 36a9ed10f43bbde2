"""sweep.csv and the report, from a sweep's stored rows."""

import csv
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from tankcfd.results.csv_file import header_cell, safe_cell
from tankcfd.results.files import utf8
from tankcfd.results.folder import add_files
from tankcfd.studies.sweep.quantities import as_column, base_unit
from tankcfd.studies.sweep.record import Stored, reading_figures
from tankcfd.studies.sweep.rows import Heading, Row
from tankcfd.studies.sweep.runner import Job
from tankcfd.studies.sweep.sampling import Plan

TABLE = "sweep.csv"
REPORT = "report.html"
MISSING = "missing: this run has not been done"
_REPORTED = ("outlets/", "removal/", "tracer/", "filter/", "plant/", "probes/", "aerators/", "carriers/")

Varied = Mapping[str, tuple[str, Sequence[Any]]]
"""By path, a unit and each run's value in it."""


def write_results(
    folder: Path, title: str, job: Job, plan: Plan, stored: Mapping[int, Stored], warn: Callable[[str], None]
) -> None:
    rows = [stored[run].row if run in stored else Row(run, "failed", MISSING) for run in range(job.runs)]
    varied = {path: as_column(path, values) for path, values in plan.items()}
    # Rows with the same headings share one tuple, so a million of them are compared in no time.
    layouts = {id(row.headings): row.headings for row in rows}
    headings = list(dict.fromkeys(heading for layout in layouts.values() for heading in layout))
    # A batch has no outlets to plot.
    groups = _REPORTED if any(name.startswith("outlets/") for name, _ in headings) else (*_REPORTED, "tanks/")
    plotted: dict[Heading, list[Any]] = {heading: [] for heading in headings if heading[0].startswith(groups)}

    def write(staging: Path) -> None:
        with (staging / TABLE).open("w", encoding="utf-8", newline="") as file, reading_figures() as figures_of:
            table = csv.writer(file, lineterminator="\n")
            columns = [*((path, unit) for path, (unit, _) in varied.items()), *headings]
            last = ["warnings", *(["folder"] if job.folders else [])]
            table.writerow(["run", "status", "message", *(header_cell(*column) for column in columns), *last])
            for row in rows:
                is_ok = row.status == "ok"
                figures = dict(zip(row.headings, figures_of(stored[row.run]), strict=True)) if is_ok else {}
                cells: list[Any] = [row.run, row.status, row.message]
                cells += [values[row.run] for _, values in varied.values()]
                cells += [*map(figures.get, headings), " | ".join(row.warnings)]
                if job.folders:
                    cells.append(job.folder_of(row.run).relative_to(folder).as_posix() if is_ok else None)
                table.writerow(map(_cell, cells))
                for heading, values in plotted.items():
                    values.append(figures.get(heading))
        try:
            _write_report(staging / REPORT, title, varied, plotted, rows)
        except Exception as error:  # the table matters more
            note = "The report of this sweep could not be written. Its figures are in sweep.csv."
            (staging / REPORT).write_bytes(utf8(f"<!doctype html><title>Sweep</title><p>{note}</p>\n"))
            warn(f"the report could not be written ({error!r}); {TABLE} is complete")

    add_files(folder, (TABLE, REPORT), write)


def _cell(value: Any) -> str:
    if isinstance(value, str):
        return safe_cell(value) if value else ""
    return "" if value is None else repr(value).removesuffix(".0")


def _write_report(
    path: Path, title: str, varied: Varied, figures: Mapping[Heading, list[Any]], rows: Sequence[Row]
) -> None:
    from tankcfd.results.report.sweep import SweepColumn, write_sweep_report

    inputs = []
    for name, (unit, values) in varied.items():
        base, factor = base_unit(unit)
        inputs.append(
            SweepColumn(name, base, [value if isinstance(value, str) else value * factor for value in values])
        )
    outputs = [
        SweepColumn(name, unit, values)
        for (name, unit), values in figures.items()
        if any(isinstance(value, int | float) for value in values)
    ]
    write_sweep_report(path, title, inputs, outputs, [row.status for row in rows], [row.message for row in rows])
