"""Stirred reactors and the BSM1 plant, with results from other solvers. The tests and docs/validation.md use them.

R1 to R10 were solved by SciPy's LSODA at a relative tolerance of 1e-10.
"""

import csv
from dataclasses import replace
from typing import NamedTuple

from shipped import CASES

from tankcfd.case.load import load_case
from tankcfd.results.summary import leaves
from tankcfd.studies.run import run, summarise

DATA = CASES.parents[1] / "shared" / "data"
"""Beside the repository, where it is to be had."""


class Problem(NamedTuple):
    case: str
    """A shipped case, which `changes` alter."""
    changes: tuple[str, ...]
    expected: dict[str, float]
    """By path in the summary."""

    def solve(self):
        summary = summarise(load_case(CASES / f"{self.case}.yaml", self.changes))
        figures = {"/".join(path): value for path, value in leaves(summary)}
        return {path: figures[path] for path in self.expected}


def in_tank(tank, **values):
    return {f"tanks/{tank}/species/{species}/mean": value for species, value in values.items()}


def settled(**solids):
    return {f"outlets/clarifier.{outlet}/concentration/X": value for outlet, value in solids.items()}


def until(hours):
    return f"time={{end: {hours} h}}" if hours else "time=steady"


def kinetics(model, parameters):
    return f"kinetics={{model: {model}, parameters: {{{parameters}}}}}"


GROWTH = "mu_max: 0.1 1/h, K_s: 33, K_d: 0.0025 1/h, Y: 0.55"
MONOD = kinetics("monod", GROWTH), "tanks.basin.aerators=null", "tanks.basin.initial={S: 50, X: 2000}"
"""Takes the oxygen out of recycle.yaml."""
FIXED_SOLIDS = "settlers.clarifier.thickening=null", "settlers.clarifier.solids=4000"
HALDANE = (
    kinetics("haldane", "mu_max: 0.3 1/h, K_s: 20, K_i: 100, K_d: 0.005 1/h, Y: 0.5"),
    "tank.volume=1000 m3",
    "tank.inlets.feed={flow: 100 m3/h, concentration: {S: 1000}}",
)
"""For mixed_monod.yaml."""
SORPTION = "k_c: 0.005 L/mg/h, a_cap: 0.3, mu_max: 0.1 1/h, K_ads: 50, K_d: 0.0025 1/h, Y: 0.55"


def batch(model, parameters, hours, expected, initial=""):
    changes = kinetics(model, parameters), f"tank.initial={{S: 250, X: 1500, {initial}}}", until(hours)
    return Problem("batch_monod", changes, in_tank("tank", **expected))


def _films():
    base, p = (67.106, 176.91, 3777.1), "kinetics.parameters"
    rows = {
        "R1": ((), (73.555, 161.02, 3552.2), base),
        "R2 less flow": (("tank.inlets.feed.flow=0.2 m3/h",), (32.982, 158.37, 1175.6), (31.321, 164.93, 1223.2)),
        "R2 more shear": ((f"{p}.k_det=0.06 1/h",), (260.42, 86.573, 1236.2), (145.21, 154.47, 2138.2)),
        "R2 washout": ((f"{p}.k_det=0.12 1/h",), (497.67, 1.2813, 9.7376), (500, 0, 0)),
        "R2 strong feed": (
            ("tank.inlets.feed.concentration.S=1000", "tank.initial.S=1000"),
            (181.54, 360.01, 4553.1),
            (181.51, 360.11, 4553.4),
        ),
        "R2 small seed": (("tank.initial.X=500",), (81.872, 145.82, 3307.2), base),
        "R2 seed of film": (("tank.initial={S: 500, X_att: 100}",), (72.983, 162.25, 3570.8), base),
        "R2 sticky": ((f"{p}.k_att=0.2 1/h",), (67.823, 170.68, 3755.5), (65.700, 177.02, 3836.0)),
        "R2 fast growth": ((f"{p}.mu_max=0.25 1/h", f"{p}.K_s=20"), (6.1304, 204.64, 4005.5), (6.1265, 204.81, 4007.4)),
    }
    yield "R1, 24 h", Problem("attached_growth", (until(24),), in_tank("tank", S=429.16, X=13.394, X_att=355.60))
    for name, (changes, *results) in rows.items():
        for label, hours, (s, x, film) in zip(("100 h", "steady"), (100, None), results, strict=True):
            expected = in_tank("tank", S=s, X=x, X_att=film)
            yield f"{name}, {label}", Problem("attached_growth", (*changes, until(hours)), expected)


def _held(supply, kla):
    """In kg/h and 1/h."""
    return {"aerators/basin.diffusers/supply": supply / 3.6, "aerators/basin.diffusers/kla": kla / 3600}


_SETPOINT = "tanks.basin.aerators.diffusers={setpoint: 2, saturation: 9}"
_SNIP = "rho_max: 85 mg/g/h, phi: 0.07 L/g, ash: 0.3, K_s: 33, K_o: 0.625, K_d: 0.0025 1/h, Y: 0.55, alpha_1: 0.45"
_LIVING, _DYING = (*HALDANE, "tank.initial={X: 500}"), (*HALDANE, "tank.initial={S: 1000, X: 10}")
_POWER = "k: 0.001 L/mg/h, n: 2, S_ref: 250, K_d: 0.0025 1/h, Y: 0.55"

PROBLEMS = dict(_films()) | {
    "R3, 24 h": Problem("recycle", (*MONOD, until(24)), in_tank("basin", S=7.2945, X=1842.6)),
    "R3, steady": Problem(
        "recycle", MONOD, in_tank("basin", S=8.9048, X=1560.0) | settled(waste=4446.1, overflow=28.654)
    ),
    "R3 release": Problem("recycle", (*MONOD, "kinetics.parameters.release=0.5"), in_tank("basin", S=8.9048, X=1612.2)),
    "R4, 2 h": Problem("recycle", (*MONOD, *FIXED_SOLIDS, until(2)), in_tank("basin", S=7.9321, X=1699.8)),
    "R4, steady": Problem(
        "recycle", (*MONOD, *FIXED_SOLIDS), in_tank("basin", S=10.062, X=1411.9) | settled(overflow=38.619)
    ),
    "R5, 24 h": Problem("recycle", (until(24),), in_tank("basin", S=12.400, X=1825.3, O2=1.1860)),
    "R5, steady": Problem("recycle", (), in_tank("basin", S=14.783, X=1522.0, O2=1.3710)),
    "R6": Problem(
        "recycle",
        (_SETPOINT,),
        in_tank("basin", S=12.764, X=1535.1) | _held(31.341, 4.4773) | {"tanks/basin/removal/O2": 30.841 / 3.6},
    ),
    "R6 snip": Problem(
        "recycle",
        (_SETPOINT, kinetics("snip", _SNIP)),
        in_tank("basin", S=51.773, X=1282.6) | _held(26.270, 3.7528) | {"tanks/basin/removal/O2": 25.770 / 3.6},
    ),
    "R7 monod": Problem(
        "regenerator",
        (kinetics("monod", GROWTH),),
        in_tank("contact", S=14.389, X=1478.5)
        | in_tank("regenerator", S=0.25616, X=4204.8)
        | settled(waste=4222.2, overflow=22.630),
    ),
    "R7 sorption": Problem(
        "regenerator",
        (),
        in_tank("contact", S=36.702, X=1329.5, S_ads=17.025)
        | in_tank("regenerator", S=2.4943, X=3818.0, S_ads=2.5318)
        | settled(overflow=20.350),
    ),
    "R8 living, 10 h": Problem("mixed_monod", (*_LIVING, until(10)), in_tank("tank", S=11.131, X=479.12)),
    "R8 living, steady": Problem("mixed_monod", (*_LIVING, until(None)), in_tank("tank", S=11.479, X=470.72)),
    "R8 washout, 10 h": Problem("mixed_monod", (*_DYING, until(10)), in_tank("tank", S=997.75, X=4.5961)),
    "R8 washout, steady": Problem("mixed_monod", (*_DYING, until(None)), in_tank("tank", S=1000, X=0)),
    "R9, 0.25 h": batch("sorption", SORPTION, 0.25, {"S": 150.01, "X": 1515.4, "S_ads": 70.231}),
    "R9, 1 h": batch("sorption", SORPTION, 1, {"S": 34.940, "X": 1582.5, "S_ads": 58.069}),
    "R9, 3 h": batch("sorption", SORPTION, 3, {"S": 0.30875, "X": 1625.3, "S_ads": 0.22511}),
    "R9 desorption": batch(
        "sorption",
        f"{SORPTION}, k_des: 0.005 1/h, k_m: 0.002 1/h, release: 0.5",
        1,
        {"S": 38.795, "X": 1581.3, "S_ads": 55.226},
    ),
    "R10 competitive": batch("competitive", f"{GROWTH}, K_i: 10", 1, {"S": 80.635, "X": 1589.3}, "I: 20"),
    "R10 noncompetitive": batch("noncompetitive", f"{GROWTH}, K_i: 10", 1, {"S": 170.50, "X": 1539.9}, "I: 20"),
    "R10 power law": batch("power_law", _POWER, 1, {"S": 97.953, "X": 1579.7}),
    "R10 logistic": batch(
        "logistic", "mu_max: 0.8 1/h, k_crowd: 0.0005 L/mg/h, Y: 0.55", 1, {"S": 152.79, "X": 1553.5}
    ),
}

BSM1_EFFLUENT = {
    "S_S": 0.88949,
    "S_O": 0.49094,
    "S_NO": 10.41522,
    "S_NH": 1.73333,
    "S_ALK": 4.12558,
    "X_BH": 9.78152,
    "TSS": 12.497,
}
"""At steady state, from bsm2-python, which agrees with the benchmark's Simulink model."""
BSM1_DRY_WEATHER = {"S_NH": 4.7614, "S_NO": 8.8228, "TSS": 12.9921, "S_O": 0.7464, "S_S": 0.9736, "S_ALK": 4.4564}
"""The effluent's means, from a separate solver of the same equations."""


def bsm1_table():
    """The whole steady state by place, from the data folder."""
    with (DATA / "bsm1_steady_state.csv").open() as file:
        return {row.pop("location"): {key: float(text) for key, text in row.items()} for row in csv.DictReader(file)}


def bsm1_dry_weather(folder):
    """The effluent's means over the last week of two dry fortnights that follow the steady state."""
    steady = load_case(CASES / "bsm1.yaml", ["output.report=false"])
    run(steady, folder).close()
    influent = {"file": str(DATA / "bsm1_dry_influent.csv"), "repeat": "14 d"}
    changes = {"tanks.anoxic_1.inlets.influent": influent, "time": {"end": "28 d"}, "output.average_from": "21 d"}
    case = load_case(CASES / "bsm1.yaml", changes)
    return summarise(replace(case, time=replace(case.time, start=folder)))["outlets"]["clarifier.effluent"]["mean"]
