"""Checks one tank."""

import math

from tankcfd.case import equipment, feeds, keys, measures
from tankcfd.case.context import Key
from tankcfd.case.measures import Measure
from tankcfd.case.parts import AXES, Outlet, Probe, Tank, Triple
from tankcfd.case.regions import Box
from tankcfd.reading.text import quoted

_USUAL_STAY = (5.0, 20 * 365 * 86400.0)


def _per_axis(key: Key, given: str | keys.PerAxis, measure: Measure) -> list[float | None]:
    if isinstance(given, str):
        return [key.number(given, measure)] * 3
    return [(key / name).optional(getattr(given, name), measure) for name in AXES]


def _axes(key: Key, given: str | keys.Grid) -> tuple[int, ...]:
    if isinstance(given, str):
        if given != "mixed":
            raise key.error(f'"grid" cannot be {quoted(given)}', 'write "mixed", or like {cell: 0.1 m}')
        return ()
    names = given.axes.lower()
    if not names or len(set(names) & set(AXES)) != len(names):
        raise (key / "axes").error(f'"axes" cannot be {quoted(given.axes)}', "choose from xyz, xz, xy, yz and x")
    return tuple(axis for axis, name in enumerate(AXES) if name in names)


def _box(key: Key, given: keys.Tank) -> Box:
    axes = _axes(key / "grid", given.grid)
    key.one_of(given, "size", "volume")
    if given.size is None:
        if axes:
            raise (key / "volume").error('a tank with a grid needs "size", not "volume"', 'or write "grid: mixed"')
        side = math.cbrt((key / "volume").number(given.volume, measures.VOLUME))
        return Box((side, side, side), axes, has_size=False)
    x, y, z = (
        (key / "size" / name).number(getattr(given.size, name), measures.DEPTH if name == "z" else measures.TANK_LENGTH)
        for name in AXES
    )
    return Box((x, y, z), axes, has_size=True, has_obstacles=bool(given.obstacles))


def _cells(key: Key, given: str | keys.Grid, box: Box) -> tuple[Triple, float]:
    """The cell's size, and the grading."""
    if isinstance(given, str):
        return box.size, 1.0
    sizes, stated = list(box.size), _per_axis(key / "cell", given.cell, measures.LENGTH)
    for axis in box.axes:
        if (size := stated[axis]) is None:
            raise (key / "cell").error(f'"cell" needs a size along {AXES[axis]}')
        sizes[axis] = size
    if all(sizes[axis] > box.size[axis] for axis in box.axes):
        (key / "cell").warn(f"a cell of {sizes[box.axes[0]]:g} m is larger than the tank; check its unit")
    grading = (key / "grading").number(given.grading, Measure("", least=1, most=100))
    return (sizes[0], sizes[1], sizes[2]), grading


def tank(key: Key, given: keys.Tank) -> Tank:
    earlier_warnings = len(key.context.warnings)
    box = _box(key, given)
    cell, grading = _cells(key / "grid", given.grid, box)
    turbulent = given.hydraulics == "turbulent"
    if turbulent and len(box.axes) < 2:
        cause = f"{'a channel' if box.axes else 'a mixed tank'} cannot be turbulent"
        raise (key / "hydraulics").error(cause, "use a grid with two or three axes")
    if given.viscosity is not None and not turbulent:
        (key / "viscosity").warn('"viscosity" does nothing without "hydraulics: turbulent"')
    for solids in ("plates", "obstacles"):
        if getattr(given, solids) and not box.axes:
            raise (key / solids).error(f"a mixed tank cannot have {solids}", "give it a grid, or leave them out")
    x, y, z = (value or 0.0 for value in _per_axis(key / "diffusivity", given.diffusivity, measures.DIFFUSIVITY))
    built = Tank(
        box.size,
        box.axes,
        cell,
        box.has_size,
        grading,
        inlets={
            name: feeds.inlet(at, part, box.opening(at / "at", part.at, f"inlet {at.name}"))
            for name, part, at in (key / "inlets").named(given.inlets)
        },
        outlets={
            name: Outlet(
                box.opening(at / "at", part.at, f"outlet {at.name}"),
                feeds.optional_schedule(at / "flow", part.flow, measures.FLOW),
            )
            for name, part, at in (key / "outlets").named(given.outlets)
        },
        plates={
            name: box.plate(at, part, f"plate {at.name}") for name, part, at in (key / "plates").named(given.plates)
        },
        obstacles={
            name: box.obstacle(at, part, f"obstacle {at.name}")
            for name, part, at in (key / "obstacles").named(given.obstacles)
        },
        injections={
            name: feeds.injection(at, part, box.region(at / "at", part.at, f"injection {at.name}"))
            for name, part, at in (key / "injections").named(given.injections)
        },
        carriers={
            name: equipment.carriers(at, part, box) for name, part, at in (key / "carriers").named(given.carriers)
        },
        aerators={
            name: equipment.aerator(at, part, box) for name, part, at in (key / "aerators").named(given.aerators)
        },
        mixers={
            name: equipment.mixer(at, part, box, turbulent) for name, part, at in (key / "mixers").named(given.mixers)
        },
        probes={
            name: Probe(box.region(at / "at", part.at, f"probe {at.name}"))
            for name, part, at in (key / "probes").named(given.probes)
        },
        hydraulics=given.hydraulics,
        viscosity=(key / "viscosity").optional(given.viscosity, measures.VISCOSITY),
        diffusivity=(x, y, z),
        initial=(key / "initial").concentrations(given.initial),
    )
    _check_overlaps(key, built, box)
    _check_way_out(key, built)
    # A slip of unit that has been pointed out needs no second word.
    if len(key.context.warnings) == earlier_warnings:
        _doubt_residence_time(key, built)
    return built


def _check_overlaps(key: Key, tank: Tank, box: Box) -> None:
    if box.axes:
        inlets = [(key / "inlets" / name, f"inlet {quoted(name)}", part.at) for name, part in tank.inlets.items()]
        outlets = [(key / "outlets" / name, f"outlet {quoted(name)}", part.at) for name, part in tank.outlets.items()]
        box.require_apart(inlets + outlets)
    zones = tank.carriers.items()
    box.require_apart([(key / "carriers" / name, f"carrier zone {quoted(name)}", zone.at) for name, zone in zones])


def _check_way_out(key: Key, tank: Tank) -> None:
    if tank.outlets:
        return
    inlets = [("inlet", name) for name, inlet in tank.inlets.items() if inlet.flow is None or inlet.flow.values.any()]
    doses = [("injection", name) for name, dose in tank.injections.items() if dose.flow and dose.flow.values.any()]
    for kind, name in inlets + doses:
        cause = f"the water from {kind} {quoted(name)} has no way out"
        raise (key / f"{kind}s" / name).error(cause, "give the tank an outlet")


def _doubt_residence_time(key: Key, tank: Tank) -> None:
    peaks = [inlet.flow.values.max() for inlet in tank.inlets.values() if inlet.flow is not None]
    if len(peaks) < len(tank.inlets) or not any(peaks):
        return
    stay = math.prod(tank.size) / float(sum(peaks))
    if not _USUAL_STAY[0] <= stay <= _USUAL_STAY[1]:
        shown = f"{stay:.2g} s" if stay < _USUAL_STAY[0] else f"{stay / 86400 / 365:.3g} years"
        key.warn(f"water stays in this tank for {shown}; check the units of its flow (m3/d?) and size (m, m3?)")
