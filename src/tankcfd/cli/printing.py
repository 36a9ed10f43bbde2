"""Results to standard output and all else to standard error, on any locale, and whether or not anyone is reading."""

import codecs
import contextlib
import io
import os
import sys
import warnings
from collections.abc import Iterable, Sequence
from typing import Any, TextIO

_IN_ASCII = {"³": "3", "²": "2", "µ": "u", "°": "deg", "±": "+-", "×": "x", "·": " ", "–": "-", "−": "-", "…": "..."}


def _spell_out(error: UnicodeError) -> tuple[bytes, int]:
    assert isinstance(error, UnicodeEncodeError)
    character = error.object[error.start]
    if "\udc80" <= character <= "\udcff":  # a byte of a file name, which goes out as it came in
        return bytes([ord(character) - 0xDC00]), error.start + 1
    return _IN_ASCII.get(character, character).encode("ascii", "backslashreplace"), error.start + 1


def prepare_streams() -> None:
    codecs.register_error("tankcfd", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="tankcfd")

    def show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
        warn(str(message))

    warnings.showwarning = show_warning


def _write(stream: TextIO | None, text: str) -> None:
    if stream is None:
        return
    try:
        stream.write(text + "\n")
        stream.flush()
    except OSError:
        # Or Python would fail again on the same text as it exits.
        with open(os.devnull, "w") as nowhere:  # noqa: PTH123
            os.dup2(nowhere.fileno(), stream.fileno())
        raise


def show(text: str = "") -> None:
    """Print a result."""
    with contextlib.suppress(BrokenPipeError):
        _write(sys.stdout, text)


def say(text: str) -> None:
    """Print progress or a message. A log that cannot be written must not end a run."""
    with contextlib.suppress(OSError):
        _write(sys.stderr, text)


def warn(text: str) -> None:
    say(f"warning: {text}")


def table(rows: Iterable[Sequence[str]], *, left: int = 1) -> str:
    """Rows in columns: the first `left` of them ranged left, and the others right."""
    rows = list(rows)
    widths = [max(len(row[column]) for row in rows if column < len(row)) for column in range(max(map(len, rows)))]

    def line(row: Sequence[str]) -> str:
        cells = (cell.ljust(widths[at]) if at < left else cell.rjust(widths[at]) for at, cell in enumerate(row))
        return "  ".join(cells).rstrip()

    return "\n".join(map(line, rows))


def number(value: float | None) -> str:
    """Four figures, with an exponent only far from 1."""
    if value is None:
        return "-"
    return f"{value:.0f}" if 9999 < abs(value) < 1e9 else f"{value + 0.0:.4g}"


def duration(seconds: float) -> str:
    """In the unit that an engineer would use."""
    for unit, size, least in (("d", 86400, 3), ("h", 3600, 1), ("min", 60, 2)):
        if seconds >= least * size:
            return f"{number(seconds / size)} {unit}"
    return f"{number(seconds)} s"


def unit_name(unit: str) -> str:
    """A stored unit under its usual name, with the same value."""
    return {"g/m3": "mg/L", "mol/m3": "mmol/L"}.get(unit, unit.replace("m3", "m³").replace("m2", "m²"))
