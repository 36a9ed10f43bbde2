import numpy as np
import pytest
from scipy.integrate import solve_ivp
from simulating import HOUR, MONOD, OXYGEN, baffled, channel, decay, simulate

from tankcfd.case.load import load_case
from tankcfd.errors import InputError, RunError
from tankcfd.numerics import threads
from tankcfd.simulation.events import Progress
from tankcfd.simulation.flow_cache import FlowCache
from tankcfd.simulation.simulation import Simulation

OUTLET = ("outlets", "weir", "concentration", "S")
GRIDS = ["mixed", {"cell": 2, "axes": "x"}]


@pytest.mark.parametrize("grid", GRIDS)
@pytest.mark.parametrize("step", ["auto", "7 h"])
def test_a_ten_second_spike_in_ten_days_is_not_missed(grid, step):
    feed = {"S": {"steps": [["0 h", 0], ["100 h", 5000], ["360010 s", 0]]}}
    tank = channel(10, hours=5, feed=feed) | {"grid": grid}
    result = simulate(tank=tank, kinetics=decay(0), time=240, numerics={"step": step})
    dose = 5000 * 10 * 4 / HOUR
    assert result.summary["balance"]["S"]["in"] == pytest.approx(dose, rel=1e-12)
    assert result.summary["outlets"]["weir"]["mean"]["S"] * 4 * 240 == pytest.approx(dose, rel=1e-4)
    assert result.series(*OUTLET).max() > 0.2 * dose / 20 and result.series(*OUTLET).min() >= 0


@pytest.mark.parametrize("grid", GRIDS)
def test_repeating_ramps_and_loads_against_an_ode_solver(grid):
    tank = channel(10) | {"grid": grid} | ({} if grid == "mixed" else {"diffusivity": "1e3 m2/s"})
    tank["inlets"]["feed"]["flow"] = {"ramps": [["0 h", "10 m3/h"], ["0.5 h", "40 m3/h"]], "repeat": "1 h"}
    tank["injections"] = {
        "salt": {"at": {"x": 7}, "load": {"S": {"steps": [["0 h", 0], ["1 h", "2 kg/h"]]}}},
        "rinse": {"at": {"x": [2, 4]}, "flow": "5 m3/h"},
    }

    def rates(t, y):
        flow = np.interp(t % 1, [0, 0.5, 1], [10, 40, 10])
        return [(100 * flow + 2000 * (t > 1) - (flow + 5) * y[0]) / 20 - y[0], (flow + 5) * y[0], flow + 5]

    exact = solve_ivp(rates, (0, 2.75), [0, 0, 0], rtol=1e-10, atol=1e-10, dense_output=True, max_step=0.01).sol
    result = simulate(tank=tank, kinetics=decay(1), time=2.75, output={"average_from": "0.8 h"})
    np.testing.assert_allclose(result.series(*OUTLET), exact(result.times / HOUR)[0], atol=0.02)
    _, mass, water = exact(2.75) - exact(0.8)
    assert result.summary["outlets"]["weir"]["mean"]["S"] == pytest.approx(mass / water, rel=2e-4)
    assert result.summary["outlets"]["weir"]["flow"] == pytest.approx(30 / HOUR)
    assert result.imbalance < 1e-9 and (np.diff(result.times) > 0).all()


@pytest.mark.parametrize("grid", GRIDS)
def test_output_never_changes_the_steps(grid):
    sections = {"tank": channel(10) | {"grid": grid}, "kinetics": decay(1), "time": 1, "numerics": {"step": "0.1 h"}}
    plain, framed = simulate(sections), simulate(sections, output={"every": "0.013 h", "average_from": "0.33 h"})
    assert framed.leaving() == plain.leaving() and framed.summary["solver"]["steps"] == 10
    assert [frame.time for frame in framed.frames] == pytest.approx([*(0.013 * HOUR * np.arange(77)), HOUR])


def test_frames_between_steps_are_accurate():
    tank = {"size": {"x": 2, "y": 1, "z": 1}, "grid": {"cell": 1, "axes": "x"}, "initial": {"S": 100}}
    result = simulate(tank=tank, kinetics=decay(2), time=1, numerics={"step": "0.1 h"}, output={"every": "0.025 h"})
    means = [result.field(frame=frame).mean() for frame in range(41)]
    np.testing.assert_allclose(means, 100 * np.exp(-2 * np.arange(41) / 40), rtol=4e-3)


@pytest.mark.parametrize("grid", ["mixed", {"cell": 0.25, "axes": "x"}])
@pytest.mark.parametrize("step", ["0.5 h", "50 h"])
def test_any_step_is_stable_and_positive(grid, step):
    tank = channel(10, feed={"S": 300, "X": 500}, initial={"S": 300, "X": 2000}) | {"grid": grid}
    result = simulate(tank=tank, kinetics=MONOD, time=200, numerics={"step": step})
    assert result.leaving() == pytest.approx(simulate(tank=tank, kinetics=MONOD, time="steady").leaving(), rel=1e-3)
    assert min(result.field(name, frame=frame).min() for name in "SX" for frame in range(21)) >= 0
    assert result.imbalance < 1e-6


def test_a_fall_to_first_order_is_told():
    result = simulate(tank=channel(200), kinetics=decay(0), time=0.5, numerics={"step": "0.1 h"})
    assert "first order" in result.warnings and result.field().max() <= 100


def test_nothing_crosses_a_plate():
    tank = baffled(axes="xyz", diffusivity="0.1 m2/s")
    tank["inlets"]["feed"]["at"]["y"] = [0, 1]
    tank["plates"]["divider"] = {"at": {"y": 1}}
    result = simulate(tank=tank, kinetics=decay(0), time=2)
    assert not result.field()[:, 2:].any() and result.field()[:, :2].min() > 50


def test_only_pumped_outlets():
    tank = channel(100)
    tank["outlets"]["weir"]["flow"] = "20 m3/h"
    assert simulate(tank=tank, kinetics=decay(1), time=2).leaving() == pytest.approx(100 / np.e, rel=1e-3)


@pytest.mark.parametrize("grid", GRIDS)
def test_euler_stops_a_process_at_zero_and_says_so(grid):
    kinetics = {"model": "monod", "parameters": MONOD["parameters"] | {"K_d": 0}}
    tank = {"size": {"x": 4, "y": 1, "z": 1}, "grid": grid, "initial": {"S": 100, "X": 1000}}
    result = simulate(tank=tank, kinetics=kinetics, time=1, numerics={"reaction": "euler", "step": "0.5 h"})
    assert result.field("S").max() == pytest.approx(0, abs=1e-12) and result.field("X").mean() == pytest.approx(1050)
    assert "Euler step of 0.5 h from 0 s would take more S" in result.warnings and result.imbalance < 1e-12


def test_euler_in_a_mixed_tank_is_the_textbook_step():
    tank = channel(1, initial={"S": 40}) | {"grid": "mixed"}
    result = simulate(tank=tank, kinetics=decay(2), time=0.1, numerics={"reaction": "euler", "step": "0.1 h"})
    assert result.leaving() == pytest.approx(40 + 0.1 * (100 - 40 - 2 * 40), rel=1e-14)
    with pytest.raises(InputError, match="not stable.*\n.*at most 1 h"):
        simulate(tank=tank, kinetics=decay(2), time=4, numerics={"reaction": "euler", "step": "2 h"})


@pytest.mark.parametrize("grid", GRIDS)
@pytest.mark.parametrize("aerator", [{"kla": "6 1/h"}, {"setpoint": 2}])
def test_euler_with_aerators_and_carriers_tends_to_the_adaptive_answer(grid, aerator):
    zone = {"at": {"x": [0, 20]}, "area": "50 m2/m3", "flux": {"species": "S", "k": "1 g/m2/d", "order": 0.5}}
    tank = channel(10, feed={"S": 100, "X": 1000}, initial={"X": 1000}, carriers={"bed": zone})
    tank |= {"grid": grid, "aerators": {"air": {"at": {"x": [0, 20]}} | aerator}}
    exact, coarse, fine = (
        simulate(tank=tank, kinetics=OXYGEN, time=1, numerics=numerics)
        for numerics in ({}, {"reaction": "euler", "step": "40 s"}, {"reaction": "euler", "step": "20 s"})
    )
    assert 2 * fine.leaving() - coarse.leaving() == pytest.approx(exact.leaving(), rel=0.015) and fine.imbalance < 1e-9


@pytest.mark.parametrize("grid", GRIDS)
def test_a_rate_that_blows_up_is_an_error(grid, tmp_path):
    model = tmp_path / "runaway.yaml"
    model.write_text(
        "species: {S: {}}\nparameters: {k: {unit: 1/h}}\nprocesses: {up: {rate: k * S * S, coefficients: {S: 1}}}"
    )
    tank = {"size": {"x": 4, "y": 1, "z": 1}, "grid": grid, "initial": {"S": 1}}
    with pytest.raises(RunError, match=r"cannot be followed past (1|0\.99\d*|1\.00\d*) h"):
        simulate(
            tank=tank,
            kinetics={"model": str(model), "parameters": {"k": "1 1/h"}},
            time=2,
            numerics={"tolerance": 1e-3},
        )


@pytest.mark.parametrize("grid", ["mixed", {"cell": 0.5, "axes": "x"}])
def test_a_resumed_run_ends_exactly_as_an_unbroken_one(grid):
    tank = channel(10, feed={"S": 200, "X": 100}) | {"grid": grid}
    pause = "0.002 h" if grid == "mixed" else "0.2 h"
    tank["inlets"]["feed"]["flow"] = {
        "ramps": [["0 h", "10 m3/h"], [pause, "40 m3/h"]],
        "repeat": f"{2 * float(pause[:-2])} h",
    }
    case = load_case({"tank": tank, "kinetics": MONOD, "time": {"end": "2 h"}})
    whole, snapshots = Simulation(case), []
    for event in whole.events():
        if isinstance(event, Progress) and event.resumable:
            snapshots.append({name: values.copy() for name, values in whole.snapshot().items()})
    resumed = Simulation(case, snapshot=snapshots[len(snapshots) // 2])
    list(resumed.events())
    assert resumed.summary() | {"seconds": 0} == whole.summary() | {"seconds": 0}


@pytest.mark.parametrize("time", [0.5, "steady"])
def test_threads_give_the_same_result(monkeypatch, time):
    monkeypatch.setattr(threads, "SMALLEST_SHARE", 100)
    sections = {
        "tank": baffled(0.25, "xyz", {"S": 200, "X": 150}, diffusivity="1e-3 m2/s"),
        "kinetics": MONOD,
        "time": time,
    }
    one, three, again = (simulate(sections, options={"threads": count}) for count in (1, 3, 3))
    np.testing.assert_allclose(three.field(), one.field(), atol=1e-5 if time == "steady" else 0.02)
    assert (three.field() != one.field()).any() and (three.field() == again.field()).all()
    assert three.imbalance < 1e-6


def test_a_flow_is_reused_only_for_the_same_geometry_and_feeds():
    flows, moved = FlowCache(), baffled()
    moved["plates"]["hanging"]["at"]["x"] = 5
    for tank, per_hour, hits in ((baffled(), 1, 0), (baffled(), 2, 1), (moved, 2, 1)):
        sections = {"tank": tank, "kinetics": decay(per_hour), "time": "steady"}
        assert simulate(sections, options={"flows": flows}).leaving() == simulate(sections).leaving()
        assert flows.hits == hits


@pytest.mark.parametrize("time", [3, "steady"])
@pytest.mark.parametrize("pumped", ["96 m3/h", "95.9 m3/h"])
def test_an_overflow_beside_a_pump_that_takes_it_all(time, pumped):
    tank = baffled(plates={}, diffusivity="1e-4 m2/s")
    tank["outlets"] = {"weir": {"at": {"x": 12, "z": [1, 4]}}, "pump": {"at": {"x": 12, "z": [0, 1]}, "flow": pumped}}
    result = simulate(tank=tank, kinetics=decay(1), time=time, numerics={"tolerance": 1e-3})
    assert result.field().min() <= result.leaving() <= result.field().max()
    assert 0 < result.summary["outlets"]["weir"]["mean"]["S"] < 100
    assert result.imbalance < 1e-6 and result.summary["solver"]["steps"] < 200 and "comes back" in result.warnings
