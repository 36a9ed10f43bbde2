"""Where the grid lines go: on every edge of the tank's parts, and evenly or graded between."""

import bisect
import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tankcfd.case.parts import Polygon, Region, Tank
from tankcfd.numerics.arrays import Floats

_GROWTH = 0.15
"""In a graded grid, each cell is about this much larger than the one before."""
_FEW_CORNERS = 8
"""A polygon with more corners than this is a curve, and lines through them all would flood the grid."""


def tolerance(tank: Tank, axis: int) -> float:
    """Edges closer than this are one edge."""
    return max(1e-3 * min(tank.cell[axis] / tank.grading, tank.size[axis] / 10), 1e-12 * tank.size[axis])


def grid_shape(tank: Tank) -> tuple[int, int, int]:
    """The number of cells along each axis, found without laying them out."""
    x, y, z = (sum(stretch.cells for stretch in _stretches(tank, axis)) for axis in range(3))
    return x, y, z


def grid_lines(tank: Tank) -> tuple[Floats, Floats, Floats]:
    x, y, z = (
        np.concatenate([*(stretch.lines() for stretch in _stretches(tank, axis)), [tank.size[axis]]])
        for axis in range(3)
    )
    return x, y, z


class _Stretch(NamedTuple):
    """The span between two fixed lines. The cell size grows linearly from `first`, stays at `peak`, falls to `last`."""

    start: float
    end: float
    first: float
    peak: float
    last: float

    def _parts(self) -> tuple[float, float, float]:
        """How many cells, as real numbers, the growing, even and shrinking parts hold."""
        even = self.end - self.start - (2 * self.peak - self.first - self.last) / _GROWTH
        return math.log(self.peak / self.first) / _GROWTH, even / self.peak, math.log(self.peak / self.last) / _GROWTH

    @property
    def cells(self) -> int:
        return max(1, math.ceil(min(sum(self._parts()), 1e18) - 1e-6))

    def lines(self) -> Floats:
        """The low edge of each cell."""
        cells = self.cells
        if self.first == self.peak == self.last:
            return self.start + (self.end - self.start) * np.arange(cells) / cells
        growing, even, shrinking = self._parts()
        count = np.arange(cells) * (growing + even + shrinking) / cells
        return (
            self.start
            + self.first / _GROWTH * np.expm1(_GROWTH * np.minimum(count, growing))
            + self.peak * np.clip(count - growing, 0, max(even, 0))
            - self.peak / _GROWTH * np.expm1(-_GROWTH * np.maximum(count - growing - even, 0))
        )


def _stretches(tank: Tank, axis: int) -> list[_Stretch]:
    size = tank.size[axis]
    if axis not in tank.axes:
        return [_Stretch(0.0, size, size, size, size)]
    cell, lines = tank.cell[axis], _fixed_lines(tank, axis)
    sizes = [cell] * len(lines)
    if tank.grading > 1 and (sharp := sorted(_sharp_edges(tank, axis))):
        for number, line in enumerate(lines):
            after = bisect.bisect(sharp, line)
            distance = min(abs(line - edge) for edge in sharp[max(after - 1, 0) : after + 1])
            sizes[number] = min(cell, cell / tank.grading + _GROWTH * distance)
    return [
        _Stretch(start, end, first, max(first, last, min(cell, (first + last + _GROWTH * (end - start)) / 2)), last)
        for (start, end), (first, last) in zip(pairwise(lines), pairwise(sizes), strict=True)
    ]


def _fixed_lines(tank: Tank, axis: int) -> list[float]:
    size, near = tank.size[axis], tolerance(tank, axis)
    lines = [0.0]
    for edge in sorted(_edges(tank, axis)):
        if lines[-1] + near < edge < size - near:
            lines.append(edge)
    lines.append(size)
    for corner in sorted(_corners(tank, axis)):
        after = bisect.bisect(lines, corner)
        if 0 < after < len(lines) and min(corner - lines[after - 1], lines[after] - corner) > tank.cell[axis] / 2:
            lines.insert(after, corner)
    return lines


def _hard_regions(tank: Tank) -> Iterator[Region]:
    """The regions that shape the flow."""
    for parts in (tank.inlets, tank.outlets, tank.obstacles):
        yield from (part.at for part in parts.values())
    for plate in tank.plates.values():
        yield plate.at
        for gap in plate.gaps:
            yield gap[0] or plate.at[0], gap[1] or plate.at[1], gap[2] or plate.at[2]


def _polygons(tank: Tank, axis: int) -> Iterator[tuple[Polygon, list[float]]]:
    """Each polygon that is drawn along this axis, with its corners' places on it."""
    for obstacle in tank.obstacles.values():
        if (polygon := obstacle.polygon) and axis in polygon.axes:
            yield polygon, [corner[polygon.axes.index(axis)] for corner in polygon.corners]


def _edges(tank: Tank, axis: int) -> Iterator[float]:
    for region in _hard_regions(tank):
        yield from region[axis] or ()
    for parts in (tank.carriers, tank.aerators, tank.mixers, tank.injections):
        for part in parts.values():
            span = part.at[axis]
            if span and (span[0] < span[1] or (axis == 2 and parts is tank.aerators)):
                yield from span
    for _, places in _polygons(tank, axis):
        yield from (one for one, other in pairwise([*places, places[0]]) if one == other)


def _corners(tank: Tank, axis: int) -> Iterator[float]:
    for polygon, places in _polygons(tank, axis):
        if len(polygon.corners) <= _FEW_CORNERS:
            yield from places


def _sharp_edges(tank: Tank, axis: int) -> Iterator[float]:
    """Where on this axis the flow turns round an edge. A plate or opening from wall to wall has none."""

    def inner(region: Region, along: int) -> list[float]:
        near = tolerance(tank, along)
        return [edge for edge in region[along] or () if near < edge < tank.size[along] - near]

    for region in _hard_regions(tank):
        planes = [along for along in tank.axes if (span := region[along]) and span[0] == span[1]]
        bounded = [along for along in tank.axes if along in planes or inner(region, along)]
        if len(bounded) > 1:
            yield from (region[axis] or ()) if axis in planes else inner(region, axis)
    yield from (corner for corner in _corners(tank, axis) if 0 < corner < tank.size[axis])
