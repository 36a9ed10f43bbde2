import copy
from pathlib import Path

import numpy as np
import pytest
from simulating import DAY, HOUR, MONOD, OXYGEN, baffled, channel, decay, simulate

from tankcfd.case.load import load_case
from tankcfd.errors import InputError
from tankcfd.kinetics.oxygen import saturation
from tankcfd.studies.run import summarise

STIRRED = {"grid": {"cell": 5, "axes": "x"}, "diffusivity": "1e4 m2/s"}
TAKACS = {"model": "takacs", "area": "6 m2", "depth": 4, "layers": 10, "feed_layer": 5}


def plant(rule=None, gridded=False, feed_flow="5 m3/h", **more):
    basin = {
        "size": {"x": 20, "y": 1, "z": 1},
        "grid": "mixed",
        "inlets": {
            "feed": {"at": {"x": 0}, "flow": feed_flow, "concentration": {"S": 250}},
            "sludge": {"at": {"z": 1, "x": [0, 5]}, "from": "clarifier.return"},
        },
        "outlets": {"weir": {"at": {"x": 20}}},
        "initial": {"S": 50, "X": 2000},
        **(STIRRED if gridded else {}),
        **more,
    }
    clarifier = {
        "inlets": {"feed": {"from": "basin.weir"}},
        "outlets": {"overflow": {}, "return": {"flow": "2.5 m3/h"}, "waste": {"flow": "0.1 m3/h"}},
        **(rule if rule and "model" in rule else {"model": "ideal", **(rule or {"thickening": 2.8})}),
    }
    kinetics = {"model": "monod", "parameters": {"mu_max": "0.1 1/h", "K_s": 33, "K_d": "0.0025 1/h", "Y": 0.55}}
    return {"tanks": {"basin": basin}, "settlers": {"clarifier": clarifier}, "kinetics": kinetics}


@pytest.mark.parametrize("time", [6, "steady"])
@pytest.mark.parametrize("rule", [{"thickening": 2.8}, {"solids": 4000}, {"escape": 0.01}, TAKACS])
def test_mixed_and_gridded_tanks_solve_the_same_equations(rule, time):
    swinging = {"ramps": [["0 h", "5 m3/h"], ["2 h", "7 m3/h"]], "repeat": "4 h"}
    numerics = {"tolerance": 1e-4}
    mixed, gridded = (simulate(plant(rule, grid, swinging), time=time, numerics=numerics) for grid in (False, True))
    for outlet, figures in mixed.summary["outlets"].items():
        for key in ("concentration", "mean"):
            assert gridded.summary["outlets"][outlet][key] == pytest.approx(figures[key], rel=3e-3)
    assert max(mixed.imbalance, gridded.imbalance) < 1e-7


def test_recycles_are_not_lagged_by_a_long_step():
    exact = simulate(plant(), time=24).leaving("X", "basin.weir")
    assert simulate(plant(gridded=True), time=24, numerics={"step": "4 h"}).leaving("X", "basin.weir") == pytest.approx(
        exact, rel=1e-3
    )


def test_sludge_figures():
    result = simulate(plant(), time="steady")
    figures, solids = result.summary["plant"], result.leaving("X", "basin.weir")
    assert figures["mlss"] == pytest.approx(solids)
    assert figures["sludge_age"] == pytest.approx(4 * HOUR / (1 + 0.5 - 2.8 * 0.5))
    assert figures["food_to_mass"] == pytest.approx(5 / HOUR * 250 / (20 * solids))


def test_the_layered_settlers_drift_is_a_term_of_its_own():
    case = plant(TAKACS | {"initial": {"TSS": 3000}}, feed_flow={"steps": [["0 h", "5 m3/h"], ["2 h", "8 m3/h"]]})
    case["tanks"]["basin"]["inlets"]["feed"]["concentration"] = {"X_I": 3000}
    case["tanks"]["basin"]["initial"] = {"X_P": 3000}
    result = simulate(case | {"kinetics": {"model": "asm1"}}, time=6)
    inert, products = (result.summary["balance"][name] for name in ("X_I", "X_P"))
    assert inert["drift"] > 0.05 * inert["in"] and products["drift"] == pytest.approx(-inert["drift"], rel=1e-6)
    assert result.imbalance < 1e-9


def test_free_outlets_of_a_gridded_tank_feed_other_tanks():
    first = baffled(plates={})
    first["outlets"]["low"] = {"at": {"x": 12, "z": [0, 0.5]}}
    first["inlets"]["back"] = {"at": {"x": 0, "z": [0, 1]}, "from": "second.weir"}
    second = {"volume": "10 m3", "grid": "mixed", "inlets": {"feed": {"from": "first.low"}}, "outlets": {"weir": {}}}
    result = simulate(tanks={"first": first, "second": second}, kinetics=decay(0), time="steady")
    flows = {name: outlet["flow"] * HOUR for name, outlet in result.summary["outlets"].items()}
    assert flows["first.weir"] == pytest.approx(96) and 40 < flows["first.low"] == pytest.approx(flows["second.weir"])
    np.testing.assert_allclose(result.field(tank="first"), 100, rtol=1e-6)


def changed(case, path, value):
    case = branch = copy.deepcopy(case)
    *parents, last = path.split("/")
    for key in parents:
        branch = branch[key]
    branch[last] = value
    return case


@pytest.mark.parametrize(
    ("path", "value", "words"),
    [
        ("settlers/clarifier/thickening", 3, "would create solids.*\n.*2.885 at most"),
        (
            "tanks/basin/inlets/feed/flow",
            {"ramps": [["0 h", "5 m3/h"], ["4 h", "1 m3/h"]]},
            "from 0.22\\d* h on.*create solids",
        ),
        (
            "tanks/basin/outlets/pump",
            {"at": {"z": 0}, "flow": {"steps": [["0 h", 0], ["3 h", "9 m3/h"]]}},
            "from 3 h on.*draw more",
        ),
        (
            "tanks/basin/outlets/weir/flow",
            "7.4 m3/h",
            '"basin" has no way out: 180 m³/d arrives and 177.6 m³/d is pumped',
        ),
    ],
)
def test_flows_that_cannot_be_are_refused(path, value, words):
    with pytest.raises(InputError, match=words):
        simulate(changed(plant(), path, value), time=6)


def test_a_loop_of_free_outlets_is_refused():
    def tank(source, **more):
        return {
            "volume": "1 m3",
            "grid": "mixed",
            "inlets": {"loop": {"from": source}, **more},
            "outlets": {"weir": {}},
        }

    with pytest.raises(InputError, match="no way out"):
        simulate(tanks={"a": tank("b.weir", feed={"flow": "1 m3/h"}), "b": tank("a.weir")}, kinetics=decay(0), time=1)


def test_a_grid_too_big_for_the_memory_is_refused():
    with pytest.raises(InputError, match="cells need about .* GiB"):
        simulate(tank=baffled(0.001, "xyz"), kinetics=decay(0), time=1)


def test_solids_that_cannot_be_reached_are_told():
    assert "would have to create solids to reach 20000 mg/L" in simulate(plant({"solids": 20000}), time=1).warnings


@pytest.mark.parametrize("gridded", [False, True])
def test_washout_is_told(gridded):
    result = simulate(plant({"thickening": 2.2}, gridded), time="steady")
    assert "washout" in result.warnings and result.leaving("X", "basin.weir") == 0 and result.imbalance < 1e-6


@pytest.mark.parametrize(("thickening", "hours"), [(2.32, 1500), (2.4, 3e5)])
def test_a_sludge_on_the_edge_of_washout_in_plug_flow(thickening, hours):
    case = plant({"thickening": thickening}, True, diffusivity="0.005 m2/s", grid={"cell": 0.5, "axes": "x"})
    steady, marched = (simulate(case, time=time, numerics={"tolerance": 1e-3}) for time in ("steady", hours))
    assert steady.leaving("X", "basin.weir") == pytest.approx(marched.leaving("X", "basin.weir"), rel=1e-3, abs=1e-3)


@pytest.mark.parametrize("grid", [{"grid": "mixed"}, STIRRED])
def test_clean_water_approaches_saturation_on_a_schedule(grid):
    aerator = {"at": {"x": [0, 10]}, "kla": {"steps": [["0 h", 0], ["1 h", "4 1/h"]]}}
    tank = {"size": {"x": 20, "y": 1, "z": 1}, "aerators": {"air": aerator}, **grid}
    result = simulate(tank=tank, kinetics=OXYGEN, temperature="10 degC", time=1.5)
    oxygen = saturation(10) * (1 - np.exp(-1))
    assert result.field("O2").mean() == pytest.approx(oxygen, rel=2e-4)
    assert result.summary["balance"]["O2"]["in"] == pytest.approx(20 * oxygen, rel=2e-4)
    assert result.summary["aerators"]["air"]["mean_supply"] == pytest.approx(20 * oxygen / (1.5 * HOUR), rel=2e-4)


@pytest.mark.parametrize("grid", [{"grid": "mixed"}, STIRRED])
def test_a_setpoint_only_adds_oxygen(grid):
    aerator = {"at": {"x": [0, 20]}, "setpoint": {"steps": [["0 h", 4], ["1 h", 2]]}}
    result = simulate(tank=channel(4, feed={"O2": 0}, aerators={"air": aerator}) | grid, kinetics=OXYGEN, time=3)
    hours = result.times / HOUR
    exact = np.clip(4 * np.exp(1 - hours), 2, 4)
    np.testing.assert_allclose(
        result.series("outlets", "weir", "concentration", "O2")[hours > 1e-4], exact[hours > 1e-4], atol=4e-3
    )
    figures = result.summary["aerators"]["air"]
    assert figures["supply"] == pytest.approx(2 * 20 / HOUR, rel=1e-3)
    assert figures["kla"] == pytest.approx(2 / HOUR / (saturation(20) - 2), rel=1e-3) and result.imbalance < 1e-8


def test_a_setpoint_in_part_of_a_tank_in_time_and_at_steady_state():
    aerators = {"first": {"at": {"x": [0, 4]}, "kla": "30 1/h"}, "second": {"at": {"x": [4, 10]}, "setpoint": 2}}
    tank = baffled(feed={"S": 80, "X": 1500}, aerators=aerators, diffusivity="2e-3 m2/s", initial={"X": 1500})
    steady, marched = (
        simulate(tank=tank, kinetics=OXYGEN, time=time, numerics={"tolerance": 5e-4}) for time in ("steady", 12)
    )
    held = steady.field("O2")[8:20]
    assert held.min() == pytest.approx(2, abs=1e-4) and held.max() > 2.5
    assert marched.summary["aerators"]["second"]["supply"] == pytest.approx(
        steady.summary["aerators"]["second"]["supply"], rel=2e-3
    )
    assert max(steady.imbalance, marched.imbalance) < 1e-6
    assert marched.summary["solver"]["steps"] < 250


@pytest.mark.parametrize("grid", ["mixed", {"cell": 0.5, "axes": "xz"}])
def test_air_dissolves_no_more_than_it_brings(grid):
    tank = baffled(feed={"S": 900, "X": 5000}, aerators={"air": {"at": {"x": [1, 11]}, "air": "20 m3/h"}}, plates={})
    result = simulate(tank=tank | {"grid": grid}, kinetics=OXYGEN, time="steady")
    figures = result.summary["aerators"]["air"]
    assert 0 < figures["efficiency"] < figures["sote"] < 1 and result.imbalance < 1e-6
    assert figures["supply"] == pytest.approx(figures["efficiency"] * 277.65 * 20 / HOUR)
    assert ("moves no water" in result.warnings) == (grid != "mixed")


def test_ammonium_below_zero_is_told_with_its_place_and_time():
    tank = channel(
        10,
        hours=6,
        feed={"S_S": 200, "X_BH": 500, "S_NH": 1, "S_ALK": 7},
        aerators={"air": {"at": {"x": [0, 20]}, "setpoint": 2}},
    )
    result = simulate(tank=tank, kinetics={"model": "asm1"}, time=3, numerics={"tolerance": 1e-3})
    assert 'S_NH is below zero in tank "tank" at x = ' in result.warnings and " h: " in result.warnings
    assert result.field("S_NH").min() < -1 and result.imbalance < 1e-6


def test_large_steps_although_oxygen_is_quick():
    tank = baffled(
        1, feed={"S": 80, "X": 1500}, aerators={"air": {"at": {"x": [0, 12]}, "kla": "20 1/h"}}, diffusivity="0.01 m2/s"
    )
    result = simulate(tank=tank, kinetics=OXYGEN, time=30 * DAY / HOUR, numerics={"tolerance": 5e-4})
    assert result.summary["solver"]["steps"] < 150


def test_a_large_grid_starts_from_a_coarse_one_and_ends_where_marching_does():
    tank = baffled(0.07, feed={"S": 200, "X": 150}, diffusivity="2e-3 m2/s")
    steady, marched = (
        simulate(tank=tank, kinetics=MONOD, time=time, output={"fields": False}) for time in ("steady", 20)
    )
    assert steady.leaving() == pytest.approx(marched.leaving(), rel=1e-4)
    assert steady.summary["solver"]["iterations"] < 15


def test_a_settler_of_many_thin_layers_comes_to_rest():
    result = simulate(plant(TAKACS | {"layers": 30, "feed_layer": 12}), time="steady")
    solids = result.summary["settlers"]["clarifier"]["solids"]
    assert (np.diff(solids) > -1e-6).all() and result.imbalance < 1e-6 and result.summary["solver"]["steps"] < 1000


def test_a_steady_recycle_through_a_turbulent_roll_does_not_cycle_in_the_limiter():
    case = Path(__file__).parents[2] / "cases" / "spiral_roll.yaml"
    summary = summarise(load_case(case, {"tanks.basin.grid.cell": {"x": 1.0, "y": 0.75, "z": 0.45}}))
    assert summary["solver"]["iterations"] < 300 and not summary["warnings"]
