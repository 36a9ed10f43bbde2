"""Changes single keys of a case, as `--set` and sweeps do."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from tankcfd.case import keys
from tankcfd.errors import InputError, Place
from tankcfd.reading import limits
from tankcfd.reading.document import Document, KeyPath, Node, Source, from_python
from tankcfd.reading.text import did_you_mean, quoted, readable, suggest
from tankcfd.reading.validation import keys_at, unknown_key_cure
from tankcfd.reading.yaml_file import parse_yaml

Settings = Mapping[str, Any] | Iterable[str]
"""Python values by dotted path, or texts like `path.to.key=VALUE` with the value in YAML."""

_SINGLE_OR_PER_AXIS = ("cell", "diffusivity")
_BY_SPECIES = ("concentration", "initial", "load", "parameters")


def parsed(settings: Settings) -> Iterator[tuple[str, Node]]:
    """Each dotted path with its value, whose errors name the setting."""
    if isinstance(settings, Mapping):
        for dotted, value in settings.items():
            yield readable(dotted), from_python(value, f"setting {readable(dotted)[:200]}").root
        return
    for setting in [settings] if isinstance(settings, str) else settings:
        dotted, equals, text = readable(setting).partition("=")
        if not (equals and dotted.strip() and text.strip()):
            cure = "write it as path.to.key=VALUE; the value null takes a key out"
            raise InputError(f"{quoted(setting)} sets nothing", Place("--set"), cure)
        yield dotted, parse_yaml(text.strip(), f"--set {dotted.strip()[:200]}", numbered=False).root


def with_settings(document: Document, settings: Settings) -> Document:
    """A copy with these keys changed. Other uses of an anchor stay as they were. An empty value takes its key out."""
    root = document.root
    for dotted, value in parsed(settings):
        source = Source(value.source.name)
        root = _replaced(root, key_path(root, dotted, source, removing=value.value is None), value, source)
    return Document(root)


def key_path(root: Node, dotted: str, source: Source, *, removing: bool = False, new_parts: bool = True) -> KeyPath:
    """The keys that a dotted path stands for, each of which a case can have."""
    words = re.sub(r"\[([0-9]+)\]", r".\1", unicodedata.normalize("NFC", dotted).strip()).split(".")
    if len(words) > limits.NESTING or not all(words):
        raise InputError(f"{quoted(dotted)} is not a path", source.place(None), "write it like tank.grid.cell")
    if words[:2] == ["tanks", "tank"] and root.child("tank") is not None:
        words = words[1:]
    path: KeyPath = ()
    node: Node | None = root
    while words:
        here = node.value if node else None
        names = list(here) if isinstance(here, dict) else []
        # A part's name may hold dots of its own.
        length = next((n for n in range(len(words), 1, -1) if ".".join(words[:n]) in names), 1)
        word, words = ".".join(words[:length]), words[length:]
        key: str | int = word
        if isinstance(here, list):
            if not (word.isascii() and word.isdigit() and len(word) < 10 and int(word) < len(here)):
                cure = f"it has {len(here)}, numbered from 0"
                raise InputError(
                    f"the list {quoted(path[-1] if path else '')} has no item {quoted(word)}", source.place(None), cure
                )
            key = int(word)
        elif word not in names:
            _check_new_key(path, word, names, bool(words) or removing, source, new_parts and not removing)
        path, node = (*path, key), node.child(key) if node else None
    return path


def _check_new_key(path: KeyPath, key: str, names: list[str], deeper: bool, source: Source, may_add: bool) -> None:
    known, place = keys_at(keys.Case, path), source.place(None)
    if known is not None:
        if key not in known:
            raise InputError(f"unknown key {quoted(key)}", place, unknown_key_cure(keys.Case, path, key))
    elif path[-1] not in _BY_SPECIES:
        # A misspelt name would add a second part beside the one that was meant.
        near = did_you_mean(key, names)
        if (deeper and near) or (not may_add and (deeper or near)):
            whole = f"{'.'.join(map(str, path))}.{key[:200]}={{...}}"
            cure = f"{near} A new one is set whole: {whole}" if may_add else suggest(key, names)
            raise InputError(f"there is no {quoted(key)} in {quoted(path[-1])}", place, cure)


def _replaced(node: Node | None, path: KeyPath, value: Node, source: Source, above: str | int = "") -> Node:
    if not path:
        return value
    key, here = path[0], node.value if node else None
    child = node.child(key) if node else None
    if node and isinstance(here, list) and isinstance(key, int):
        items = [] if value.value is None and len(path) == 1 else [_replaced(child, path[1:], value, source)]
        return node._replace(value=[*here[:key], *items, *here[key + 1 :]])
    if node and isinstance(here, str) and above in _SINGLE_OR_PER_AXIS:
        node = node._replace(value=(here := dict.fromkeys("xyz", node)))
        child = node.child(key)
    if value.value is None and child is None:
        return node or Node({}, source)
    entries = dict(here) if isinstance(here, dict) else {}
    entries[str(key)] = _replaced(child, path[1:], value, source, key)
    if value.value is None and len(path) == 1:
        del entries[str(key)]
    return node._replace(value=entries) if node and isinstance(here, dict) else Node(entries, source)
