"""Values that change in time, and the inlets and injections that carry them."""

from collections.abc import Mapping

import numpy as np

from tankcfd.case import keys, measures
from tankcfd.case.context import Key
from tankcfd.case.measures import Measure
from tankcfd.case.parts import Injection, Inlet, Region
from tankcfd.case.schedule import Schedule
from tankcfd.numerics.arrays import Floats
from tankcfd.reading import limits

_TABLE_KEYS = ("sheet", "dates", "timezone", "decimal")


def schedule(key: Key, given: keys.Varying, measure: Measure) -> Schedule:
    if isinstance(given, str):
        return Schedule.constant(key.number(given, measure))
    form = key.one_of(given, "steps", "ramps", "file")
    if form == "file":
        # Most cases have no table, and need not wait for its readers to load.
        from tankcfd.case.tables import column_points

        return _repeated(key, given, *column_points(key, given, measure), linear=True)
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
        from tankcfd.case.tables import inlet_points

        flow_points, columns = inlet_points(key, given)
        read = {name: _repeated(key, given, *points, linear=True) for name, points in columns.items()}
        flow = flow if flow_points is None else _repeated(key, given, *flow_points, linear=True)
        return Inlet(at, flow, read | concentration)
    key.refuse(given, ("repeat", *_TABLE_KEYS), 'goes only with "file", or inside a schedule')
    if flow is None:
        raise key.error(f'inlet {key.name} needs "flow", "file" or "from"')
    return Inlet(at, flow, concentration)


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
