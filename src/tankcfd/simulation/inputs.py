"""All that drives a plant, as one vector that is linear in time between breakpoints."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from tankcfd.case.schedule import Schedule
from tankcfd.numerics.arrays import Floats
from tankcfd.simulation.streams import FlowSheet

_MOST_SPANS = 4096  # at a time, so that memory does not grow with the length of a series


class Spans(NamedTuple):
    """Spans between breakpoints, with the inputs just after each start and just before each end."""

    times: Floats
    first: Floats
    last: Floats

    def at(self, span: int, time: float) -> Floats:
        share = (time - self.times[span]) / (self.times[span + 1] - self.times[span])
        return self.first[span] + share * (self.last[span] - self.first[span])


class Inputs:
    """The vector holds every stream's flow, then the values of `others` (None is 0)."""

    def __init__(self, sheet: FlowSheet, others: Sequence[Schedule | None], end: float | None) -> None:
        self._matrix, self.streams = sheet.flow_matrix(), len(sheet.streams)
        self._schedules = [*sheet.schedules, Schedule.constant(1.0), *others]
        self._constants = np.array([schedule.values[0] if schedule else 0.0 for schedule in self._schedules])
        self._varying = [(k, item) for k, item in enumerate(self._schedules) if item and not item.is_constant]
        self._first = self._vectors(np.zeros(1), np.zeros(1))[0][0]
        self.vary = bool(self._varying)
        self.breakpoints: Floats = np.zeros(1)
        if end is not None:
            changes = np.unique(np.concatenate([[0.0], *(item.changes(end) for _, item in self._varying), [end]]))
            # Two schedules that repeat may put one instant at times that differ by rounding alone.
            self.breakpoints = np.append(changes[:-1][np.diff(changes) > 4 * np.spacing(changes[1:])], end)

    def _vectors(self, starts: Floats, ends: Floats) -> tuple[Floats, Floats]:
        values = np.empty((2, len(starts), len(self._constants)))
        values[:] = self._constants
        for k, schedule in self._varying:
            values[:, :, k] = schedule.over(starts, ends)
        given = self._matrix.shape[1]
        # Not a matrix product, whose rounding depends on how many rows are asked for.
        flows = np.zeros((2, len(starts), self.streams))
        for k in range(given):
            flows += values[:, :, k, None] * self._matrix[:, k]
        first, last = np.concatenate([flows, values[:, :, given:]], axis=2)
        return np.ascontiguousarray(first), np.ascontiguousarray(last)

    def at_start(self) -> Floats:
        return self._first.copy()

    def next_spans(self, time: float, most: int = _MOST_SPANS) -> Spans:
        """From the span that this time lies in or begins."""
        start = int(np.searchsorted(self.breakpoints, time, side="right")) - 1
        times = self.breakpoints[start : start + most + 1]
        return Spans(times, *self._vectors(times[:-1], times[1:]))

    def spans_from(self, time: float) -> Iterator[Spans]:
        while time < self.breakpoints[-1]:
            spans = self.next_spans(time)
            time = spans.times[-1]
            yield spans

    def before(self, times: Floats) -> Floats:
        """(times, inputs) as each time is reached, so before any step there; at 0, as the run begins."""
        if len(self.breakpoints) == 1 or not self.vary:
            return self._first[None].repeat(len(times), axis=0)
        span = np.clip(np.searchsorted(self.breakpoints, times) - 1, 0, len(self.breakpoints) - 2)
        return self._vectors(self.breakpoints[span], np.maximum(times, self.breakpoints[span]))[1]
