"""A value that may change in time."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tankcfd.numerics.arrays import Floats


@dataclass(frozen=True, eq=False)
class Schedule:
    """Values at rising times, held (`linear` false) or joined by straight lines.

    The first value holds before the first time and the last after the last. With `repeat`, the times lie in
    [0, repeat], and a linear schedule runs on from its last point to the first point of the next period.
    `at` and `over` search the points, and so cost about the same however many there are.
    """

    times: Floats
    values: Floats
    linear: bool = False
    repeat: float | None = None

    @staticmethod
    def constant(value: float) -> "Schedule":
        return Schedule(np.zeros(1), np.array([float(value)]))

    @cached_property
    def is_constant(self) -> bool:
        return bool(self.values.min() == self.values.max())

    @cached_property
    def _one_period(self) -> tuple[Floats, Floats]:
        """The points, extended so that a repeating schedule covers the whole of [0, repeat]."""
        times, values = self.times, self.values
        if self.repeat is not None:
            if times[-1] < self.repeat:
                times, values = np.append(times, self.times[0] + self.repeat), np.append(values, self.values[0])
            if times[0] > 0:
                times = np.insert(times, 0, self.times[-1] - self.repeat)
                values = np.insert(values, 0, self.values[-1])
        return times, values

    def at(self, time: float) -> float:
        """The value at this time; at a step, the new one."""
        if self.is_constant:
            return float(self.values[0])
        times, values = self._one_period
        # Rounding must not put a time that `changes` gave just before its step.
        nudged = time + 4 * np.spacing(abs(time)) if self.repeat else time
        shift = np.floor(nudged / self.repeat) * self.repeat if self.repeat else 0.0
        if self.linear:
            return float(self._line(np.array([nudged - shift]), np.array([time - shift]))[0])
        return float(values[max(times.searchsorted(nudged - shift, side="right") - 1, 0)])

    def over(self, starts: Floats, ends: Floats) -> tuple[Floats, Floats]:
        """The values just after each start and just before each end of spans that contain no change."""
        if self.is_constant:
            held = np.full(np.shape(starts), self.values[0])
            return held, held
        times, values = self._one_period
        # The middle tells which piece a span lies in even when rounding has moved its ends.
        middles = (starts + ends) / 2
        shift = np.floor(middles / self.repeat) * self.repeat if self.repeat else 0.0
        if self.linear:
            return self._line(middles - shift, starts - shift), self._line(middles - shift, ends - shift)
        held = values[np.maximum(times.searchsorted(middles - shift, side="right") - 1, 0)]
        return held, held

    def _line(self, inside: Floats, at: Floats) -> Floats:
        """The values `at` these times, on the pieces that hold the times `inside`."""
        times, values = self._one_period
        piece = np.clip(times.searchsorted(inside, side="right") - 1, 0, len(times) - 2)
        share = np.clip((at - times[piece]) / (times[piece + 1] - times[piece]), 0, 1)
        return (1 - share) * values[piece] + share * values[piece + 1]

    def changes(self, end: float) -> Floats:
        """The rising times in (0, end) at which the value may jump or its slope change."""
        if self.is_constant:
            return np.empty(0)
        times = self.times
        if self.repeat is not None:
            # The end of one period is the start of the next.
            within = np.unique(np.where(times >= self.repeat, 0.0, times))
            times = (np.arange(np.ceil(end / self.repeat))[:, None] * self.repeat + within).ravel()
        return times[times.searchsorted(0.0, side="right") : times.searchsorted(end)].copy()

    def mean(self) -> float:
        """The mean over one `repeat`, or else over the span that the schedule lists."""
        return self._mean

    @cached_property
    def _mean(self) -> float:
        if self.is_constant:
            return float(self.values[0])
        cuts = self.times if self.repeat is None else np.union1d(self.times, [0, self.repeat])
        first, last = self.over(cuts[:-1], cuts[1:])
        return float(np.average((first + last) / 2, weights=np.diff(cuts)))
