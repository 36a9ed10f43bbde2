"""From what a sweep varies to each run's values."""

import math
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from tankcfd.numerics.arrays import Floats

Plan = dict[str, list[Any]]
"""By dotted path, the value in each run, as a case file would hold it."""


@dataclass(frozen=True)
class Range:
    low: float
    high: float
    unit: str
    is_log: bool
    count: int | None

    def at(self, shares: Floats) -> list[str]:
        """The values this far along. Twelve digits hide the rounding that would turn 0.3 into 0.30000000000000004."""
        if self.is_log:
            values = self.low * (self.high / self.low) ** shares
        else:
            values = self.low * (1 - shares) + self.high * shares
            values[np.abs(values) < 1e-14 * min(abs(self.low), abs(self.high))] = 0
        return [f"{value:.12g} {self.unit}".rstrip() for value in values.tolist()]


@dataclass(frozen=True)
class Design:
    """`method` is "grid", "latin_hypercube" or "sobol". A table's rows count as the first axis of a grid."""

    method: str
    axes: dict[str, Range | list[Any]]
    table: Plan
    points: int = 0
    seed: int = 0

    @property
    def runs(self) -> int:
        if self.method != "grid":
            return self.points
        sizes = [len(axis) if isinstance(axis, list) else axis.count or 0 for axis in self.axes.values()]
        return math.prod(sizes) * max(map(len, self.table.values()), default=1)

    def listed(self) -> Plan:
        """The values that the user has written out, which alone can name files."""
        return self.table | {path: axis for path, axis in self.axes.items() if isinstance(axis, list)}

    def draw(self) -> Plan:
        return self._grid() if self.method == "grid" else self._scattered()

    def _grid(self) -> Plan:
        """The last key changes fastest."""
        factors = [self.table] if self.table else []
        for path, axis in self.axes.items():
            factors.append({path: axis if isinstance(axis, list) else axis.at(np.linspace(0, 1, axis.count or 0))})
        plan, runs, stride = {}, self.runs, self.runs
        for factor in factors:
            cycles, stride = runs // stride, stride // max(map(len, factor.values()))
            for path, values in factor.items():
                plan[path] = [value for value in values for _ in range(stride)] * cycles
        return plan

    def _scattered(self) -> Plan:
        from scipy.stats import qmc

        engine = qmc.Sobol if self.method == "sobol" else qmc.LatinHypercube
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The balance properties")  # said when the file was read
            points = engine(len(self.axes), rng=np.random.default_rng(self.seed)).random(self.points)
        plan = {}
        for (path, axis), shares in zip(self.axes.items(), points.T, strict=True):
            if isinstance(axis, list):
                plan[path] = [axis[min(int(share * len(axis)), len(axis) - 1)] for share in shares.tolist()]
            else:
                plan[path] = axis.at(shares)
        return plan


def count_runs(plan: Plan) -> int:
    return len(next(iter(plan.values())))


def settings_of(plan: Plan, run: int) -> dict[str, Any]:
    return {path: values[run] for path, values in plan.items()}
