"""tankcfd refine"""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import click

from tankcfd.cli import options
from tankcfd.cli.closing import where_files_are
from tankcfd.cli.printing import show, table, unit_name


@click.command("refine")
@options.case_argument
@options.output_option("results/<case name>-refine")
@options.set_option
@options.threads_option
@options.quiet_option
def command(case_file: Path, output: Path | None, settings: tuple[str, ...], threads: int | None, quiet: bool) -> None:
    """Solve CASE on its own grid and two others, for error bars on the values at its outlets and probes.

    DIR gets the results of the finest grid.
    """
    from tankcfd.case.load import load_case
    from tankcfd.cli.progress import watching
    from tankcfd.studies.refine.run import run_refine
    from tankcfd.studies.run import default_folder

    case = load_case(case_file, settings)
    folder = output or default_folder(case, "-refine")
    with watching(quiet) as watch, run_refine(case, folder, threads=threads, watch=watch) as results:
        summary = results.summary
    if not quiet:
        show("\n\n".join(filter(None, (case.title, _closing_table(summary), where_files_are(folder)))))


def _closing_table(summary: Mapping[str, Any]) -> str:
    own = summary["solver"]["case_grid"]
    grids = [f"{cells}{'*' * (grid == own)}" for grid, cells in enumerate(summary["solver"]["cells_by_grid"])]
    rows = [["Cells", "", *grids, "error", "extrapolated", "order", "convergence"]]
    probes = {f"probe {name}": bars for name, bars in summary.get("refine_probes", {}).items()}
    for place, bars in (*summary["refine"].items(), *probes.items()):
        rows.append([place])
        for species, bar in bars.items():
            *values, extrapolated = (_as_far_as(value, bar["error"]) for value in (*bar["values"], bar["extrapolated"]))
            unit = unit_name(summary["units"].get(species, "1/m3"))
            order = "-" if bar["order"] is None else f"{bar['order']:.2f}"
            rows.append(
                [f"  {species}", unit, *values, f"± {bar['error']:.2g}", extrapolated, order, bar["convergence"]]
            )
    return f"{table(rows, left=2)}\n* the case's own grid. The error is that of the finest."


def _as_far_as(value: float, error: float) -> str:
    """With figures enough to show the error, from four to seven."""
    figures = 2 + math.ceil(math.log10(abs(value) / error)) if value and error else 4
    return f"{value + 0.0:.{min(max(figures, 4), 7)}g}"
