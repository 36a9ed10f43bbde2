"""The numbers in a table's column, whichever marks they use for decimals and thousands."""

import re
from collections.abc import Iterable

import numpy as np

from tankcfd.errors import InputError
from tankcfd.numerics.arrays import Floats
from tankcfd.reading.text import quoted
from tankcfd.reading.units import split_quantity

_GAPS = {"", "-", "--", "---", "–", "—", "?", "nan", "na", "n/a", "n.a.", "#n/a", "#nv", "null", "none"}
_SIGNS = {"point": ".", "comma": ","}
_EITHER = re.compile(r"[-+−]?[1-9][0-9]{0,2}[.,][0-9]{3}")
"""Such as 4,200 and 4.200, where the mark may part thousands."""
_ANY_EITHER = re.compile(rf"(?m)^{_EITHER.pattern}$")


def _telling(mark: str, other: str) -> re.Pattern[str]:
    """Matches a cell that shows `mark` to be the decimal mark."""
    grouped = rf"[0-9]{{1,3}}(?:[{other} '][0-9]{{3}})"
    decimal = rf"(?:[0-9]*|{grouped}+)[{mark}][0-9]+(?:[eE][-+]?[0-9]+)?"
    return re.compile(
        rf"(?m)^(?!{_EITHER.pattern}$)[-+−]?(?:{decimal}|[0-9]{{1,3}}(?:[{other}][0-9]{{3}}){{2,}})$",
    )


_TELLING = {"point": _telling(".", ","), "comma": _telling(",", ".")}


class BadCell(Exception):
    def __init__(self, row: int, cause: str, cure: str | None = None) -> None:
        self.row, self.cause, self.cure = row, cause, cure


def decimal_marks(blocks: Iterable[str]) -> set[str]:
    """Which of "point" and "comma" some cell uses beyond doubt. Each block has one cell a line."""
    marks: set[str] = set()
    for block in blocks:
        marks |= {
            mark
            for mark, sign in _SIGNS.items()
            if mark not in marks and sign in block and _TELLING[mark].search(block)
        }
    return marks


def parse_numbers(text: str, decimal: str | None) -> Floats:
    """One cell a line; NaN for a gap. With no `decimal` mark known, a cell that could be read both ways is refused."""
    plain = None
    if decimal == "comma":
        plain = None if "." in text else text.replace(",", ".")
    elif decimal == "point" or not _ANY_EITHER.search(text):
        plain = text
    if plain is not None and "_" not in plain:
        try:
            values = np.array([cell or "nan" for cell in plain.split("\n")], dtype=float)
            if not (np.abs(values) > 1e100).any():
                return values
        except ValueError:
            pass
    cells = text.split("\n")
    known: dict[str, float] = {}
    for row, cell in enumerate(cells):
        if cell not in known:
            known[cell] = _number(row, cell, decimal)
    return np.array([known[cell] for cell in cells])


def _number(row: int, cell: str, decimal: str | None) -> float:
    if cell.lower() in _GAPS:
        return np.nan
    spelt = cell
    if _EITHER.fullmatch(cell):
        if decimal is None:
            cause = f"the {'comma' if ',' in cell else 'point'} in {quoted(cell)} could mark thousands or decimals"
            raise BadCell(row, cause, 'say which marks decimals: "decimal: point" or "decimal: comma" beside "file"')
        spelt = cell.replace(",", ".") if _SIGNS[decimal] in cell else re.sub("[.,]", "", cell)
    try:
        number, unit = split_quantity(spelt)
        if not unit and abs(float(number)) <= 1e100:
            return float(number)
    except InputError:
        pass
    raise BadCell(row, f"{quoted(cell)} is not a number", "leave a missing value empty; units go in the header")
