"""The arguments and options that several commands share."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

# Whether a file exists is left to the code that reads it, which can suggest another name.
PATH = click.Path(path_type=Path, readable=False)

case_argument = click.argument("case_file", metavar="CASE", type=PATH)
results_argument = click.argument("folder", metavar="DIR", type=PATH)
set_option = click.option(
    "--set",
    "settings",
    multiple=True,
    metavar="KEY=VALUE",
    help='Change one value of the case, as in --set "tank.inlets.feed.flow=5000 m3/d". May be repeated.',
)
threads_option = click.option(
    "--threads", type=click.IntRange(min=1), metavar="N", help="Threads to use. [default: all cores of this job]"
)
quiet_option = click.option("-q", "--quiet", is_flag=True, help="Print only warnings and errors.")


def output_option(default: str = "results/<case name>") -> Callable[[Any], Any]:
    return click.option("-o", "--output", type=PATH, metavar="DIR", help=f"The folder to write. [default: {default}]")
