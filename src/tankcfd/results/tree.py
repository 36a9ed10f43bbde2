"""What results.h5 and the journal of an unfinished run both are: arrays by path, each with a few attributes."""

import json
import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, Protocol
from urllib.parse import unquote

import numpy as np
from numpy.typing import NDArray

from tankcfd.results.files import utf8

Array = NDArray[Any]
BLOCK_BYTES = 1 << 22


class Entry(NamedTuple):
    dtype: np.dtype[Any]
    shape: tuple[int, ...]
    attributes: Mapping[str, Any]

    @property
    def row_bytes(self) -> int:
        return self.dtype.itemsize * math.prod(self.shape[1:])


class Tree(Protocol):
    @property
    def about(self) -> Mapping[str, Any]:
        """The attributes of the root."""

    def paths(self) -> list[str]:
        """Every array; those of one group in the order of writing."""

    def __contains__(self, path: str) -> bool: ...

    def entry(self, path: str) -> Entry: ...

    def read(self, path: str, start: int = 0, stop: int | None = None) -> Array:
        """These rows of an array, or all of it."""

    def close(self) -> None: ...


def path_of(*names: str) -> str:
    """A path from names that may hold any character."""
    escaped = (utf8(name).decode().replace("%", "%25").replace("/", "%2F") for name in names)
    return "/".join("%2E" if name == "." else name for name in escaped)


def names_of(path: str) -> list[str]:
    return [unquote(name) for name in path.split("/")]


def blocks(tree: Tree, path: str) -> Iterator[tuple[int, Array]]:
    """An array of one or more dimensions a few rows at a time, each block with the number of its first row."""
    entry = tree.entry(path)
    rows = max(1, BLOCK_BYTES // max(1, entry.row_bytes))
    for start in range(0, entry.shape[0], rows):
        yield start, tree.read(path, start, min(start + rows, entry.shape[0]))


def text_array(text: str) -> Array:
    return np.array(utf8(text))


def json_array(data: Any) -> Array:
    return text_array(json.dumps(data, ensure_ascii=False))


def read_text(tree: Tree, path: str) -> str:
    return bytes(tree.read(path).item()).decode()
