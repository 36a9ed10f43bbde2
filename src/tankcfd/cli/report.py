"""tankcfd report"""

from importlib import resources
from pathlib import Path

import click

from tankcfd.cli import options
from tankcfd.cli.printing import show, warn
from tankcfd.errors import InputError, Place

VIEW = "view.py"


@click.command("report")
@options.results_argument
@options.output_option("that of the results")
@click.option("--paraview", is_flag=True, help=f"Also write {VIEW}, a script that opens the results in ParaView.")
def command(folder: Path, output: Path | None, paraview: bool) -> None:
    """Write report.html from the results in DIR."""
    from tankcfd.results.folder import STORE, add_files
    from tankcfd.results.report.build import REPORT, write_report
    from tankcfd.results.store import open_store

    if (folder / "sweep.csv").exists() and not (folder / STORE).exists():
        raise InputError("these are the results of a sweep", Place(str(folder)), "`tankcfd sweep --collect` reports it")
    with open_store(folder) as store:
        if not store.finished:
            warn("the run has not finished; the report shows the frames that it has")
        output = output or store.folder

    def write(staging: Path) -> None:
        write_report(folder, staging / REPORT)
        if paraview:
            (staging / VIEW).write_bytes((resources.files("tankcfd.results.report") / "paraview_view.py").read_bytes())

    add_files(output, [REPORT, VIEW] if paraview else [REPORT], write)
    show(f"Wrote {output / REPORT}: open it in a browser")
    if paraview:
        show(f"Wrote {output / VIEW}: in that folder, run paraview --script={VIEW}")
