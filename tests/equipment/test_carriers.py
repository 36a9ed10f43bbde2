import numpy as np
import pytest
from simulating import DAY, HOUR, MONOD, OXYGEN, baffled, channel, decay, simulate

FILM = {
    "thickness": 1.5e-4,
    "density": 20000,
    "diffusivity": {"S": "2e-6 m2/h", "O2": "6e-6 m2/h"},
    "transfer": {"S": "0.05 m/h", "O2": "0.1 m/h"},
    "kinetics": {
        "model": "monod_oxygen",
        "parameters": {
            "mu_max": "4 1/d",
            "K_s": 20,
            "K_o": 0.5,
            "K_d": "0.1 1/d",
            "Y": 0.55,
            "alpha_1": 0.6,
            "alpha_2": 1.42,
        },
    },
}


def law(order, per_hour):
    """With 100 m²/m³, this takes `per_hour` g/m³/h at S = 1."""
    return {"species": "S", "k": f"{per_hour / 100} g/m2/h", "order": order}


def fixed(order, per_hour, **more):
    return {"bed": {"area": "100 m2/m3", "flux": law(order, per_hour), **more}}


def moving(**more):
    zone = {"at": {"x": [5, 15]}, "count": "6e4 1/m3", "max_count": "1e5 1/m3", "area_each": "0.001 m2"}
    return {"bed": zone | {"dispersion": "0.01 m2/s", "flux": law(0.57, 5)} | more}


def plug_flow(order, per_hour, hours):
    if order == 1:
        return 100 * np.exp(-per_hour * hours)
    return np.maximum(100 ** (1 - order) - (1 - order) * per_hour * hours, 0) ** (1 / (1 - order))


@pytest.mark.parametrize("time", ["steady", 2])
@pytest.mark.parametrize("initial", [0, 100])
@pytest.mark.parametrize(("order", "per_hour"), [(0, 60), (0, 170), (0.5, 10), (0.5, 33), (0.57, 28), (1, 2)])
def test_plug_flow_through_fixed_carriers(order, per_hour, initial, time):
    tank = channel(200, carriers=fixed(order, per_hour, at={"x": [0, 20]}), initial={"S": initial})
    result = simulate(tank=tank, kinetics=decay(0), time=time, numerics={"tolerance": 1e-3})
    exact = plug_flow(order, per_hour, result.grid().centres(0) / 20)
    np.testing.assert_allclose(result.field().ravel()[3:-3], exact[3:-3], atol=0.25)
    assert result.leaving() == pytest.approx(plug_flow(order, per_hour, 1), rel=2e-3, abs=1e-6)
    assert all(result.field(frame=frame).min() >= 0 for frame in range(len(result.frames)))
    assert result.imbalance < 1e-6
    assert result.summary["solver"]["steps"] < 800
    removed = (100 - result.leaving()) * 20 / HOUR
    assert result.summary["carriers"]["bed"]["removal"]["S"] == pytest.approx(
        removed, rel=2e-3 if time == "steady" else 5e-3
    )


@pytest.mark.parametrize("order", [0, 0.5, 0.57, 1])
@pytest.mark.parametrize("grid", ["mixed", {"cell": 0.5, "axes": "xz"}])
def test_a_batch_runs_out_in_finite_time_and_stays_there(order, grid):
    per_hour = 100 ** (1 - order) / (1 - order) if order < 1 else 2
    zone = fixed(order, per_hour, at={"x": [0, 2]})
    tank = {"size": {"x": 2, "y": 1, "z": 1}, "grid": grid, "carriers": zone, "initial": {"S": 100}}
    result = simulate(tank=tank, kinetics=decay(0), time=3, output={"every": "0.25 h"})
    means = np.array([result.field(frame=frame).mean() for frame in range(len(result.frames))])
    np.testing.assert_allclose(means, plug_flow(order, per_hour, np.arange(13) / 4), atol=0.02)
    assert means.min() >= 0 and result.imbalance < 1e-6
    assert result.summary["solver"]["steps"] < 900


@pytest.mark.parametrize("order", [0, 0.57])
@pytest.mark.parametrize("diffusivity", ["0 m2/s", "1e-3 m2/s"])
def test_depletion_in_a_baffled_tank_is_the_same_in_time_and_at_steady_state(order, diffusivity):
    zone = fixed(order, 400 if order == 0 else 45, at={"x": [2, 10], "z": [0.5, 4]})
    tank = baffled(0.25, carriers=zone, diffusivity=diffusivity)
    steady, marched = (simulate(tank=tank, kinetics=decay(0), time=time) for time in ("steady", 8))
    assert steady.field().min() >= 0 and steady.leaving() < 5
    assert marched.leaving() == pytest.approx(steady.leaving(), rel=0.01, abs=1e-4)
    assert max(steady.imbalance, marched.imbalance) < 1e-6


def test_suspended_false_switches_the_bulk_kinetics_off_in_the_zone():
    zone = fixed(1, 1, at={"x": [5, 15]}, suspended=False)
    result = simulate(tank=channel(200, carriers=zone), kinetics=decay(3), time="steady")
    assert result.leaving() == pytest.approx(100 * np.exp(-3 * 0.5 - 1 * 0.5), rel=1e-3)
    removal = result.summary["tanks"]["tank"]["removal"]["S"] + result.summary["carriers"]["bed"]["removal"]["S"]
    assert removal == pytest.approx((100 - result.leaving()) * 20 / HOUR, rel=1e-6)


@pytest.mark.parametrize("time", ["steady", 12])
def test_closed_screens_give_the_logistic_profile(time):
    result = simulate(tank=channel(100, carriers=moving()), kinetics=decay(0), time=time, numerics={"tolerance": 1e-4})
    x, count = result.grid().centres(0)[25:75], result.field("carriers").ravel()
    logit = np.log(count[25:75] / (1e5 - count[25:75]))
    np.testing.assert_allclose(np.diff(logit) / np.diff(x), 20 / HOUR / 0.01, rtol=1e-3)
    assert not count[:25].any() and not count[75:].any()
    assert result.summary["carriers"]["bed"]["count"] == pytest.approx(6e5, rel=1e-10)


@pytest.mark.parametrize("time", ["steady", 3])
@pytest.mark.parametrize("dispersion", ["1e-5 m2/s", "1e-3 m2/s"])
def test_crowded_carriers_keep_their_number_and_their_maximum(time, dispersion):
    zone = moving(at={"x": [2, 10]}, dispersion=dispersion)
    result = simulate(tank=baffled(carriers=zone), kinetics=decay(0), time=time, numerics={"tolerance": 1e-3})
    for frame in range(len(result.frames)):
        assert result.field("carriers", frame=frame).min() >= 0 and result.field("carriers", frame=frame).max() <= 1e5
    assert result.field("carriers").max() > 0.99e5
    assert result.summary["carriers"]["bed"]["count"] == pytest.approx(6e4 * 64, rel=1e-9)
    assert result.imbalance < 1e-6


def test_fixed_screens_give_a_straight_profile_and_report_the_change():
    tank = channel(
        100, carriers=moving(screens="fixed"), probes={"inside": {"at": {"x": 7}}, "before": {"at": {"x": 2}}}
    )
    summary = simulate(tank=tank, kinetics=decay(0), time="steady").summary
    assert summary["probes"]["inside"]["carriers"] == pytest.approx(2e4, rel=1e-6)
    assert "carriers" not in summary["probes"]["before"]
    assert summary["carriers"]["bed"]["count_change"] == pytest.approx(5e5 - 6e5, rel=1e-5)


@pytest.mark.parametrize("grid", ["mixed", {"cell": 5, "axes": "x"}])
@pytest.mark.parametrize("zone", [{"area": "100 m2/m3"}, moving()["bed"] | {"count": "1e5 1/m3"}])
def test_a_film_takes_the_film_solvers_fluxes(grid, zone):
    zone = {key: value for key, value in zone.items() if key != "flux"} | {"at": {"x": [0, 20]}, "film": FILM}
    tank = {"size": {"x": 20, "y": 1, "z": 1}, "grid": grid, "carriers": {"bed": zone}, "initial": {"S": 35, "O2": 6}}
    removal = simulate(tank=tank, kinetics=OXYGEN, time={"end": "0.01 s"}).summary["carriers"]["bed"]["removal"]
    assert [removal["S"] * DAY / 2000, removal["O2"] * DAY / 2000] == pytest.approx([8.4706, 5.4156], rel=3e-3)


@pytest.mark.parametrize("time", ["steady", 2])
def test_a_film_uses_up_the_oxygen_and_no_more(time):
    zone = {"bed": {"at": {"x": [2, 10]}, "area": "400 m2/m3", "film": FILM}}
    result = simulate(tank=baffled(carriers=zone, feed={"S": 100, "O2": 8}), kinetics=OXYGEN, time=time)
    assert 0 <= result.leaving("O2") < 1e-3 and result.field("O2").min() >= 0
    assert result.imbalance < 1e-6


@pytest.mark.parametrize("by_carriers", [True, False])
def test_steps_do_not_collapse_when_a_whole_zone_runs_out_at_once(by_carriers):
    zero_order = {"model": "power_law", "parameters": {"k": "0.005 L/mg/h", "n": 0, "S_ref": 100, "K_d": 0, "Y": 0.5}}
    full = {"S": 150, "X": 1000}
    zone = fixed(0, 500, at={"x": [2, 10], "z": [1, 4]}) if by_carriers else {}
    tank = baffled(0.2, feed=full, initial=full, carriers=zone, diffusivity="2e-3 m2/s")
    result = simulate(tank=tank, kinetics=MONOD if by_carriers else zero_order, time=1.5, numerics={"tolerance": 5e-4})
    assert result.field().min() == pytest.approx(0, abs=1e-9) and result.field().min() >= 0
    assert result.summary["solver"]["steps"] < 200 and result.imbalance < 1e-6
