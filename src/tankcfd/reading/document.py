"""Data that remembers where in a user's file each value stands."""

import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from typing import Any, NamedTuple

from tankcfd.errors import InputError, Place
from tankcfd.reading import limits
from tankcfd.reading.text import quoted, readable

KeyPath = tuple[str | int, ...]
Mark = tuple[int, int]
"""Line and column, counted from 0."""


@dataclass(frozen=True, eq=False)
class Source:
    """A file, or a setting from the command line."""

    name: str
    text: str = ""
    numbered: bool = True
    """Whether errors give a line and column."""

    @cached_property
    def lines(self) -> list[str]:
        return self.text.split("\n")

    def place(self, mark: Mark | None) -> Place:
        if mark is None or not self.numbered:
            return Place(self.name)
        line = min(mark[0], len(self.lines) - 1)
        return Place(self.name, line + 1, mark[1] + 1, self.lines[line].replace("\t", " "))


class Node(NamedTuple):
    """Never changed once made, so that aliases and documents can share it."""

    value: "str | list[Node] | dict[str, Node] | None"
    source: Source
    mark: Mark | None = None
    key_mark: Mark | None = None

    def child(self, key: str | int) -> "Node | None":
        if isinstance(self.value, dict):
            return self.value.get(str(key))
        if isinstance(self.value, list) and isinstance(key, int) and 0 <= key < len(self.value):
            return self.value[key]
        return None

    def place(self, at_key: bool = False) -> Place:
        """A single value is pointed at directly, anything else by its key."""
        direct = isinstance(self.value, str) and not at_key
        return self.source.place(self.mark if direct else self.key_mark or self.mark)

    def plain(self) -> Any:
        value = self.value
        if isinstance(value, dict):
            return {key: node.plain() for key, node in value.items()}
        return [node.plain() for node in value] if isinstance(value, list) else value


class Places(Mapping[KeyPath, Place]):
    """Works a place out only when it is asked for."""

    def __init__(self, root: Node) -> None:
        self._root = root

    def __getitem__(self, path: KeyPath) -> Place:
        node = self._root
        for key in path:
            if (child := node.child(key)) is None:
                raise KeyError(path)
            node = child
        return node.place()

    def __iter__(self) -> Iterator[KeyPath]:
        waiting: list[tuple[KeyPath, Node]] = [((), self._root)]
        while waiting:
            path, (value, *_) = waiting.pop()
            yield path
            if isinstance(value, dict):
                waiting += [((*path, key), node) for key, node in value.items()]
            elif isinstance(value, list):
                waiting += [((*path, index), node) for index, node in enumerate(value)]

    def __len__(self) -> int:
        return sum(1 for _ in self)


@dataclass(frozen=True, eq=False)
class Document:
    root: Node

    @cached_property
    def data(self) -> Any:
        """Dicts, lists, `str` for every scalar and None for an empty one. Aliases are separate copies."""
        return self.root.plain()

    @property
    def places(self) -> Mapping[KeyPath, Place]:
        return Places(self.root)

    def place(self, path: KeyPath, at_key: bool = False) -> Place:
        """Where this key stands, or else the nearest one above it that the document has."""
        node = self.root
        for key in path:
            if (child := node.child(key)) is None:
                return node.place(at_key=True)
            node = child
        return node.place(at_key)

    def error(self, path: KeyPath, cause: str, cure: str | None = None, *, at_key: bool = False) -> InputError:
        return InputError(cause, self.place(path, at_key), cure)


def from_python(data: Any, name: str) -> Document:
    """Python data as if it had been read from a file of this name."""
    source, count = Source(name), 0

    def node(value: Any, depth: int) -> Node:
        nonlocal count
        count += 1
        if depth > limits.NESTING or count > limits.YAML_VALUES:
            cause = f"this is past the limit of {limits.NESTING} levels or of {limits.YAML_VALUES:,} values"
            raise InputError(cause, Place(name))
        if hasattr(value, "tolist"):
            value = value.tolist()
        if value is None:
            return Node(None, source)
        if isinstance(value, bool):
            return Node(str(value).lower(), source)
        if isinstance(value, str | int | float | PathLike):
            return Node(unicodedata.normalize("NFC", readable(str(value))), source)
        if isinstance(value, Mapping):
            return Node(
                {str(node(str(key), depth).value): node(item, depth + 1) for key, item in value.items()}, source
            )
        if isinstance(value, Sequence) and not isinstance(value, bytes):
            return Node([node(item, depth + 1) for item in value], source)
        raise InputError(f"{quoted(repr(value))} is not text, a number, a list or a mapping", Place(name))

    return Document(node(data, 0))
