"""A first guess at a plant's steady state: the steady state on much coarser grids."""

from dataclasses import replace

import numpy as np

from tankcfd.case.parts import Tank
from tankcfd.errors import TankcfdError
from tankcfd.numerics.arrays import Floats
from tankcfd.simulation.flow_cache import FlowCache
from tankcfd.simulation.hydraulics import solve_hydraulics
from tankcfd.simulation.implicit import ImplicitSolver
from tankcfd.simulation.mixed import MixedMarcher
from tankcfd.simulation.plant import Plant
from tankcfd.simulation.steady import is_linear_and_flushed, settle_fields
from tankcfd.simulation.steps import Course
from tankcfd.simulation.survey import survey

_COARSE_CELLS = 1500
_WORTH_IT = 5  # times as many cells


def _coarser_tanks(plant: Plant) -> dict[str, Tank] | None:
    # A turbulent flow would have to be solved again.
    if plant.cells >= _WORTH_IT * _COARSE_CELLS and all(tank.parts.hydraulics == "potential" for tank in plant.tanks):
        tanks = {}
        for tank in plant.tanks:
            factor = (plant.cells / _COARSE_CELLS) ** (1 / max(len(tank.grid.axes), 1))
            x, y, z = (factor * cell for cell in tank.parts.cell)
            tanks[tank.name] = replace(tank.parts, cell=(x, y, z))
        return tanks
    if not plant.network.layered:
        return None
    # While a layered settler fills, its kinks trip long steps up. Mixed tanks get through that in short, cheap ones.
    tanks = {}
    for tank in plant.tanks:
        carriers = {
            name: replace(zone, area=zone.moving.count * zone.moving.area_each, moving=None) if zone.moving else zone
            for name, zone in tank.parts.carriers.items()
        }
        tanks[tank.name] = replace(
            tank.parts,
            axes=(),
            cell=tank.parts.size,
            hydraulics="potential",
            carriers=carriers,
            plates={},
            obstacles={},
            mixers={},
        )
    return tanks


def _settled(plant: Plant, tanks: dict[str, Tank]) -> tuple[Plant, Course] | None:
    found = survey(replace(plant.case, tanks=tanks))
    is_mixed = not any(tank.axes for tank in tanks.values())
    if not is_mixed and sum(grid.size for grid in found.grids.values()) > plant.cells / 3:
        return None
    solving = solve_hydraulics(found.sheet, {} if is_mixed else found.grids, plant.team, FlowCache())
    try:
        while True:
            next(solving)
    except StopIteration as finished:
        coarse = Plant(found.sheet, found.grids, finished.value, plant.team)
    course = Course(coarse.initial_state())
    if is_mixed:
        list(MixedMarcher(coarse, course).settle())
    else:
        list(settle_fields(coarse, course, ImplicitSolver(coarse, depth=6), coarse_guess(coarse, course.state)))
    return coarse, course


def coarse_guess(plant: Plant, state: Floats) -> Floats | None:
    """`state` with the coarse solution in place of its concentrations, or None where that is no safe guide."""
    tanks = plant.tanks
    keeps_its_start = plant.is_restarted or any(tank.grid.compartments > 1 or not tank.outlets for tank in tanks)
    if keeps_its_start or is_linear_and_flushed(plant) or (coarser := _coarser_tanks(plant)) is None:
        return None
    try:
        settled = _settled(plant, coarser)
    except TankcfdError:  # such as a thin obstacle that no coarse cell holds
        return None
    if settled is None:
        return None
    coarse, course = settled
    if ((coarse.extremes(course.state)[1] == 0) & (plant.extremes(state)[1] > 0)).any():
        return None  # what washes out on the coarse grids might not on the fine ones
    guess = state.copy()
    guess[plant.layers] = course.state[coarse.layers]
    for fine, rough in zip(tanks, coarse.tanks, strict=True):
        values = rough.field(course.state)
        values[:, rough.grid.volume == 0] = (values @ rough.grid.volume / rough.volume)[:, None]
        values = values.reshape(-1, *rough.grid.shape)
        for axis in range(3):
            values = values.take(np.searchsorted(rough.grid.edges[axis], fine.grid.centres(axis)) - 1, axis + 1)
        np.multiply(values.reshape(len(values), -1), fine.grid.volume > 0, out=fine.field(guess))
    return guess
