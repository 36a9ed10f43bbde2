"""Writing a `Tree` as one HDF5 file, and reading it back.

The files are handed to HDF5 as Python file objects. It then takes no locks, which shared file systems often lack, and
never sees a name that it cannot encode. None are needed: a file is complete before it gets its name, and never changes.
"""

import contextlib
import io
import weakref
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from tankcfd.results.files import utf8
from tankcfd.results.tree import Array, Entry, Tree, blocks


class _PatientFile(io.FileIO):
    """Keeps a failure to write for later, since HDF5 can crash the process when it cannot close a file."""

    failure: OSError | None = None

    def write(self, data: Any) -> int:
        rest = memoryview(data).cast("B")
        size = len(rest)
        try:
            while rest and not self.failure:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self.failure = error.with_traceback(None)
        return size

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.failure = self.failure or error
            return 0


def _set_attributes(target: Any, attributes: Any) -> None:
    for name, value in attributes.items():
        if value is not None:
            target.attrs[name] = utf8(value).decode() if isinstance(value, str) else value


def write_hdf5(tree: Tree, path: Path) -> None:
    with _PatientFile(path, "w+") as raw:
        with h5py.File(raw, "w", track_order=True) as file:
            _set_attributes(file, tree.about)
            groups = {"": file}

            def group_at(name: str) -> Any:
                if name not in groups:
                    parent, _, leaf = name.rpartition("/")
                    groups[name] = group_at(parent).create_group(leaf, track_order=True)
                return groups[name]

            for name in tree.paths():
                parent, _, leaf = name.rpartition("/")
                _write_array(tree, name, group_at(parent), leaf)
                if raw.failure:
                    break
        if raw.failure:
            raise raw.failure


def _write_array(tree: Tree, path: str, group: Any, name: str) -> None:
    entry = tree.entry(path)
    dtype = h5py.string_dtype("utf-8", entry.dtype.itemsize) if entry.dtype.kind == "S" else entry.dtype
    dataset = group.create_dataset(name, entry.shape, dtype)
    _set_attributes(dataset, entry.attributes)
    if not entry.shape:
        dataset[()] = tree.read(path).view(dtype)
    elif 0 not in entry.shape:
        for start, block in blocks(tree, path):
            dataset[start : start + len(block)] = block.view(dtype)


def _attributes(source: Any) -> dict[str, Any]:
    return {name: value.item() if isinstance(value, np.generic) else value for name, value in source.attrs.items()}


def _walk(group: Any, prefix: str = "") -> Iterator[str]:
    for name, item in group.items():
        if isinstance(item, h5py.Group):
            yield from _walk(item, f"{prefix}{name}/")
        else:
            yield prefix + name


class Hdf5Tree:
    """A `Tree` in a file. It stays open, and so stays the same when a later run replaces it."""

    def __init__(self, path: Path) -> None:
        with contextlib.ExitStack() as stack:
            self._file = stack.enter_context(h5py.File(stack.enter_context(path.open("rb", buffering=0)), "r"))
            self.about = _attributes(self._file["/"])
            self._close = weakref.finalize(self, stack.pop_all().close)

    def _open(self) -> Any:
        if not self._close.alive:
            raise ValueError("these results have been closed")
        return self._file

    def paths(self) -> list[str]:
        return list(_walk(self._open()["/"]))

    def __contains__(self, path: str) -> bool:
        return path in self._open()

    def entry(self, path: str) -> Entry:
        dataset = self._open()[path]
        return Entry(np.dtype(dataset.dtype.str), dataset.shape, _attributes(dataset))

    def read(self, path: str, start: int = 0, stop: int | None = None) -> Array:
        dataset = self._open()[path]
        return np.asarray(dataset[start:stop] if dataset.shape else dataset[()], dataset.dtype.str)

    def close(self) -> None:
        self._close()
