"""The columns of the tables that a case names, as points in time."""

import numpy as np

from tankcfd.case import keys, measures
from tankcfd.case.context import Key
from tankcfd.case.measures import Measure
from tankcfd.errors import InputError
from tankcfd.numerics.arrays import Floats
from tankcfd.reading import limits
from tankcfd.reading.series import Series, parse_series
from tankcfd.reading.table import Column
from tankcfd.reading.text import did_you_mean, listed, quoted, suggest
from tankcfd.reading.units import factor_like

Points = tuple[Floats, Floats]
"""Times, and the values at them."""

_LONG_SERIES = 20
"""A table of fewer rows lists a few changes, and is meant to end before the run does."""


def column_points(key: Key, given: keys.Schedule, measure: Measure) -> Points:
    series = _series(key, given)
    names = [column.name for column in series.columns]
    if given.column is None and len(names) != 1:
        raise key.error(f'{key.name} needs "column" to say which to read', suggest("", names))
    column = series.columns[0] if given.column is None else series.find(given.column)
    if column is None:
        cause = f"{series.table.name} has no column {quoted(given.column)}"
        raise (key / "column").error(cause, suggest(given.column or "", names))
    return _points(key, series, column, measure)


def inlet_points(key: Key, given: keys.Inlet) -> tuple[Points | None, dict[str, Points]]:
    """The flow and the concentrations, but for those that the case itself states."""
    series, model = _series(key, given), key.context.model
    flow, concentration = None, {}
    used = [column := series.find("flow")]
    if given.flow is None:
        if column is None:
            cure = f"it has {listed(quoted(column.name) for column in series.columns)}"
            raise (key / "file").error(f'{series.table.name} has no column "flow"', cure)
        flow = _points(key, series, column, measures.FLOW)
    if model is None:
        return flow, {}
    for name in model.species:
        used.append(column := series.find(name, others=model.species))
        if column is not None and name not in (given.concentration or {}):
            (key / "file").species(name, fed=True, at_key=False)
            concentration[name] = _points(key, series, column, key.concentration_of(name))
    unfed = [name for name in model.species if name not in concentration]
    for column in (column for column in series.columns if column not in used):
        hint = did_you_mean(column.name, unfed)
        key.context.warnings.append(
            f"{series.table.name}: column {quoted(column.name)} matches no species of {quoted(model.name)} "
            f"and is not used{'; ' + hint if hint else ''}"
        )
    return flow, concentration


def _series(key: Key, given: keys.TableFile) -> Series:
    context, name = key.context, given.file or ""
    try:
        content = context.read(name, limits.TABLE_BYTES)
        series = parse_series(content, name, given.sheet, given.dates, given.timezone, given.decimal)
    except InputError as error:
        raise (key / "file").placed(error) from None
    given.file = context.attach(name, content)
    if series.first_date is not None and name not in context.first_dates:
        for other in (other for other, date in context.first_dates.items() if date != series.first_date):
            (key / "file").warn(f"{name} and {other} begin at different dates, yet each is taken to begin at time 0")
        context.first_dates[name] = series.first_date
    if context.end is not None and given.repeat is None:
        first, last = series.times[[0, -1]]
        if first >= context.end:
            context.warnings.append(f"{name}: it begins at {first / 3600:g} h, after the run ends; its first row holds")
        elif len(series.times) > _LONG_SERIES and context.end > 2.2 * last:
            context.warnings.append(f"{name}: it ends at {last / 3600:g} h; its last row holds for most of the run")
    return series


def _points(key: Key, series: Series, column: Column, measure: Measure) -> Points:
    table, warnings = series.table, key.context.warnings
    if key.context.model is None and "mol" in (column.unit or "") and measure.like in ("mg/L", "kg/d"):
        measure = measures.MOLAR if measure.bare else measures.MOLAR_LOAD
    if not column.unit and not measure.bare:
        cure = f'write its header like "{column.name} [{measure.like}]"'
        raise table.error(None, column, "the column has no unit", cure)
    try:
        factor = factor_like(column.unit, measure.like) if column.unit else 1
    except InputError as error:
        raise table.error(None, column, error.cause, error.cure) from None
    numbers = series.numbers(column)
    known = ~np.isnan(numbers)
    if not known.any():
        raise table.error(None, column, "the column is empty")
    for row in np.flatnonzero(numbers < 0):
        raise table.error(row, column, f"{numbers[row]:g} is negative", "leave a missing value empty")
    if gaps := len(known) - int(known.sum()):
        count = "1 gap" if gaps == 1 else f"{gaps} gaps"
        where = f"the first in row {table.rows[known.argmin()]}"
        ends = "" if known[0] and known[-1] else "; one at either end takes the nearest value"
        bridged = f"has {count} ({where}), bridged by straight lines{ends}"
        warnings.append(f"{table.name}: column {quoted(column.name)} {bridged}")
    values = numbers[known] * float(factor.numerator) / float(factor.denominator)
    largest = f"{numbers[known].max():g} {column.unit or ''}".strip()
    if doubt := measure.doubt(values.max(), largest):
        warnings.append(f"{table.name}: {largest} in column {quoted(column.name)} {doubt}")
    return series.times[known], values
