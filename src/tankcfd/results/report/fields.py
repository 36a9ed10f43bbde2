"""What is inside each tank and settler: its layout, and maps or profiles of its fields over time."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from tankcfd.case.parts import AXES
from tankcfd.numerics.arrays import Floats
from tankcfd.results.report.measures import PERCENT, Measure, duration, measure_of, number, speed_measure
from tankcfd.results.report.page import Block, chart, note, section, side_by_side, table
from tankcfd.results.report.planes import Plane, quantise
from tankcfd.results.report.shapes import VIEW_NAMES, Outline, legend_of, shapes_of, views_of
from tankcfd.results.report.thinning import spread, thin
from tankcfd.results.store import Store
from tankcfd.results.tree import path_of

MOST_FRAMES = 60
MOST_BLOCKS = 40_000
"""In one plane."""
MOST_BYTES = 6_000_000
"""Of all the maps and profiles together, before they are encoded as text."""
MOST_VALUES_READ = 50_000_000

_MOST_LAYERS_LISTED = 12
_TITLES = {
    "velocity": "Speed",
    "age": "Water age",
    "carriers": "Carriers",
    "k": "Turbulent kinetic energy",
    "epsilon": "Dissipation rate",
    "eddy_viscosity": "Eddy viscosity",
    "hold_up": "Gas hold-up",
    "solids": "Solids",
}
_OF_THE_FLOW = ("velocity", "k", "epsilon", "eddy_viscosity", "hold_up")
_POTENTIAL_FLOW = (
    "This is potential flow: it has no jets or eddies, so it shows less short-circuiting than a real tank has."
)


class _Field:
    """A stored field, in the unit in which it is shown."""

    def __init__(self, store: Store, unit: str, name: str, stored_in: str) -> None:
        self._store, self._unit, self.name = store, unit, name
        is_species = name in store.summary.get("units", ())
        self.title = name if is_species else _TITLES.get(name, name)
        self.is_of_flow = name in _OF_THE_FLOW and not is_species
        self.measure = PERCENT if name == "hold_up" and not is_species else measure_of(stored_in)
        if stored_in == "s":
            self.measure = measure_of("s", float(np.median(store.field(unit, name))))
        elif name == "velocity":
            self.measure = speed_measure(store.summary.get("tanks", {}).get(unit, {}).get("mean_speed", 0))

    def frames(self, frames: list[int], convert: Callable[[Floats], Any]) -> list[Any]:
        """Frames that share their stored values share the result; a vector gives its length."""
        rows = [self._store.row(self._unit, self.name, frame) for frame in frames]
        converted = {}
        for row, frame in dict(zip(rows, frames, strict=True)).items():
            values = self._store.field(self._unit, self.name, frame if row >= 0 else -1)
            if values.ndim == 4:
                values = np.sqrt(np.einsum("a...,a...->...", values, values))
            converted[row] = convert(values * self.measure.factor if self.measure.factor != 1 else values)
        return [converted[row] for row in rows]


def _fields(store: Store, unit: str) -> list[_Field]:
    fields = [_Field(store, unit, *item) for item in store.field_units(unit).items() if item[0] != "potential"]
    return sorted(fields, key=lambda field: (field.name != "age", field.is_of_flow and field.name != "velocity"))


def unit_sections(store: Store) -> Iterator[Block]:
    gridded = {name: tank for name, tank in store.outline["tanks"].items() if tank["axes"] and name in store.tanks}
    share = 1 / max(1, len(gridded) + len(store.settlers))
    for name, tank in gridded.items():
        blocks = list(_layout(store, name, tank))
        if store.times:
            blocks += (_maps if len(tank["axes"]) > 1 else _channel)(store, name, tank, share)
        yield section(f"Tank: {name}" if store.outline["is_plant"] else "The tank", blocks)
    for name in store.outline["settlers"]:
        if name in store.settlers:
            yield section(f"Settler: {name}", _layers(store, name, share))


def _views(tank: Outline) -> list[Block]:
    return [{"axes": view, "name": VIEW_NAMES[view], "shapes": list(shapes_of(tank, view))} for view in views_of(tank)]


def _layout(store: Store, name: str, tank: Outline) -> Iterator[Block]:
    size = " × ".join(map(number, tank["size"]))
    cells = " × ".join(str(len(edges) - 1) for edges in store.edges(name))
    left_out = " and ".join(AXES[axis] for axis in range(3) if axis not in tank["axes"])
    text = f"{size} m in x, y and z, on {cells} cells." + (f" Values are means over {left_out}." if left_out else "")
    if tank["hydraulics"] == "potential" and len(tank["axes"]) > 1 and tank["inlets"]:
        text += " " + _POTENTIAL_FLOW
    yield note(text)
    yield {"type": "layout", "size": tank["size"], "views": _views(tank), "legend": legend_of(tank)}


def _choose_frames(store: Store, share: float, bytes_each: int, values_each: int) -> list[int]:
    most = min(MOST_FRAMES, share * MOST_BYTES / max(1, bytes_each), share * MOST_VALUES_READ / max(1, values_each))
    return spread(len(store.times), max(2, int(most)))


def _over_time(store: Store, frames: list[int], content: Block) -> Iterator[Block]:
    times = [store.times[frame] for frame in frames]
    measure = measure_of("s", times[-1] or 0.0)
    labels = ["At steady state" if time is None else f"At {measure.text(time)}" for time in times]
    yield {"type": "slider", "times": labels, "content": content}
    if len(frames) < len(store.times):
        whole = f"{len(store.times):,} frames, up to {duration(times[-1])}"
        yield note(f"The slider has {len(frames)} of the {whole}. All are in results.h5.")


def _maps(store: Store, name: str, tank: Outline, share: float) -> Iterator[Block]:
    fields, views = _fields(store, name), views_of(tank)
    edges, volume, area = store.edges(name), store.volume(name), store.tree.read(path_of("tanks", name, "grid", "area"))
    # Room for two frames of each field, and for the velocities and closed faces at ten bytes a block.
    most = max(400, min(MOST_BLOCKS, int(share * MOST_BYTES / len(views) / (2 * len(fields) + 10))))
    planes = [Plane(tank, view, edges, volume, area, most) for view in views]
    changing = sum(store.row(name, field.name, -1) > 0 for field in fields)
    frames = _choose_frames(store, share, changing * sum(p.wet.size for p in planes), changing * volume.size)
    velocity = store.field(name, "velocity") if any(field.name == "velocity" for field in fields) else None
    is_still = velocity is None or not velocity.any()

    def cut(values: Floats) -> list[Block]:
        return [quantise(plane.sample(values), plane.wet) for plane in planes]

    maps = [
        {"title": field.title, "unit": field.measure.unit, "ofFlow": field.is_of_flow}
        | {"frames": field.frames(frames, cut)}
        for field in fields
        if not (is_still and field.name == "velocity" and store.row(name, "velocity", -1) == 0)
    ]
    described = [
        view | plane.describe(None if is_still else velocity) for view, plane in zip(_views(tank), planes, strict=True)
    ]
    yield from _over_time(store, frames, {"type": "maps", "size": tank["size"], "views": described, "maps": maps})
    remarks = []
    if not is_still and len(views) > 1:
        remarks.append("Streamlines follow the part of the velocity that lies in each plane.")
    if not is_still and store.row(name, "velocity", -1) > 0:
        remarks.append("The flow changes over the run; the streamlines are those at its end.")
    if any(plane.is_merged for plane in planes):
        remarks.append("The maps show means over blocks of cells; ParaView shows every cell.")
    if remarks:
        yield note(" ".join(remarks))


def _channel(store: Store, name: str, tank: Outline, share: float) -> Iterator[Block]:
    axis, fields = tank["axes"][0], _fields(store, name)
    edges, wet = store.edges(name)[axis], store.volume(name).ravel() > 0
    centres = (edges[1:] + edges[:-1]) / 2

    def along(values: Floats) -> Floats:
        return thin(centres, [(0, np.where(wet, values.ravel(), np.nan)[:, None])])[1]

    x = thin(centres, [(0, centres[:, None])])[0]
    frames = _choose_frames(store, share, 4 * len(x) * len(fields), len(centres) * len(fields))
    charts = [
        chart(f"{AXES[axis]} (m)", field.measure.label(field.title), [{"x": x, "frames": field.frames(frames, along)}])
        for field in fields
    ]
    yield from _over_time(store, frames, side_by_side(charts))


def _layers(store: Store, name: str, share: float) -> Iterator[Block]:
    settler, fields = store.outline["settlers"][name], _fields(store, name)
    count, thickness = settler["layers"], settler["depth"] / settler["layers"]
    depths = (np.arange(count) + 0.5) * thickness
    frames = _choose_frames(store, share, 8 * count * len(fields), count * len(fields))
    feed = {"y": (settler["feed_layer"] - 0.5) * thickness, "label": "feed"}
    solids = [field for field in fields if field.name == "solids"]
    charts = [
        chart(
            field.measure.label(field.title),
            "Depth (m)",
            [{"y": depths, "frames": field.frames(frames, np.asarray), "dots": True}],
            marks=[feed],
            downwards=[0, settler["depth"]],
            logarithmic=bool(solids),
        )
        for field in solids or fields
    ]
    yield note(f"{Measure('m²').text(settler['area'])}, {number(settler['depth'])} m deep, in {count} layers.")
    yield from _over_time(store, frames, side_by_side(charts))
    if solids and count <= _MOST_LAYERS_LISTED:
        row = [solids[0].measure.label("Solids"), *map(number, store.field(name, "solids"))]
        yield table("", ["Layer, at the end", *map(str, range(1, count + 1))], [row])
