"""A plant's flow sheet as boxes, arrows and labels, for the report and for `check --plot`. In pixels, y downwards."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from tankcfd.results.report.measures import FLOW, measure_of
from tankcfd.results.report.page import Block
from tankcfd.results.report.shapes import KINDS, Outline

_WIDTH, _HEIGHT, _GAP, _LANE = 92, 64, 66, 26
_FEED, _EXIT, _LINK = KINDS["inlets"][1], KINDS["outlets"][1], "#44505c"


class _Stream(NamedTuple):
    name: str
    origin: str | None
    destination: str | None
    flow: float | None
    pumped: bool = False


def destinations(outline: Outline) -> dict[tuple[str, str], str]:
    """The unit that each (unit, outlet) feeds, where it feeds one."""
    units = outline["tanks"] | outline["settlers"]
    return {
        (inlet["from"][0], inlet["from"][1]): name
        for name, unit in units.items()
        for inlet in unit["inlets"].values()
        if inlet["from"]
    }


def label_of(outline: Outline, unit: str, name: str) -> str:
    return f"{unit}.{name}" if outline["is_plant"] else name


def _streams(outline: Outline, flows: Mapping[str, float]) -> list[_Stream]:
    units, fed = outline["tanks"] | outline["settlers"], destinations(outline)
    streams = [
        _Stream(key, name, fed.get((name, key)), flows.get(label_of(outline, name, key)), outlet["pumped"])
        for name, unit in units.items()
        for key, outlet in unit["outlets"].items()
    ]
    for name, unit in units.items():
        feeds = [key for key, inlet in unit["inlets"].items() if not inlet["from"]] + list(unit.get("injections", ()))
        if feeds:
            # Volumes are fixed, so the feeds make up what leaves.
            net = sum((s.flow or 0) * ((s.origin == name) - (s.destination == name)) for s in streams)
            is_water = net > 1e-9 * max(flows.values(), default=0.0)
            streams.append(_Stream(" + ".join(feeds), None, name, net if is_water else None))
    return streams


def _in_order(names: list[str], streams: list[_Stream]) -> list[str]:
    """Downstream from the greatest feed, along free outlets before pumped ones."""
    feeds = sorted((s for s in streams if s.origin is None), key=lambda s: -(s.flow or 0))
    waiting, order = [*(s.destination for s in feeds), *names], []
    while waiting:
        name = waiting.pop(0)
        if name is not None and name not in order:
            order.append(name)
            waiting[:0] = [s.destination for s in sorted(streams, key=lambda s: s.pumped) if s.origin == name]
    return order


def _short(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"


class _Sheet:
    def __init__(self, order: list[str]) -> None:
        self.left = {name: _GAP + 4 + number * (_WIDTH + _GAP) for number, name in enumerate(order)}
        self.boxes: list[Block] = []
        self.arrows: list[Block] = []
        self.labels: list[Block] = []

    def label(self, x: float, y: float, text: str, anchor: str = "middle", bold: bool = False) -> None:
        self.labels.append({"x": x, "y": y, "text": text, "anchor": anchor, "bold": bold})

    def arrow(self, stream: _Stream, *points: tuple[float, float]) -> None:
        colour = _FEED if stream.origin is None else _EXIT if stream.destination is None else _LINK
        self.arrows.append({"points": points, "colour": colour})

    def box(self, name: str, unit: Outline, volume: float | None) -> None:
        left, right, is_settler = self.left[name], self.left[name] + _WIDTH, "model" in unit
        floor = [(right, _HEIGHT), (left, _HEIGHT)]
        if is_settler:
            floor = [(right, 42), (right - 18, _HEIGHT), (left + 18, _HEIGHT), (left, 42)]
            lines = ["ideal settler"] if unit["model"] == "ideal" else [measure_of("m2").text(unit["area"]), "settler"]
        else:
            kind = f"{len(unit['axes'])}D" if unit["axes"] else "mixed"
            lines = [measure_of("m3").text(volume), kind + ", aerated" * bool(unit["aerators"])]
        self.boxes.append({"points": [(left, 0), (right, 0), *floor], "fill": "#f3ecdf" if is_settler else "#e3eff8"})
        for row, text in enumerate([_short(name, 13), *lines]):
            self.label(left + _WIDTH / 2, 20 + 16 * row, text, bold=row == 0)

    def straight(self, stream: _Stream) -> None:
        start = self.left[stream.origin] + _WIDTH if stream.origin else self.left[stream.destination or ""] - _GAP
        self.arrow(stream, (start, 26), (start + _GAP, 26))
        self.label(start + _GAP / 2, 18, _short(stream.name, 10))
        if stream.flow is not None:
            self.label(start + _GAP / 2, 43, FLOW.number(stream.flow))

    def reach(self, name: str, stream: _Stream) -> float:
        """How far to the right of a unit a stream has its other end."""
        other = stream.origin if stream.destination == name else stream.destination
        return self.left[other] - self.left[name] if other else 1 if stream.origin else -1

    def port(self, name: str, stream: _Stream, streams: list[_Stream]) -> float:
        """Where one of these streams meets the top or bottom of a box."""
        here = [s for s in streams if name in (s.origin, s.destination)]
        # Short ways lie inside long ones, so that they do not cross.
        here.sort(key=lambda s: (self.reach(name, s) >= 0, -self.reach(name, s)))
        return self.left[name] + 14 + (_WIDTH - 28) * (here.index(stream) + 1) / (len(here) + 1)

    def detour(self, stream: _Stream, streams: list[_Stream], wall: float, lane: float) -> None:
        """By a lane of its own, above or below the boxes."""
        ends = [self.port(name, stream, streams) for name in (stream.origin, stream.destination) if name]
        if stream.origin == stream.destination:
            ends[1] -= 12
        start = [(ends[0], wall), (ends[0], lane)] if stream.origin else [(ends[0] - 60, lane)]
        end = [(ends[-1], lane), (ends[-1], wall)] if stream.destination else [(ends[0] + 100, lane)]
        self.arrow(stream, *start, *end)
        text = _short(stream.name, 24) + ("" if stream.flow is None else f"  {FLOW.number(stream.flow)}")
        if stream.origin is None:
            self.label(ends[0], lane - 6, text, "end")
        else:
            self.label(min(start[-1][0], end[0][0]) + 6, lane - 6, text, "start")


def flow_sheet(outline: Outline, volumes: Mapping[str, float], flows: Mapping[str, float]) -> Block:
    """`flows` are in m³/s, by outlet as the summary names them; they are shown in m³/d."""
    units: dict[str, Any] = outline["tanks"] | outline["settlers"]
    streams = _streams(outline, flows)
    order = _in_order(list(units), streams)
    sheet = _Sheet(order)
    for name in order:
        sheet.box(name, units[name], volumes.get(name))
    for ends in zip([None, *order], [*order, None], strict=True):
        between = sorted((s for s in streams if (s.origin, s.destination) == ends), key=lambda s: s.pumped)
        if between and not (between[0].pumped and ends[0] in outline["settlers"]):
            sheet.straight(between[0])
            streams.remove(between[0])
    streams.sort(key=lambda s: abs(sheet.reach(s.origin or s.destination or "", s)))
    below, above = [s for s in streams if s.pumped], [s for s in streams if not s.pumped]
    for number, stream in enumerate(below, 1):
        sheet.detour(stream, below, _HEIGHT, _HEIGHT + 4 + _LANE * number)
    for number, stream in enumerate(above, 1):
        sheet.detour(stream, above, 0, -_LANE * number)
    top, bottom = -_LANE * len(above) - (22 if above else 6), _HEIGHT + _LANE * len(below) + 14
    bounds = 0, top, len(order) * (_WIDTH + _GAP) + _GAP + 30, bottom - top
    return {"type": "sheet", "bounds": bounds, "boxes": sheet.boxes, "arrows": sheet.arrows, "labels": sheet.labels}
