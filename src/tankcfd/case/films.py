"""Checks a case's biofilms and its packed filter."""

from typing import Any

from tankcfd.case import keys, measures
from tankcfd.case.biofilm import Film, Filter, FilterAeration, Growth
from tankcfd.case.context import Key
from tankcfd.case.measures import NUMBER, SHARE, Measure
from tankcfd.reading.text import listed, quoted, suggest

_PARAMETERS = {
    "mu_max": measures.RATE.above_zero(),
    "K_d": measures.RATE,
    "k": measures.FILM_RATE,
    "K_s": measures.CONCENTRATION.above_zero(),
    "K_o": measures.OXYGEN.above_zero(),
    "Y": NUMBER.above_zero(),
    "alpha_1": NUMBER,
    "alpha_2": NUMBER,
}
_LAWS: dict[Any, tuple[str, ...]] = {
    "zero_order": ("mu_max", "Y"),
    "first_order": ("k",),
    "monod": ("mu_max", "K_s", "Y"),
    "monod_oxygen": ("mu_max", "K_s", "K_o", "K_d", "Y", "alpha_1", "alpha_2"),
}


def _parameters(key: Key, given: keys.Kinetics, grows: bool) -> dict[str, float]:
    needed = dict.fromkeys(_LAWS[given.model] + (("K_d",) if grows else ()))
    stated = given.parameters or {}
    for name in (name for name in stated if name not in _PARAMETERS):
        raise (key / name).error(f"a film has no parameter {quoted(name)}", suggest(name, needed), at_key=True)
    if missing := [name for name in needed if name not in stated]:
        raise key.error(f"a {'growing ' if grows else ''}{given.model} film needs {listed(missing)}")
    if unused := [name for name in stated if name not in needed and name != "K_d"]:
        key.warn(f"a {given.model} film does not use {listed(unused)}")
    values = {name: (key / name).number(text, _PARAMETERS[name]) for name, text in stated.items()}
    return {name: value for name, value in values.items() if name not in unused}


def _solutes(key: Key, given: keys.Solutes, measure: Measure, oxygen: bool) -> dict[str, float]:
    values = {"S": (key / "S").number(given.S, measure)}
    if oxygen or given.O2 is not None:
        values["O2"] = (key / "O2").number(given.O2, measure)
    return values if oxygen else {"S": values["S"]}


def _fraction(key: Key, text: str) -> float:
    value = key.number(text, SHARE.above_zero())
    if value == 1:
        raise key.error(f"{key.name} must be below 1")
    return value


def _growth(key: Key, given: keys.Growth, law: str) -> Growth:
    if given.convention == "polyakov" and law == "monod_oxygen":
        raise (key / "convention").error('the convention "polyakov" has no oxygen', 'use "standard"')
    return Growth(
        _fraction(key / "reference_porosity", given.reference_porosity or ""),
        (key / "detachment").number(given.detachment, measures.RATE),
        (key / "detachment_power").number(given.detachment_power, NUMBER._replace(most=20)),
        None if given.max_fill is None else _fraction(key / "max_fill", given.max_fill),
        given.convention,
    )


def _film(key: Key, given: keys.Film) -> Film:
    law: Any = given.kinetics.model
    if law not in _LAWS:
        raise (key / "kinetics" / "model").error(f"a film has no rate law {quoted(law)}", suggest(law, _LAWS))
    grows = key.one_of(given, "thickness", "growth") == "growth"
    if grows and law == "first_order":
        raise (key / "growth").error("a first_order film has no biomass to grow", 'give its "thickness"')
    if given.density is None and law != "first_order":
        raise key.error(f'a {law} film needs the key "density"')
    oxygen = law == "monod_oxygen"
    return Film(
        law,
        _parameters(key / "kinetics" / "parameters", given.kinetics, grows),
        _solutes(key / "diffusivity", given.diffusivity, measures.FILM_DIFFUSIVITY, oxygen),
        _solutes(key / "transfer", given.transfer, measures.FILM_TRANSFER.above_zero(), oxygen),
        given.shape,
        (key / "density").optional(given.density, measures.FILM_DENSITY),
        (key / "thickness").optional(given.thickness, measures.FILM_THICKNESS),
        None if given.growth is None else _growth(key / "growth", given.growth, law),
        given.species or "S",
    )


def carrier_film(key: Key, given: keys.Film) -> Film:
    key.refuse(given, ("growth",), 'works only in a filter: a film on carriers has a given "thickness"')
    if given.shape != "flat":
        raise (key / "shape").error("a film on carriers is flat")
    model = key.context.model
    if given.species is None and model is not None and "S" not in model.species:
        raise key.error('the film needs "species" to name its substrate', suggest("", model.species))
    given.species = given.species or "S"
    (key / "species").species(given.species, at_key=False)
    film = _film(key, given)
    if film.model == "monod_oxygen" and model is not None and model.oxygen in (None, film.species):
        cause = f"the film uses oxygen, but the model {quoted(model.name)} has none beside the film's substrate"
        raise (key / "kinetics" / "model").error(cause, 'use "monod" for the film, or a model with oxygen')
    return film


def _aeration(key: Key, given: keys.Aeration) -> FilterAeration:
    contact = (key / "contact").number(given.contact, SHARE)
    transfer = (key / "contact_transfer").number(given.contact_transfer, measures.FILM_TRANSFER)
    if contact == 1:
        raise (key / "contact").error('"contact" must be below 1, or no water would touch the film')
    if contact and not transfer:
        (key / "contact").warn('with no "contact_transfer", bubbles cover the film and give it no oxygen')
    saturation = (key / "saturation").optional(given.saturation, measures.OXYGEN.above_zero())
    return FilterAeration((key / "kla").number(given.kla, measures.KLA), saturation, contact, transfer)


def packed_filter(key: Key, given: keys.Filter) -> Filter:
    key.one_of(given, "height", "target")
    (key / "film").refuse(given.film, ("species",), 'goes only with carriers in a tank: a filter\'s substrate is "S"')
    porosity = _fraction(key / "porosity", given.porosity)
    grain = (key / "grain_diameter").number(given.grain_diameter, measures.GRAIN)
    if given.film.growth is not None and given.film.growth.reference_porosity is None:
        given.film.growth.reference_porosity = given.porosity
    film = _film(key / "film", given.film)
    thickest = grain / 2 * ((1 - porosity) ** (-1 / 3) - 1)
    if film.thickness is not None and film.thickness >= thickest:
        cure = f"they close at {thickest * 1000:.3g} mm; a bare number is in metres"
        raise (key / "film" / "thickness").error("a film this thick fills the pores of the bed", cure)
    oxygen = film.model == "monod_oxygen"
    if not oxygen:
        key.refuse(given, ("aeration",), 'needs a film that uses oxygen: "monod_oxygen"')
    elif given.feed.O2 is None:
        given.feed.O2 = "0"
    feed = _solutes(key / "feed", given.feed, measures.CONCENTRATION, oxygen)
    target = None
    if given.target is not None:
        (key / "target").refuse(given.target, ("O2",), 'cannot be a target: only "S" can')
        target = (key / "target" / "S").number(given.target.S, measures.CONCENTRATION)
        if target >= feed["S"]:
            raise (key / "target" / "S").error(f"the target must be below the feed's {feed['S']:g} mg/L")
    return Filter(
        (key / "velocity").number(given.velocity, measures.FILTER_SPEED),
        grain,
        porosity,
        feed,
        film,
        (key / "height").optional(given.height, measures.DEPTH),
        target,
        (key / "conductivity").optional(given.conductivity, measures.CONDUCTIVITY),
        (key / "clogging_power").number(given.clogging_power, NUMBER._replace(most=20)),
        None if given.aeration is None else _aeration(key / "aeration", given.aeration),
    )
