"""tankcfd sweep"""

import itertools
import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from tankcfd.cli import options
from tankcfd.cli.printing import say, show, table

if TYPE_CHECKING:
    from tankcfd.studies.sweep.run import Outcome

_FAILURES_SHOWN = 5
_SPANS_SHOWN = 200


def _shard(_: click.Context, __: click.Parameter, text: str | None) -> tuple[int, int] | None:
    if text is None:
        return None
    found = re.fullmatch(r"\s*([0-9]{1,9})\s*/\s*([0-9]{1,9})\s*", text)
    if not found or int(found[1]) >= int(found[2]):
        raise click.BadParameter("write it as I/N with I from 0 to N - 1, like 0/8 for the first of eight")
    return int(found[1]), int(found[2])


@click.command("sweep")
@click.argument("sweep_file", metavar="SWEEP", type=options.PATH)
@options.output_option("results/<sweep name>")
@options.set_option
@click.option(
    "-j", "--jobs", type=click.IntRange(min=1), metavar="N", help="Worker processes. [default: all cores of this job]"
)
@click.option("--threads", type=click.IntRange(min=1), metavar="N", help="Threads for each run. [default: 1]")
@click.option("--shard", metavar="I/N", callback=_shard, help="Do only share I of N, counted from 0, for a job array.")
@click.option("--collect", is_flag=True, help="Run nothing: gather the rows in DIR, and name any missing runs.")
@click.option("--scheduler", metavar="ADDRESS", help="Do the runs on this dask cluster.")
@click.option("--retry", is_flag=True, help="Do failed runs again, as well as missing ones.")
@options.quiet_option
@click.pass_context
def command(
    context: click.Context,
    sweep_file: Path,
    output: Path | None,
    settings: tuple[str, ...],
    jobs: int | None,
    threads: int | None,
    shard: tuple[int, int] | None,
    collect: bool,
    scheduler: str | None,
    retry: bool,
    quiet: bool,
) -> None:
    """Run a case many times, as the YAML file SWEEP says, and write sweep.csv and a report.

    Run again, it does only the runs that DIR lacks. --set changes the case for every run.
    """
    if collect and (shard or scheduler is not None or retry):
        context.fail("--collect runs nothing, so it does not go with --shard, --scheduler or --retry")
    if jobs and scheduler is not None:
        context.fail("--jobs does not go with --scheduler, whose cluster has its own workers")
    from tankcfd.cli.progress import watching
    from tankcfd.studies.sweep.run import Options, run_sweep

    with watching(quiet) as watch:
        chosen = Options(settings, jobs, threads, shard, scheduler, collect, retry)
        outcome = run_sweep(sweep_file, output, chosen, watch)
    for row in outcome.failed[:_FAILURES_SHOWN]:
        say(f"run {row.run} failed: {row.message}")
    if len(outcome.failed) > _FAILURES_SHOWN:
        say(f"also failed: {_spans([row.run for row in outcome.failed[_FAILURES_SHOWN:]])}")
    if outcome.missing:
        say(f"missing runs: {_spans(outcome.missing)}")
        say("to do them, run the shards again, or the sweep without --collect")
    if not quiet:
        show(_closing(outcome, shard))
    context.exit(1 if outcome.failed or outcome.missing else 0)


def _spans(runs: Sequence[int]) -> str:
    """Like `1, 4, 5, 10-19`."""
    spans = []
    for _, pairs in itertools.groupby(enumerate(runs), lambda pair: pair[1] - pair[0]):
        span = [run for _, run in pairs]
        spans += [f"{span[0]}-{span[-1]}"] if len(span) > 5 else list(map(str, span))
    return ", ".join(spans[:_SPANS_SHOWN]) + (" and more; sweep.csv has all" if len(spans) > _SPANS_SHOWN else "")


def _closing(outcome: "Outcome", shard: tuple[int, int] | None) -> str:
    counts = {"ok": outcome.ok, "failed": len(outcome.failed), "missing": len(outcome.missing)}
    total = sum(counts.values())
    parts = ", ".join(f"{count:,} {name}" for name, count in counts.items() if count or name == "ok")
    tally = f"{total:,} {'run' if total == 1 else 'runs'}: {parts}"
    if shard:
        return f"Shard {shard[0]} of {shard[1]}, {tally}\nWhen all shards have ended, gather the rows with --collect."
    files = [("  report.html", "open in a browser"), ("  sweep.csv", "a row for each run")]
    files += [(f"  {outcome.folders.name}", "each run's own results")] if outcome.folders else []
    return f"{outcome.title}\n\n{tally}\n\nResults are in {outcome.folder}\n{table(files, left=2)}"
