"""The rows of a text file or a workbook, as cells of text."""

import csv
import io
import re
import warnings
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from itertools import islice
from typing import Any

from tankcfd.errors import InputError, Place
from tankcfd.reading import limits
from tankcfd.reading.text import decode, quoted, suggest

Row = tuple[int, list[str]]
"""A row's number in its file, counted from 1, and its cells."""

_SEPARATORS = "\t;|,"
"""The comma comes last, since numbers and titles hold commas whatever parts the cells."""
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def read_rows(content: bytes, name: str, sheet: str | None) -> tuple[str | None, Iterator[Row]]:
    """The separator (None for a workbook), and the rows that are not empty."""
    if content.startswith(_OLD_EXCEL):
        raise InputError("this is an old .xls workbook, or has a password", Place(name), "save it as .xlsx or .csv")
    if content.startswith(b"PK\x03\x04"):
        return None, _workbook_rows(content, name, sheet)
    if sheet is not None:
        raise InputError(f'{name} is not a workbook, so it has no "sheet"')
    if content.count(b"\n") > limits.TABLE_ROWS:
        raise _too_long(name)
    text = decode(content, name)
    if text.count("\n") > limits.TABLE_ROWS:
        raise _too_long(name)
    lines = text.split("\n")
    if stated := re.match(r'"?sep=([\t;|,])', lines[0]):
        lines[0] = ""
    separator = stated[1] if stated else _separator(lines)
    return separator, _text_rows(lines, separator, name)


def _too_long(name: str) -> InputError:
    return InputError(f"the table is past the limit of {limits.TABLE_ROWS:,} rows", Place(name))


def _too_wide(name: str, row: int) -> InputError:
    return InputError(f"row {row} is past the limit of {limits.TABLE_COLUMNS:,} columns", Place(name, row))


def _separator(lines: list[str]) -> str:
    sample = [re.sub(r'"[^"]*"', "x", line[:2000]).strip() for line in islice(filter(str.strip, lines), 200)]
    counts = {separator: sum(separator in line for line in sample) for separator in _SEPARATORS}
    most = max(counts.values())
    return next((separator for separator, count in counts.items() if 2 * count > most), ",")


def _text_rows(lines: list[str], separator: str, name: str) -> Iterator[Row]:
    def checked() -> Iterator[str]:
        for number, line in enumerate(lines, 1):
            if len(line) > limits.TABLE_COLUMNS and line.rstrip(separator).count(separator) >= limits.TABLE_COLUMNS:
                raise _too_wide(name, number)
            # The space takes the place of a line break inside quotes.
            yield (line[: 100 * limits.TABLE_COLUMNS] if line.endswith(separator * 2000) else line) + " "

    reader, number = csv.reader(checked(), delimiter=separator, skipinitialspace=True), 1
    try:
        for cells in reader:
            if reader.line_num - number > 20:
                raise csv.Error("a quote is not closed")
            if reader.line_num > number and any(cell.count(separator) > 1 for cell in cells):
                raise csv.Error("a quote is not closed")
            if cells and (cells[0].strip() or any(map(str.strip, cells))):
                yield number, cells
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"row {number} cannot be read: {error}", Place(name, number), "check its quotes") from None


def _workbook_rows(content: bytes, name: str, sheet: str | None) -> Iterator[Row]:
    try:
        for number, values in enumerate(_worksheet(content, name, sheet).iter_rows(values_only=True), 1):
            if number > limits.TABLE_ROWS:
                raise _too_long(name)
            if any(value is not None for value in values[limits.TABLE_COLUMNS :]):
                raise _too_wide(name, number)
            cells = [_as_text(value) for value in values[: limits.TABLE_COLUMNS]]
            if any(cells):
                yield number, cells
    except InputError:
        raise
    except Exception as error:
        # A damaged workbook fails inside zipfile, the XML parser or openpyxl, each with errors of its own.
        raise InputError(f"this cannot be read as an .xlsx workbook ({error})", Place(name), "save it again") from None


def _worksheet(content: bytes, name: str, sheet: str | None) -> Any:
    import zipfile

    import openpyxl

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > limits.WORKBOOK_BYTES:
            cause = f"unpacked, the workbook is past the limit of {limits.WORKBOOK_BYTES / 1e6:g} MB"
            raise InputError(cause, Place(name), "save the sheet as .csv")
    with warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    sheets = {worksheet.title: worksheet for worksheet in book.worksheets}
    for worksheet in sheets.values():
        # Some programs record a wrong size, which would cut the table short.
        worksheet.reset_dimensions()
    if sheet is not None:
        if sheet not in sheets:
            raise InputError(f"{name} has no sheet {quoted(sheet)}", cure=suggest(sheet, sheets))
        return sheets[sheet]
    tops = {
        title: [list(filter(None, map(_as_text, row))) for row in worksheet.iter_rows(max_row=200, values_only=True)]
        for title, worksheet in sheets.items()
        if worksheet.sheet_state == "visible"
    }
    # A sheet of notes has no rows of numbers.
    filled = [title for title, rows in tops.items() if any(sum(cell[0].isdigit() for cell in row) > 1 for row in rows)]
    filled = filled or [title for title, rows in tops.items() if any(rows)]
    if len(filled) > 1:
        raise InputError(f'{name} has several sheets: add "sheet" beside "file"', cure=suggest("", filled))
    return sheets[filled[0]] if filled else book.worksheets[0]


def _as_text(value: Any) -> str:
    if isinstance(value, datetime | date):
        return value.isoformat()
    if isinstance(value, time):
        value = datetime.combine(date.min, value) - datetime.min
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if isinstance(value, float):
        # An exponent marks the point as a decimal point, whatever text the column also holds.
        return f"{value!r}e0" if re.fullmatch(r"-?[0-9]{1,3}\.[0-9]{3}", repr(value)) else repr(value)
    return "" if value is None else " ".join(str(value).split())
