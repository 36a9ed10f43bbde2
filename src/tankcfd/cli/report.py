"""tankcfd report"""

from pathlib import Path

import click

from tankcfd.cli import options
from tankcfd.cli.printing import show, warn


@click.command("report")
@options.results_argument
@options.output_option("that of the results")
def command(folder: Path, output: Path | None) -> None:
    """Write report.html from the results in DIR."""
    from tankcfd.results.folder import add_files
    from tankcfd.results.report.build import REPORT, write_report
    from tankcfd.results.store import open_store

    with open_store(folder) as store:
        if not store.finished:
            warn("the run has not finished; the report shows the frames that it has")
        output = output or store.folder
    add_files(output, [REPORT], lambda staging: write_report(folder, staging / REPORT))
    show(f"Wrote {output / REPORT}: open it in a browser")
