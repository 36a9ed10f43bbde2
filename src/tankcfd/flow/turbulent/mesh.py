"""The staggered grid as kernels see it: flat arrays with a rim of dry cells, so that no loop tests for a boundary."""

from collections.abc import Callable

import numpy as np

from tankcfd.geometry.grid import Grid
from tankcfd.numerics.arrays import Floats, Integers
from tankcfd.numerics.threads import Team


def _single(values: Floats | list[Floats]) -> Floats:
    return np.array(values, np.float32)


class Mesh:
    """Only the axes with more than one cell are kept, and "axis" counts among those.

    A velocity has the number of the cell on its low side. One dry cell lies before each row, and serves as the end of
    the row before too. Cell numbers and strides are unsigned, which lets the compiler vectorise loops over them.
    """

    def __init__(self, grid: Grid, team: Team) -> None:
        self.grid, self.team = grid, team
        self.axes = grid.axes
        self.dimensions = len(self.axes)
        counts = [grid.shape[axis] for axis in self.axes]
        self._inner = (slice(3, -2), *(slice(1, None) for _ in counts[1:]))
        self.shape = (counts[0] + 5, *(count + 1 for count in counts[1:]))
        self.size = int(np.prod(self.shape))
        self.steps = [int(np.prod(self.shape[axis + 1 :])) for axis in range(self.dimensions)]
        self.strides = [np.uint64(step) for step in self.steps]
        self.low, self.high = 2 * self.steps[0], self.size - 2 * self.steps[0]
        self._parts = [(np.uint64(a), np.uint64(b)) for a, b in team.parts(self.high - self.low, self.low)]

        self.volume = _single(self.padded(grid.volume))
        self.wet = self.volume > 0
        self.area = _single([self.padded(grid.area[axis]) for axis in self.axes])
        """Open between two wet cells."""
        self.half = _single([self.spread(axis, grid.widths(axis) / 2) for axis in self.axes]) * self.wet
        """Half a wet cell's width."""
        self.per_width = _single([self.spread(axis, 1 / grid.widths(axis)) for axis in self.axes]) * self.wet
        self.link = _single([self.spread(axis, 1 / grid.spacing(axis)) for axis in self.axes]) * (self.area > 0)
        """One over the distance to the next centre, where the face between is open."""

    def padded(self, values: Floats) -> Floats:
        """From the grid's cells to the mesh's."""
        result = np.zeros(self.shape)
        result[self._inner] = values.reshape(result[self._inner].shape)
        return result.ravel()

    def unpadded(self, values: Floats) -> Floats:
        return values.reshape(self.shape)[self._inner].flatten()

    def spread(self, grid_axis: int, values: Floats) -> Floats:
        """Values along one of the grid's axes, in every cell."""
        return self.padded(np.broadcast_to(self.grid.along(grid_axis, values), self.grid.shape))

    def cells(self, grid_cells: Integers) -> Integers:
        places = np.unravel_index(grid_cells, self.grid.shape)
        moved = tuple(places[axis] + inner.start for axis, inner in zip(self.axes, self._inner, strict=True))
        return np.asarray(np.ravel_multi_index(moved, self.shape))

    def on_faces(self, values: Floats) -> Floats:
        """(axes, cells): the mean of the cells on both sides, from one array or one for each axis."""
        rows = np.broadcast_to(values, (self.dimensions, self.size))
        return np.array([row + np.roll(row, -step) for row, step in zip(rows, self.steps, strict=True)]) / 2

    def zeros(self, *rows: int) -> Floats:
        return np.zeros((*rows, self.size))

    def work(self, *rows: int) -> Floats:
        """Single precision, for whatever is worked out anew in each iteration: memory traffic sets the pace."""
        return np.zeros((*rows, self.size), np.float32)

    def run(self, kernel: Callable[..., object], *arguments: object) -> None:
        """`kernel(low, high, *arguments)` over the cells, which threads share."""
        if len(self._parts) == 1:
            kernel(*self._parts[0], *arguments)
        else:
            self.team.each(lambda part: kernel(*part, *arguments), self._parts)

    def total(self, kernel: Callable[..., float], *arguments: object) -> float:
        """The sum of what `run` would return from each part."""
        return sum(self.team.each(lambda part: kernel(*part, *arguments), self._parts))
