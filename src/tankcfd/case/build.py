"""From a parsed case file to the checked case."""

from collections.abc import Callable
from pathlib import Path

from tankcfd.case import biology, films, keys, measures, plants, resolved, tanks, timing
from tankcfd.case.case import Case
from tankcfd.case.context import Context, Key
from tankcfd.case.parts import Settler, Tank
from tankcfd.reading.document import Document, Node, Places
from tankcfd.reading.text import is_plain, quoted
from tankcfd.reading.validation import validate


def build_case(document: Document, name: str, folder: Path, read: Callable[[str, int], bytes]) -> Case:
    """The checks fill in `given` as they go, with defaults and attached files' names, to make the resolved case."""
    context = Context(document, read)
    key = Key(context)
    given = _keys(document, key)
    time = timing.time(key / "time", given.time, folder)
    context.end = time.end
    temperature = (key / "temperature").number(given.temperature, measures.TEMPERATURE)
    if given.title is not None and not is_plain(given.title):
        raise (key / "title").error("the title holds a character that cannot be printed")
    kinetics, model_file = None, b""
    if given.filter is not None:
        key.refuse(
            given, ("tank", "tanks", "settlers", "kinetics"), 'cannot go with "filter", which is a case by itself'
        )
        if time.end is not None or time.start is not None:
            raise (key / "time").error("a filter is solved at steady state only", 'leave "time" out')
    elif given.kinetics is not None:
        kinetics, model_file = biology.kinetics(key / "kinetics", given.kinetics, temperature)
        context.model = kinetics.model
    built_tanks, settlers = ({}, {}) if given.filter else _units(key, given)
    packed = None if given.filter is None else films.packed_filter(key / "filter", given.filter)
    numerics = timing.numerics(key / "numerics", given.numerics)
    output = timing.output(key / "output", given.output)
    data = given.model_dump(by_alias=True, exclude_none=True, warnings=False)
    return Case(
        name,
        given.title,
        built_tanks,
        settlers,
        packed,
        kinetics,
        temperature,
        time,
        numerics,
        output,
        is_plant=given.tanks is not None or bool(settlers),
        warnings=tuple(dict.fromkeys(context.warnings)),
        resolved=resolved.as_yaml(data),
        attachments=context.attachments,
        fingerprint=resolved.fingerprint(data, [model_file, *context.attachments.values()]),
        places=_places(document.root),
    )


def _keys(document: Document, key: Key) -> keys.Case:
    top = document.root.value
    if not isinstance(top, dict) or not top:
        cause = "this is not a case: it has no keys" if top else "the case is empty"
        raise key.error(cause, '"tankcfd new" writes an example')
    if "vary" in top:
        raise (key / "vary").error("this is a sweep, not a case", 'run it with "tankcfd sweep"', at_key=True)
    if "processes" in top:
        raise (key / "processes").error("this is a rate model, not a case", "name it in a case's kinetics", at_key=True)
    return validate(keys.Case, document)


def _units(key: Key, given: keys.Case) -> tuple[dict[str, Tank], dict[str, Settler]]:
    if given.tank is not None:
        key.refuse(given, ("tanks",), 'cannot go with "tank": list every tank under "tanks"')
        listed = [("tank", given.tank, key / "tank")]
    else:
        listed = list((key / "tanks").named(given.tanks, banned="/."))
    built = {name: tanks.tank(at, tank) for name, tank, at in listed}
    units: dict[str, tuple[Key, Tank | Settler]] = {name: (at, built[name]) for name, _, at in listed}
    settlers = {}
    for name, settler, at in (key / "settlers").named(given.settlers, banned="/."):
        if name in units:
            raise at.error(f"a tank is already named {quoted(name)}", at_key=True)
        settlers[name] = plants.settler(at, settler)
        units[name] = at, settlers[name]
    if not units:
        raise key.error('a case needs "tank", "tanks" or "filter"')
    plants.check_streams(units)
    return built, settlers


def _places(root: Node) -> Places:
    tank = root.child("tank")
    if tank is None or not isinstance(root.value, dict):
        return Places(root)
    return Places(root._replace(value=root.value | {"tanks": tank._replace(value={"tank": tank})}))
