"""Stirred tanks, channels and recycles against reference solutions and closed forms."""

import numpy as np
import pytest
from closed_forms import dispersed_outlet
from hypothesis import given, settings
from hypothesis import strategies as st
from published import at_weir, exact_batch, scenario
from reference_reactors import FIXED_SOLIDS, HALDANE, MONOD, PROBLEMS, SORPTION, kinetics, until

from tankcfd.case.load import load_case
from tankcfd.errors import InputError
from tankcfd.studies.run import summarise

MU, K_S, K_D, Y, FEED, HOURS, RETURN = 0.1, 33, 0.0025, 0.55, 250, 4, 0.5
"""Those of recycle.yaml, per hour."""
GRIDDED = (
    "tank.volume=null",
    "tank.size={x: 10, y: 10, z: 10}",
    "tank.grid={cell: 2.5, axes: x}",
    "tank.inlets.feed.at={x: 0}",
    "tank.outlets.weir.at={x: 10}",
    "tank.diffusivity=1000 m2/s",
)
"""A tank of 1000 m³ that has a grid, but is as good as mixed."""


def solved(name, *changes):
    """The means in the first tank, and the warnings."""
    summary = summarise(scenario(name, None, *changes))
    species = next(iter(summary["tanks"].values()))["species"]
    return {name: figures["mean"] for name, figures in species.items()}, " ".join(summary["warnings"])


@pytest.mark.parametrize("problem", PROBLEMS.values(), ids=PROBLEMS)
def test_reference_problem(problem):
    assert problem.solve() == pytest.approx(problem.expected, rel=1e-4, abs=1e-9)


@settings(derandomize=True, deadline=None, max_examples=12)
@given(st.floats(2.35, 2.88), st.sampled_from([0, 0.3, 1]), st.floats(0.5, 5))
def test_recycle_with_a_thickening_factor(factor, release, waste):
    changes = f"settlers.clarifier.thickening={factor}", f"kinetics.parameters.release={release}"
    summary = summarise(
        scenario("recycle", None, *MONOD, *changes, f"settlers.clarifier.outlets.waste.flow={waste} m3/h")
    )
    lost = 1 + RETURN - factor * RETURN
    growth = lost / HOURS + K_D
    s = K_S * growth / (MU - growth)
    x = Y * (FEED - s) / (lost + K_D * HOURS * (1 - release * Y))
    assert summary["outlets"]["basin.weir"]["concentration"] == pytest.approx({"S": s, "X": x}, rel=1e-5)
    assert summary["plant"]["sludge_age"] == pytest.approx(3600 * HOURS / lost)
    overflow = x * (1 + RETURN - factor * (RETURN + waste / 250)) / (1 - waste / 250)
    assert summary["outlets"]["clarifier.overflow"]["concentration"]["X"] == pytest.approx(overflow, rel=1e-5)


@pytest.mark.parametrize("solids", [1000, 2500, 4500])
def test_recycle_with_fixed_solids(solids):
    single_pass = HOURS / (1 + RETURN)
    a, c = 1 + (K_D - MU) * single_pass, (1 + K_D * single_pass) * K_S * FEED
    b = MU * single_pass * RETURN * solids / Y + (1 + K_D * single_pass) * K_S - a * FEED
    s = 2 * c / (b + np.sqrt(b**2 + 4 * a * c))
    means, _ = solved("recycle", *MONOD, *FIXED_SOLIDS, f"settlers.clarifier.solids={solids}")
    assert means == pytest.approx({"S": s, "X": Y * (FEED - s) * (K_S + s) / (MU * HOURS * s)}, rel=1e-5)


def test_a_settler_creates_no_solids():
    with pytest.raises(InputError, match="create solids"):
        solved("recycle", "settlers.clarifier.thickening=2.89")


@pytest.mark.parametrize(
    ("name", "changes", "living", "washed_out"),
    [
        ("recycle", (*MONOD, "settlers.clarifier.thickening=@"), 2.32, 2.31),  # at 2.3133
        ("attached_growth", ("kinetics.parameters.k_det=@ 1/h",), 0.0935, 0.0952),  # at 0.094352
        ("attached_growth", ("tank.inlets.feed.concentration.S=@",), 41.2, 40.4),  # at 40.808
        ("mixed_monod", (*HALDANE, "tank.initial={S: 40, X: 465}", "tank.inlets.feed.flow=@ m3/h"), 152, 155),  # 153.36
        ("mixed_monod", (*HALDANE, "tank.initial={S: 1000, X: 1}", "tank.inlets.feed.flow=@ m3/h"), 22, 22.5),  # 22.223
    ],
)
def test_washout_begins_where_it_should(name, changes, living, washed_out):
    def at(value):
        return solved(name, *(change.replace("@", str(value)) for change in changes), until(None))

    assert at(living)[0]["X"] > 0.01
    means, warnings = at(washed_out)
    assert means["X"] == 0
    assert "washout" in warnings


@pytest.mark.parametrize("grid", [(), GRIDDED], ids=["mixed", "gridded"])
@pytest.mark.parametrize(("start", "end"), [((165, 398), 11.479), ((185, 388), 1000), ((0, 500), 11.479)])
def test_the_unstable_state_between_two_stable_ones_is_not_returned(grid, start, end):
    """It lies at S 174.24, X 393.22."""
    means, _ = solved("mixed_monod", *HALDANE, *grid, f"tank.initial={{S: {start[0]}, X: {start[1]}}}", until(None))
    assert means["S"] == pytest.approx(end, rel=2e-4)


def test_a_mixed_monod_tank():
    means, _ = solved("mixed_monod", *HALDANE, MONOD[0], "tank.inlets.feed.flow=50 m3/h", until(None))
    s = K_S * (0.05 + K_D) / (MU - 0.05 - K_D)
    assert means == pytest.approx({"S": s, "X": Y * (1000 - s) / (1 + K_D * 20)}, rel=1e-6)


@pytest.mark.parametrize("hours", [0.5, 4])
def test_the_logistic_batch(hours):
    model = kinetics("logistic", "mu_max: 0.8 1/h, k_crowd: 0.0005 L/mg/h, Y: 0.55")
    means, _ = solved("batch_monod", model, "tank.initial={S: 3000, X: 100}", until(hours))
    x = 1600 / (1 + 15 * np.exp(-0.8 * hours))
    assert means == pytest.approx({"S": 3000 - (x - 100) / 0.55, "X": x}, rel=1e-4)


def test_sorption_without_decay_conserves_substrate():
    changes = kinetics("sorption", SORPTION), "kinetics.parameters.K_d=0", "tank.initial={S: 250, X: 1500}"
    means, _ = solved("batch_monod", *changes)
    assert means["S"] + means["S_ads"] + means["X"] / Y == pytest.approx(250 + 1500 / Y, rel=1e-9)
    assert means["S"] < 50


@pytest.mark.parametrize("count", [1, 3, 10])
def test_first_order_in_tanks_in_series(count):
    feeds = [{"flow": "1 m3/h", "concentration": {"S": 1}}, *({"from": f"t{k}.weir"} for k in range(count - 1))]
    tanks = {
        f"t{k}": {"volume": f"{2 / count} m3", "grid": "mixed", "inlets": {"feed": feed}, "outlets": {"weir": {}}}
        for k, feed in enumerate(feeds)
    }
    case = {"tanks": tanks, "kinetics": {"model": "first_order", "parameters": {"k": "1 1/h"}}, "time": "steady"}
    last = summarise(load_case(case))["outlets"][f"t{count - 1}.weir"]
    assert last["concentration"]["S"] == pytest.approx((1 + 2 / count) ** -count, rel=1e-6)


def channel(name, *changes):
    """A shipped profile as a fine channel at steady state."""
    openings = "tank.inlets.feed.at.z=null", "tank.outlets.weir.at.z=null"
    return scenario(name, "no plates", "tank.grid={cell: 0.002, axes: x}", *openings, until(None), *changes)


@pytest.mark.parametrize("peclet", [0.5, 5, 100, np.inf])
def test_first_order_in_a_dispersed_channel(peclet):
    assert dispersed_outlet(2, 5) == pytest.approx(0.20441, abs=5e-6)
    changes = (
        "tank.inlets.feed.flow=0.5 m3/s",
        "kinetics.parameters.k=2e-3 1/s",
        f"tank.diffusivity={0.4 / peclet} m2/s",
    )
    share = dispersed_outlet(2, peclet) if peclet < np.inf else np.exp(-2)
    assert at_weir(channel("plates_first_order", *changes)) == pytest.approx(140 * share, rel=1e-4)


def test_plug_flow_is_a_batch_as_old_as_the_residence_time():
    case = channel("plates_monod", "tank.inlets.feed.flow=300 m3/h", "tank.diffusivity=0")
    exact = exact_batch(scenario("batch_monod"))(3600)
    assert [at_weir(case, species) for species in "SX"] == pytest.approx(exact, rel=1e-4)


def test_the_kla_that_a_setpoint_reports_holds_that_setpoint():
    feed = "tanks.basin.inlets.feed.concentration.O2=5"
    summary = summarise(scenario("recycle", None, feed, "tanks.basin.aerators.diffusers={setpoint: 3, saturation: 9}"))
    aerator, uptake = summary["aerators"]["basin.diffusers"], summary["tanks"]["basin"]["removal"]["O2"]
    assert aerator["supply"] == pytest.approx(uptake + 250 / 3600 * (3 - 5), rel=1e-5)
    means, _ = solved("recycle", feed, f"tanks.basin.aerators.diffusers.kla={aerator['kla']} 1/s")
    assert means["O2"] == pytest.approx(3, rel=1e-4)
