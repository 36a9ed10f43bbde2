"""Water moving through a grid's faces: what every kind of hydraulics hands to transport."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from tankcfd.geometry.grid import Grid, Opening
from tankcfd.numerics.arrays import Floats

SETTLING_SPEED = 0.1
"""m/s. Sludge settles where the water over the floor is slower."""


@dataclass(frozen=True, eq=False)
class FaceFlow:
    """In m³/s. For each cell, all that comes in goes out."""

    flux: Floats
    """(3, cells) through each cell's high faces, positive along the axis."""
    inlets: Mapping[str, Floats]
    """Into the tank, through each face of the opening."""
    outlets: Mapping[str, Floats]
    """Out of the tank, through each face of the opening."""
    injections: Mapping[str, Floats]
    """Into each cell of the zone, for the injections that bring water."""
    potential: Floats | None = None
    """(cells,) m²/s; the velocity of a potential flow is its gradient."""


def face_conductance(grid: Grid) -> Floats:
    """(3, cells) float32: open area over the distance between the centres, in m."""
    conductance = np.zeros((3, *grid.shape), np.float32)
    for axis in grid.axes:
        np.divide(grid.area[axis].reshape(grid.shape), grid.along(axis, grid.spacing(axis)), out=conductance[axis])
    return conductance.reshape(3, -1)


def opening_widths(grid: Grid, opening: Opening) -> Floats:
    """The width, across the wall, of each cell beside an opening."""
    return grid.widths(opening.axis)[np.unravel_index(opening.cells, grid.shape)[opening.axis]]


def cell_velocity(grid: Grid, flow: FaceFlow) -> Floats:
    """(3, cells) m/s: the mean of the fluxes through opposite faces, over the cell's cross-section."""
    velocity = np.zeros((3, grid.size))
    for axis in grid.axes:
        stride = grid.strides[axis]
        velocity[axis, 0:stride] = flow.flux[axis, 0:stride]
        np.add(flow.flux[axis, stride:], flow.flux[axis, :-stride], out=velocity[axis, stride:])
    for openings, fluxes, outward in ((grid.inlets, flow.inlets, -1), (grid.outlets, flow.outlets, 1)):
        for name, opening in openings.items():
            if opening.axis in grid.axes:
                velocity[opening.axis, opening.cells] += outward * opening.side * fluxes[name]
    per_volume = np.divide(0.5, grid.volume, out=np.zeros(grid.size), where=grid.volume > 0)
    for axis in grid.axes:
        velocity[axis] *= per_volume
        velocity[axis].reshape(grid.shape)[...] *= grid.along(axis, grid.widths(axis))
    return velocity


def mean_speed(grid: Grid, velocity: Floats) -> float:
    """Weighted by volume."""
    return float(np.sqrt(np.einsum("ai,ai->i", velocity, velocity)) @ grid.volume / grid.volume.sum())


def slow_floor_share(grid: Grid, velocity: Floats) -> float:
    """The share of the floor, the tops of obstacles included, over which the water is slower than SETTLING_SPEED."""
    wet = (grid.volume > 0).reshape(grid.shape)
    on_floor = wet.copy()
    on_floor[:, :, 1:] &= ~wet[:, :, :-1]
    area = (grid.volume.reshape(grid.shape) / grid.widths(2))[on_floor]
    speed = np.linalg.norm(velocity[:, on_floor.ravel()], axis=0)
    return float(area[speed < SETTLING_SPEED].sum() / area.sum())
