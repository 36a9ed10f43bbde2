"""Which way bubbles slip through the water: up, or along the underside of whatever is in the way."""

from dataclasses import dataclass

import numpy as np

from tankcfd.case.case import Case
from tankcfd.geometry.grid import Grid
from tankcfd.numerics.arrays import Floats, Integers
from tankcfd.numerics.jit import kernel


@dataclass(frozen=True, eq=False)
class Paths:
    """Areas that, times the slip speed, give the m³/s in which bubbles move relative to the water."""

    area: Floats
    """(3, cells) on each cell's high side, negative where they move down the axis."""
    surface: Floats
    """(cells,) open to the sky."""

    @property
    def sliding(self) -> Floats:
        """(3, cells) ±1 where they move other than up. Such gas has gathered in pockets that no current holds back."""
        direction = np.sign(self.area)
        direction[2] = np.minimum(direction[2], 0)
        return direction


@kernel
def _count_steps(area: Floats, strides: Integers, queue: Integers, count: int, steps: Integers, may_sink: bool) -> int:
    """Breadth-first search back from the first `count` cells of `queue`; returns how many it holds in the end.

    `steps` (cells,) is -1 in cells not yet reached, and gets the number of moves from each to the surface.
    """
    head = 0
    while head < count:
        cell = queue[head]
        head += 1
        for move in range(6 if may_sink else 5):
            axis, other = move // 2, cell + strides[move // 2] * (2 * (move % 2) - 1)
            if 0 <= other < len(steps) and steps[other] < 0 and area[axis, min(cell, other)] > 0:
                steps[other], queue[count] = steps[cell] + 1, other
                count += 1
    return count


def find_paths(case: Case, tank_name: str, grid: Grid) -> Paths:
    """Bubbles rise where they can. Under a shelf they make for the nearest edge, and a hood spills over its rim."""
    surface = np.zeros(grid.shape)
    surface[:, :, -1] = grid.volume.reshape(grid.shape)[:, :, -1] / grid.widths(2)[-1]
    area = np.zeros_like(grid.area)
    area[2] = grid.area[2]
    paths = Paths(area, surface.ravel())
    if np.array_equal(grid.volume > 0, area[2] + paths.surface > 0):
        return paths

    top = np.flatnonzero(surface)
    steps, queue = np.full(grid.size, -1), np.empty(grid.size, np.int64)
    steps[top], queue[: len(top)] = 0, top
    count = _count_steps(grid.area, np.array(grid.strides), queue, len(top), steps, False)
    free = steps >= 0
    for name, aerator in case.tanks[tank_name].aerators.items():
        if aerator.air and not free[grid.aerators[name].cells].all():
            raise case.error(
                ("tanks", tank_name, "aerators", name),
                f'the air from aerator "{name}" is trapped under a plate or obstacle',
                "move the diffusers, or leave the air a way up to the surface",
            )
    steps[free] -= steps.max()
    trapped_steps = np.where(free, 0, -1)
    _count_steps(grid.area, np.array(grid.strides), queue, count, trapped_steps, True)
    steps += np.where(free, 0, trapped_steps + 1)

    rises = free & np.roll(free, -1) & (area[2] > 0)
    slides = ~rises & (paths.surface == 0)
    for axis, stride in enumerate(grid.strides):
        fall = steps - np.roll(steps, -stride)
        area[axis] = grid.area[axis] * (1 * (slides & (fall > 0)) - (np.roll(slides, -stride) & (fall < 0)))
    area[2] = np.where(rises, grid.area[2], area[2])
    return paths
