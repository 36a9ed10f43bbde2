"""geometry.vtu: the plates, openings and faces of obstacles, as the cell faces that the solver used for them."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from tankcfd.geometry.grid import Grid
from tankcfd.results.tree import Array
from tankcfd.results.vtk_frames import shifts
from tankcfd.results.vtu import QUAD, DataArray, write_vtu

GEOMETRY = "geometry.vtu"
FLOOR, PLATE, INLET, OUTLET, OBSTACLE = range(5)
"""The values of the cell array `kind`."""


def _faces(grid: Grid, cells: Array, axis: int, side: int) -> Array:
    """(cells, 4, 3): the corners of these cells' faces on one side."""
    index = np.unravel_index(cells, grid.shape)
    corners = np.empty((len(cells), 4, 3), np.float32)
    corners[:, :, axis] = grid.edges[axis][index[axis] + (side > 0)][:, None]
    for other, steps in (((axis + 1) % 3, (0, 1, 1, 0)), ((axis + 2) % 3, (0, 0, 1, 1))):
        corners[:, :, other] = grid.edges[other][index[other][:, None] + steps]
    return corners


def _surfaces(grid: Grid) -> Iterator[tuple[int, Array]]:
    # The floor shows the tank's extent, and a tank with no other part still makes a file that readers accept.
    length, width = grid.edges[0][-1], grid.edges[1][-1]
    yield FLOOR, np.array([[[0, 0, 0], [length, 0, 0], [length, width, 0], [0, width, 0]]], np.float32)
    for axis in grid.axes:
        stride = grid.strides[axis]
        closed = np.flatnonzero(grid.area[axis] == 0)
        closed = closed[closed // stride % grid.shape[axis] < grid.shape[axis] - 1]
        low, high = grid.volume[closed] > 0, grid.volume[closed + stride] > 0
        yield PLATE, _faces(grid, closed[low & high], axis, 1)
        yield OBSTACLE, _faces(grid, closed[low != high], axis, 1)
    for kind, openings in ((INLET, grid.inlets), (OUTLET, grid.outlets)):
        for opening in openings.values():
            yield kind, _faces(grid, opening.cells, opening.axis, opening.side)


def write_geometry(folder: Path, grids: Mapping[str, Grid]) -> None:
    corners, kinds, tanks = [], [], []
    for number, (name, shift) in enumerate(shifts(grids).items()):
        for kind, faces in _surfaces(grids[name]):
            faces[:, :, 0] += shift
            corners.append(faces)
            kinds.append(np.full(len(faces), kind))
            tanks.append(np.full(len(faces), number + 1))
    count = sum(map(len, corners))
    arrays = [
        DataArray("Points", "Points", "Float32", 12 * count, corners, 3),
        DataArray("Cells", "connectivity", "Int32", 4 * count, [np.arange(4 * count)]),
        DataArray("Cells", "offsets", "Int32", count, [4 * np.arange(1, count + 1)]),
        DataArray("Cells", "types", "UInt8", count, [np.full(count, QUAD)]),
        DataArray("CellData", "kind", "Int32", count, kinds),
        DataArray("CellData", "tank", "Int32", count, tanks),
    ]
    write_vtu(folder / GEOMETRY, 4 * count, count, arrays)
