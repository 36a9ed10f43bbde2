"""A value that may change in time."""

from dataclasses import dataclass

import numpy as np

from tankcfd.numerics.arrays import Floats


@dataclass(frozen=True, eq=False)
class Schedule:
    """Values at rising times, held (`linear` false) or joined by straight lines.

    The first value holds before the first time and the last after the last. With `repeat`, the times lie in
    [0, repeat], and a linear schedule runs on from its last point to the first point of the next period.
    """

    times: Floats
    values: Floats
    linear: bool = False
    repeat: float | None = None

    @staticmethod
    def constant(value: float) -> "Schedule":
        return Schedule(np.zeros(1), np.array([float(value)]))

    @property
    def is_constant(self) -> bool:
        return bool(self.values.min() == self.values.max())

    def _one_period(self) -> tuple[Floats, Floats]:
        """The points, extended so that a repeating schedule covers the whole of [0, repeat]."""
        times, values = self.times, self.values
        if self.repeat is not None:
            if times[-1] < self.repeat:
                times, values = np.append(times, self.times[0] + self.repeat), np.append(values, self.values[0])
            if times[0] > 0:
                last = -1 if self.times[-1] < self.repeat or self.linear else -2
                times = np.insert(times, 0, self.times[last] - self.repeat)
                values = np.insert(values, 0, self.values[last])
        return times, values

    def at(self, time: float) -> float:
        """The value at this time; at a step, the new one."""
        return float(self.over(np.array([time]), np.array([time]))[0][0])

    def over(self, starts: Floats, ends: Floats) -> tuple[Floats, Floats]:
        """The values just after each start and just before each end of spans that contain no change."""
        times, values = self._one_period()
        # The middle tells which piece a span lies in even when rounding has moved its ends.
        middles = (starts + ends) / 2
        shift = np.floor(middles / self.repeat) * self.repeat if self.repeat else 0.0
        if self.linear:
            return np.interp(starts - shift, times, values), np.interp(ends - shift, times, values)
        held = values[np.maximum(np.searchsorted(times, middles - shift, side="right") - 1, 0)]
        return held, held

    def changes(self, end: float) -> Floats:
        """The times in (0, end) at which the value jumps or its slope changes."""
        if self.is_constant:
            return np.empty(0)
        times = self.times
        if self.repeat is not None:
            times = (np.arange(np.ceil(end / self.repeat))[:, None] * self.repeat + times).ravel()
        return times[(times > 0) & (times < end)]

    def mean(self) -> float:
        """The mean over one `repeat`, or else over the span that the schedule lists."""
        if self.is_constant:
            return float(self.values[0])
        cuts = self.times if self.repeat is None else np.union1d(self.times, [0, self.repeat])
        first, last = self.over(cuts[:-1], cuts[1:])
        return float(np.average((first + last) / 2, weights=np.diff(cuts)))
