import numpy as np
import pytest
from simulating import MONOD, baffled, channel, decay, simulate

from tankcfd.errors import RunError

HALDANE = {"model": "haldane", "parameters": {"mu_max": "0.3 1/h", "K_s": 20, "K_i": 100, "K_d": "0.005 1/h", "Y": 0.5}}
GRIDS = ["mixed", {"cell": 2, "axes": "x"}]


def stirred(grid, hours, feed, **more):
    return (
        channel(10, hours=hours, feed=feed, **more)
        | {"grid": grid}
        | ({} if grid == "mixed" else {"diffusivity": "1e4 m2/s"})
    )


@pytest.mark.parametrize("diffusivity", ["0 m2/s", "2e-3 m2/s"])
@pytest.mark.parametrize("axes", ["xz", "xyz"])
def test_it_is_where_a_long_march_ends(diffusivity, axes):
    tank = baffled(0.5, axes, feed={"S": 200, "X": 150}, diffusivity=diffusivity)
    steady, marched = (simulate(tank=tank, kinetics=MONOD, time=time) for time in ("steady", 40))
    np.testing.assert_allclose(steady.field(), marched.field(), atol=0.01)
    assert steady.imbalance < 1e-6 and steady.summary["time"] is None
    assert steady.summary["solver"]["iterations"] < marched.summary["solver"]["iterations"] / 3


def test_it_depends_on_no_step():
    sections = {"tank": baffled(feed={"S": 200, "X": 150}), "kinetics": MONOD, "time": "steady"}
    assert simulate(sections).leaving() == simulate(sections, numerics={"step": "10 h", "reaction": "euler"}).leaving()


@pytest.mark.parametrize("cell", [0.2, 0.05])
@pytest.mark.parametrize("per_hour", [0.5, 12])
def test_it_converges_without_diffusion_on_fine_grids(cell, per_hour):
    result = simulate(tank=baffled(cell), kinetics=decay(per_hour), time="steady")
    assert 100 * np.exp(-per_hour) < result.leaving() < 100 / (1 + per_hour)
    assert result.imbalance < 1e-6 and result.summary["solver"]["iterations"] < 200


@pytest.mark.parametrize("grid", GRIDS)
@pytest.mark.parametrize(
    ("initial", "substrate"),
    [({"X": 500}, 11.479), ({"S": 1000, "X": 10}, 1000), ({"S": 174, "X": 410}, 11.479), ({"S": 174, "X": 375}, 1000)],
)
def test_of_two_stable_states_it_reaches_the_one_that_marching_does(grid, initial, substrate):
    """The last two start close to either side of the unstable state, S 174.24 and X 393.22."""
    result = simulate(tank=stirred(grid, 10, {"S": 1000}, initial=initial), kinetics=HALDANE, time="steady")
    assert result.leaving() == pytest.approx(substrate, rel=1e-3)
    assert ("washout" in result.warnings) == (substrate == 1000)
    assert result.imbalance < 1e-6


@pytest.mark.parametrize("grid", GRIDS)
@pytest.mark.parametrize("seed", [0, 1e-6, 1])
def test_the_smallest_seed_grows_and_no_seed_does_not(grid, seed):
    result = simulate(tank=stirred(grid, 4, {"S": 200}, initial={"S": 200, "X": seed}), kinetics=MONOD, time="steady")
    assert result.leaving() == pytest.approx(60 * 0.3 / (0.8 - 0.3) if seed else 200, rel=1e-4)


@pytest.mark.parametrize("grid", GRIDS)
def test_sludge_that_starves_before_the_feed_builds_up_comes_back(grid):
    kinetics = {"model": "monod", "parameters": {"mu_max": "12 1/h", "K_s": 60, "K_d": "6 1/h", "Y": 0.5}}
    result = simulate(tank=stirred(grid, 4, {"S": 200}, initial={"X": 100}), kinetics=kinetics, time="steady")
    assert result.leaving() == pytest.approx(60 * 6.25 / (12 - 6.25), rel=1e-3)


@pytest.mark.parametrize("grid", GRIDS)
def test_a_batch_ends_with_what_it_began_with(grid):
    kinetics = {"model": "monod", "parameters": MONOD["parameters"] | {"K_d": 0}}
    tank = {"size": {"x": 20, "y": 1, "z": 1}, "grid": grid, "initial": {"S": 200, "X": 10}}
    species = simulate(tank=tank, kinetics=kinetics, time="steady").summary["tanks"]["tank"]["species"]
    assert species["X"]["mean"] == pytest.approx(110, rel=1e-6) and species["S"]["max"] < 1e-6


def test_a_sealed_pocket_keeps_its_own_water():
    tank = baffled(initial={"S": 7}, diffusivity="1e-3 m2/s")
    tank["plates"] |= {"lid": {"at": {"x": [8, 12], "z": 1}}}
    field = simulate(tank=tank, kinetics=decay(0), time="steady").field()
    np.testing.assert_allclose(field[16:, :, :2], 7, rtol=1e-9)
    np.testing.assert_allclose(field[:16], 100, rtol=1e-6)


@pytest.mark.parametrize("grid", GRIDS)
def test_a_load_with_no_way_out_has_no_steady_state(grid):
    tank = {
        "size": {"x": 20, "y": 1, "z": 1},
        "grid": grid,
        "injections": {"dose": {"at": {"x": 5}, "load": {"S": "1 g/h"}}},
    }
    with pytest.raises(RunError, match="no steady state.*residual"):
        simulate(tank=tank, kinetics=decay(0), time="steady")


@pytest.mark.parametrize("grid", GRIDS)
def test_a_run_can_start_from_it(grid):
    tank = stirred(grid, 1, {"S": {"steps": [["0 h", 100], ["1 h", 0]]}})
    result = simulate(tank=tank, kinetics=decay(1), time={"start": "steady", "end": "2 h"})
    exact = 50 * np.exp(-2 * np.maximum(result.times / 3600 - 1, 0))
    np.testing.assert_allclose(result.series("outlets", "weir", "concentration", "S"), exact, rtol=2e-3)
    assert result.imbalance < 1e-9


def test_sludge_washes_out_of_a_channel():
    result = simulate(tank=channel(60, diffusivity="2e-3 m2/s", initial={"X": 1500}), kinetics=MONOD, time="steady")
    assert result.leaving("S") == pytest.approx(100) and result.leaving("X") == 0 and "washout" in result.warnings


def test_a_tank_that_takes_decades():
    kinetics = {"model": "monod", "parameters": {"mu_max": "1e-5 1/h", "K_s": 60, "K_d": 0, "Y": 0.5}}
    slow = simulate(tank=channel(20, hours=2e5, feed={"S": 100, "X": 20}), kinetics=kinetics, time="steady")
    kinetics["parameters"]["mu_max"] = "2 1/h"
    quick = simulate(tank=channel(20, feed={"S": 100, "X": 20}), kinetics=kinetics, time="steady")
    assert slow.leaving() == pytest.approx(quick.leaving(), rel=1e-6)


@pytest.mark.parametrize("grid", GRIDS)
def test_what_is_not_fed_at_time_0_decays_to_nothing(grid):
    tank = stirred(grid, 1, {"S": {"steps": [["0 h", 0], ["1 h", 100]]}}, initial={"S": 5})
    result = simulate(tank=tank, kinetics=decay(1), time="steady")
    assert result.leaving() == 0 and result.imbalance == 0 and "inputs at time 0" in result.warnings


def test_a_load_in_a_closed_loop_of_tanks_has_no_steady_state():
    def tank(source, **more):
        ends = {
            "inlets": {"loop": {"at": {"x": 0}, "from": source}},
            "outlets": {"end": {"at": {"x": 20}, "flow": "9 m3/h"}},
        }
        return channel(10, **more) | ends

    dose = {"salt": {"at": {"x": 5}, "load": {"S": "1 g/h"}}}
    with pytest.raises(RunError, match="no steady state"):
        simulate(tanks={"a": tank("b.end", injections=dose), "b": tank("a.end")}, kinetics=decay(0), time="steady")


@pytest.mark.parametrize("fed", [0, 1e-7])
def test_a_dissolved_or_barely_fed_sludge_comes_back_after_starving(tmp_path, fed):
    model = tmp_path / "model.yaml"
    model.write_text(
        "species: {S: {}, X: {}}\nparameters: {mu: {unit: 1/h}, b: {unit: 1/h}}\nprocesses:\n"
        "  growth: {rate: mu * S / (60 + S) * X, coefficients: {S: -2, X: 1}}\n"
        "  decay: {rate: b * X, coefficients: {X: -1}}"
    )
    kinetics = {"model": str(model), "parameters": {"mu": "12 1/h", "b": "6 1/h"}}
    tank = stirred(GRIDS[1], 4, {"S": 200, "X": fed}, initial={"X": 100})
    assert simulate(tank=tank, kinetics=kinetics, time="steady").leaving() == pytest.approx(60 * 6.25 / 5.75, rel=1e-3)
