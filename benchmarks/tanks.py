"""The tank that the benchmarks share: 20 x 5 x 5 m, with a hanging and a standing plate."""

from pathlib import Path
from typing import Any

CASES = Path(__file__).parent.parent / "cases"
SIZE = (20.0, 5.0, 5.0)
FLOW, FEED, DECAY, DIFFUSIVITY, END = 4200 / 86400, 140.0, 25 / 86400, 1e-3, 9072.0
LAST_STATE_ONLY = {"fields": False, "vtk": False, "report": False}
MONOD = {"model": "monod", "parameters": {"mu_max": "1.04 1/h", "K_s": 100, "K_d": "0.055 1/h", "Y": 0.55}}

Box = tuple[tuple[float, float], tuple[float, float], tuple[float, float]]


def parts(axes: str) -> dict[str, Box]:
    """In 3D the openings and plates take up only part of the width."""
    middle, near, far = ((2, 3), (0, 4), (1, 5)) if "y" in axes else [(0, 5)] * 3
    return {
        "feed": ((0, 0), middle, (4, 5)),
        "weir": ((20, 20), middle, (4, 5)),
        "hanging": ((7, 7), near, (1.5, 5)),
        "standing": ((13, 13), far, (0, 3.5)),
    }


def two_plates(axes: str, cell: float, tank: dict[str, Any] | None = None, **sections: Any) -> dict[str, Any]:
    at = {
        name: {
            axis: low if low == high else [low, high]
            for axis, (low, high) in zip("xyz", box, strict=True)
            if axis in axes
        }
        for name, box in parts(axes).items()
    }
    return {
        "tank": {
            "size": dict(zip("xyz", SIZE, strict=True)),
            "grid": {"cell": cell, "axes": axes},
            "inlets": {"feed": {"at": at["feed"], "flow": f"{FLOW} m3/s", "concentration": {"S": FEED}}},
            "outlets": {"weir": {"at": at["weir"]}},
            "plates": {name: {"at": at[name]} for name in ("hanging", "standing")},
            "diffusivity": f"{DIFFUSIVITY} m2/s",
            "initial": {"S": FEED},
            **(tank or {}),
        },
        "kinetics": {"model": "first_order", "parameters": {"k": f"{DECAY} 1/s"}},
        "time": {"end": f"{END} s"},
        "output": LAST_STATE_ONLY,
        **sections,
    }


def with_sludge(case: dict[str, Any], kinetics: dict[str, Any] = MONOD, **others: float) -> dict[str, Any]:
    case["tank"]["initial"] = case["tank"]["inlets"]["feed"]["concentration"] = {"S": 360, "X": 50, **others}
    return case | {"kinetics": kinetics}


def outlet(summary: dict[str, Any]) -> float:
    return float(summary["outlets"]["weir"]["concentration"]["S"])
