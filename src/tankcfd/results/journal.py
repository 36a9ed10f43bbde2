"""The store of a run in progress, which a crash at any moment leaves readable.

HDF5 cannot promise that while it appends. Here each array is a raw file that only grows, and an index, replaced in
one step, says how many of its rows count. New rows wait in memory until `commit`, so a short run, and the last
frame of any run, go to results.h5 without being written here first.
"""

import json
import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from tankcfd.results.files import write_json
from tankcfd.results.tree import Array, Entry

INDEX = "index.json"


@dataclass
class _Item:
    file: int
    dtype: str
    row_shape: tuple[int, ...] | None
    """None for a single value."""
    attributes: dict[str, Any]
    rows: int = 0
    """On the disk."""
    waiting: list[Array] = field(default_factory=list)


class Journal:
    """A `Tree` that can be added to. Arrays that are handed in must not change afterwards."""

    def __init__(self, folder: Path, index: dict[str, Any] | None = None) -> None:
        index = index or {"about": {}, "files": 0, "arrays": {}}
        self.folder = folder
        self.about: dict[str, Any] = dict(index["about"])
        self._files: int = index["files"]
        self._items = {
            path: _Item(file, dtype, None if shape is None else tuple(shape), attributes, rows)
            for path, (file, dtype, shape, attributes, rows) in index["arrays"].items()
        }

    @staticmethod
    def open(folder: Path) -> "Journal":
        return Journal(folder, json.loads((folder / INDEX).read_bytes()))

    def put(self, path: str, array: Array, **attributes: Any) -> None:
        """Store a whole array, in place of any that had this path."""
        row_shape = array.shape[1:] if array.ndim else None
        self._items[path] = _Item(self._files, array.dtype.str, row_shape, attributes, waiting=[np.atleast_1d(array)])
        self._files += 1

    def append(self, path: str, rows: Array, **attributes: Any) -> None:
        if path not in self._items:
            return self.put(path, rows, **attributes)
        item = self._items[path]
        if rows.shape[1:] != item.row_shape:
            raise ValueError(f"{path} has rows of shape {item.row_shape}, not {rows.shape[1:]}")
        return item.waiting.append(rows.astype(item.dtype, copy=False))

    def remove(self, path: str) -> None:
        del self._items[path]

    def spill(self) -> None:
        """Move all that waits from memory to the disk, where readers do not see it yet."""
        for item in self._items.values():
            if item.waiting:
                self._write(item)

    def commit(self) -> dict[str, Any]:
        """Make all that was added count. The index that is returned stays valid however much is added later."""
        self.spill()
        arrays = {
            path: [item.file, item.dtype, item.row_shape, item.attributes, item.rows]
            for path, item in self._items.items()
        }
        index = {"about": self.about, "files": self._files, "arrays": arrays}
        write_json(self.folder / INDEX, index)
        return index

    def _file(self, item: _Item) -> Path:
        return self.folder / f"{item.file}.bin"

    def _write(self, item: _Item) -> None:
        with self._file(item).open("r+b" if item.rows else "wb") as file:
            file.seek(item.rows * np.dtype(item.dtype).itemsize * math.prod(item.row_shape or ()))
            for block in item.waiting:
                file.write(np.ascontiguousarray(block).reshape(-1).view(np.uint8).data)
        item.rows += sum(map(len, item.waiting))
        item.waiting = []

    def paths(self) -> list[str]:
        return list(self._items)

    def __contains__(self, path: str) -> bool:
        return path in self._items

    def entry(self, path: str) -> Entry:
        item = self._items[path]
        shape = () if item.row_shape is None else (item.rows + sum(map(len, item.waiting)), *item.row_shape)
        return Entry(np.dtype(item.dtype), shape, item.attributes)

    def read(self, path: str, start: int = 0, stop: int | None = None) -> Array:
        item, entry = self._items[path], self.entry(path)
        if stop is None:
            stop = entry.shape[0] if entry.shape else 1
        parts = []
        if start < item.rows:
            rows = min(stop, item.rows) - start
            count = rows * math.prod(entry.shape[1:])
            stored = np.fromfile(self._file(item), entry.dtype, count, offset=start * entry.row_bytes)
            if stored.size < count:
                raise OSError(f"{self._file(item)} is cut short")
            parts.append(stored.reshape(rows, *entry.shape[1:]))
        first = item.rows
        for block in item.waiting:
            if first < stop and start < first + len(block):
                parts.append(block[max(0, start - first) : stop - first])
            first += len(block)
        if not parts:
            return np.empty((0, *entry.shape[1:]), entry.dtype)
        whole = parts[0] if len(parts) == 1 else np.concatenate(parts)
        return whole if entry.shape else whole.reshape(())

    def close(self) -> None:
        """Nothing is held open."""
