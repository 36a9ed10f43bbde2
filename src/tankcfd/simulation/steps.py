"""What any way of marching hands back, and how values between the ends of a step are read from it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np

from tankcfd.errors import RunError
from tankcfd.numerics.arrays import Floats
from tankcfd.simulation.plant import Plant
from tankcfd.simulation.wording import as_time


class Steps(NamedTuple):
    """One or more steps in a row."""

    times: Floats
    """(steps + 1,)"""
    observed: Callable[[], Floats]
    """Gives (3, steps, values): `Plant.observe` at the start, middle and end of each. Call it at once."""
    tallies: Floats
    """(steps, tallies) in g."""
    ends: Floats
    """(steps, state)"""


@dataclass
class Course:
    """All that a march needs to go on exactly as it would have."""

    state: Floats
    time: float = 0.0
    step: float = 0.0
    """The next to try; 0 at the start."""
    slope: Floats = field(default_factory=lambda: np.empty(0))
    """d state / dt; empty where it is not known, as after a jump."""
    counts: dict[str, float] = field(default_factory=dict)
    """For the summary."""
    explicit_is_due: bool = False

    def count(self, name: str, more: float = 1) -> None:
        self.counts[name] = self.counts.get(name, 0) + more


class Marcher(Protocol):
    def march(self) -> Iterator[Steps]:
        """Take the course to the end, pausing after every few steps."""

    def state_at(self, time: float) -> Floats:
        """A new array, for a time within the steps last handed back."""


def between(start: Floats, middle: Floats, end: Floats, share: Floats | float) -> Floats:
    """The parabola through a step's three values, kept within their range so that it keeps their bounds."""
    bulge = 4 * ((middle - start) - (end - start) / 2)
    curve = np.where(share >= 1, end, start + share * (end - start + (1 - share) * bulge))
    return np.clip(curve, np.minimum(np.minimum(start, end), middle), np.maximum(np.maximum(start, end), middle))


def step_tolerance(plant: Plant) -> float:
    """The relative error allowed in a step. By default it is tighter on small grids, where that costs little."""
    if plant.case.numerics.tolerance is not None:
        return plant.case.numerics.tolerance
    return float(np.clip(5e-4 * (plant.cells / 5000) ** 0.7, 1e-5, 5e-4))


def next_fixed_time(time: float, step: float, limit: float) -> float:
    """The next multiple of `step`, or `limit` if that comes first or within rounding of it."""
    following = (np.floor(time / step + 1e-6) + 1) * step
    return float(following if following < limit - 1e-6 * step else limit)


def stalled(time: float) -> RunError:
    return RunError(
        f"the solution cannot be followed past {as_time(time)}: even the smallest step fails. "
        "A rate that is infinite or undefined there, or a concentration that grows without bound, does this"
    )
