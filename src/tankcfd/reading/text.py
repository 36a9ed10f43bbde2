"""The bytes of a user's file, and the text that they hold however it was saved."""

import codecs
import difflib
import os
import re
from collections.abc import Iterable
from pathlib import Path

from tankcfd.errors import InputError, Place

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ODD_SPACES = "\u00a0\u2002\u2003\u2007\u2009\u200a\u202f\u3000\u0085\u2028\u2029\f"
_INVISIBLE = "\ufeff\u200b\u200e\u200f\u2060\u00ad\x1a"
_CONTROL = re.compile("[\x00-\x08\x0b\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_NOT_UTF8 = re.compile("[\udc80-\udcff]+")
_NO_WESTERN_WORD = re.compile("[^\x00-\x7f\udca0\xa0]{3,}")
_SAVE_AS = "save it as UTF-8 text"


def system_path(name: str) -> Path:
    """The path that a name in a user's file stands for, even where the locale cannot spell it."""
    try:
        os.fsencode(name)
    except UnicodeEncodeError:
        name = os.fsdecode(name.encode("utf-8", "replace"))
    return Path(name)


def readable(name: str | Path) -> str:
    """A path or command-line argument as proper text, even where the locale could not decode it."""
    try:
        return str(name).encode("utf-8", "surrogateescape").decode("utf-8", "replace")
    except UnicodeEncodeError:
        return str(name).encode("utf-8", "replace").decode()


def read_bytes(path: Path, limit: int) -> bytes:
    """The contents of a file of at most `limit` bytes."""
    name = readable(path)
    try:
        size = path.stat().st_size
        with path.open("rb") as file:
            # A pipe has no size until it has been read.
            content = b"" if size > limit else file.read(size or limit + 1)
    except FileNotFoundError:
        beside = [readable(other) for other in os.listdir(path.parent)] if path.parent.is_dir() else []  # noqa: PTH208
        raise InputError(f'there is no file "{name}"', cure=did_you_mean(readable(path.name), beside)) from None
    except OSError as error:
        raise InputError(f'cannot read "{name}": {(error.strerror or str(error)).lower()}') from None
    except ValueError:
        raise InputError(f"{name!r} cannot be the name of a file") from None
    if max(size, len(content)) > limit:
        raise InputError(f'"{name}" is larger than the limit of {limit / 1e6:g} MB')
    return content


def decode(content: bytes, file_name: str, *, keeps_words: bool = False) -> str:
    """The text in UTF-8, UTF-16, UTF-32 or Windows-1252, with plain spaces and line ends.

    Other code pages spell numbers alike, so they are refused only if the caller `keeps_words` outside comments.
    """
    encoding = next((encoding for mark, encoding in _MARKS if content.startswith(mark)), None)
    start = content[:400]
    if encoding is None and start.count(0) > len(start) / 8:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        return tidy(content.decode(encoding or "utf-8"), file_name)
    except UnicodeDecodeError:
        if encoding is not None:
            raise InputError(
                f"this is cut short, or is not {encoding.upper()} text", Place(file_name), _SAVE_AS
            ) from None
    # Byte by byte, since a line may have been pasted from a file in the other encoding.
    text = content.decode("utf-8", "surrogateescape")
    for number, line in enumerate(text.split("\n") if keeps_words else (), 1):
        if any(_NOT_UTF8.search(run) for run in _NO_WESTERN_WORD.findall(f" {line}".partition(" #")[0])):
            raise InputError("this is not text in UTF-8, UTF-16 or Windows-1252", Place(file_name, number), _SAVE_AS)
    text = _NOT_UTF8.sub(lambda run: run[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace"), text)
    return tidy(text, file_name)


def is_plain(text: str) -> bool:
    """Whether XML and HDF5 can hold it."""
    return not _CONTROL.search(text) and "\f" not in text


def tidy(text: str, file_name: str) -> str:
    """Text without the characters that word processors and web pages put in unseen."""
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    for character in _ODD_SPACES + _INVISIBLE:
        if character in text:
            text = text.replace(character, " " if character in _ODD_SPACES else "")
    if found := _CONTROL.search(text):
        place = Place(file_name, text.count("\n", 0, found.start()) + 1)
        raise InputError(f"this is not plain text: it holds the character U+{ord(found[0]):04X}", place, _SAVE_AS)
    return text


def quoted(text: object) -> str:
    """A user's text in quotes, cut short enough for a message."""
    shown = " ".join(str(text)[:200].splitlines())
    return f'"{shown if len(shown) <= 70 else shown[:67] + "..."}"'


def listed(names: Iterable[str], last: str = "and") -> str:
    """`a, b and c`, cut short enough for a message."""
    items = list(names)
    if len(items) > 24:
        items = [*items[:20], f"{len(items) - 20} more"]
    return f"{', '.join(items[:-1])} {last} {items[-1]}" if len(items) > 1 else "".join(items) or "none"


def did_you_mean(word: str, known: Iterable[str]) -> str | None:
    """A cure that names the nearest known word, if one is near."""
    by_lower = {name.lower(): name for name in known}
    near = difflib.get_close_matches(word[:100].lower(), by_lower, n=1, cutoff=0.65)
    return f'did you mean "{by_lower[near[0]]}"?' if near else None


def suggest(word: str, known: Iterable[str]) -> str:
    """A cure that names the nearest known word, or else all of them."""
    names = list(known)
    return did_you_mean(word, names) or (f"choose from {listed(names)}" if names else "there are none")
