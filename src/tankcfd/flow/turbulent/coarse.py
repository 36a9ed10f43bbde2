"""A first guess from the same tank on a grid with cells twice the size."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from tankcfd.case.case import Case
from tankcfd.errors import InputError
from tankcfd.flow.faces import FaceFlow
from tankcfd.flow.turbulent.iteration import Iteration
from tankcfd.flow.turbulent.problem import Problem, pose
from tankcfd.geometry.build import build_grid
from tankcfd.geometry.grid import Opening
from tankcfd.numerics.arrays import Floats

_FEWEST_CELLS = 2000
"""Below this an iteration costs little but its overhead."""
_FEWEST_ACROSS = 6


def coarser_problems(case: Case, tank_name: str, fine: Problem) -> list[Problem]:
    """Coarsest first. Halving stops before it would lose the tank's shape."""
    tank, feeds = case.tanks[tank_name], fine.feeds
    x, y, z = (
        2 * cell if cells >= 2 * _FEWEST_ACROSS else cell
        for cell, cells in zip(tank.cell, fine.grid.shape, strict=True)
    )
    if fine.grid.size < 3 * _FEWEST_CELLS:
        return []
    case = replace(case, tanks={tank_name: replace(tank, cell=(x, y, z))})
    try:
        grid = build_grid(case, tank_name)
        if 2 * grid.size > fine.grid.size or grid.compartments != fine.grid.compartments:
            return []
        injections = {name: flux.sum() * grid.injections[name].weight for name, flux in feeds.injections.items()}
        inlets, outlets = _spread(feeds.inlets, grid.inlets), _spread(feeds.outlets, grid.outlets)
        coarse = pose(case, tank_name, grid, FaceFlow(np.zeros((3, grid.size)), inlets, outlets, injections))
        coarse = replace(coarse, least_power=fine.power)
    except InputError:  # some part is too small for this grid
        return []
    return [*coarser_problems(case, tank_name, coarse), coarse]


def _spread(fluxes: Mapping[str, Floats], openings: Mapping[str, Opening]) -> dict[str, Floats]:
    return {name: fluxes[name].sum() * opening.area / opening.area.sum() for name, opening in openings.items()}


def start_from(coarse: Iteration, fine: Iteration) -> None:
    """Each fine cell takes the value and the slopes of the coarse cell that holds it, never from behind a plate."""
    source, target = coarse.mesh, fine.mesh
    holders, offsets = [], []
    for axis in range(3):
        centres = target.grid.centres(axis)
        holders.append(source.grid.edges[axis].searchsorted(centres) - 1)
        if axis in target.axes:
            offsets.append(target.spread(axis, centres - source.grid.centres(axis)[holders[-1]]))
    numbers = source.cells(np.arange(source.grid.size)).reshape(source.grid.shape)
    parent = target.padded(numbers[np.ix_(*holders)].astype(float)).astype(np.intp)
    known = target.wet & source.wet[parent]

    def interpolated(values: Floats, but: int | None = None) -> Floats:
        result = values[parent]
        for axis, step in enumerate(source.steps):
            if axis != but:
                slope = (np.roll(values, -step) - values) * source.link[axis]
                result += offsets[axis] * (slope + np.roll(slope, step))[parent] / 2
        return result

    for axis, (u, step) in enumerate(zip(coarse.velocity, source.steps, strict=True)):
        before = np.roll(u, step)
        stretch = ((u - before) * source.per_width[axis])[parent]
        middle = (interpolated((u + before) / 2, but=axis) + offsets[axis] * stretch) * known
        reach = stretch * target.half[axis] * known
        faces = np.where(target.wet, middle + reach, np.roll(middle - reach, -target.steps[axis]))
        np.copyto(fine.velocity[axis], faces, where=fine.unknown[axis])
    np.copyto(fine.pressure, interpolated(coarse.pressure), where=known)
    for old, new in ((coarse.k, fine.k), (coarse.epsilon, fine.epsilon)):
        np.copyto(new, np.exp(interpolated(np.log(old))), where=known)
    for old, new in zip(coarse.gas, fine.gas, strict=True):
        np.copyto(new, np.maximum(interpolated(old), old[parent] / 2), where=known)
