"""A tank's grid while it is being built."""

import numpy as np

from tankcfd.case.case import Case, KeyPath
from tankcfd.case.parts import AXES, Span
from tankcfd.errors import InputError
from tankcfd.geometry.lines import grid_lines, tolerance
from tankcfd.numerics.arrays import Floats, Integers

Block = tuple[slice, ...]
"""A box of cells: one slice for each axis."""


def replaced(block: Block, axis: int, start: int, stop: int) -> Block:
    return (*block[:axis], slice(start, stop), *block[axis + 1 :])


def outer(x: Floats, y: Floats, z: Floats) -> Floats:
    return (x[:, None] * y)[:, :, None] * z


class Layout:
    """Starts full of water. `volume` and `area` are those of `Grid`, but keep their three axes."""

    def __init__(self, case: Case, tank_name: str) -> None:
        self._case, self._name = case, tank_name
        self.tank = case.tanks[tank_name]
        self.edges = grid_lines(self.tank)
        self.widths = [edges[1:] - edges[:-1] for edges in self.edges]
        self.near = [tolerance(self.tank, axis) for axis in range(3)]
        self.shape = tuple(len(widths) for widths in self.widths)
        self.volume = outer(*self.widths)
        self.area = np.empty((3, *self.shape))
        x, y, z = self.widths
        self.area[0], self.area[1], self.area[2] = y[:, None] * z, x[:, None, None] * z, (x[:, None] * y)[:, :, None]
        self.area[0, -1] = self.area[1, :, -1] = self.area[2, :, :, -1] = 0
        self.cuts: list[set[int]] = [{0, cells} for cells in self.shape]
        """Along each axis, the lines between which no solid or plate begins or ends."""
        self.warnings: list[str] = []

    def error(self, path: KeyPath, cause: str, cure: str | None = None) -> InputError:
        return self._case.error(("tanks", self._name, *path), cause, cure)

    def label(self, name: str) -> str:
        return self._case.label(self._name, name)

    def centres(self, axis: int) -> Floats:
        return self.edges[axis][:-1] + self.widths[axis] / 2

    def line(self, axis: int, place: float) -> int:
        """The number of the grid line nearest to this place."""
        edges = self.edges[axis]
        after = min(max(int(edges.searchsorted(place)), 1), len(edges) - 1)
        return after - 1 if place - edges[after - 1] <= edges[after] - place else after

    def cells(self, axis: int, span: Span | None) -> slice:
        """The cells between the lines nearest to the ends of a span."""
        if span is None:
            return slice(0, self.shape[axis])
        return slice(self.line(axis, span[0]), self.line(axis, span[1]))

    def cover(self, axis: int, span: Span | None) -> tuple[slice, Floats]:
        """The cells that a range meets, and the length of it in each."""
        if span is None:
            return slice(0, self.shape[axis]), self.widths[axis]
        edges = self.edges[axis]
        cells = self.cells(axis, span)
        misfit = max(abs(edges[cells.start] - span[0]), abs(edges[cells.stop] - span[1]))
        if cells.start < cells.stop and misfit <= self.near[axis]:
            return cells, self.widths[axis][cells]
        lengths = np.minimum(edges[1:], span[1]) - np.maximum(edges[:-1], span[0])
        met = np.flatnonzero(lengths > 0)
        cells = slice(int(met[0]), int(met[-1]) + 1) if len(met) else slice(0, 0)
        return cells, lengths[cells]

    def require_whole(self, axis: int, span: Span | None, path: KeyPath, what: str) -> None:
        """Refuse a part that covers only some of an axis that the grid leaves out."""
        if axis in self.tank.axes or span is None:
            return
        if span[0] > self.near[axis] or span[1] < self.tank.size[axis] - self.near[axis]:
            raise self.left_out(axis, path, what)

    def left_out(self, axis: int, path: KeyPath, what: str) -> InputError:
        axes = "".join(AXES[other] for other in range(3) if other == axis or other in self.tank.axes)
        return self.error(
            path,
            f"{what} covers only part of the {AXES[axis]} axis, which the grid leaves out",
            f"the grid must divide {AXES[axis]}: "
            + ("use a 3D grid" if len(axes) != 2 else f"use axes: {axes} or a 3D grid"),
        )

    def numbers(self, block: Block) -> Integers:
        """The number of each cell of a block."""
        x, y, z = (np.arange(part.start, part.stop) for part in block)
        return ((x * self.shape[1])[:, None] + y)[:, :, None] * self.shape[2] + z

    def cut(self, block: Block) -> None:
        for cuts, part in zip(self.cuts, block, strict=True):
            cuts.update((part.start, part.stop))
