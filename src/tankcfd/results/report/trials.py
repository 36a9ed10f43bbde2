"""What `tankcfd tracer` and `tankcfd refine` found."""

from collections.abc import Iterator

import numpy as np

from tankcfd.results.report.curves import MOST_CURVES
from tankcfd.results.report.headline import Summary, species_measure
from tankcfd.results.report.measures import PLAIN, Measure, measure_of
from tankcfd.results.report.page import Block, chart, note, side_by_side, table
from tankcfd.results.report.tables import figures_table
from tankcfd.results.report.thinning import thin
from tankcfd.results.store import Store

_TIMES = {"t10": "t10", "t50": "t50", "t90": "t90", "mean": "Mean"}
_SHOWN_SHARE = 0.995
"""The charts end once this much of the tracer has left at every outlet, since the tail can be very long."""


def tracer_blocks(store: Store) -> Iterator[Block]:
    tracer = store.summary.get("tracer")
    if not tracer or "tracer" not in store.tables:
        return
    columns = {name: values for name, (values, _) in store.table("tracer").items()}
    times, outlets = columns.pop("time"), tracer.get("outlets", {})
    slowest = np.min([values for name, values in columns.items() if name.startswith("step")], axis=0)
    end = max(times[min(np.count_nonzero(slowest < _SHOWN_SHARE), len(times) - 1)], 1.2 * tracer["nominal"])
    shown = slice(int(np.searchsorted(times, end)) + 1)
    x, values = thin(times[shown], [(0, np.column_stack(list(columns.values()))[shown])])
    thinned, clock = dict(zip(columns, values.T, strict=True)), measure_of("s", tracer["nominal"])
    marks = [{"x": tracer[key] * clock.factor, "label": key} for key in ("t10", "t50", "t90") if tracer.get(key)]
    marks.append({"x": tracer["nominal"] * clock.factor, "label": "nominal"})
    x, charts = x * clock.factor, []
    for kind, label, factor in (
        ("step", "Step response (share of the feed)", 1.0),
        ("pulse", f"Pulse response (1/{clock.unit})", 1 / clock.factor),
    ):
        names = {"all outlets": kind} | {name: f"{kind} {name}" for name in outlets if len(outlets) > 1}
        curves = [{"name": name, "x": x, "y": thinned[key] * factor} for name, key in names.items() if key in thinned]
        for first in range(0, len(curves), MOST_CURVES):
            charts.append(chart(clock.label("Time"), label, curves[first : first + MOST_CURVES], marks=marks))
    yield side_by_side(charts)
    wanted = {key: (title, clock) for key, title in _TIMES.items()}
    wanted |= {"baffle_factor": ("Baffle factor", PLAIN), "morrill": ("Morrill index", PLAIN)}
    wanted |= {"tanks_in_series": ("Tanks in series", PLAIN)}
    rows = outlets if len(outlets) == 1 else {"all, weighted by flow": tracer, **outlets}
    yield from figures_table("", "Outlet", rows, wanted)


def refine_blocks(store: Store) -> Iterator[Block]:
    summary = store.summary
    if not summary.get("refine"):
        return
    cells = np.array(summary["solver"]["cells_by_grid"], float)
    axes = max(1, *(len(tank["axes"]) for tank in store.outline["tanks"].values()))
    sizes, rows, charts = (cells.max() / cells) ** (1 / axes), [], []
    for outlet, by_species in summary["refine"].items():
        for species, found in by_species.items():
            measure = species_measure(summary, species)
            error = None if found["error"] is None else float(f"{found['error']:.2g}")
            order = "–" if found["order"] is None else f"{found['order']:.2f}"
            values = [*map(measure.number, found["values"]), order, measure.number(found["extrapolated"])]
            rows.append([outlet, species, measure.unit, *values, f"± {measure.number(error)}"])
            if np.ptp(found["values"]) > 1e-9 * np.abs(found["values"]).max():
                charts.append(_convergence(measure.label(f"{species} at {outlet}"), found, sizes, measure))
    grids = [f"{count:,.0f} cells" for count in cells]
    yield table("", ["Outlet", "Species", "Unit", *grids, "Order", "Extrapolated", "Error"], rows, left=3)
    yield side_by_side(charts)
    yield note("The error bar stands on the finest grid's value. It covers the grid's error, not that of the model.")


def _convergence(label: str, found: Summary, sizes: np.ndarray, measure: Measure) -> Block:
    values, finest = np.array(found["values"]) * measure.factor, int(sizes.argmin())
    curves: list[Block] = [{"name": "grids", "x": sizes, "y": values, "dots": True}]
    if found["extrapolated"] is not None:
        curves.append({"name": "extrapolated", "x": [0], "y": [found["extrapolated"] * measure.factor], "dots": True})
    error = (found["error"] or 0.0) * measure.factor
    bar = {"x": 1, "low": values[finest] - error, "high": values[finest] + error}
    return chart("Cell size, relative to the finest", label, curves, bar=bar, tight=True)
