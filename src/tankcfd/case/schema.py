"""The JSON Schema with which editors complete a case file's keys and flag its mistakes."""

from typing import Any

from tankcfd.case import keys
from tankcfd.kinetics.library import builtin_models

_HELP = {
    "title": "A line of text for the report.",
    "tank": "One tank; short for tanks: {tank: ...}.",
    "tanks": "Tanks by name.",
    "settlers": "Settlers by name.",
    "filter": "A packed biofilter, which is a case by itself.",
    "temperature": "Of the water, like 15 degC.",
    "kinetics": "The rate model and its parameters.",
    "time": "steady, or {end: 12 h}.",
    "start": "steady, or the folder of an earlier run.",
    "size": "Length x, width y and depth z.",
    "volume": "In place of size, with grid: mixed.",
    "grid": "mixed, or {cell: 0.1 m, axes: xz}.",
    "cell": "The largest cell size, or one for each axis.",
    "axes": "The axes that the grid divides: xyz, xz, xy, yz or x.",
    "grading": "How many times smaller the cells are at plate tips, corners and the edges of openings.",
    "at": "Each axis as a range [from, to], one number, or left out for its whole extent.",
    "flow": "Like 4200 m3/d, or a schedule. An outlet with a flow is pumped.",
    "concentration": "By species. A bare number is in mg/L.",
    "load": "Mass per time by species, like 40 kg/h.",
    "from": "The outlet that feeds this inlet, as unit.outlet.",
    "file": "A table (.csv or .xlsx), relative to the case file.",
    "repeat": "The period, like 1 d.",
    "steps": "Points [time, value]; each value holds until the next.",
    "ramps": "Points [time, value], joined by straight lines.",
    "timezone": "Of the table's dates, like Europe/Berlin.",
    "plates": "Walls of no thickness, by name.",
    "obstacles": "Solid boxes and polygons, by name.",
    "polygon": "Corners in one plane, like {xz: [[16, 0], [20, 0], [20, 0.8]]}.",
    "initial": "Concentrations at time 0. Species left out are 0.",
    "kla": "The oxygen transfer coefficient, like 240 1/d.",
    "setpoint": "The oxygen concentration to hold, like 2 mg/L.",
    "air": "The air flow at 20 °C and 1 atm, like 600 m3/h.",
    "sote": "The clean-water transfer efficiency at this depth, like 0.28.",
    "thrust": "By axis, like {x: 900 N}.",
    "suspended": "false switches the kinetics in the water off inside the zone.",
    "step": "auto, or a fixed time step.",
    "tolerance": "auto, or the relative error allowed in one automatic step.",
    "every": "auto (20 frames), or the time between frames.",
    "average_from": "The start of the window for the outlets' means.",
    "checkpoint_every": "Wall time between checkpoints.",
}


def json_schema() -> dict[str, Any]:
    schema = _as_editors_see_it(keys.Case.model_json_schema(by_alias=True))
    for section in (schema, *schema["$defs"].values()):
        section["patternProperties"] = {"^<<$": {}}
        for name, key in section["properties"].items():
            if name in _HELP:
                key["description"] = _HELP[name]
    definitions = schema["$defs"]
    definitions["Kinetics"]["properties"]["model"]["examples"] = list(builtin_models())
    definitions["Grid"]["properties"]["axes"]["examples"] = ["xyz", "xz", "xy", "yz", "x"]
    definitions["Tank"]["properties"]["grid"]["anyOf"] = [{"const": "mixed"}, {"$ref": "#/$defs/Grid"}]
    schema["properties"]["time"]["anyOf"] = [{"const": "steady"}, {"$ref": "#/$defs/Time"}]
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", "title": "tankcfd case", **schema}


def _as_editors_see_it(schema: dict[str, Any]) -> dict[str, Any]:
    """Editors read `1.5` as a number and `weir:` as null, where we read text and an empty mapping."""
    seen: dict[str, Any] = {}
    for word, value in schema.items():
        if word in ("properties", "$defs"):
            seen[word] = {name: _as_editors_see_it(inner) for name, inner in value.items()}
        elif word in ("anyOf", "oneOf"):
            seen["anyOf"] = [_as_editors_see_it(inner) for inner in value if inner != {"type": "null"}]
        elif word in ("items", "additionalProperties") and isinstance(value, dict):
            seen[word] = _as_editors_see_it(value)
        elif word != "title" and value is not None:
            seen[word] = value
    if seen.get("type") == "string" and "enum" not in seen:
        seen["type"] = ["string", "number"]
    elif seen.get("type") == "object":
        seen["type"] = ["object", "null"]
    return seen
