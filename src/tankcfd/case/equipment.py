"""Checks a tank's carriers, aerators and mixers."""

from tankcfd.case import keys, measures
from tankcfd.case.context import Key
from tankcfd.case.feeds import optional_schedule
from tankcfd.case.films import carrier_film
from tankcfd.case.measures import NUMBER, SHARE
from tankcfd.case.parts import AXES, Aerator, Carriers, FluxLaw, Mixer, Moving
from tankcfd.case.regions import Box
from tankcfd.reading.text import quoted


def carriers(key: Key, given: keys.Carriers, box: Box) -> Carriers:
    at = box.zone(key / "at", given.at, f"carrier zone {key.name}")
    moves = key.one_of(given, "area", "count") == "count"
    if not moves:
        key.refuse(given, ("max_count", "area_each", "dispersion", "screens"), 'goes with "count", not with "area"')
    key.one_of(given, "flux", "film")
    return Carriers(
        at,
        (key / "area").optional(given.area, measures.SPECIFIC_AREA),
        _moving(key, given, box) if moves else None,
        None if given.flux is None else _flux(key / "flux", given.flux),
        None if given.film is None else carrier_film(key / "film", given.film),
        given.suspended,
    )


def _flux(key: Key, given: keys.Flux) -> FluxLaw:
    (key / "species").species(given.species, at_key=False)
    measure = measures.Measure("mol/m2/d") if key.is_molar(given.species, given.k) else measures.FLUX
    order = (key / "order").number(given.order, NUMBER._replace(most=10))
    return FluxLaw(given.species, (key / "k").number(given.k, measure), order)


def _moving(key: Key, given: keys.Carriers, box: Box) -> Moving:
    given.screens = given.screens or "closed"
    if not box.axes:
        if given.screens == "fixed":
            raise (key / "screens").error("a mixed tank has no ends for fixed screens to stand at", 'use "closed"')
        # In one cell the carriers have nowhere to crowd.
        given.max_count, given.dispersion = given.max_count or given.count, given.dispersion or "0"
    count = (key / "count").number(given.count, measures.COUNT)
    most = (key / "max_count").number(given.max_count, measures.COUNT.above_zero())
    if count > most:
        raise (key / "count").error(f'"count" is above the "max_count" of {given.max_count}')
    spread = measures.DIFFUSIVITY.above_zero() if box.axes else measures.DIFFUSIVITY
    area = (key / "area_each").number(given.area_each, measures.CARRIER_AREA)
    return Moving(count, most, area, (key / "dispersion").number(given.dispersion, spread), given.screens)


def aerator(key: Key, given: keys.Aerator, box: Box) -> Aerator:
    what, model = f"aerator {key.name}", key.context.model
    if model is not None and model.oxygen is None:
        cause = f"{what} has no oxygen to supply: the model {quoted(model.name)} has none"
        raise key.error(cause, 'use a model such as "monod_oxygen" or "asm1"')
    blows = key.one_of(given, "kla", "setpoint", "air") == "air"
    if blows and not box.has_size:
        raise (key / "air").error("bubbles need a depth to rise through", 'give the tank "size" in place of "volume"')
    at = box.zone(key / "at", given.at, what, flat=blows)
    saturation = (key / "saturation").optional(given.saturation, measures.OXYGEN.above_zero())
    if not blows:
        key.refuse(given, ("bubble", "alpha", "beta", "sote"), 'goes only with "air"')
        setpoint = optional_schedule(key / "setpoint", given.setpoint, measures.OXYGEN)
        if setpoint is not None and saturation is not None and setpoint.values.max() >= saturation:
            raise (key / "setpoint").error(f"no aeration can reach this: the saturation is {given.saturation}")
        return Aerator(at, optional_schedule(key / "kla", given.kla, measures.KLA), setpoint, saturation)
    if box.extent(at, 2)[0] == box.size[2]:
        raise (key / "at" / "z").error(f"{what} lies at the surface", "z is the height above the floor")
    given.bubble, given.alpha, given.beta = given.bubble or "3 mm", given.alpha or "0.6", given.beta or "0.95"
    correction = NUMBER._replace(positive=True, most=2)
    return Aerator(
        at,
        saturation=saturation,
        air=optional_schedule(key / "air", given.air, measures.AIR),
        bubble=(key / "bubble").number(given.bubble, measures.BUBBLE),
        alpha=(key / "alpha").number(given.alpha, correction),
        beta=(key / "beta").number(given.beta, correction),
        sote=(key / "sote").optional(given.sote, SHARE.above_zero()),
    )


def mixer(key: Key, given: keys.Mixer, box: Box, turbulent: bool) -> Mixer:
    what = f"mixer {key.name}"
    if not given.thrust.model_fields_set:
        raise (key / "thrust").error(f"the thrust of {what} has no direction", "write it like {x: 900 N}")
    x, y, z = ((key / "thrust" / name).optional(getattr(given.thrust, name), measures.THRUST) or 0.0 for name in AXES)
    if not turbulent:
        key.warn(f'{what} does nothing without "hydraulics: turbulent"')
    for axis, name in enumerate(AXES):
        if turbulent and (x, y, z)[axis] and axis not in box.axes:
            raise (key / "thrust" / name).error(f"{what} pushes along the {name} axis, which the grid leaves out")
    return Mixer(box.zone(key / "at", given.at, what), (x, y, z))
