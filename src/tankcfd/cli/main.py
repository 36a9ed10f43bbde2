"""The `tankcfd` command: finds the subcommand, and turns every expected failure into a message and an exit status."""

import gc
import importlib
import os
import signal
import sys
from collections.abc import Sequence
from typing import NoReturn

import click

from tankcfd import __version__
from tankcfd.cli.printing import prepare_streams, say
from tankcfd.errors import InputError, TankcfdError

COMMANDS = {
    "new": "Write an example case into this folder, or list the examples.",
    "check": "Check a case and print its size, without solving it.",
    "run": "Simulate a case.",
    "tracer": "Find the residence time distribution and the age of the water.",
    "refine": "Solve on three grids, for error bars on the outlet values.",
    "sweep": "Run a case many times, varying its values.",
    "report": "Write the HTML report from stored results.",
    "export": "Write the VTK files for ParaView from stored results.",
    "models": "List the built-in rate models, or print one.",
    "schema": "Print the JSON Schema of case files, for editors.",
}
"""Each is `command` in the module of its name, which is imported only when it is used."""


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return importlib.import_module(f"tankcfd.cli.{cmd_name}").command if cmd_name in COMMANDS else None

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        if args[0] not in COMMANDS and not args[0].startswith("-") and not ctx.resilient_parsing:
            from tankcfd.reading.text import suggest

            is_case = args[0].endswith((".yaml", ".yml"))
            cure = f"to simulate it: tankcfd run {args[0]}" if is_case else suggest(args[0], COMMANDS)
            ctx.fail(f'there is no command "{args[0]}"; {cure}')
        return super().resolve_command(ctx, args)

    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except KeyboardInterrupt as stop:  # click would say "Aborted!" and exit 1
            say(str(stop) or "stopped")
            ctx.exit(128 + getattr(stop, "number", signal.SIGINT))

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="To begin: tankcfd new baffled && tankcfd run baffled.yaml",
)
@click.version_option(__version__, prog_name="tankcfd", message="%(prog)s %(version)s")
def commands() -> None:
    """Simulate flow, transport and biology in the tanks of a wastewater plant."""


def invoke(arguments: Sequence[str] | None = None) -> int:
    """Run a command line, and return its exit status."""
    try:
        commands.main(arguments, prog_name="tankcfd")
    except SystemExit as done:
        return int(done.code or 0)
    except TankcfdError as error:
        say(str(error) if isinstance(error, InputError) and error.place else f"error: {error}")
        return 2 if isinstance(error, InputError) else 1
    except MemoryError:
        say("error: out of memory; use larger cells, and see what `tankcfd check` says that the case needs")
    except OSError as error:
        say(f"error: {error.filename}: {error.strerror}" if error.filename else f"error: {error.strerror or error}")
    return 1


def main() -> NoReturn:
    # The solver has threads of its own, and BLAS's only take time to start and cores from other jobs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Importing numba makes a million objects that live for ever; looking through them for garbage is time lost.
    gc.set_threshold(200_000, 20, 20)
    prepare_streams()
    status = invoke()
    gc.freeze()
    sys.exit(status)
