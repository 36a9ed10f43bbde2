"""Tables as spreadsheets and control systems save them: finds the header, and keeps the cells as text."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain, islice
from os import PathLike
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tankcfd.errors import InputError, Place
from tankcfd.numerics.arrays import Floats
from tankcfd.reading import limits
from tankcfd.reading.cells import BadCell, decimal_marks, parse_numbers
from tankcfd.reading.rows import Row, read_rows
from tankcfd.reading.text import quoted, read_bytes, readable
from tankcfd.reading.units import parse_unit

_LOOK_AHEAD = 200
_BLOCK = 10_000
"""How many cells are held as separate strings at a time."""
_DATA = re.compile(r"(?!1 ?/ ?[^\W\d])[-+−]?[.,]?[0-9]|[A-Za-z]{3,9}\.? [0-9]{1,2},? [0-9]{4}")
_BRACKETED = re.compile(r"(.*?)[\s_]*(?:\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\))")
_DATE_FORMAT = re.compile(r"(?i)[-dmyhs:./ ]*(yy|h:mm|m:ss)[-dmyhs:./ ]*|-+|units?:?|utc")
_DOTTED_KEY = re.compile(r"[a-z]{4,}\.\w")
_SPREADSHEET_ERROR = re.compile(r"#+|#[A-Z/0]+[!?]?")


class Column(NamedTuple):
    name: str
    unit: str | None
    """From brackets in the header, or from the row below it; not yet checked."""
    header: str
    number: int
    """Counted from 0."""


@dataclass(eq=False)
class Table:
    name: str
    columns: list[Column]
    header_row: int
    separator: str | None
    """None in a workbook."""
    rows: list[int] = field(default_factory=list)
    """Each data row's number in the file, counted from 1."""
    _blocks: dict[int, list[str]] = field(default_factory=dict)
    """Each column's cells, joined by line ends: a tenth of the memory of separate strings."""

    def texts(self, column: Column) -> list[str]:
        return "\n".join(self._blocks[column.number]).split("\n")

    def numbers(self, column: Column, decimal: str | None = None) -> Floats:
        """NaN stands for a gap. `decimal` is "point" or "comma"; without it, the table's own numbers must tell."""
        text = "\n".join(self._blocks[column.number])
        if column.unit and column.unit in text and not column.unit[0].isdigit():
            text = re.sub(rf"(?m)(?<=[0-9]) ?{re.escape(column.unit)}$", "", text)
        marks = {decimal} if decimal else decimal_marks([text])
        if not marks and ("," in text or ("." in text and self.separator not in (",", None))):
            marks = decimal_marks(chain.from_iterable(self._blocks.values()))
        if not marks and "," not in text and self.separator in (",", None):
            marks = {"point"}
        try:
            return parse_numbers(text, marks.pop() if len(marks) == 1 else None)
        except BadCell as bad:
            raise self.error(bad.row, column, bad.cause, bad.cure) from None

    def find(self, name: str, others: Iterable[str] = ()) -> Column | None:
        """The column of this name, in any letter case unless that would make it one of the `others`."""
        spelt = _folded(name)
        matches = [column for column in self.columns if name in (column.name, column.header)] or [
            column
            for column in self.columns
            if spelt in (_folded(column.name), _folded(column.header)) and column.name not in others
        ]
        if len(matches) > 1:
            cause = f"columns {matches[0].number + 1} and {matches[1].number + 1} are both named {quoted(name)}"
            raise InputError(cause, Place(self.name, self.header_row), "rename or remove one")
        return matches[0] if matches else None

    def error(self, row: int | np.integer | None, column: Column, cause: str, cure: str | None = None) -> InputError:
        """`row` counts data rows from 0; None is the header."""
        number = self.header_row if row is None else self.rows[row]
        where = f"row {number}, column {quoted(column.name) if column.name else column.number + 1}"
        return InputError(f"{where}: {cause}", Place(self.name, number), cure)


def read_table(path: str | PathLike[str], sheet: str | None = None) -> Table:
    return parse_table(read_bytes(Path(path), limits.TABLE_BYTES), readable(Path(path)), sheet)


def parse_table(content: bytes, name: str, sheet: str | None = None) -> Table:
    """A table of separated text or an .xlsx workbook, with at least one row below its header."""
    separator, rows = read_rows(content, name, sheet)
    top = [(number, [cell.strip() for cell in cells]) for number, cells in islice(rows, _LOOK_AHEAD)]
    if not top:
        raise InputError("the table is empty", Place(name))
    start = _find_header(top, name)
    header_row, headers = top[start]
    units = top[start + 1][1] if start + 1 < len(top) and _is_units(top[start + 1][1]) else []
    columns = [_column(index, headers, units) for index in range(_width(headers))]
    table = Table(name, columns, header_row, separator, _blocks={column.number: [] for column in columns})
    body = _checked(table, chain(top[start + (2 if units else 1) :], rows))
    while block := list(islice(body, _BLOCK // len(columns))):
        for column, cells in zip(columns, zip(*block, strict=False), strict=False):
            table._blocks[column.number].append("\n".join(map(str.strip, cells)))
    if not table.rows:
        raise InputError("the table has no rows below its header", Place(name, header_row))
    return table


def _checked(table: Table, rows: Iterable[Row]) -> Iterator[list[str]]:
    width = len(table.columns)
    for number, cells in rows:
        if cells[0][:1] == "#" and not _SPREADSHEET_ERROR.fullmatch(cells[0].strip()):
            continue
        table.rows.append(number)
        if len(cells) < width and table.separator is None:
            cells = cells + [""] * (width - len(cells))
        if len(cells) < width:
            cause = f"the row stops short, with {len(cells)} of {width} values"
            raise table.error(-1, table.columns[len(cells)], cause, "a missing value still needs its separator")
        if len(cells) > width and _width(cells) > width:
            cure = "with decimal commas, part the columns by semicolons" if table.separator == "," else None
            cause = f"the row has {_width(cells)} values, but the header names {width}"
            raise table.error(-1, Column("", None, "", width), cause, cure)
        yield cells


def _folded(name: str) -> str:
    return " ".join(name.casefold().split())


def _width(cells: list[str]) -> int:
    return next((index for index in range(len(cells), 0, -1) if cells[index - 1].strip()), 0)


def _is_data(cells: list[str]) -> bool:
    found = [bool(_DATA.match(cell)) for cell in cells if cell]
    return found[0] or 2 * sum(found) > len(found)


def _is_unit(text: str) -> bool:
    try:
        parse_unit(text)
    except InputError:
        return bool(_DATE_FORMAT.fullmatch(text[:100]))
    return True


def _is_units(cells: list[str]) -> bool:
    """`t` and `S` would pass for tonnes and seconds, but a row that has them is a header."""
    found = [
        (cell[0] in "[(" and "," not in cell) or bool(re.fullmatch(r"\w+/\w+", cell[:50])) or _is_unit(cell)
        for cell in cells
        if cell
    ]
    return not _is_data(cells) and cells[0] not in ("t", "T") and 2 * sum(found) > len(found)


def _find_header(top: list[Row], name: str) -> int:
    """The header is the last full row of text before the data, not counting a row of units."""
    widths = sorted(_width(cells) for _, cells in top)
    least = max(widths[len(widths) // 2] - 1, min(2, widths[-1]))
    named = [index for index, (_, cells) in enumerate(top) if not _is_data(cells)]
    full = [index for index in named if sum(map(bool, top[index][1])) >= least]
    for index in full[:1]:
        # Columns named by dotted keys may hold words, which would otherwise pass for a header.
        if 2 * sum(bool(_DOTTED_KEY.match(cell)) for cell in top[index][1]) > _width(top[index][1]):
            return index
    for index in full or [index for index in named if _width(top[index][1]) > 1]:
        below = [cells for _, cells in top[index + 1 :] if not cells[0].startswith("#")][:2]
        if below and (_is_data(below[0]) or (_is_units(below[0]) and _is_data(below[-1]))):
            return index
    if not named or (named[0] > 0 and not full):
        cure = 'name the columns in a row above the numbers, like "time [h], flow [m3/d]"'
        raise InputError("the table has no header", Place(name, top[0][0]), cure)
    return (full or named)[0]


def _column(index: int, headers: list[str], units: list[str]) -> Column:
    header = " ".join(unicodedata.normalize("NFC", headers[index][:500]).lstrip("#").split())
    name, unit = header, None
    if found := _BRACKETED.fullmatch(header):
        name, unit = found[1], (found[2] or found[3] or "").strip()
    elif "/" in (last := header.rpartition(" ")[2]) and last != header and _is_unit(last):
        name, unit = header.removesuffix(last).rstrip(", "), last
    elif index < len(units):
        bracketed = _BRACKETED.fullmatch(units[index][:500])
        unit = (bracketed[2] or bracketed[3] or "").strip() if bracketed and not bracketed[1] else units[index]
    return Column(name, unit if unit and unit.strip("-") else None, header, index)
