"""A tank as numbers: cell volumes, open face areas, and the cells that each of its parts touches."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from tankcfd.numerics.arrays import Floats, Integers


@dataclass(frozen=True, eq=False)
class Opening:
    """The wall faces of an inlet or outlet, one for each of `cells`. A mixed tank's is its one cell."""

    cells: Integers
    area: Floats
    axis: int
    side: int
    """-1 if the faces are on the low side of their cells, +1 on the high side."""


@dataclass(frozen=True, eq=False)
class Zone:
    """Distinct wet cells in rising order, each with a weight."""

    cells: Integers
    weight: Floats


@dataclass(frozen=True, eq=False)
class Grid:
    """Cells are numbered in C order of `shape`, so z runs fastest. Every array over cells is flat."""

    edges: tuple[Floats, Floats, Floats]
    volume: Floats
    """(cells,) m³ of water; 0 in a solid."""
    area: Floats
    """(3, cells) m² open on each cell's high side along each axis; 0 at plates, solids and the tank's walls."""
    compartment: Integers
    """(cells,) int32: which connected body of water a cell belongs to, from 0; -1 in a solid."""
    inlets: Mapping[str, Opening]
    outlets: Mapping[str, Opening]
    injections: Mapping[str, Zone]
    """Weights are shares that sum to 1."""
    probes: Mapping[str, Zone]
    """Weights interpolate, never through a plate, and sum to 1."""
    carriers: Mapping[str, Zone]
    """Weights are the m³ of each cell's water inside the region."""
    aerators: Mapping[str, Zone]
    """As for carriers; but for `air`, the diffusers' cells with shares that sum to 1."""
    mixers: Mapping[str, Zone]
    """Weights are shares that sum to 1."""
    warnings: tuple[str, ...] = ()

    @functools.cached_property
    def shape(self) -> tuple[int, int, int]:
        return len(self.edges[0]) - 1, len(self.edges[1]) - 1, len(self.edges[2]) - 1

    @functools.cached_property
    def size(self) -> int:
        return len(self.volume)

    @property
    def strides(self) -> tuple[int, int, int]:
        """How far the cell number moves with one cell along each axis."""
        return self.shape[1] * self.shape[2], self.shape[2], 1

    @functools.cached_property
    def axes(self) -> tuple[int, ...]:
        """The axes that have more than one cell."""
        return tuple(axis for axis in range(3) if self.shape[axis] > 1)

    @functools.cached_property
    def compartments(self) -> int:
        return int(self.compartment.max()) + 1

    def widths(self, axis: int) -> Floats:
        return np.diff(self.edges[axis])

    def centres(self, axis: int) -> Floats:
        return (self.edges[axis][1:] + self.edges[axis][:-1]) / 2

    def spacing(self, axis: int) -> Floats:
        """From each cell's centre to the next; the last cell has its own width."""
        return np.append(np.diff(self.centres(axis)), self.widths(axis)[-1])

    def along(self, axis: int, values: Floats) -> Floats:
        """Values along one axis, shaped to broadcast over `shape`."""
        return values.reshape([-1 if other == axis else 1 for other in range(3)])
