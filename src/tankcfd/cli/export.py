"""tankcfd export"""

from pathlib import Path

import click

from tankcfd.cli import options
from tankcfd.cli.printing import show, warn


@click.command("export")
@options.results_argument
@options.output_option("that of the results")
def command(folder: Path, output: Path | None) -> None:
    """Write fields.pvd, its frames and geometry.vtu for ParaView from the results in DIR."""
    from tankcfd.results.export import export_vtk
    from tankcfd.results.store import open_store

    with open_store(folder) as store:
        if not store.finished:
            warn("the run has not finished; exporting the frames that it has")
        collection = export_vtk(store, output or store.folder)
        count = len(store.times)
    show(f"Wrote {count} frame{'s' * (count != 1)}: open {collection} in ParaView")
