"""The response to a step of tracer, and the figures that are read from it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tankcfd.numerics.arrays import Floats


@dataclass(frozen=True, eq=False)
class Response:
    times: Floats
    solved: Floats
    """The share of the water leaving at each time that entered after time 0, as the solver gave it."""

    @cached_property
    def step(self) -> Floats:
        """Without the solver's ripples: it never falls, nor leaves 0 to 1."""
        return np.maximum.accumulate(np.clip(self.solved, 0.0, 1.0))

    @property
    def ripple(self) -> float:
        return float(np.abs(self.step - self.solved).max())

    @property
    def pulse(self) -> Floats:
        """The slope of `step`, in 1/s."""
        spans = np.diff(self.times)
        slopes = np.diff(self.step) / spans
        inner = (slopes[:-1] * spans[1:] + slopes[1:] * spans[:-1]) / (spans[1:] + spans[:-1])
        return np.concatenate([slopes[:1], inner, slopes[-1:]])

    def time_to(self, share: float) -> float | None:
        """None if the response ends before it gets there."""
        after = int(np.searchsorted(self.step, share))
        if after == len(self.times):
            return None
        around = slice(max(after - 1, 0), after + 1)
        return float(np.interp(share, self.step[around], self.times[around]))

    def moments(self) -> tuple[float, float]:
        """The mean residence time and its variance, as if all that is still inside left at the end."""
        middles, inside = (self.times[1:] + self.times[:-1]) / 2, 1 - (self.step[1:] + self.step[:-1]) / 2
        parts = inside * np.diff(self.times)
        mean = float(parts.sum())
        return mean, float(2 * middles @ parts) - mean**2

    def figures(self, nominal: float, mean: float, variance: float) -> dict[str, float | None]:
        t10, t50, t90 = (self.time_to(share) for share in (0.1, 0.5, 0.9))
        return {
            "mean": mean,
            "t10": t10,
            "t50": t50,
            "t90": t90,
            "baffle_factor": None if t10 is None else t10 / nominal,
            "morrill": t90 / t10 if t10 and t90 else None,
            "tanks_in_series": mean**2 / variance if variance > 0 else None,
        }
