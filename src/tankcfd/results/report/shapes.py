"""A tank's parts as flat shapes in metres, for the report and for `check --plot`. A tank is as in `layout.outline`."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from tankcfd.results.report.page import Block

Outline = Mapping[str, Any]
View = tuple[int, int]
"""The axes that run to the right and upwards."""
PROFILE, PLAN, CROSS_SECTION = (0, 2), (0, 1), (1, 2)
VIEW_NAMES = {PROFILE: "Profile", PLAN: "Plan", CROSS_SECTION: "Cross-section"}

KINDS = {
    "aerators": ("aerator", "#0e9bb5"),
    "carriers": ("carriers", "#3f9142"),
    "obstacles": ("obstacle", "#555e66"),
    "plates": ("plate", "#14181c"),
    "mixers": ("mixer", "#8a4fbf"),
    "injections": ("injection", "#b8860b"),
    "inlets": ("inlet", "#1668c4"),
    "outlets": ("outlet", "#d9480f"),
    "probes": ("probe", "#c2257c"),
}
"""What each kind of part is called, and its colour, in the order of drawing."""


def views_of(tank: Outline) -> list[View]:
    axes = tuple(tank["axes"])
    if len(axes) == 3:
        return [PROFILE, CROSS_SECTION, PLAN]
    return [next(view for view in VIEW_NAMES if set(axes) <= set(view))]


def _spans(at: Sequence[Any], whole: Sequence[Sequence[float]]) -> list[Sequence[float]]:
    return [span or extent for span, extent in zip(at, whole, strict=True)]


def _box(spans: Sequence[Sequence[float]], view: View) -> Block:
    (left, right), (bottom, top) = spans[view[0]], spans[view[1]]
    if left < right and bottom < top:
        return {"form": "area", "points": [(left, bottom), (right, bottom), (right, top), (left, top)]}
    if left < right or bottom < top:
        return {"form": "line", "points": [(left, bottom), (right, top)]}
    return {"form": "dot", "points": [(left, bottom)]}


def _arrow(kind: str, part: Outline, spans: Sequence[Sequence[float]], size: Sequence[float]) -> list[float]:
    """The way that an opening's water, or a mixer's thrust, goes."""
    if kind == "mixers":
        return [force / (max(map(abs, part["thrust"])) or 1) for force in part["thrust"]]
    inward = {"inlets": 1.0, "outlets": -1.0}.get(kind, 0.0)
    return [inward * ((high == 0) - (low == length)) for (low, high), length in zip(spans, size, strict=True)]


def shapes_of(tank: Outline, view: View) -> Iterator[Block]:
    """Every part, seen along the third axis, on which it covers `depth`. A gap follows its plate and has no name."""
    whole, hidden = [(0.0, length) for length in tank["size"]], 3 - sum(view)
    for kind, (_, colour) in KINDS.items():
        for name, part in tank[kind].items():
            spans, polygon = _spans(part["at"], whole), part.get("polygon")
            if polygon:
                corners = dict(zip(polygon["axes"], zip(*polygon["corners"], strict=True), strict=True))
                spans = [(min(corners[a]), max(corners[a])) if a in corners else spans[a] for a in range(3)]
            shape = _box(spans, view)
            if polygon and hidden not in corners:
                shape["points"] = list(zip(corners[view[0]], corners[view[1]], strict=True))
            arrow = _arrow(kind, part, spans, tank["size"])
            if arrow[view[0]] or arrow[view[1]]:
                shape["arrow"] = arrow[view[0]], arrow[view[1]]
            # End on, the parts stand in front of each other, and their names would too.
            if hidden != 0 or len(tank["axes"]) < 3 or kind in ("plates", "inlets", "outlets"):
                shape["name"] = name
            yield shape | {"kind": kind, "colour": colour, "depth": spans[hidden]}
            for gap in part.get("gaps", ()):
                inside = _spans(gap, spans)
                is_through = inside[hidden][0] <= spans[hidden][0] and inside[hidden][1] >= spans[hidden][1]
                yield _box(inside, view) | {"kind": "gaps", "colour": colour, "through": is_through}


def legend_of(tank: Outline) -> list[tuple[str, str]]:
    return [entry for kind, entry in KINDS.items() if tank[kind]]
