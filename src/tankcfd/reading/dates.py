"""A table's dates and clock times, as seconds."""

import re
from datetime import date, datetime, timedelta

import numpy as np

from tankcfd.errors import InputError
from tankcfd.numerics.arrays import Floats
from tankcfd.reading.cells import BadCell
from tankcfd.reading.text import did_you_mean, quoted

_DAY = 86400
_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {
    name[:length]: number for number, name in enumerate(_MONTHS.split(), 1) for length in (3, 4, len(name))
}
_PART = rf"(?:[0-9]{{1,4}}|(?:{'|'.join(name[:3] for name in _MONTHS.split())})[a-z]{{0,6}})"
_STAMP = re.compile(
    rf"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
    rf"(?P<day>{_PART}(?:[-/.]|\.? ){_PART}(?:[-/.]|[.,]? )[0-9]{{1,4}}|[0-9]{{8}}(?=t))"
    r"\.?(?:(?:t|,? +|_)(?P<clock>.+))?",
    re.IGNORECASE,
)
_CLOCK = re.compile(
    r"([0-9]{1,2})[:.]?([0-5][0-9])(?:[:.]?([0-5][0-9](?:[.,][0-9]+)?))? ?(?:([ap])\.?m\.?)?"
    r" ?(z|utc|gmt)?(?:([-+])([0-9]{1,2})(?::?([0-9]{2}))?)?",
    re.IGNORECASE,
)
_ORDERS = {"day_first": (2, 1, 0), "month_first": (2, 0, 1), "year_first": (0, 1, 2)}
"""Where the year, the month and the day stand."""
CLOCK_CURE = 'if the clocks changed here, add the zone beside "file", like "timezone: Europe/Berlin"'


def is_date(cell: str) -> bool:
    return bool(_STAMP.fullmatch(cell[:100])) and not re.fullmatch(r"[0-9 ]+([.,][0-9]+)?", cell)


def as_datetime(seconds: float) -> datetime:
    return datetime.min + timedelta(seconds=min(max(seconds - _DAY, 0), 3e11))


def parse_dates(cells: list[str], order: str | None, timezone: str | None) -> tuple[Floats, bool]:
    """Seconds since the start of the calendar, and whether clock changes are accounted for."""
    days: dict[str, int] = {}
    first_rows: list[int] = []
    which = []
    clocks: dict[str | None, tuple[float, float]] = {None: (0.0, np.nan)}
    of_day = []
    for row, cell in enumerate(cells):
        found = _STAMP.fullmatch(cell) if len(cell) < 100 else None
        if found is None:
            raise BadCell(row, f"{quoted(cell)} is not a date" if cell else "the date is missing")
        day, clock = found.groups()
        if day not in days:
            days[day] = len(first_rows)
            first_rows.append(row)
        if clock not in clocks:
            clocks[clock] = _clock(row, clock)
        which.append(days[day])
        of_day.append(clocks[clock])
    seconds, offsets = np.array(of_day).T
    local = _day_numbers(list(days), first_rows, order)[which] * _DAY + seconds
    stated = ~np.isnan(offsets)
    if timezone is not None:
        return local - np.where(stated, offsets, _zone_offsets(local, stated, timezone)), True
    for row in np.flatnonzero(stated != stated[0]).tolist():
        raise BadCell(row, "some times have an offset from UTC and some have none", 'add "timezone" beside "file"')
    return local - np.nan_to_num(offsets), bool(stated[0])


def _clock(row: int, text: str) -> tuple[float, float]:
    """Seconds since midnight, and the offset from UTC (NaN if none is given)."""
    if found := _CLOCK.fullmatch(text):
        hours, minutes, seconds, half, utc, sign, offset_hours, offset_minutes = found.groups()
        hour = int(hours) % 12 + 12 * (half.lower() == "p") if half else int(hours)
        time = hour * 3600 + int(minutes) * 60 + float((seconds or "0").replace(",", "."))
        offset = int(f"{sign}1") * (int(offset_hours) * 3600 + int(offset_minutes or 0) * 60) if sign else 0
        if time <= _DAY and not (half and int(hours) > 12):
            return time, offset if sign or utc else np.nan
    raise BadCell(row, f"{quoted(text)} is not a time of day", "write it like 14:30, 14:30:00 or 14:30:00+01:00")


def _day_number(text: str, order: str) -> int | None:
    parts = [text[:4], text[4:6], text[6:]] if text.isdigit() else re.findall(r"[0-9]+|[a-z]+", text.lower())
    if len(parts[0]) == 4 and parts[0].isdigit():
        order = "year_first"
    elif not parts[0].isdigit():
        order = "month_first"
    elif not parts[1].isdigit() and order != "year_first":
        order = "day_first"
    year, month, day = (parts[index] for index in _ORDERS[order])
    try:
        century = {2: 2000 if int(year) < 70 else 1900, 4: 0}[len(year)]
        return date(century + int(year), _MONTH_NUMBERS.get(month) or int(month), int(day)).toordinal()
    except (KeyError, ValueError):
        return None


def _day_numbers(days: list[str], rows: list[int], order: str | None) -> Floats:
    orders = [order] if order else ["day_first", "month_first"]
    if not order and re.fullmatch(r"[0-9]{2}-[0-9]{2}-[0-9]{2}", days[0]):
        orders.append("year_first")
    readings = {name: np.array([_day_number(day, name) for day in days], dtype=float) for name in orders}
    valid = {name: numbers for name, numbers in readings.items() if not np.isnan(numbers).any()}
    if not valid:
        # The reading that holds out longest is the one that was meant.
        bad = max(int(np.isnan(numbers).argmax()) for numbers in readings.values())
        how = f"when read {order.replace('_', ' ')}" if order else "in the same order as those above it"
        raise BadCell(rows[bad], f"{quoted(days[bad])} is not a date {how}")
    first, *others = valid.values()
    for other in others:
        if not np.array_equal(other - other[0], first - first[0]):
            bad = int((other != first).argmax())
            cure = 'say which beside "file": ' + " or ".join(f'"dates: {name}"' for name in valid)
            raise BadCell(rows[bad], f"{quoted(days[bad])} is ambiguous: the day or the month could come first", cure)
    return first


def _zone_offsets(local: Floats, stated: np.ndarray, timezone: str) -> Floats:
    import zoneinfo

    try:
        zone = zoneinfo.ZoneInfo("UTC" if timezone.lower() == "utc" else timezone)
    except (KeyError, ValueError, OSError):
        cure = did_you_mean(timezone, zoneinfo.available_timezones()) or "write it like Europe/Berlin or UTC"
        raise InputError(f"unknown time zone {quoted(timezone)}", cure=cure) from None
    # Clocks change on a quarter of an hour, so one look-up serves all the rows within it.
    quarters, which = np.unique(local // 900, return_inverse=True)
    moments = [as_datetime(900 * quarter) for quarter in quarters]
    before, after = (
        np.array([(zone.utcoffset(moment.replace(fold=fold)) or timedelta()).total_seconds() for moment in moments])[
            which
        ]
        for fold in (0, 1)
    )
    for row in np.flatnonzero((before < after) & ~stated):
        raise BadCell(
            int(row),
            f"the clocks of {timezone} skipped this time",
            'if the logger kept one time all year, write "timezone: UTC"',
        )
    # An hour that the clocks repeat is the second one once its times have gone back.
    for row in np.flatnonzero(before > after):
        if row and local[row] - before[row] <= local[row - 1] - before[row - 1]:
            before[row] = after[row]
    return before


def skipped_hour(seconds: Floats) -> int | None:
    """The first row after an hour that is missing from a regular series just when clocks go forward."""
    steps = np.diff(seconds)
    if len(steps) < 2 or (usual := np.median(steps)) > 3600:
        return None
    for row in np.flatnonzero(steps == usual + 3600) + 1:
        moment = as_datetime(seconds[row])
        if moment.weekday() == 6 and moment.month in (3, 4, 9, 10) and 2 <= moment.hour <= 4:
            return int(row)
    return None
