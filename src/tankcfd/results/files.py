"""Writing files so that a crash leaves either the old one or the new, under names that suit any locale."""

import contextlib
import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

PARTIAL = ".partial"


def utf8(text: str) -> bytes:
    """The text as valid UTF-8, even if it came from a file name that the locale could not decode."""
    try:
        return text.encode("utf-8", "surrogateescape").decode("utf-8", "replace").encode()
    except UnicodeEncodeError:
        return text.encode("utf-8", "replace")


def native(name: str) -> str:
    """A file name that the system accepts whatever the locale's encoding."""
    return os.fsdecode(utf8(name))


def sync(path: Path) -> None:
    """Wait until a file is on the disk, so that it outlasts a crash of the machine."""
    with path.open("r+b") as file:
        os.fsync(file.fileno())


@contextlib.contextmanager
def replacing(path: Path, *, durable: bool = False) -> Iterator[Path]:
    """A path to write, which takes the place of `path` if all goes well."""
    partial = path.with_name(path.name + PARTIAL)
    try:
        yield partial
        if durable:
            sync(partial)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_json(path: Path, data: Any) -> None:
    with replacing(path) as partial:
        partial.write_text(json.dumps(data), encoding="ascii")


def read_json(path: Path) -> Any:
    """The file's contents, or None if it is missing or damaged."""
    try:
        return json.loads(path.read_bytes())
    except (FileNotFoundError, NotADirectoryError, ValueError):
        return None
