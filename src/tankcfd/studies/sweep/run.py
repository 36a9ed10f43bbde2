"""The course of a sweep: check it, find what is missing in its folder, do that, and gather the rows."""

import contextlib
import os
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from tankcfd.errors import InputError, Place, RunError
from tankcfd.reading.text import listed
from tankcfd.results.files import native
from tankcfd.results.folder import SUMMARY, ResultsFolder
from tankcfd.simulation.events import Notice, Progress
from tankcfd.studies.stopping import Stopped, StopRequests
from tankcfd.studies.sweep.checks import check_paths, check_runs
from tankcfd.studies.sweep.cluster import connected, run_on_cluster
from tankcfd.studies.sweep.collect import REPORT, TABLE, write_results
from tankcfd.studies.sweep.dealing import Dealer, flow_groups, share_of
from tankcfd.studies.sweep.inputs import Inputs, gather_inputs
from tankcfd.studies.sweep.local import run_locally, share_cores
from tankcfd.studies.sweep.record import Record, Stored
from tankcfd.studies.sweep.rows import Row
from tankcfd.studies.sweep.runner import Job
from tankcfd.studies.sweep.sampling import Plan, count_runs
from tankcfd.studies.sweep.sweep_file import Sweep, read_sweep
from tankcfd.studies.watching import Remark, Watcher, cache_warnings, ignore

_WARNINGS_SHOWN = 5


@dataclass(frozen=True)
class Options:
    settings: Sequence[str] = ()
    jobs: int | None = None
    threads: int | None = None
    shard: tuple[int, int] | None = None
    scheduler: str | None = None
    collect: bool = False
    retry: bool = False


@dataclass(frozen=True)
class Outcome:
    """Of the whole sweep, or of one shard's runs."""

    title: str
    folder: Path
    folders: Path | None
    """Where each run's own results are, if they are kept."""
    ok: int
    failed: list[Row]
    missing: list[int]


def run_sweep(file: Path, output: Path | None, options: Options, watch: Watcher = ignore) -> Outcome:
    def warn(text: str) -> None:
        watch(Notice(text))

    sweep = read_sweep(file, options.settings, warn)
    check_paths(sweep, options.settings, warn)
    inputs = gather_inputs(sweep)
    folder = output or Path("results", native(sweep.name) if sweep.name.strip(".") else "sweep")
    _refuse_clashes(folder)
    record = Record(folder, inputs.hashes)
    plan = _plan(sweep, record, folder, options.collect)
    groups = share_of(flow_groups(plan), *(options.shard or (0, 1)))
    mine, stored = sorted(run for group in groups for run in group), record.index()
    if not stored.keys() & mine and (changes := record.changes()):
        warn(f"{changes} changed since the last sweep in {folder}; its rows are kept apart, and none is used")

    jobs, threads = 1, options.threads or 1
    if not options.collect and options.scheduler is None:
        jobs, threads = share_cores(options.jobs, options.threads, warn)
    folders = folder / f"runs-{record.id}" if sweep.fields else None
    job = Job(sweep.case, sweep.command, threads, count_runs(plan), folders)
    dealer = Dealer([run for run in group if _is_wanted(stored.get(run), options.retry)] for group in groups)
    if not options.collect:
        if dealer.left < len(mine):
            watch(Remark(f"{len(mine) - dealer.left:,} of {len(mine):,} runs are done already"))
        if dealer.left:
            _do_runs(job, inputs, plan, dealer, record, jobs, options.scheduler, watch)
            stored = record.index()
    rows = [stored[run].row for run in mine if run in stored]
    _pass_on_warnings(rows, stored, warn)
    if options.shard is None:
        write_results(folder, sweep.title, job, plan, stored, warn)
    failed = [row for row in rows if row.status != "ok"]
    missing = [run for run in mine if run not in stored]
    return Outcome(sweep.title, folder, folders, len(rows) - len(failed), failed, missing)


def _refuse_clashes(folder: Path) -> None:
    if os.path.lexists(folder / SUMMARY):
        raise InputError("this folder holds the results of a single run", Place(str(folder)), "choose another folder")
    ResultsFolder(folder).refuse_foreign((TABLE, REPORT), {})


def _plan(sweep: Sweep, record: Record, folder: Path, must_exist: bool) -> Plan:
    """A stored plan holds, since another version of scipy may draw other points."""
    if plan := record.read_plan():
        return plan
    place, changes = Place(str(folder)), record.changes()
    if must_exist and changes:
        cure = "undo the change, giving the same --set as the shards had, or run the shards again"
        raise InputError(f"{changes} changed since the runs here were done", place, cure)
    if must_exist:
        raise InputError("no shard of this sweep has run here", place, "give --collect the same -o as the shards")
    plan = sweep.design.draw()
    check_runs(sweep, plan)
    try:
        return record.propose(plan)
    except OSError as error:
        raise InputError(f"cannot write results here: {error.strerror}", place, "choose another folder") from None


def _is_wanted(stored: Stored | None, retry: bool) -> bool:
    return stored is None or stored.row.again or (retry and stored.row.status != "ok")


def _do_runs(
    job: Job,
    inputs: Inputs,
    plan: Plan,
    dealer: Dealer,
    record: Record,
    jobs: int,
    scheduler: str | None,
    watch: Watcher,
) -> None:
    total, done, failed = dealer.left, 0, 0

    def show() -> None:
        watch(
            Progress("sweep", done / total, f"{done:,} of {total:,} runs" + (f", {failed:,} failed" if failed else ""))
        )

    def keep(row: Row) -> None:
        nonlocal done, failed
        try:
            add(row)
        except OSError as error:
            raise RunError(f"cannot write to {record.path}: {error.strerror}; the finished rows are kept") from None
        done, failed = done + 1, failed + (row.status != "ok")
        show()

    def is_stopped() -> bool:
        return stop.number is not None

    with contextlib.ExitStack() as stack:
        stop = stack.enter_context(StopRequests())
        client = None if scheduler is None else stack.enter_context(connected(scheduler))
        add = stack.enter_context(record.adding())
        stop.patient = True
        show()
        if client is None:
            for text in cache_warnings():
                watch(Notice(text))
            run_locally(job, plan, dealer, jobs, keep, is_stopped)
        else:
            run_on_cluster(client, job, inputs.starts, plan, dealer, keep, is_stopped, lambda text: watch(Remark(text)))
    if stop.number is not None:
        raise Stopped(stop.number, f"stopped after {done:,} of {total:,} runs; the same command does the rest")


def _pass_on_warnings(rows: Sequence[Row], stored: Mapping[int, Stored], warn: Callable[[str], None]) -> None:
    counts = Counter(text for row in rows for text in row.warnings)
    for text, count in counts.most_common(_WARNINGS_SHOWN):
        first = next(row.run for row in rows if text in row.warnings)
        warn(f"run {first}{f' and {count - 1:,} more' if count > 1 else ''}: {text}")
    if len(counts) > _WARNINGS_SHOWN:
        warn(f'there are {len(counts) - _WARNINGS_SHOWN:,} other warnings, in the column "warnings" of {TABLE}')
    if len(versions := {entry.version for entry in stored.values()} - {""}) > 1:
        warn(f"these rows come from tankcfd {listed(sorted(versions))}; for one version throughout, use another folder")
