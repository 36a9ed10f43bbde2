import copy

import numpy as np
import pytest
from closed_forms import dispersed_step
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats
from shipped import CASES, coarsened

import tankcfd
from tankcfd.cli.main import invoke
from tankcfd.errors import InputError
from tankcfd.simulation.flow_cache import FlowCache
from tankcfd.studies.tracer import cautions
from tankcfd.studies.tracer.response import Response
from tankcfd.studies.tracer.run import run_tracer, tracer_summary

FEED = {"flow": "1 m3/s"}
PROFILE = {
    "size": {"x": 20, "y": 5, "z": 5},
    "grid": {"cell": 0.5, "axes": "xz"},
    "inlets": {"feed": {"at": {"x": 0, "z": [4, 5]}, "flow": "0.05 m3/s"}},
    "outlets": {"weir": {"at": {"x": 20, "z": [4, 5]}}},
    "diffusivity": "1e-3 m2/s",
}


def stirred(volume, inlet=FEED, **more):
    return {"volume": f"{volume} m3", "grid": "mixed", "inlets": {"in": inlet}, "outlets": {"out": {}}, **more}


def channel(diffusivity, cell=0.5, **more):
    """100 m long, at 0.1 m/s."""
    return {
        "size": {"x": 100, "y": 5, "z": 2},
        "grid": {"cell": cell, "axes": "x"},
        "inlets": {"in": {"at": {"x": 0}, **FEED}},
        "outlets": {"out": {"at": {"x": 100}}},
        "diffusivity": f"{diffusivity} m2/s",
        **more,
    }


def trace(**case):
    return tracer_summary(tankcfd.load_case(case))


def stored(folder, **case):
    return run_tracer(tankcfd.load_case(case | {"output": {"report": False}}), folder, threads=1)


def times_of(figures):
    return [figures[key] for key in ("t10", "t50", "t90")]


@pytest.mark.parametrize("count", [1, 2, 7])
def test_tanks_in_series_have_a_gamma_distribution(count, tmp_path):
    tanks = {f"t{k}": stirred(700 / count, {"from": f"t{k - 1}.out"} if k else FEED) for k in range(count)}
    results, exact = stored(tmp_path, tanks=tanks), stats.gamma(count, scale=700 / count)
    figures, curves = results.summary["tracer"], results.table("tracer")
    t10, t50, t90 = exact.ppf([0.1, 0.5, 0.9])
    expected = {"nominal": 700, "mean": 700, "t10": t10, "t50": t50, "t90": t90, "tanks_in_series": count}
    expected |= {"baffle_factor": t10 / 700, "morrill": t90 / t10, "old_share": 0}
    assert {key: figures[key] for key in expected} == pytest.approx(expected, rel=1e-4)
    assert curves["step"] == pytest.approx(exact.cdf(curves["time"]), abs=1e-5)
    assert curves["pulse"] == pytest.approx(exact.pdf(curves["time"]), abs=3e-3 / 700)
    assert curves["step"][-1] >= 0.999
    assert [results.field("age", tank=name).item() for name in tanks] == pytest.approx(
        700 * np.arange(1, count + 1) / count
    )
    assert results.summary["warnings"] == []


@pytest.mark.parametrize("peclet", [2, 30])
def test_the_dispersed_channel(peclet, tmp_path):
    results = stored(tmp_path, tank=channel(10 / peclet))
    figures, curves = results.summary["tracer"], results.table("tracer")
    exact = [1000 * optimize.brentq(lambda t, p=p: dispersed_step(t, peclet) - p, 0.1, 5) for p in (0.1, 0.5, 0.9)]
    assert times_of(figures) == pytest.approx(exact, rel=1e-3)
    variance = 2 / peclet + 2 * np.expm1(-peclet) / peclet**2
    assert figures["tanks_in_series"] == pytest.approx(1 / variance, rel=3e-3)
    x = (np.arange(200) + 0.5) / 200
    age = 1000 * (x - np.expm1(peclet * (x - 1)) / peclet)
    assert results.field("age").ravel() == pytest.approx(age, abs=1)
    # One peak and no ripples: the curve rises and falls by little more than its height.
    assert curves["pulse"].min() >= 0
    assert np.abs(np.diff(curves["pulse"])).sum() < 2.05 * curves["pulse"].max()


def test_a_recycle_keeps_the_mean_and_widens_the_spread():
    back = {"back": {"flow": "3 m3/s"}, "out": {}}
    first = stirred(400, inlets={"in": FEED, "back": {"from": "second.back"}})
    summary = trace(tanks={"first": first, "second": stirred(400, {"from": "first.out"}, outlets=back)})
    figures = summary["tracer"]
    assert list(figures["outlets"]) == ["second.out"]
    assert [figures["nominal"], figures["mean"]] == pytest.approx([800, 800])
    assert figures["tanks_in_series"] == pytest.approx(1 / (3 / 4 + 1 / 2 / 4))  # (r + 1/N) / (1 + r)
    assert summary["tanks"]["first"]["residence_time"] == pytest.approx(100)


def test_outlets_are_weighted_by_flow_and_a_long_tail_is_followed():
    """A fifth of the water passes through a tank that is a hundred times as large."""
    first = stirred(10, outlets={"out": {}, "side": {"flow": "0.2 m3/s"}})
    figures = trace(tanks={"small": first, "large": stirred(1000, {"from": "small.side"})})["tracer"]
    assert figures["mean"] == pytest.approx(1010)
    assert figures["outlets"]["small.out"]["t50"] == pytest.approx(10 * np.log(2), rel=1e-3)
    assert figures["outlets"]["large.out"]["mean"] == pytest.approx(5010)
    assert figures["outlets"]["large.out"]["t90"] == pytest.approx(5000 * np.log(10 * 5000 / 4990), rel=1e-4)
    assert figures["t90"] == pytest.approx(5000 * np.log(2 * 5000 / 4990), rel=1e-4)
    assert figures["old_share"] == pytest.approx(1000 / 1010)


@pytest.mark.parametrize("feed_layer", [1, 2, 5])
def test_the_water_in_a_layered_settler_counts(feed_layer):
    settler = {"model": "takacs", "area": "100 m2", "depth": 5, "layers": 5, "feed_layer": feed_layer}
    settler |= {"inlets": {"in": {"from": "basin.out"}}, "outlets": {"top": {}, "waste": {"flow": "0.25 m3/s"}}}
    summary = trace(tanks={"basin": stirred(300)}, settlers={"clarifier": settler})
    figures = summary["tracer"]
    assert [figures["nominal"], figures["mean"]] == pytest.approx([800, 800])
    assert figures["outlets"]["clarifier.top"]["mean"] == pytest.approx(400 + (feed_layer - 1) * 100 / 0.75)
    assert figures["outlets"]["clarifier.waste"]["mean"] == pytest.approx(400 + (5 - feed_layer) * 100 / 0.25)
    assert list(summary["tanks"]) == ["basin"]


def test_a_settler_that_draws_too_much_is_named():
    with pytest.raises(InputError, match='pumps of "clarifier" draw more'):
        tracer_summary(tankcfd.load_case(CASES / "bsm1.yaml", ["settlers.clarifier.outlets.waste.flow=1 m3/s"]))


def test_a_gridded_plant_with_recycles_and_a_settler():
    summary = tracer_summary(coarsened(CASES / "bsm1_baffled.yaml", cells=100))
    assert summary["tracer"]["mean"] == pytest.approx((5999 + 6000) / 18446 * 86400, rel=1e-5)


def test_water_that_bypasses_every_tank_has_no_morrill_index():
    settler = {"model": "ideal", "solids": 8000, "inlets": {"a": {"from": "basin.out"}, "b": FEED}}
    summary = trace(
        tanks={"basin": stirred(300)}, settlers={"s": settler | {"outlets": {"top": {}, "waste": {"flow": "1 L/s"}}}}
    )
    assert (summary["tracer"]["t10"], summary["tracer"]["morrill"]) == (0, None)
    assert summary["tracer"]["t90"] == pytest.approx(300 * np.log(5), rel=1e-4)
    assert summary["warnings"] == []


def test_injected_water_carries_the_tracer():
    figures = trace(tank=channel(0.5, cell=2, injections={"side": {"at": {"x": [48, 52]}, **FEED}}))["tracer"]
    assert [figures["nominal"], figures["mean"]] == pytest.approx([500, 500])


SEALED = {
    "behind plates": (
        {"tank": PROFILE | {"plates": {"a": {"at": {"x": 5, "z": [0, 2]}}, "b": {"at": {"x": [0, 5], "z": 2}}}}},
        0.1,
    ),
    "in a dead end": (
        {
            "tank": channel(
                0,
                cell=2,
                inlets={},
                injections={"in": {"at": {"x": [20, 22]}, **FEED}},
            )
        },
        0.2,
    ),
    "in a tank out of use": ({"tanks": {"a": stirred(300), "b": stirred(100, {"flow": 0})}}, 0.25),
}


@pytest.mark.parametrize(("case", "share"), SEALED.values(), ids=SEALED)
def test_water_that_is_never_replaced_counts_as_old(case, share):
    summary = trace(**case)
    figures = summary["tracer"]
    assert figures["mean"] == pytest.approx((1 - share) * figures["nominal"], rel=1e-5)
    assert figures["old_share"] == pytest.approx(share, abs=0.02)
    assert any(f"{100 * share:g} % of the water is sealed off" in text for text in summary["warnings"])


def test_a_dead_end_that_only_weak_diffusion_reaches_has_its_age(tmp_path):
    """Over the 20 m behind the feed, D a'' = -1. The far end is 880 nominal times old."""
    tank = channel(2.5e-4, cell=2, inlets={}, injections={"in": {"at": {"x": [20, 22]}, **FEED}})
    results = stored(tmp_path, tank=tank)
    assert results.summary["tracer"]["mean"] == pytest.approx(1000, rel=1e-4)
    assert results.field("age").max() == pytest.approx(20 * 22 / 2 / 2.5e-4, rel=1e-3)


def test_a_tank_whose_water_stays_for_decades():
    figures = tracer_summary(coarsened(CASES / "corridor.yaml", cells=50))["tracer"]
    assert figures["mean"] == pytest.approx(10_000 * 86400, rel=1e-5)


def test_solids_do_not_count_and_the_flow_is_solved_once():
    case = tankcfd.load_case({"tank": PROFILE | {"obstacles": {"sill": {"at": {"x": [8, 13], "z": [0, 2]}}}}})
    flows = FlowCache()
    summary = tracer_summary(case, flows=flows)
    assert [summary["tracer"][key] for key in ("nominal", "mean")] == pytest.approx([9000, 9000])
    assert flows.hits >= 1
    assert any("flatter" in text for text in summary["warnings"])


def test_turbulent_flow_keeps_the_mean_but_cuts_short():
    smooth = trace(tank=PROFILE | {"diffusivity": 0})["tracer"]
    summary = trace(tank=PROFILE | {"diffusivity": 0, "hydraulics": "turbulent"})
    assert summary["tracer"]["mean"] == pytest.approx(10000, rel=1e-5)
    assert summary["tracer"]["t10"] < 0.5 * smooth["t10"]
    assert 0 <= summary["tanks"]["tank"]["slow_floor"] <= 1
    assert not any("flatter" in text for text in summary["warnings"])


def test_biology_is_ignored_and_schedules_are_held_at_their_means():
    plain = {"tank": stirred(600)}
    busy = copy.deepcopy(plain) | {"kinetics": {"model": "first_order", "parameters": {"k": "1 1/s"}}}
    busy |= {"time": {"end": "1 s"}, "numerics": {"reaction": "euler", "step": "0.5 s"}}
    busy["tank"] |= {
        "inlets": {"in": {"flow": {"steps": [["0 h", "4 m3/s"], ["1 h", 0]], "repeat": "4 h"}}},
        "injections": {"dose": {"load": {"S": "1 kg/h"}}},
        "carriers": {"bed": {"area": "100 m2/m3", "flux": {"species": "S", "k": "1 g/m2/d", "order": 1}}},
        "initial": {"S": 5},
    }
    summary = trace(**busy)
    assert times_of(summary["tracer"]) == pytest.approx(times_of(trace(**plain)["tracer"]))
    assert any("at its mean" in text for text in summary["warnings"])


@pytest.mark.parametrize(("name", "cause"), [("batch_monod", "no water flows through"), ("filter_aerated", "a filter")])
def test_a_case_with_no_residence_time_is_refused(name, cause, tmp_path, capsys):
    assert invoke(["tracer", str(CASES / f"{name}.yaml"), "-o", str(tmp_path / "out")]) == 2
    assert cause in capsys.readouterr().err


def test_the_command_stores_the_curves_the_age_and_the_users_own_case(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    changes = ["tank.grid.cell=0.5", "output.report=false"]
    assert invoke(["tracer", str(CASES / "baffled.yaml"), *(f"--set={change}" for change in changes)]) == 0
    assert "baffle factor" in capsys.readouterr().out
    folder = tmp_path / "results" / "baffled-tracer"
    header = (folder / "tracer.csv").read_text().splitlines()[0]
    assert header == "time [s],step,pulse [1/s],step weir,pulse weir [1/s]"
    assert (folder / "case.yaml").read_text() == tankcfd.load_case(CASES / "baffled.yaml", changes).resolved
    with tankcfd.open_results(folder) as results:
        assert results.fields() == {"age": "s", "velocity": "m/s", "potential": "m2/s"}
        assert results.series()["probes/middle/tracer"][-1] == pytest.approx(1, abs=1e-3)


def test_curves_that_cannot_be_trusted_are_named():
    times = np.linspace(0, 20, 2001)
    sound = Response(times, -np.expm1(-times))
    assert not list(cautions.about_curves(sound, {"weir": sound}, 1, 1))
    assert "nearly still water" in next(cautions.about_curves(sound, {}, 1.1, 1))
    assert "tanks in series" in next(cautions.about_curves(sound, {}, 1, 2))
    assert "no t90" in next(cautions.about_curves(sound, {"weir": Response(times, sound.step / 2)}, 1, 1))
    assert "wavers" in next(cautions.about_curves(sound, {"weir": Response(times, sound.step * 1.01)}, 1, 1))


@settings(derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.floats(1e-3, 1e3), st.floats(-0.1, 1.1)), min_size=2, max_size=30))
def test_any_response_gives_a_pulse_that_is_not_negative_and_times_in_order(points):
    spans, shares = np.array(points).T
    response = Response(np.cumsum(spans), shares)
    assert response.pulse.min() >= 0
    reached = [time for share in (0.1, 0.5, 0.9) if (time := response.time_to(share)) is not None]
    assert reached == sorted(reached)
