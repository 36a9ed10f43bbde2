"""Running a case: into a folder of results, or to its summary alone."""

import os
import time
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tankcfd.case.case import Case
from tankcfd.errors import InputError
from tankcfd.numerics.threads import available_cores
from tankcfd.results.files import native
from tankcfd.results.reader import Results, open_results
from tankcfd.results.summary import complete_summary
from tankcfd.results.tree import Array
from tankcfd.simulation.events import Notice, Progress
from tankcfd.simulation.flow_cache import FlowCache
from tankcfd.studies.recording import Recording
from tankcfd.studies.watching import Remark, Watcher, ignore

if TYPE_CHECKING:
    from tankcfd.simulation.simulation import Simulation


def run(
    case: Case | str | os.PathLike[str] | Mapping[str, Any],
    output: str | os.PathLike[str] | None = None,
    *,
    threads: int | None = None,
    resume: bool = False,
) -> Results:
    """Simulate a case, given as `load_case` takes or returns it, as `tankcfd run` does.

    The results go to the folder `output`, by default `results/<case name>`. Bad input raises InputError, and a run
    that fails RunError. Warnings are issued as Python warnings and listed in the summary.
    """
    if not isinstance(case, Case):
        from tankcfd.case.load import load_case

        case = load_case(case)
    notices: list[str] = []

    def watch(event: Progress | Notice | Remark) -> None:
        if isinstance(event, Notice):
            notices.append(event.text)

    folder = default_folder(case) if output is None else Path(output)
    results = run_case(case, folder, threads=threads, resume=resume, watch=watch)
    for text in notices:
        warnings.warn(text, stacklevel=2)
    return results


def default_folder(case: Case, suffix: str = "") -> Path:
    name = native(case.name + suffix)
    return Path("results", name if name.strip(".") else "case")


def usable_threads(asked: int | None, warn: Callable[[str], None]) -> int:
    cores = available_cores()
    if asked is None:
        return cores
    if not isinstance(asked, int) or asked < 1:
        raise InputError(f"the number of threads must be a whole number from 1 up, not {asked!r}")
    if asked > cores:
        warn(f"{asked} threads were asked for, but this job may use only {cores}; using {cores}")
    return min(asked, cores)


def make_simulation(
    case: Case,
    threads: int,
    warn: Callable[[str], None],
    snapshot: dict[str, Array] | None = None,
    quiet: bool = False,
    flows: FlowCache | None = None,
) -> "Simulation":
    """The simulation of a case, with the results that `time.start` names read in."""
    start = None
    if isinstance(case.time.start, Path) and snapshot is None:
        from tankcfd.studies.start import read_start

        start, notices = read_start(case, case.time.start)
        for text in notices:
            warn(text)
    from tankcfd.simulation.simulation import Simulation

    return Simulation(case, threads=threads, start=start, snapshot=snapshot, quiet=quiet, flows=flows)


def run_case(
    case: Case, folder: Path, *, threads: int | None = None, resume: bool = False, watch: Watcher = ignore
) -> Results:
    kind, files = ("filter", ["profile.csv"]) if case.filter else ("run", [])
    with Recording(case, folder, kind=kind, files=files, watch=watch, resume=resume) as recording:
        if recording.already_finished:
            watch(Remark("this run has already finished"))
            return open_results(folder)
        threads = usable_threads(threads, recording.warn)
        if case.filter:
            figures, profile = _solve_filter(case)
            return recording.finish(figures, tables={"profile": profile})
        simulation = make_simulation(case, threads, recording.warn, recording.snapshot)
        recording.snapshot = None  # its memory is needed
        recording.follow(simulation, snapshot=simulation.snapshot)
        figures, snapshot = simulation.summary(), None if case.time.end is None else simulation.snapshot()
        del simulation
        return recording.finish(figures, snapshot=snapshot)


def summarise(
    case: Case, *, threads: int = 1, watch: Watcher = ignore, flows: FlowCache | None = None
) -> dict[str, Any]:
    """The summary of a run that writes no file."""
    if case.filter:
        return complete_summary(_solve_filter(case)[0], case.warnings)
    notices = list(case.warnings)
    simulation = make_simulation(case, threads, notices.append, quiet=True, flows=flows)
    for event in simulation.events():
        if isinstance(event, Progress | Notice):
            watch(event)
    return complete_summary(simulation.summary(), notices)


def _solve_filter(case: Case) -> tuple[dict[str, Any], Any]:
    from tankcfd.biofilm.filter import solve_filter

    started = time.perf_counter()
    result = solve_filter(case)
    figures = dict(result.summary)
    figures["filter"] = {**figures["filter"], "limits": list(result.limits)}
    return figures | {"warnings": result.warnings, "seconds": {"filter": time.perf_counter() - started}}, result.profile
