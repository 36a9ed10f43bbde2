"""A table whose rows are moments in time."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
from functools import lru_cache

import numpy as np

from tankcfd.errors import InputError
from tankcfd.numerics.arrays import Floats
from tankcfd.reading import dates
from tankcfd.reading.cells import BadCell
from tankcfd.reading.table import Column, Table, parse_table
from tankcfd.reading.text import quoted
from tankcfd.reading.units import factor_like, quantity

_TIME_NAME = re.compile(r"(?i)(date|time|elapsed)([ _/&-]*(time|stamp|of day|utc))?|t")
_DURATION = re.compile(r"([0-9]{1,9}):([0-5][0-9])(?::([0-5][0-9](?:[.,][0-9]+)?))?(?: ?([AaPp])[Mm])?")


@dataclass(eq=False)
class Series:
    table: Table
    times: Floats
    """Rising, in seconds; dates count from the first row."""
    columns: list[Column]
    """Those that have a name and are not the time."""
    first_date: datetime | None
    decimal: str | None
    _numbers: dict[Column, Floats] = field(default_factory=dict)

    def find(self, name: str, others: Iterable[str] = ()) -> Column | None:
        column = self.table.find(name, others)
        return column if column in self.columns else None

    def numbers(self, column: Column) -> Floats:
        """As they are written, with NaN for a gap. The array is shared: do not change it."""
        if column not in self._numbers:
            self._numbers[column] = self.table.numbers(column, self.decimal)
        return self._numbers[column]


@lru_cache(maxsize=8)
def parse_series(
    content: bytes,
    name: str,
    sheet: str | None = None,
    date_order: str | None = None,
    timezone: str | None = None,
    decimal: str | None = None,
) -> Series:
    """The same contents are parsed only once."""
    table = parse_table(content, name, sheet)
    clock, cells, used = _time_cells(table)
    first_date, zoned = None, True
    try:
        if dates.is_date(cells[0]):
            moments, zoned = dates.parse_dates(cells, date_order, timezone)
            times, first_date = moments - moments[0], dates.as_datetime(moments[0])
            if not zoned and (skipped := dates.skipped_hour(moments)):
                cause = f"an hour is missing before {quoted(cells[skipped])}, just when clocks go forward"
                raise BadCell(skipped, cause, f'{dates.CLOCK_CURE}; if not, "timezone: UTC"')
        else:
            times = _elapsed(table, clock, cells, decimal)
    except BadCell as bad:
        raise table.error(bad.row, clock, bad.cause, bad.cure) from None
    steps = np.diff(times)
    for row in np.flatnonzero(steps <= 0) + 1:
        how = "repeats" if steps[row - 1] == 0 else "goes back from"
        cause = f"the time {quoted(cells[row])} {how} that of row {table.rows[row - 1]}"
        cure = dates.CLOCK_CURE if not zoned and steps[row - 1] >= -3600 else "times must rise from row to row"
        raise table.error(row, clock, cause, cure)
    columns = [column for column in table.columns if column.name and column not in used]
    return Series(table, times, columns, first_date, decimal)


def _time_cells(table: Table) -> tuple[Column, list[str], list[Column]]:
    """The column that tells the time, its cells, and all the columns that are about time."""
    named = [column for column in table.columns if _TIME_NAME.fullmatch(column.name)]
    # Beside "time", a column "T" is something else.
    named = [column for column in named if column.name.lower() != "t"] or named[:1]
    if not named:
        first = next((column for column in table.columns if any(table.texts(column))), table.columns[0])
        named = [first, *table.columns[first.number + 1 : first.number + 2]]
        named = named if _DURATION.fullmatch(table.texts(named[-1])[0]) else named[:1]
    cells = {column: table.texts(column) for column in named}
    day = next((column for column in named if dates.is_date(cells[column][0])), None)
    hour = next((column for column in named if _DURATION.match(cells[column][0])), None)
    if day is not None and hour is not None:
        # A workbook gives a date with no time as midnight.
        joined = [f"{d.removesuffix('T00:00:00')} {h}".strip() for d, h in zip(cells[day], cells[hour], strict=True)]
        return day, joined, named
    column = next((column for column in named if column != day and column.unit), day or named[0])
    return column, cells[column], named


def _elapsed(table: Table, column: Column, cells: list[str], decimal: str | None) -> Floats:
    if _DURATION.fullmatch(cells[0]):
        in_minutes = (column.unit or "").lower() in ("min", "mm:ss", "m:ss")
        return np.array([_duration(row, cell, in_minutes) for row, cell in enumerate(cells)])
    if column.unit is None and cells[0][-1:].isalpha() and cells[0][0].isdigit():
        return np.array([_with_unit(row, cell) for row, cell in enumerate(cells)])
    numbers = table.numbers(column, decimal)
    # A column may be named by its unit: "hours".
    unit = column.unit or (column.name if len(column.name) > 1 or column.name in "hd" else "")
    try:
        factor = factor_like(unit, "h")
    except InputError as error:
        if column.unit is None:
            cure = 'the time is the first column or one named "time"; head it like "time [h]", or fill it with dates'
            raise table.error(None, column, "the time has no unit", cure) from None
        raise table.error(None, column, error.cause, error.cure) from None
    for row in np.flatnonzero(~(numbers >= 0)):
        raise BadCell(int(row), "the time is negative" if numbers[row] < 0 else "the time is missing")
    return numbers * float(factor)


def _duration(row: int, cell: str, in_minutes: bool) -> float:
    found = _DURATION.fullmatch(cell)
    if found is None:
        raise BadCell(row, f"{quoted(cell)} is not a time like those above it")
    hours = int(found[1]) % 12 + 12 * (found[4] in "pP") if found[4] else int(found[1])
    seconds = hours * 3600 + int(found[2]) * 60 + float((found[3] or "0").replace(",", "."))
    return seconds / 60 if in_minutes and not found[3] else seconds


def _with_unit(row: int, cell: str) -> float:
    try:
        seconds = quantity(cell, "h")
    except InputError as error:
        raise BadCell(row, error.cause, error.cure) from None
    if seconds < 0:
        raise BadCell(row, "the time is negative")
    return seconds
