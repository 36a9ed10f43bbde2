"""A case's simulation, as a stream of events. Compiled code is loaded only when the events are asked for."""

import contextlib
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from tankcfd.case.case import Case
from tankcfd.errors import TankcfdError
from tankcfd.numerics.arrays import Floats
from tankcfd.numerics.cache import compile_listeners
from tankcfd.simulation.columns import series_columns, units_of
from tankcfd.simulation.events import Event
from tankcfd.simulation.flow_cache import FlowCache
from tankcfd.simulation.survey import survey
from tankcfd.simulation.warm_up import tiny_cases

if TYPE_CHECKING:
    from tankcfd.simulation.running import Run


class Simulation:
    def __init__(
        self,
        case: Case,
        threads: int = 1,
        start: Mapping[str, Mapping[str, Floats]] | None = None,
        snapshot: Mapping[str, np.ndarray] | None = None,
        *,
        quiet: bool = False,
        flows: FlowCache | None = None,
    ) -> None:
        """`start` is an earlier run's last frame; `snapshot` resumes this one.

        `quiet` leaves out frames and samples. `flows` may hold this case's flow from a run before.
        """
        if case.kinetics is None:
            raise case.error((), "the case has no `kinetics`", "add one, such as `kinetics: {model: monod, ...}`")
        if not case.time.given:
            raise case.error((), "the case has no `time`", "add `time: {end: 24 h}` or `time: steady`")
        self._survey = survey(case)
        self.grids = self._survey.grids
        self.columns = series_columns(self._survey.sheet, case.kinetics.model)
        self.units = units_of(case.kinetics.model)
        self._options = threads, start, snapshot, quiet, flows or FlowCache()
        self._run: Run | None = None

    def events(self) -> Iterator[Event]:
        """Does all the work. The last frame is the final state."""
        from tankcfd.simulation.running import Run

        self._run = Run(self._survey, *self._options)
        compiled: list[None] = []
        compile_listeners.append(listener := lambda: compiled.append(None))
        try:
            yield from self._run.events()
        finally:
            compile_listeners.remove(listener)
        for case in tiny_cases(self._survey.sheet.case) if compiled else ():
            with contextlib.suppress(TankcfdError):  # the kernels are compiled all the same
                list(Run(survey(case), 1, None, None, True, FlowCache()).events())

    def snapshot(self) -> dict[str, np.ndarray]:
        """Just after a resumable `Progress`, or after the end."""
        assert self._run is not None
        return self._run.snapshot()

    def summary(self) -> dict[str, Any]:
        """After the end."""
        assert self._run is not None
        return self._run.summary
