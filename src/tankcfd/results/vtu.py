"""VTK's XML file for an unstructured grid, with the arrays raw at its end.

Written directly, a piece at a time: meshio holds several copies of the mesh and encodes it again for every frame.
"""

import html
import re
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from tankcfd.results.files import utf8
from tankcfd.results.tree import Array

VERTEX, QUAD, HEXAHEDRON = 1, 9, 12
_TYPES = {"Float32": np.float32, "Int32": np.int32, "Int64": np.int64, "UInt8": np.uint8}


@dataclass(frozen=True)
class DataArray:
    section: Literal["Points", "Cells", "CellData"]
    name: str
    type: str
    count: int
    """Of numbers, in all the pieces together."""
    pieces: Iterable[Array]
    components: int = 1

    @property
    def bytes(self) -> int:
        return self.count * np.dtype(_TYPES[self.type]).itemsize


def attribute(text: str) -> str:
    """The text as a quoted XML attribute in ASCII."""
    allowed = re.sub("[\x00-\x1f\ufffe\uffff]", " ", utf8(text).decode())
    return f'"{html.escape(allowed).encode("ascii", "xmlcharrefreplace").decode()}"'


def write_vtu(path: Path, points: int, cells: int, arrays: Sequence[DataArray]) -> list[int]:
    """Returns where in the file each array's numbers begin."""
    offsets = np.cumsum([0] + [8 + array.bytes for array in arrays]).tolist()
    order = f"{sys.byteorder.title()}Endian"
    lines = [
        '<?xml version="1.0"?>',
        f'<VTKFile type="UnstructuredGrid" version="1.0" byte_order="{order}" header_type="UInt64">',
        f'<UnstructuredGrid><Piece NumberOfPoints="{points}" NumberOfCells="{cells}">',
    ]
    for section in ("Points", "Cells", "CellData"):
        members = [(array, offset) for array, offset in zip(arrays, offsets, strict=False) if array.section == section]
        lines.append(f"<{section}{_shown_first([array for array, _ in members]) if section == 'CellData' else ''}>")
        for array, offset in members:
            components = f' NumberOfComponents="{array.components}"' if array.components > 1 else ""
            lines.append(
                f'<DataArray type="{array.type}" Name={attribute(array.name)}{components}'
                f' format="appended" offset="{offset}"/>'
            )
        lines.append(f"</{section}>")
    lines += ["</Piece></UnstructuredGrid>", '<AppendedData encoding="raw">', "_"]
    head = "\n".join(lines).encode("ascii")
    with path.open("wb") as file, np.errstate(over="ignore", under="ignore"):
        file.write(head)
        for array in arrays:
            file.write(array.bytes.to_bytes(8, sys.byteorder))
            for piece in array.pieces:
                file.write(np.ascontiguousarray(piece, _TYPES[array.type]).ravel().data)
        file.write(b"\n</AppendedData>\n</VTKFile>\n")
    return [len(head) + offset + 8 for offset in offsets[:-1]]


def _shown_first(arrays: Sequence[DataArray]) -> str:
    firsts = {"Scalars": 1, "Vectors": 3}
    names = {role: [array.name for array in arrays if array.components == width] for role, width in firsts.items()}
    return "".join(f" {role}={attribute(found[0])}" for role, found in names.items() if found)


def copied(array: DataArray, path: Path, start: int) -> DataArray:
    """The same array, to be read from a file in which it has been written."""

    def pieces() -> Iterable[Array]:
        dtype, step = np.dtype(_TYPES[array.type]), 1 << 18
        for first in range(0, array.count, step):
            yield np.fromfile(path, dtype, min(step, array.count - first), offset=start + first * dtype.itemsize)

    return DataArray(array.section, array.name, array.type, array.count, pieces(), array.components)
