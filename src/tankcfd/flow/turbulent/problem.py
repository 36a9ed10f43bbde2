"""What drives a tank's flow, on one grid."""

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from tankcfd.case.case import Case
from tankcfd.case.parts import Region, Tank
from tankcfd.flow.faces import FaceFlow
from tankcfd.flow.gas_bubbles import GRAVITY
from tankcfd.flow.gas_paths import Paths, find_paths
from tankcfd.geometry.grid import Grid
from tankcfd.numerics.arrays import Floats

BED_FRICTION = 0.003


@dataclass(frozen=True, eq=False)
class Air:
    released: Mapping[float, Floats]
    """By bubble diameter: (cells,) m³/s at 20 °C and 1 atm."""
    paths: Paths
    temperature: float


@dataclass(frozen=True, eq=False)
class Problem:
    grid: Grid
    feeds: FaceFlow
    """The flow through the inlets, pumps and injections; the rest of it is a first guess."""
    free_outlets: tuple[str, ...]
    viscosity: float
    inlet_sides: Mapping[str, float] = field(default_factory=dict)
    """The shorter side of each inlet, which sizes its eddies."""
    force: Floats | None = None
    """(3, cells) m/s²."""
    air: Air | None = None
    bed_friction: float = 0.0
    laminar: bool = False
    least_power: float = 0.0

    @property
    def length(self) -> float:
        """The size of the largest eddies."""
        return float(min(self.grid.edges[axis][-1] for axis in self.grid.axes))

    @functools.cached_property
    def power(self) -> float:
        """Roughly what the jets, mixers and air put in, in W/kg."""
        grid, feeds = self.grid, self.feeds
        power = 0.0
        for openings, fluxes in ((grid.inlets, feeds.inlets), (grid.outlets, feeds.outlets)):
            power += sum(np.sum(np.abs(fluxes[name]) ** 3 / openings[name].area ** 2) / 4 for name in openings)
        # A narrow gap makes a jet of its own.
        fastest = np.divide(np.abs(feeds.flux), grid.area, out=np.zeros_like(grid.area), where=grid.area > 0).max()
        fed = sum(flux.sum() for fluxes in (feeds.inlets, feeds.injections) for flux in fluxes.values())
        power = max(power, fed * fastest**2 / 8)
        if self.force is not None and self.force.any():
            force = np.linalg.norm(self.force, axis=0)
            power += (force @ grid.volume) ** 1.5 / grid.volume[force > 0].sum() ** (1 / 3) / 2
        if self.air:
            depth = np.broadcast_to(grid.edges[2][-1] - grid.centres(2), grid.shape).ravel()
            power += GRAVITY * sum(released @ depth for released in self.air.released.values())
        return max(float(power / grid.volume.sum()), self.least_power)


def water_viscosity(temperature: float) -> float:
    """Kinematic, in m²/s, by Vogel's equation; within 1 % from 0 to 40 °C."""
    return 2.414e-5 * 10 ** (247.8 / (temperature + 133.15)) / _water_density(temperature) * 1000


def _water_density(temperature: float) -> float:
    """In g/m³; within 0.06 % from 0 to 40 °C."""
    return 1e6 - 6.4 * (temperature - 4) ** 2


def pose(case: Case, tank_name: str, grid: Grid, feeds: FaceFlow) -> Problem:
    tank = case.tanks[tank_name]
    return Problem(
        grid,
        feeds,
        tuple(name for name, outlet in tank.outlets.items() if outlet.flow is None),
        tank.viscosity or water_viscosity(case.temperature),
        {name: _shorter_side(tank, inlet.at) for name, inlet in tank.inlets.items()},
        _mixers_force(tank, grid, _water_density(case.temperature)),
        _air(case, tank_name, grid),
        BED_FRICTION if grid.shape[2] == 1 else 0.0,
    )


def _shorter_side(tank: Tank, region: Region) -> float:
    sides = (span[1] - span[0] if span else size for span, size in zip(region, tank.size, strict=True))
    return min((side for side in sides if side > 0), default=math.inf)


def _mixers_force(tank: Tank, grid: Grid, density: float) -> Floats | None:
    if not tank.mixers:
        return None
    force = np.zeros((3, grid.size))
    for name, mixer in tank.mixers.items():
        zone = grid.mixers[name]
        for axis in grid.axes:
            force[axis, zone.cells] += mixer.thrust[axis] / density * zone.weight / grid.volume[zone.cells]
    return force


def _air(case: Case, tank_name: str, grid: Grid) -> Air | None:
    released: dict[float, Floats] = {}
    for name, aerator in case.tanks[tank_name].aerators.items():
        if aerator.air and grid.shape[2] > 1 and (air := aerator.air.mean()) > 0:
            zone = grid.aerators[name]
            released.setdefault(aerator.bubble, np.zeros(grid.size))[zone.cells] += air * zone.weight
    return Air(released, find_paths(case, tank_name, grid), case.temperature) if released else None
