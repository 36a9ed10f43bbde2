"""tankcfd tracer"""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import click

from tankcfd.cli import options
from tankcfd.cli.closing import DAY, where_files_are
from tankcfd.cli.printing import duration, number, show, table

_ROWS: dict[str, tuple[str, Callable[[float], str]]] = {
    "flow": ("flow", lambda flow: f"{number(flow * DAY)} m³/d"),
    "nominal": ("nominal time (volume / flow)", duration),
    "mean": ("mean residence time", duration),
    "t10": ("t10", duration),
    "t50": ("t50", duration),
    "t90": ("t90", duration),
    "baffle_factor": ("baffle factor (t10 / nominal)", number),
    "morrill": ("Morrill index (t90 / t10)", number),
    "tanks_in_series": ("equivalent tanks in series", number),
    "old_share": ("volume older than 2 × nominal", lambda share: f"{100 * share:.1f} %"),
}


@click.command("tracer")
@options.case_argument
@options.output_option("results/<case name>-tracer")
@options.set_option
@options.threads_option
@options.quiet_option
def command(case_file: Path, output: Path | None, settings: tuple[str, ...], threads: int | None, quiet: bool) -> None:
    """Follow a tracer that enters with all the feed water of CASE, and find the age of the water.

    The case needs no kinetics and no time. Flows that vary are held at their means.
    """
    from tankcfd.case.load import load_case
    from tankcfd.cli.progress import watching
    from tankcfd.studies.run import default_folder
    from tankcfd.studies.tracer.run import run_tracer

    case = load_case(case_file, settings)
    folder = output or default_folder(case, "-tracer")
    with watching(quiet) as watch, run_tracer(case, folder, threads=threads, watch=watch) as results:
        figures = results.summary["tracer"]
    if not quiet:
        files = f"{where_files_are(folder)}\n  tracer.csv    the step and pulse responses"
        show("\n\n".join(filter(None, (case.title, _closing_table(figures), files))))


def _closing_table(figures: Mapping[str, Any]) -> str:
    outlets = figures["outlets"] if len(figures["outlets"]) > 1 else {}
    columns = [figures, *outlets.values()]
    rows = [["Tracer test", *(["all outlets", *outlets] if outlets else [])]]
    for key, (label, words) in _ROWS.items():
        cells = ["" if key not in column else "-" if column[key] is None else words(column[key]) for column in columns]
        if any(cells):
            rows.append([f"  {label}", *cells])
    return table(rows)
