"""Checks a plant's settlers, and the streams that join its units."""

from collections.abc import Mapping

from tankcfd.case import feeds, keys, measures
from tankcfd.case.context import Key
from tankcfd.case.measures import NUMBER, SHARE
from tankcfd.case.parts import EVERYWHERE, IdealSettler, Inlet, Outlet, Settler, TakacsSettler, Tank
from tankcfd.reading import limits
from tankcfd.reading.text import quoted, suggest

_RULES = {"thickening": NUMBER._replace(least=1), "solids": measures.CONCENTRATION.above_zero(), "escape": SHARE}
_TAKACS = {
    "v0": ("474 m/d", measures.SETTLING_SPEED),
    "v0_max": ("250 m/d", measures.SETTLING_SPEED),
    "r_h": ("0.000576 m3/g", measures.HINDRANCE),
    "r_p": ("0.00286 m3/g", measures.HINDRANCE),
    "f_ns": ("0.00228", SHARE),
    "X_t": ("3000 g/m3", measures.CONCENTRATION),
}


def settler(key: Key, given: keys.Settler) -> Settler:
    inlets, outlets = {}, {}
    for name, inlet, at in (key / "inlets").named(given.inlets):
        at.refuse(inlet, ("at",), "has no meaning in a settler")
        inlets[name] = feeds.inlet(at, inlet, EVERYWHERE)
    for name, outlet, at in (key / "outlets").named(given.outlets):
        at.refuse(outlet, ("at",), "has no meaning in a settler")
        outlets[name] = Outlet(flow=feeds.optional_schedule(at / "flow", outlet.flow, measures.FLOW))
    if not inlets:
        raise (key / "inlets").error(f"settler {key.name} needs an inlet")
    free = sum(outlet.flow is None for outlet in outlets.values())
    if free != 1:
        cure = 'the overflow has no "flow"; each outlet from the bottom has one'
        raise (key / "outlets").error(f"settler {key.name} needs exactly one free outlet, but has {free}", cure)
    if given.model == "takacs":
        return _takacs(key, given, inlets, outlets)
    key.refuse(given, ("area", "depth", "layers", "feed_layer", "parameters", "initial"), 'needs "model: takacs"')
    if len(outlets) == 1:
        raise (key / "outlets").error(f"the sludge in settler {key.name} has no way out", 'add an outlet with a "flow"')
    rule = key.one_of(given, *_RULES)
    value = (key / rule).number(getattr(given, rule), _RULES[rule])
    return IdealSettler(inlets, outlets, rule, value)  # type: ignore[arg-type]


def _takacs(key: Key, given: keys.Settler, inlets: dict[str, Inlet], outlets: dict[str, Outlet]) -> TakacsSettler:
    key.refuse(given, tuple(_RULES), 'needs "model: ideal"')
    stated = given.parameters or {}
    for name in (name for name in stated if name not in _TAKACS):
        cause = f"a Takács settler has no parameter {quoted(name)}"
        raise (key / "parameters" / name).error(cause, suggest(name, _TAKACS), at_key=True)
    given.parameters = {name: stated.get(name, default) for name, (default, _) in _TAKACS.items()}
    values = {
        name: (key / "parameters" / name).number(text, _TAKACS[name][1]) for name, text in given.parameters.items()
    }
    if values["r_p"] <= values["r_h"]:
        raise (key / "parameters").error('"r_p" must be above "r_h", or nothing settles')
    given.layers = given.layers or "10"
    layers = (key / "layers").whole(given.layers, limits.SETTLER_LAYERS)
    given.feed_layer = given.feed_layer or str((layers + 1) // 2)
    initial = (key / "initial").concentrations(given.initial, also="TSS")
    model = key.context.model
    for name in initial if model is not None else ():
        phase = model.species[name].phase if model and name in model.species else "soluble"
        if phase == "attached" or (phase == "particulate" and "TSS" in initial):
            cause = "is attached, and a settler holds none" if phase == "attached" else "is already counted in TSS"
            raise (key / "initial" / name).error(f"{quoted(name)} {cause}", at_key=True)
    return TakacsSettler(
        inlets,
        outlets,
        (key / "area").number(given.area, measures.AREA),
        (key / "depth").number(given.depth, measures.DEPTH),
        layers,
        (key / "feed_layer").whole(given.feed_layer, layers),
        values,
        initial,
    )


def check_streams(units: Mapping[str, tuple[Key, Tank | Settler]]) -> None:
    """Each `from:` names an outlet, and no outlet is named twice."""
    taken: dict[tuple[str, str], str] = {}
    for unit_name, (unit_key, unit) in units.items():
        for name, inlet in unit.inlets.items():
            if inlet.source is None:
                continue
            key, stream = unit_key / "inlets" / name / "from", ".".join(filter(None, inlet.source))
            source, outlet = inlet.source
            if source not in units or outlet not in units[source][1].outlets:
                known = [f"{other}.{outlet}" for other, (_, part) in units.items() for outlet in part.outlets]
                raise key.error(f"there is no outlet {quoted(stream)}", suggest(stream, known))
            if inlet.source in taken:
                cause = f"the stream {quoted(stream)} is used twice: it already feeds {quoted(taken[inlet.source])}"
                raise key.error(cause, f"to split it, give {quoted(source)} another outlet")
            taken[inlet.source] = f"{unit_name}.{name}"
