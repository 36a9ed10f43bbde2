"""A tracer test: into a folder of results, or to its summary alone."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from tankcfd.case.case import Case
from tankcfd.results.reader import Results
from tankcfd.results.summary import complete_summary
from tankcfd.simulation.events import Notice, Progress
from tankcfd.studies.recording import Recording
from tankcfd.studies.run import usable_threads
from tankcfd.studies.tracer.solve import TracerStudy
from tankcfd.studies.watching import Watcher, ignore

if TYPE_CHECKING:
    from tankcfd.simulation.flow_cache import FlowCache


def run_tracer(case: Case, folder: Path, *, threads: int | None = None, watch: Watcher = ignore) -> Results:
    with Recording(case, folder, kind="tracer", files=["tracer.csv"], watch=watch) as recording:
        study = TracerStudy(case, usable_threads(threads, recording.warn))
        recording.follow(study)
        return recording.finish(study.summary, tables={"tracer": study.curves})


def tracer_summary(
    case: Case, threads: int = 1, flows: "FlowCache | None" = None, *, watch: Watcher = ignore
) -> dict[str, Any]:
    """The summary of a tracer test that writes no file."""
    study = TracerStudy(case, threads, flows)
    for event in study.events():
        if isinstance(event, Progress | Notice):
            watch(event)
    return complete_summary(study.summary, case.warnings)
