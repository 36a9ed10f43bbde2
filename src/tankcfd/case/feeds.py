"""Values that change in time, and the inlets and injections that carry them."""

from collections.abc import Mapping

import numpy as np

from tankcfd.case import keys, measures
from tankcfd.case.context import Key
from tankcfd.case.measures import Measure
from tankcfd.case.parts import Injection, Inlet, Region
from tankcfd.case.schedule import Schedule
from tankcfd.errors import InputError
from tankcfd.numerics.arrays import Floats
from tankcfd.reading import limits
from tankcfd.reading.series import Series, parse_series
from tankcfd.reading.table import Column
from tankcfd.reading.text import did_you_mean, listed, quoted, suggest
from tankcfd.reading.units import factor_like

_TABLE_KEYS = ("sheet", "dates", "timezone", "decimal")


def schedule(key: Key, given: keys.Varying, measure: Measure) -> Schedule:
    if isinstance(given, str):
        return Schedule.constant(key.number(given, measure))
    form = key.one_of(given, "steps", "ramps", "file")
    if form == "file":
        series = _series(key, given)
        return _from_column(key, given, series, _chosen_column(key, given, series), measure)
    key.refuse(given, (*_TABLE_KEYS, "column"), 'goes only with "file"')
    points: list[list[str]] = getattr(given, form)
    if not points:
        raise (key / form).error(f'"{form}" lists no points', "write [[0 h, value], [5 h, value]]")
    times, values = np.empty(len(points)), np.empty(len(points))
    for index, point in enumerate(points):
        point_key = key / form / index
        if len(point) != 2:
            cure = "write decimals with a point, not a comma" if len(point) > 2 else None
            raise point_key.error(f"a point is two values, [time, value], but this has {len(point)}", cure)
        times[index] = (point_key / 0).number(point[0], measures.TIME)
        values[index] = (point_key / 1).number(point[1], measure, doubt=False)
        if index and times[index] <= times[index - 1]:
            raise (point_key / 0).error(f"{point[0]} is not after {points[index - 1][0]}", "times must rise")
    largest = int(values.argmax())
    (key / form / largest / 1).number(points[largest][1], measure)
    if times[0] > 0 and values[0] != 0 and form == "steps" and given.repeat is None:
        (key / form / 0 / 0).warn(f"the first step is at {points[0][0]}; its value is taken to hold from 0 as well")
    return _repeated(key, given, times, values, linear=form == "ramps")


def optional_schedule(key: Key, given: keys.Varying | None, measure: Measure) -> Schedule | None:
    return None if given is None else schedule(key, given, measure)


def _repeated(key: Key, given: keys.TableFile, times: Floats, values: Floats, linear: bool) -> Schedule:
    repeat = (key / "repeat").optional(given.repeat, measures.DURATION)
    if repeat is None:
        return Schedule(times, values, linear)
    if times[-1] > repeat * (1 + 1e-6) or (len(times) > 1 and times[-2] >= repeat):
        cause = f"the schedule runs to {times[-1] / 3600:g} h, which is longer than its repeat of {given.repeat}"
        raise (key / "repeat").error(cause)
    points = len(times) * (key.context.end or 0) / repeat
    if points > limits.SCHEDULE_POINTS:
        cause = f"repeated to the end, this has {points:.3g} points, past the limit of {limits.SCHEDULE_POINTS:,}"
        raise (key / "repeat").error(cause, "check the unit of repeat, or give the mean value")
    return Schedule(np.minimum(times, repeat), values, linear, repeat)


def _series(key: Key, given: keys.TableFile) -> Series:
    context, name = key.context, given.file or ""
    try:
        content = context.read(name, limits.TABLE_BYTES)
        series = parse_series(content, name, given.sheet, given.dates, given.timezone, given.decimal)
    except InputError as error:
        raise (key / "file").placed(error) from None
    given.file = context.attach(name, content)
    if series.first_date is not None:
        for other, date in context.first_dates.items():
            if date != series.first_date and name not in context.first_dates:
                (key / "file").warn(
                    f"{name} and {other} begin at different dates, yet each is taken to begin at time 0"
                )
        context.first_dates[name] = series.first_date
    if context.end is not None and given.repeat is None:
        first, last = series.times[[0, -1]]
        if first >= context.end:
            context.warnings.append(f"{name}: it begins at {first / 3600:g} h, after the run ends; its first row holds")
        elif len(series.times) > 20 and context.end > 2 * last + 2 * (last - series.times[-2]):
            context.warnings.append(f"{name}: it ends at {last / 3600:g} h; its last row holds for most of the run")
    return series


def _chosen_column(key: Key, given: keys.Schedule, series: Series) -> Column:
    names = [column.name for column in series.columns]
    if given.column is None:
        if len(names) != 1:
            raise key.error(f'{key.name} needs "column" to say which to read', suggest("", names))
        return series.columns[0]
    column = series.find(given.column)
    if column is None:
        cause = f"{series.table.name} has no column {quoted(given.column)}"
        raise (key / "column").error(cause, suggest(given.column, names))
    return column


def _from_column(key: Key, given: keys.TableFile, series: Series, column: Column, measure: Measure) -> Schedule:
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
        warnings.append(f"{table.name}: column {quoted(column.name)} has {count} ({where}), bridged by straight lines")
    values = numbers[known] * float(factor.numerator) / float(factor.denominator)
    largest = f"{numbers[known].max():g} {column.unit or ''}".strip()
    if doubt := measure.doubt(values.max(), largest):
        warnings.append(f"{table.name}: {largest} in column {quoted(column.name)} {doubt}")
    return _repeated(key, given, series.times[known], values, linear=True)


def _by_species(key: Key, given: Mapping[str, keys.Varying] | None, *, load: bool = False) -> dict[str, Schedule]:
    schedules = {}
    for name, value, species_key in key.named(given):
        species_key.species(name, fed=True)
        measure = key.concentration_of(name, value)
        if load:
            measure = measures.MOLAR_LOAD if measure is measures.MOLAR else measures.LOAD
        schedules[name] = schedule(species_key, value, measure)
    return schedules


def inlet(key: Key, given: keys.Inlet, at: Region) -> Inlet:
    if given.source is not None:
        key.refuse(given, ("flow", "concentration", "file", "repeat", *_TABLE_KEYS), 'cannot go with "from"')
        unit, _, outlet = given.source.partition(".")
        return Inlet(at, source=(unit, outlet))
    flow = optional_schedule(key / "flow", given.flow, measures.FLOW)
    concentration = _by_species(key / "concentration", given.concentration)
    if given.file is not None:
        return _inlet_from_table(key, given, Inlet(at, flow, concentration))
    key.refuse(given, ("repeat", *_TABLE_KEYS), 'goes only with "file", or inside a schedule')
    if flow is None:
        raise key.error(f'inlet {key.name} needs "flow", "file" or "from"')
    return Inlet(at, flow, concentration)


def _inlet_from_table(key: Key, given: keys.Inlet, stated: Inlet) -> Inlet:
    """What the case states takes the place of the table's column."""
    series, model = _series(key, given), key.context.model
    flow, concentration = stated.flow, {}
    used = [column := series.find("flow")]
    if flow is None:
        if column is None:
            cure = f"it has {listed(quoted(column.name) for column in series.columns)}"
            raise (key / "file").error(f'{series.table.name} has no column "flow"', cure)
        flow = _from_column(key, given, series, column, measures.FLOW)
    if model is None:
        return Inlet(stated.at, flow, stated.concentration)
    for name in model.species:
        used.append(column := series.find(name, others=model.species))
        if column is not None and name not in stated.concentration:
            (key / "file").species(name, fed=True, at_key=False)
            concentration[name] = _from_column(key, given, series, column, key.concentration_of(name))
    unfed = [name for name in model.species if name not in concentration]
    for column in (column for column in series.columns if column not in used):
        hint = did_you_mean(column.name, unfed)
        key.context.warnings.append(
            f"{series.table.name}: column {quoted(column.name)} matches no species of {quoted(model.name)} "
            f"and is not used{'; ' + hint if hint else ''}"
        )
    return Inlet(stated.at, flow, concentration | dict(stated.concentration))


def injection(key: Key, given: keys.Injection, at: Region) -> Injection:
    if given.concentration and given.flow is None:
        raise (key / "concentration").error('"concentration" needs a "flow" to carry it', 'mass alone is a "load"')
    if not given.load and given.flow is None:
        raise key.error(f'injection {key.name} needs "load" or "flow"')
    return Injection(
        at,
        _by_species(key / "load", given.load, load=True),
        optional_schedule(key / "flow", given.flow, measures.FLOW),
        _by_species(key / "concentration", given.concentration),
    )
