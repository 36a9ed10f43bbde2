"""tankcfd check"""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from tankcfd.cli import options
from tankcfd.cli.printing import duration, number, show, table, warn

if TYPE_CHECKING:
    from tankcfd.case.biofilm import Filter
    from tankcfd.case.case import Case
    from tankcfd.simulation.survey import Survey


@click.command("check")
@options.case_argument
@options.set_option
@click.option("--plot", type=options.PATH, metavar="FILE", help="Draw the geometry into this picture file.")
def command(case_file: Path, settings: tuple[str, ...], plot: Path | None) -> None:
    """Check CASE, and print its volume, residence time, cells and the memory that it needs. Solves nothing."""
    from tankcfd.case.load import load_case
    from tankcfd.simulation.survey import survey

    case = load_case(case_file, settings)
    found = survey(case)
    for text in dict.fromkeys((*case.warnings, *found.warnings)):
        warn(text)
    if plot:
        from tankcfd.results.report.plot import plot_geometry

        plot_geometry(case, found, plot)
    lines = [case.title, _filter(case.filter) if case.filter else _tanks(case, found), f"{case_file} is valid"]
    show("\n\n".join(filter(None, lines)) + (f"; its geometry is drawn in {plot}" if plot else ""))


def _tanks(case: "Case", found: "Survey") -> str:
    rows = [["", "volume", "residence time", "cells", "grid"]]
    for name, tank in found.tanks.items():
        grid = " × ".join(map(str, found.grids[name].shape)) if case.tanks[name].axes else "mixed"
        stay = "no flow" if tank.residence_time is None else duration(tank.residence_time)
        rows.append([name, f"{number(tank.volume)} m³", stay, f"{tank.cells:,}", grid])
    mebibytes = found.memory / 2**20
    memory = f"{mebibytes:.0f} MiB" if mebibytes < 1024 else f"{mebibytes / 1024:.1f} GiB"
    return f"{table(rows)}\n\nmemory needed: about {memory}"


def _filter(bed: "Filter") -> str:
    rows = [("filtration velocity", f"{number(bed.velocity * 3600)} m/h")]
    if bed.height is None:
        rows.append(("bed height", f"to be found, for an outlet of {number(bed.target)} mg/L"))
    else:
        rows.append(("bed height", f"{number(bed.height)} m"))
        rows.append(("empty-bed contact time", duration(bed.height / bed.velocity)))
    return table(rows, left=2)
