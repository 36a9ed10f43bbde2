"""Reads YAML without guessing types: every scalar stays text, so `NO`, `010` and `1:30` mean what was typed."""

import re
import unicodedata
from collections.abc import Callable
from functools import lru_cache
from os import PathLike
from pathlib import Path
from typing import Any

import yaml

from tankcfd.errors import InputError, Place
from tankcfd.reading import limits
from tankcfd.reading.document import Document, Mark, Node, Source
from tankcfd.reading.text import decode, quoted, read_bytes, readable, tidy

__all__ = ["Document", "parse_yaml", "read_yaml"]

_Parser = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_NOTHING = ("", "~", "null", "Null", "NULL")
_HARMLESS_TAGS = {None, "!", *(f"tag:yaml.org,2002:{kind}" for kind in ("str", "int", "float", "bool", "map", "seq"))}
_TOO_DEEP = f"this is nested deeper than the limit of {limits.NESTING} levels"
_COMMA_CURE = "write decimals with a point and no commas in thousands; put a space after a comma between values"


def read_yaml(path: str | PathLike[str]) -> Document:
    return parse_yaml(read_bytes(Path(path), limits.YAML_BYTES), readable(Path(path)))


def parse_yaml(text: str | bytes, file_name: str, *, numbered: bool = True) -> Document:
    """Bytes may be in any encoding that `decode` knows. The same contents are parsed only once."""
    if len(text) > limits.YAML_BYTES:
        raise InputError(f"this is larger than the limit of {limits.YAML_BYTES / 1e6:g} MB", Place(file_name))
    return Document(_parse(text, file_name, numbered))


@lru_cache(maxsize=32)
def _parse(content: str | bytes, file_name: str, numbered: bool) -> Node:
    text = (
        decode(content, file_name, keeps_words=True)
        if isinstance(content, bytes)
        else tidy(readable(content), file_name)
    )
    source = Source(file_name, unicodedata.normalize("NFC", text), numbered)
    # YAML forbids a tab even on a line that holds nothing else, or only a comment.
    parser = _Parser(re.sub(r"(?m)^[ \t]+(?=#|$)", lambda blank: " " * len(blank[0]), source.text))
    try:
        return _Composer(parser.get_event, source).document()
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, source) from None
    except (yaml.YAMLError, ValueError) as error:
        raise InputError(f"this is not valid YAML: {error}", Place(file_name)) from None
    finally:
        parser.dispose()


def _mark(mark: Any) -> Mark:
    return mark.line, mark.column


def _syntax_error(error: yaml.MarkedYAMLError, source: Source) -> InputError:
    problem, context = error.problem or "", error.context or ""
    place = source.place(_mark(error.problem_mark))
    if "nesting depth" in problem:
        return InputError(_TOO_DEEP, place)
    line = source.lines[(place.line or 1) - 1]
    if "\t" in line[: max(place.column or 0, len(line) - len(line.lstrip()))]:
        return InputError("YAML does not allow a tab here", place, "indent with spaces")
    cure = "check the indentation, and that a space follows each colon"
    if "flow" in context or "quoted" in context:
        cure = "check that each bracket and quote is closed, and that commas part the values"
    if "escape" in problem or "hexdecimal" in problem:
        cure = "write a path with / or without double quotes"
    elif error.context_mark and ("flow" in context or "quoted" in context or "simple key" in context):
        place = source.place(_mark(error.context_mark))
    return InputError(f"this is not valid YAML: {problem}", place, cure)


class _Composer:
    """Builds nodes from the parser's events, counting as it goes, so that a limit stops it at once."""

    def __init__(self, next_event: Callable[[], Any], source: Source) -> None:
        self.next, self.source = next_event, source
        self.anchors: dict[str, tuple[Node, int, int]] = {}
        self.count = self.deepest = 0

    def error(self, event: Any, cause: str, cure: str | None = None) -> InputError:
        return InputError(cause, self.source.place(_mark(event.start_mark)), cure)

    def document(self) -> Node:
        root = Node(None, self.source)
        while not isinstance(event := self.next(), yaml.StreamEndEvent):
            if isinstance(event, yaml.DocumentStartEvent):
                node = self.node(self.next(), 0)
                if node.value is not None and root.value is not None:
                    raise self.error(event, "a second YAML document starts here", "a file holds one: remove the ---")
                root = root if node.value is None else node
        return root

    def node(self, event: Any, depth: int, key_mark: Mark | None = None) -> Node:
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise self.error(event, f"no anchor &{event.anchor} is complete before this alias")
            node, size, height = self.anchors[event.anchor]
            self.grow(event, size, depth + height)
            return node._replace(key_mark=key_mark)
        if event.tag not in _HARMLESS_TAGS:
            raise self.error(event, f"YAML tags such as {quoted(event.tag)} are not read", "leave the tag out")
        count, deepest, self.deepest = self.count, self.deepest, 0
        self.grow(event, 1, depth)
        value: str | list[Node] | dict[str, Node] | None
        if isinstance(event, yaml.ScalarEvent):
            value = None if not event.style and event.value in _NOTHING else event.value
        elif isinstance(event, yaml.SequenceStartEvent):
            value = self.sequence(event, depth)
        else:
            value = self.mapping(event, depth)
        node = Node(value, self.source, _mark(event.start_mark), key_mark)
        if event.anchor:
            self.anchors[event.anchor] = node, self.count - count, self.deepest - depth
        self.deepest = max(deepest, self.deepest)
        return node

    def grow(self, event: Any, size: int, depth: int) -> None:
        self.count += size
        self.deepest = max(self.deepest, depth)
        if depth > limits.NESTING:
            raise self.error(event, _TOO_DEEP)
        if self.count > limits.YAML_VALUES:
            cause = f"with its aliases written out, this file is past the limit of {limits.YAML_VALUES:,} values"
            raise self.error(event, cause, "keep long series in tables")

    def sequence(self, start: Any, depth: int) -> list[Node]:
        items, previous, suspect, spaced = [], None, None, False
        while not isinstance(event := self.next(), yaml.SequenceEndEvent):
            items.append(self.node(event, depth + 1))
            if start.flow_style and _splits_number(previous, event):
                suspect = suspect or (previous, event)
                spaced = spaced or bool(re.match("0[0-9]", event.value))
            elif isinstance(previous, yaml.ScalarEvent):
                spaced = spaced or _between(previous, event) > 1
            previous = event
        # [1,5] is a fair way to write two numbers. [1,5, 5] and [4,000] are not.
        if suspect and spaced:
            raise self.comma_error(*suspect)
        return items

    def mapping(self, start: Any, depth: int) -> dict[str, Node]:
        own: dict[str, Node] = {}
        merged: dict[str, Node] = {}
        previous = None
        while not isinstance(key := self.next(), yaml.MappingEndEvent):
            if not isinstance(key, yaml.ScalarEvent):
                raise self.error(key, "a key must be plain text")
            event = self.next()
            node = self.node(event, depth + 1, _mark(key.start_mark))
            if start.flow_style and node.value is None and _splits_number(previous, key, whole=False):
                raise self.comma_error(previous, key)
            if node.value is None and not key.style and ":" in key.value:
                raise self.error(key, f"{quoted(key.value)} has no space after its colon", "add one")
            if key.value == "<<" and not key.style:
                for part in node.value if isinstance(node.value, list) else [node]:
                    if not isinstance(part.value, dict):
                        raise self.error(key, "<< merges mappings only", "write <<: *anchor")
                    merged.update({name: item for name, item in part.value.items() if name not in merged})
            elif key.value in own:
                first = own[key.value].place(at_key=True).line
                raise self.error(key, f"the key {quoted(key.value)} is repeated", f"it is already on line {first}")
            else:
                own[key.value] = node
            previous = event
        return merged | own

    def comma_error(self, before: Any, after: Any) -> InputError:
        number = quoted(f"{before.value},{after.value}")
        return self.error(before, f"inside brackets, the comma splits {number} into two values", _COMMA_CURE)


def _between(before: Any, after: Any) -> int:
    return after.start_mark.index - before.end_mark.index


def _splits_number(before: Any, after: Any, whole: bool = True) -> bool:
    """Whether nothing but a comma stands between digits."""
    return (
        isinstance(before, yaml.ScalarEvent)
        and isinstance(after, yaml.ScalarEvent)
        and _between(before, after) == 1
        and not (before.style or after.style)
        and bool(re.fullmatch(r"[-+]?[0-9]+" if whole else r".*[0-9]", before.value))
        and after.value[:1].isdigit()
    )
