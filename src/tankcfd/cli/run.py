"""tankcfd run"""

from pathlib import Path

import click

from tankcfd.cli import options
from tankcfd.cli.printing import show


@click.command("run")
@options.case_argument
@options.output_option()
@options.set_option
@options.threads_option
@click.option("--resume", is_flag=True, help="Go on with the run in DIR: from its last checkpoint, or to a later end.")
@options.quiet_option
def command(
    case_file: Path, output: Path | None, settings: tuple[str, ...], threads: int | None, resume: bool, quiet: bool
) -> None:
    """Simulate the case in the YAML file CASE.

    Earlier results in DIR are replaced once the new ones are complete.
    """
    from tankcfd.case.load import load_case
    from tankcfd.cli.closing import closing_table, where_files_are
    from tankcfd.cli.progress import watching
    from tankcfd.studies.run import default_folder, run_case

    case = load_case(case_file, settings)
    folder = output or default_folder(case)
    with watching(quiet) as watch, run_case(case, folder, threads=threads, resume=resume, watch=watch) as results:
        summary = results.summary
    if not quiet:
        units = (*case.tanks.values(), *case.settlers.values())
        inner = {case.label(*inlet.source) for unit in units for inlet in unit.inlets.values() if inlet.source}
        show("\n\n".join(filter(None, (case.title, closing_table(summary, inner), where_files_are(folder)))))
