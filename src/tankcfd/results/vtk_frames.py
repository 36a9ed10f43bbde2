"""fields.pvd and its frames: the wet cells of each tank as hexahedra, with cell data, so that plates show as jumps."""

import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from tankcfd.geometry.grid import Grid
from tankcfd.results.files import replacing
from tankcfd.results.folder import FRAMES
from tankcfd.results.tree import Array
from tankcfd.results.vtu import HEXAHEDRON, DataArray, attribute, copied, write_vtu
from tankcfd.simulation.events import Field, Frame

COLLECTION = "fields.pvd"
_CELLS_AT_ONCE = 1 << 15
_CORNERS = ((0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1))


def shifts(grids: Mapping[str, Grid]) -> dict[str, float]:
    """How far along x each tank is moved, so that they stand in a row with gaps between them."""
    lengths = [float(grid.edges[0][-1]) for grid in grids.values()]
    gap = 0.1 * max(lengths, default=0.0)
    return {name: sum(lengths[:number]) + number * gap for number, name in enumerate(grids)}


class _Mesh:
    """One tank's mesh. It is built for the first frame and copied from that file after, so it takes no memory."""

    def __init__(self, grid: Grid, shift: float) -> None:
        self._grid, self._shift = grid, shift
        self._cells = int(np.count_nonzero(grid.volume))
        self._points = math.prod(map(len, grid.edges))
        self._written: tuple[Path, list[int]] | None = None

    def _wet(self) -> Iterator[slice | Array]:
        for start in range(0, self._grid.size, _CELLS_AT_ONCE):
            block = slice(start, min(start + _CELLS_AT_ONCE, self._grid.size))
            yield block if self._cells == self._grid.size else start + np.flatnonzero(self._grid.volume[block])

    def _coordinates(self) -> Iterator[Array]:
        x, y, z = self._grid.edges
        planes = max(1, _CELLS_AT_ONCE // (len(y) * len(z)))
        for start in range(0, len(x), planes):
            along = x[start : start + planes] + self._shift
            points = np.empty((len(along), len(y), len(z), 3), np.float32)
            points[..., 0], points[..., 1], points[..., 2] = along[:, None, None], y[:, None], z
            yield points

    def _connectivity(self, dtype: type) -> Iterator[Array]:
        _, ny, nz = self._grid.shape
        corners = (np.array(_CORNERS) @ [(ny + 1) * (nz + 1), nz + 1, 1]).astype(dtype)
        for wet in self._wet():
            cells: Array = np.arange(wet.start, wet.stop, dtype=dtype) if isinstance(wet, slice) else wet.astype(dtype)
            # Each row of cells has one point more than cells, and each plane one row more.
            yield (cells + cells // nz + cells // (ny * nz) * (nz + 1))[:, None] + corners

    def _arrays(self) -> list[DataArray]:
        cells = self._cells
        integer, dtype = ("Int32", np.int32) if max(8 * cells, self._points) < 2**31 else ("Int64", np.int64)
        ends = (
            8 * np.arange(start + 1, min(start + _CELLS_AT_ONCE, cells) + 1)
            for start in range(0, cells, _CELLS_AT_ONCE)
        )
        arrays = [
            DataArray("Points", "Points", "Float32", 3 * self._points, self._coordinates(), 3),
            DataArray("Cells", "connectivity", integer, 8 * cells, self._connectivity(dtype)),
            DataArray("Cells", "offsets", integer, cells, ends),
            DataArray("Cells", "types", "UInt8", cells, [np.full(cells, HEXAHEDRON, np.uint8)]),
        ]
        if self._written is None or cells < 1000:
            return arrays
        path, starts = self._written
        return [copied(array, path, start) for array, start in zip(arrays, starts, strict=False)]

    def _data(self, name: str, values: Array) -> DataArray:
        width = 1 if values.ndim == 1 else len(values)
        pieces = (values[..., wet].T for wet in self._wet())
        return DataArray("CellData", name, "Float32", width * self._cells, pieces, width)

    def write(self, path: Path, fields: Mapping[str, Field]) -> None:
        data = [self._data(name, field.values) for name, field in fields.items()]
        with replacing(path) as partial:
            starts = write_vtu(partial, self._points, self._cells, self._arrays() + data)
        self._written = path, starts


class FrameFiles:
    def __init__(self, folder: Path, grids: Mapping[str, Grid]) -> None:
        self._folder = folder
        self._meshes = {name: _Mesh(grids[name], shift) for name, shift in shifts(grids).items()}
        (folder / FRAMES).mkdir(exist_ok=True)

    def names(self, number: int) -> list[str]:
        """The files of a frame, one for each tank."""
        parts = [f"-{part + 1}" for part in range(len(self._meshes))] if len(self._meshes) > 1 else [""]
        return [f"{FRAMES}/{number:04d}{part}.vtu" for part in parts]

    def write(self, number: int, frame: Frame) -> None:
        for (tank, mesh), name in zip(self._meshes.items(), self.names(number), strict=True):
            mesh.write(self._folder / name, frame.tanks.get(tank, {}))

    def write_collection(self, times: Sequence[float | None]) -> None:
        lines = ['<?xml version="1.0"?>', '<VTKFile type="Collection" version="1.0">', "<Collection>"]
        tanks = [attribute(tank) for tank in self._meshes]
        for number, time in enumerate(times):
            for part, (tank, file) in enumerate(zip(tanks, self.names(number), strict=True)):
                lines.append(f'<DataSet timestep="{float(time or 0)!r}" part="{part}" name={tank} file="{file}"/>')
        lines += ["</Collection>", "</VTKFile>", ""]
        with replacing(self._folder / COLLECTION) as partial:
            partial.write_text("\n".join(lines), encoding="ascii")
