"""Charts of outlets and probes over time, and of a filter along its bed."""

from collections.abc import Iterator

import numpy as np

from tankcfd.results.report.headline import main_outlet
from tankcfd.results.report.measures import MICRONS, Measure, measure_of
from tankcfd.results.report.page import Block, chart, note, side_by_side
from tankcfd.results.report.sheet import destinations
from tankcfd.results.report.thinning import BINS, thin
from tankcfd.results.store import Store
from tankcfd.results.tree import blocks, path_of

MOST_POINTS = 400_000
"""Of all the series together."""
MOST_CURVES = 8
"""In one chart: there are no more colours that can be told apart."""

_PROFILES = {
    "film_thickness": "Film thickness",
    "porosity": "Porosity",
    "flux_S": "Flux of S into the film",
    "flux_O2": "Flux of O2 into the film",
    "head_loss": "Head loss",
}


def series_charts(store: Store) -> Iterator[Block]:
    times = store.tree.read("series/time") if store.columns else np.empty(0)
    if len(times) < 2:
        return
    bins = min(BINS, max(50, MOST_POINTS // (4 * len(store.columns))))
    kept, values = thin(times, blocks(store.tree, "series/values"), bins)
    clock = measure_of("s", float(times[-1]))
    x = kept * clock.factor
    # A plant's sludge would dwarf its effluent on the same axes.
    effluent = main_outlet(store.summary, store.outline) if destinations(store.outline) else None
    groups: dict[str, dict[str, list[Block]]] = {"Effluent" if effluent else "": {}, "Other streams": {}}
    outside, inside = groups.values()
    for column, y in zip(store.columns, values.T, strict=True):
        kind, place, *_, name = column.path
        is_flow, measure = kind == "outlets" and len(column.path) == 3, measure_of(column.unit)
        group = inside if effluent and (kind, place) != ("outlets", effluent) else outside
        curve = {"name": f"probe {place}" if kind == "probes" else place, "x": x, "y": y * measure.factor}
        group.setdefault(measure.label("Flow" if is_flow else name), []).append(curve)
    for title, group in groups.items():
        charts = [
            chart(clock.label("Time"), label, curves[first : first + MOST_CURVES])
            for label, curves in sorted(group.items(), key=lambda item: item[0].startswith("Flow ("))
            if not label.startswith("Flow (") or any(np.ptp(curve["y"]) > 1e-9 * curve["y"].max() for curve in curves)
            for first in range(0, len(curves), MOST_CURVES)
        ]
        if charts:
            yield side_by_side(charts) | {"title": title}
    if len(kept) < len(times):
        yield note(f"The curves are thinned from {len(times):,} rows, with every peak kept. All are in series.csv.")


def batch_charts(store: Store) -> Iterator[Block]:
    """A mixed tank with no outlet or probe has no series, so its frames are drawn."""
    if len(store.times) < 2:
        return
    times = np.array(store.times, float)
    clock = measure_of("s", times[-1])
    for name, tank in store.outline["tanks"].items():
        if tank["axes"] or tank["outlets"] or tank["probes"]:
            continue
        charts = []
        for field, unit in store.field_units(name).items():
            if field not in ("velocity", "potential"):
                firsts = store.tree.read(path_of("tanks", name, "first_frames", field))
                rows = store.tree.read(path_of("tanks", name, "fields", field)).reshape(-1, 1)
                x, y = thin(times, [(0, rows[np.searchsorted(firsts, np.arange(len(times)), side="right") - 1])])
                measure = measure_of(unit)
                curve = {"name": name, "x": x * clock.factor, "y": y * measure.factor, "dots": len(x) < 50}
                charts.append(chart(clock.label("Time"), measure.label(field), [curve]))
        yield side_by_side(charts)


def filter_charts(store: Store) -> Iterator[Block]:
    if "profile" not in store.tables:
        return
    profile = store.table("profile")
    z, charts = profile.pop("z")[0], []
    for name, (values, unit) in profile.items():
        measure: Measure = MICRONS if name == "film_thickness" else measure_of(unit)
        curves = [{"x": z, "y": values * measure.factor}]
        charts.append(chart("Distance from the inlet (m)", measure.label(_PROFILES.get(name, name)), curves))
    yield side_by_side(charts)
