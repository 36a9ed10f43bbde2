"""What `tankcfd tracer` and `tankcfd refine` found."""

from collections.abc import Iterator

import numpy as np

from tankcfd.numerics.arrays import Floats
from tankcfd.results.report.curves import MOST_CURVES
from tankcfd.results.report.headline import Summary, species_measure
from tankcfd.results.report.measures import PLAIN, Measure, measure_of, number, rough
from tankcfd.results.report.page import Block, chart, note, side_by_side, table
from tankcfd.results.report.sheet import destinations, label_of
from tankcfd.results.report.tables import figures_table
from tankcfd.results.report.thinning import thin
from tankcfd.results.store import Store

_TIMES = {"t10": "t10", "t50": "t50", "t90": "t90", "mean": "Mean"}
_MOST_CHARTS = 24
_SHOWN_SHARE = 0.995
"""The charts end once this much of the tracer has left at every outlet, since the tail can be very long."""


def tracer_blocks(store: Store) -> Iterator[Block]:
    tracer = store.summary.get("tracer")
    if not tracer or "tracer" not in store.tables:
        return
    columns = {name: values for name, (values, _) in store.table("tracer").items()}
    times, outlets = columns.pop("time"), tracer.get("outlets", {})
    slowest = np.min([values for name, values in columns.items() if name.startswith("step")], axis=0)
    end = max(times[min(int(np.sum(slowest < _SHOWN_SHARE)), len(times) - 1)], 1.2 * tracer["nominal"])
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
        names = {"all outlets": kind} if len(outlets) != 1 else {}
        names |= {name: f"{kind} {name}" for name in outlets}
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
    if "refine" not in summary:
        return
    solver = summary["solver"]
    first, second = solver["cell_ratios"]
    sizes, rows, charts = np.array([first * second, second, 1.0]), [], []
    places = summary["refine"] | {f"probe {name}": bars for name, bars in summary.get("refine_probes", {}).items()}
    inner = {label_of(store.outline, *outlet) for outlet in destinations(store.outline)}
    for place, by_species in sorted(places.items(), key=lambda item: item[0] in inner):
        for species, found in by_species.items():
            measure = species_measure(summary, species)
            order = "–" if found["order"] is None else number(round(found["order"], 2))
            values = [*map(measure.number, found["values"]), measure.number(found["extrapolated"])]
            error = f"± {measure.number(rough(found['error']))}"
            rows.append([place, measure.label(species), *values, error, order, found["convergence"]])
            if found["convergence"] != "independent":
                charts.append(_convergence(measure.label(f"{species} at {place}"), found, sizes, measure))
    grids = [f"{count:,} cells" for count in solver["cells_by_grid"]]
    yield side_by_side(charts[:_MOST_CHARTS])
    yield table("", ["", "", *grids, "Extrapolated", "Error", "Order", "Convergence"], rows, left=2)
    yield note(
        "The error bar stands on the finest grid's value, and the rest of this report is of that grid too. It covers "
        f"the grid's error, not that of the model. The case's own grid has {grids[solver['case_grid']]}."
    )


def _convergence(label: str, found: Summary, sizes: Floats, measure: Measure) -> Block:
    values, error = np.array(found["values"]) * measure.factor, found["error"] * measure.factor
    curves: list[Block] = [
        {"name": "grids", "x": sizes, "y": values, "dots": True},
        {"name": "extrapolated", "x": [0], "y": [found["extrapolated"] * measure.factor], "dots": True},
    ]
    bar = {"x": 1, "low": values[-1] - error, "high": values[-1] + error}
    return chart("Cell size, relative to the finest", label, curves, bar=bar, tight=True)
