"""One study writing one results folder.

with Recording(case, folder, kind="tracer", files=["tracer.csv", "tracer.png"], watch=watch) as recording:
    recording.follow(simulation, fields={"tank": {"age": age}})
    draw(recording.staging / "tracer.png")
    return recording.finish(simulation.summary() | {"tracer": figures}, tables={"tracer": curves})
"""

import contextlib
import dataclasses
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Protocol, Self

from tankcfd.case.case import Case
from tankcfd.errors import RunError
from tankcfd.geometry.grid import Grid
from tankcfd.results.checkpoint import write_checkpoint
from tankcfd.results.export import VTK_FILES
from tankcfd.results.files import native, utf8
from tankcfd.results.folder import STORE, SUMMARY, ResultsFolder, digest
from tankcfd.results.layout import Table, put_case
from tankcfd.results.reader import Results, open_results
from tankcfd.results.summary import complete_summary
from tankcfd.results.tree import Array
from tankcfd.results.writer import SERIES, Writer
from tankcfd.simulation.events import Column, Event, Field, Frame, Notice, Progress, Samples
from tankcfd.studies.resume import begin_afresh, begin_resumed
from tankcfd.studies.stopping import Stopped, StopRequests
from tankcfd.studies.watching import Remark, Watcher, cache_warnings, ignore

REPORT = "report.html"
_LONG_RUN = 60.0
"""The seconds of work that are worth waiting for the disk to protect."""


class Source(Protocol):
    """What `Recording.follow` needs of a simulation."""

    @property
    def grids(self) -> Mapping[str, Grid]: ...

    @property
    def columns(self) -> Sequence[Column]: ...

    def events(self) -> Iterator[Event]: ...


class Recording:
    """`files` names what the study writes beyond the usual, so that a clash with the user's files is found at once."""

    def __init__(
        self,
        case: Case,
        folder: Path,
        *,
        kind: str = "run",
        files: Iterable[str] = (),
        watch: Watcher = ignore,
        resume: bool = False,
    ) -> None:
        self._case, self._kind, self._watch, self._resume = case, kind, watch, resume
        self._folder, self._stop = ResultsFolder(folder), StopRequests()
        self._inputs = {utf8(name).decode(): content for name, content in case.attachments.items()}
        self._inputs["case.yaml"] = utf8(case.resolved)
        self._digests = {name: digest(content) for name, content in self._inputs.items()}
        self._files = [STORE, SUMMARY, *self._inputs, *files, *([REPORT] if case.output.report else [])]
        if case.filter is None:
            self._files += [SERIES, *(VTK_FILES if case.output.vtk else ())]
        self._warnings: list[str] = []
        self._has_checkpoint = self._published = False
        self.already_finished = False
        """Whether there is nothing to resume, since the folder holds this run's results."""
        self.snapshot: dict[str, Array] | None = None
        """Of the run that is being resumed."""

    def __enter__(self) -> Self:
        with contextlib.ExitStack() as stack:
            stack.enter_context(self._stop)
            stack.enter_context(self._folder)
            self._folder.refuse_foreign(self._files, self._digests)
            beginning = (begin_resumed if self._resume else begin_afresh)(self._folder, self._case)
            self.already_finished = beginning is None
            if beginning:
                self.staging, self.snapshot = beginning.attempt, beginning.snapshot
                self._started = time.monotonic() - beginning.worked
                self._has_checkpoint = beginning.worked > 0
                put_case(beginning.journal, self._case, self._kind)
                self._writer = Writer(self.staging, beginning.journal)
                stack.push(self._clean_up)
                if beginning.remark:
                    self._watch(Remark(beginning.remark))
                for text in (*self._case.warnings, *cache_warnings()):
                    self.warn(text)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *failure: Any) -> None:
        self._stack.__exit__(*failure)

    def _clean_up(self, _: object, error: BaseException | None, __: object) -> None:
        if self._published:
            return
        self._writer.abandon()
        is_kept = self._has_checkpoint or bool(self._writer.times) or (self.staging / SUMMARY).exists()
        if not is_kept:
            self._folder.discard(self.staging)
        outlook = "run again with --resume to go on from the last checkpoint" if self._has_checkpoint else None
        # Compiled code may turn the exception that a signal raises into one of another kind.
        if self._stop.number is not None and error is not None and not isinstance(error, OSError):
            raise Stopped(self._stop.number, f"stopped; {outlook or 'there is no checkpoint'}") from None
        if isinstance(error, OSError):
            self._folder.claim.check()
            cause = f"cannot write the results to {self._folder.path}: {error.strerror or error}"
            raise RunError(cause + (f"; {outlook}" if outlook else "")) from error

    def warn(self, text: str) -> None:
        """Show a warning, once, and keep it for the summary."""
        if text not in self._warnings:
            self._warnings.append(text)
            self._watch(Notice(text))

    def follow(
        self,
        source: Source,
        *,
        fields: Mapping[str, Mapping[str, Field]] | None = None,
        snapshot: Callable[[], Mapping[str, Array]] | None = None,
    ) -> None:
        """Store a simulation's events, with these further `fields` by tank in every frame.

        Checkpoints are written only with `snapshot`. May be called once.
        """
        writer, output = self._writer, self._case.output
        writer.begin(source.grids, source.columns, vtk=output.vtk)
        due, is_running = time.monotonic() + output.checkpoint_every, False
        with contextlib.ExitStack() as stack:
            events = source.events()
            stack.callback(getattr(events, "close", lambda: None))
            for event in events:
                if not is_running and isinstance(event, Progress):
                    is_running = True
                    writer.load_hdf5()
                if isinstance(event, Frame):
                    self._add_frame(event, fields or {})
                elif isinstance(event, Samples):
                    writer.add_samples(event)
                elif isinstance(event, Notice):
                    self.warn(event.text)
                else:
                    self._watch(event)
                    writer.check()
                    if event.resumable and snapshot:
                        self._stop.patient = True
                        if self._stop.number is not None or time.monotonic() >= due:
                            self._checkpoint(snapshot())
                            due = time.monotonic() + output.checkpoint_every
                    if self._stop.number is not None and (event.resumable or not self._stop.patient):
                        raise Stopped(self._stop.number)

    def _add_frame(self, frame: Frame, fields: Mapping[str, Mapping[str, Field]]) -> None:
        if self._writer.times[-1:] == [frame.time]:  # resumed from the checkpoint at the very end
            return
        if fields:
            tanks = {tank: {**own, **fields.get(tank, {})} for tank, own in frame.tanks.items()}
            frame = dataclasses.replace(frame, tanks=tanks)
        last = frame.time in (None, self._case.time.end) or not self._case.output.fields
        self._writer.add_frame(frame, last=last)

    def _checkpoint(self, snapshot: Mapping[str, Array]) -> None:
        self._folder.claim.check()
        write_checkpoint(self.staging, self._writer.secure(), time.monotonic() - self._started, snapshot)
        self._has_checkpoint = True

    def finish(
        self,
        figures: Mapping[str, Any],
        *,
        tables: Mapping[str, Table] | None = None,
        snapshot: Mapping[str, Array] | None = None,
    ) -> Results:
        """Write the summary, results.h5, NAME.csv for each table and the report, and move all that is staged in."""
        self._stop.patient = True
        summary = complete_summary(figures, self._warnings)
        for text in summary["warnings"]:
            self.warn(text)
        is_long = time.monotonic() - self._started > _LONG_RUN
        if is_long and snapshot:
            self._checkpoint(snapshot)
        self._writer.finish(summary, tables or {}, snapshot or {})
        for name, content in self._inputs.items():
            (self.staging / native(name)).parent.mkdir(parents=True, exist_ok=True)
            (self.staging / native(name)).write_bytes(content)
        if self._case.output.report:
            self._write_report()
        self._folder.publish(self.staging, self._digests, whole=True, durable=is_long)
        self._published = True
        if self._stop.number is not None:
            raise Stopped(self._stop.number, f"stopped, but the run was complete: see {self._folder.path}")
        return open_results(self._folder.path)

    def _write_report(self) -> None:
        try:
            from tankcfd.results.report.build import write_report

            write_report(self.staging)
        except Exception as error:  # the report can be made again from the results, but not they from it
            (self.staging / REPORT).unlink(missing_ok=True)
            self._watch(Notice(f"the report could not be written ({error!r}); the other results are complete"))
