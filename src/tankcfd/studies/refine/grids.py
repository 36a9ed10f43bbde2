"""Chooses three grids for a case, its own among them."""

import math
import statistics
from dataclasses import dataclass, replace

from tankcfd.case.case import Case
from tankcfd.errors import InputError
from tankcfd.geometry.lines import grid_shape
from tankcfd.simulation.survey import survey

_MOST_WORK = 200_000
"""Cells times species. No grid finer than the case's own goes beyond it, unless there is no coarser one."""
_TURBULENCE = 4
"""Turbulent flow counts as this many more species."""
_LEAST_RATIO = 1.25
_FEWEST_CELLS = 4
"""Along an axis of the coarsest grid."""
_FINER = ((2, 1, 1 / 2), (1.5, 1, 1 / 1.5), (1, 1 / 2, 1 / 4))
_AT_ANY_COST = (
    (4, 2, 1),
    (2.25, 1.5, 1),
    (1.5, 1, 1 / 1.5),
    (1, 1 / 1.5, 1 / 2.25),
    (1, 1 / 2, 1 / 4),
    (1, 1 / 4, 1 / 16),
)


@dataclass(frozen=True)
class Ladder:
    cases: tuple[Case, ...]
    """From coarse to fine."""
    own: int
    """Which has the user's grid."""

    @property
    def cells(self) -> list[int]:
        return [sum(math.prod(grid_shape(tank)) for tank in case.tanks.values()) for case in self.cases]

    @property
    def ratios(self) -> tuple[float, float]:
        """Of the mean cell sizes. Grid lines keep to the tank's parts, so these are not quite the ones asked for."""
        coarse, middle, fine = (statistics.geometric_mean(_counts(case)) for case in self.cases)
        return middle / coarse, fine / middle


def choose_grids(case: Case) -> Ladder:
    if not _counts(case):
        what = "a filter is integrated to a fixed accuracy" if case.filter else "mixed tanks have no cells"
        cause = f"there is no grid to refine: {what}, so `tankcfd run` gives results with no grid error"
        raise case.error(("filter",) if case.filter else ("tanks", next(iter(case.tanks), ""), "grid"), cause)
    survey(case)
    refusal = case.error(("tanks",), "the parts of the tank fix nearly all of its grid lines", "use smaller cells")
    affordable = [factors for factors in _FINER if _work(_scaled(case, factors[2])) <= _MOST_WORK]
    for factors in (*affordable, *_AT_ANY_COST):
        ladder = Ladder(tuple(_scaled(case, factor) for factor in factors), factors.index(1))
        too_coarse = ladder.own > 0 and any(
            count < min(own, _FEWEST_CELLS) for count, own in zip(_counts(ladder.cases[0]), _counts(case), strict=True)
        )
        if too_coarse or min(ladder.ratios) < _LEAST_RATIO:
            continue
        try:
            for other in ladder.cases[::2]:
                survey(other)
        except InputError as error:  # too little memory, or a passage that coarse cells close
            refusal = error
        else:
            return ladder
    raise refusal


def _scaled(case: Case, factor: float) -> Case:
    tanks = {}
    for name, tank in case.tanks.items():
        x, y, z = (
            min(cell, size) * factor if axis in tank.axes else cell
            for axis, (cell, size) in enumerate(zip(tank.cell, tank.size, strict=True))
        )
        tanks[name] = tank if factor == 1 else replace(tank, cell=(x, y, z))
    return replace(case, tanks=tanks)


def _counts(case: Case) -> list[int]:
    """The cells along each divided axis of each tank."""
    return [grid_shape(tank)[axis] for tank in case.tanks.values() for axis in tank.axes]


def _work(case: Case) -> int:
    species = len(case.kinetics.model.species) if case.kinetics else 1
    return sum(
        math.prod(grid_shape(tank)) * (species + _TURBULENCE * (tank.hydraulics == "turbulent"))
        for tank in case.tanks.values()
    )
