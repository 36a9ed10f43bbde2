"""The thesis's tanks, as the shipped cases have them."""

import math

from published import along_streamlines, at_weir, exact_batch, scenario

from tankcfd.geometry.lines import grid_shape
from validation.tables import markdown, off

PLATES = "no plates", "one plate", None
_HEADER = "no plates", "one plate", "two plates"
_FIRST_ORDER, _MONOD = ("22.60", "15.21", "16.88"), ("19.95", "17.37", "14.71")


def _by_plates(name: str, *changes: str) -> list[float]:
    return [at_weir(scenario(name, variant, *changes)) for variant in PLATES]


def _exact_by_plates(name: str) -> list[float]:
    return [along_streamlines(scenario(name, variant), cell=0.1) for variant in PLATES]


def plates() -> str:
    rows: list[tuple[object, ...]] = []
    for name, printed in (("plates_first_order", _FIRST_ORDER), ("plates_monod", _MONOD)):
        rows += [(f"`{name}`", "along streamlines", *_exact_by_plates(name))]
        rows += [("", "ours", *_by_plates(name)), ("", "published", *printed)]
    rows += [("`sludge_injections`", "ours", *_by_plates("sludge_injections"))]
    return markdown(("case", "S, mg/L", *_HEADER), [*rows, ("", "published", "13.83", "12.12", "9.17")])


def coarse_grids() -> str:
    rows: list[tuple[object, ...]] = []
    tanks = (
        ("plates_first_order", _FIRST_ORDER, "{x: [7, 13], z: [1.5, 3.5]}"),
        ("plates_monod", _MONOD, "{x: [5, 10], z: [1, 4]}"),
    )
    for name, printed, between_tips in tanks:
        # An injection of nothing keeps the plates' grid lines when they go, so that all three share one grid.
        same_lines = f"tank.injections={{lines: {{at: {between_tips}, load: {{S: 0}}}}}}"
        lines = {"published": [float(text) for text in printed]}
        for cell in (5, 2, 1, 0.5, 0.1):
            changes = f"tank.grid.cell={cell}", "numerics.advection=upwind", same_lines
            x, _, z = grid_shape(scenario(name, None, *changes).tanks["tank"])
            lines[f"upwind, {cell} m ({x} × {z} cells)"] = _by_plates(name, *changes)
        lines["along streamlines"] = _exact_by_plates(name)
        for label, values in lines.items():
            gains = (
                f"{100 * (1 - value / values[0]):.0f} %".replace("-0 ", "0 ").replace("-", "−") for value in values[1:]
            )
            rows.append((f"`{name}`" if label == "published" else "", label, *values, *gains))
    return markdown(("case", "S, mg/L", *_HEADER, "gain from one", "from two"), rows)


def plate_tips() -> str:
    faster = "tank.inlets.feed.flow=7000 m3/d"
    exact = along_streamlines(scenario("plates_monod", None, faster), cell=0.1)
    rows: list[tuple[object, ...]] = []
    for cell, grading in ((0.2, 1), (0.1, 1), (0.05, 1), (0.2, 4), (0.2, 10), (0.1, 4), (0.1, 10)):
        case = scenario("plates_monod", None, faster, f"tank.grid.cell={cell}", f"tank.grid.grading={grading}")
        ours = at_weir(case)
        rows.append((str(cell), grading, math.prod(grid_shape(case.tanks["tank"])), ours, off(ours, exact)))
    rows.append(("along streamlines", "", "", exact, ""))
    return markdown(("`cell`, m", "`grading`", "cells", "S, mg/L", "error"), rows)


def short_runs() -> str:
    cases = {
        "plates_3d": {"no plates": "147", "two whole plates": "128", "three plates with gaps": "118"},
        "carriers_fixed": {
            "no carriers": "39.07",
            "a small block": "31.23",
            "8 % of the tank": "24.12",
            "25 %": "9.07",
        },
        "corridor": {"": "79"},
    }
    rows = []
    for name, variants in cases.items():
        for number, (label, printed) in enumerate(variants.items(), 1):
            variant = label if number < len(variants) else None  # the last is the case as it stands
            case = scenario(name, variant)
            batch = float(exact_batch(case)(case.time.end)[0])
            steady = at_weir(scenario(name, variant, "time=steady")) if name == "carriers_fixed" else ""
            rows.append((f"`{name}`" if number == 1 else "", label, printed, at_weir(case), batch, steady))
    return markdown(("case", "S, mg/L", "published", "ours", "exact batch", "ours at steady state"), rows)


TABLES = plates, coarse_grids, plate_tips, short_runs
