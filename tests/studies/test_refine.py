import numpy as np
import pytest
from closed_forms import dispersed_outlet, dispersed_step
from hypothesis import given, settings
from hypothesis import strategies as st
from published import along_streamlines
from shipped import CASES

import tankcfd
from tankcfd.cli.main import invoke
from tankcfd.errors import InputError
from tankcfd.simulation import survey
from tankcfd.studies.refine.convergence import estimate
from tankcfd.studies.refine.grids import choose_grids
from tankcfd.studies.refine.run import refine_summary

CHANNEL = {
    "tank": {
        "size": {"x": 100, "y": 5, "z": 2},
        "grid": {"cell": 3, "axes": "x"},
        "inlets": {"feed": {"at": {"x": 0}, "flow": "1 m3/s", "concentration": {"S": 100}}},
        "outlets": {"weir": {"at": {"x": 100}}},
        "diffusivity": "2 m2/s",
    },
    "kinetics": {"model": "first_order", "parameters": {"k": "2e-3 1/s"}},
    "time": "steady",
}


def refined(source, *changes):
    return refine_summary(tankcfd.load_case(source, changes))


@settings(derandomize=True, deadline=None)
@given(st.floats(0.55, 2), st.floats(1.25, 3), st.floats(1.25, 3), st.sampled_from([-3, 0.01]))
def test_an_error_of_one_power_is_found_whatever_the_ratios(order, first, second, size):
    values = tuple(7 + size * cell**order for cell in (first * second, second, 1))
    found = estimate(values, (first, second), (2, 2))
    assert (found.verdict, found.order, found.extrapolated) == ("in order", pytest.approx(order), pytest.approx(7))
    assert found.error == pytest.approx(1.25 * abs(size))


@pytest.mark.parametrize(
    ("values", "verdict", "least"),
    [
        ((10, 11, 10.6), "oscillating", 1),
        ((10, 11, 11.9), "too slow", 5),
        ((10, 11, 13), "diverging", 10),
        ((10, 10, 11), "diverging", 5),
        ((10, 11, 11.01), "too fast", 0.5),
        ((10, 11, 11), "too fast", 0.5),
    ],
)
def test_grids_out_of_order_get_a_cautious_bar(values, verdict, least):
    found = estimate(values, (2, 2), (2, 2))
    assert found.verdict == verdict
    assert found.error > least
    assert found.extrapolated == pytest.approx(values[2], abs=0.01)


@pytest.mark.parametrize("time", ["steady", "{end: 5 h}"])
@pytest.mark.parametrize(("advection", "order"), [("limited", 2), ("upwind", 1)])
def test_the_bar_covers_the_dispersed_channel(advection, order, time):
    summary = refined(CHANNEL, f"numerics.advection={advection}", f"time={time}")
    bar, exact = summary["refine"]["weir"]["S"], 100 * dispersed_outlet(2, 5)
    assert summary["solver"]["cells_by_grid"] == [17, 34, 67]
    assert summary["solver"]["cell_ratios"] == pytest.approx([2, 67 / 34])
    assert bar["convergence"] == "in order"
    assert bar["order"] > order - 0.1
    assert bar["error"] / 3 < abs(bar["values"][2] - exact) < bar["error"]
    assert abs(bar["values"][1] - exact) < bar["case_error"]
    assert abs(bar["extrapolated"] - exact) < bar["error"] / 2


def test_the_bar_covers_a_channel_that_is_still_filling():
    summary = refined(CHANNEL, "kinetics.parameters.k=0", "time={end: 700 s}")
    bar = summary["refine"]["weir"]["S"]
    assert abs(bar["values"][2] - 100 * dispersed_step(0.7, 5)) < bar["error"] < 0.1


@pytest.mark.parametrize("plates", ["tank.plates=null", "tank.plates.standing=null", "tank.grid.grading=5"])
def test_the_bar_covers_a_tank_without_diffusion(plates):
    case = tankcfd.load_case(CASES / "plates_first_order.yaml", ["tank.grid.cell=0.25", "time=steady", plates])
    bar = refine_summary(case)["refine"]["weir"]["S"]
    assert abs(bar["values"][2] - along_streamlines(case, cell=0.1)) < bar["error"] < 0.03 * bar["values"][2]


def test_a_value_that_no_grid_changes_is_called_independent():
    summary = refined(CHANNEL, "kinetics.parameters.k=0")
    bar = summary["refine"]["weir"]["S"]
    assert (bar["convergence"], bar["order"], summary["warnings"]) == ("independent", None, [])
    assert abs(bar["extrapolated"] - 100) <= bar["error"] < 1e-3


def test_disorder_and_a_fixed_step_are_warned_of():
    """Without diffusion, these cells are far too large for the plates' tips."""
    summary = refined(CASES / "plates_first_order.yaml", "tank.grid.cell=0.5", "time.end=12 h", "numerics.step=20 min")
    assert summary["refine"]["weir"]["S"]["convergence"] != "in order"
    assert any('do not converge in order for S at "weir"' in text for text in summary["warnings"])
    assert any("numerics.step" in text for text in summary["warnings"])


@pytest.mark.parametrize(
    ("name", "changes", "own"),
    [
        ("baffled", [], 1),
        ("baffled", ["tank.grid.cell=0.02"], 2),
        ("baffled", ["tank.grid.cell=4"], 0),
        ("baffled", ["tank.grid.cell=50"], 0),
        ("baffled", ["tank.grid.grading=5"], 1),
        ("plates_3d", [], 1),
        ("bsm1_baffled", [], 2),
    ],
)
def test_the_grids_differ_enough_and_include_the_cases_own(name, changes, own):
    case = tankcfd.load_case(CASES / f"{name}.yaml", changes)
    ladder = choose_grids(case)
    assert ladder.own == own
    assert ladder.cases[own].tanks == case.tanks
    assert min(ladder.ratios) >= 1.25


def test_the_finest_grid_fits_the_memory(monkeypatch):
    case = tankcfd.load_case(CASES / "baffled.yaml", ["tank.grid.cell=0.05"])
    assert choose_grids(case).own == 1
    monkeypatch.setattr(survey, "available_memory", lambda: 0)
    assert choose_grids(case).own == 2


@pytest.mark.parametrize(
    ("name", "changes", "cause"),
    [
        ("recycle", [], "mixed tanks have no cells"),
        ("filter_aerated", [], "no grid to refine"),
        ("plates_monod", ["tank.inlets=null", "tank.outlets=null"], "no outlet or probe"),
    ],
)
def test_a_case_with_nothing_to_refine_is_refused(name, changes, cause):
    with pytest.raises(InputError, match=cause):
        refined(CASES / f"{name}.yaml", *changes)


def test_the_command_stores_the_finest_grid_and_the_users_own_case(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    changes = ["tank.grid.cell=0.5", "output.report=false", "time=steady"]
    arguments = ["refine", str(CASES / "baffled.yaml"), *(f"--set={change}" for change in changes)]
    assert invoke(arguments) == 0
    assert "probe middle" in capsys.readouterr().out
    with tankcfd.open_results(tmp_path / "results" / "baffled-refine") as results:
        summary = results.summary
        assert np.size(results.field("S")) == summary["solver"]["cells_by_grid"][2] == 1600
        assert summary["refine"]["weir"]["S"]["values"][2] == summary["outlets"]["weir"]["concentration"]["S"]
        assert results.case_text == tankcfd.load_case(CASES / "baffled.yaml", changes).resolved
    later = "--set=time={start: results/baffled-refine, end: 1 h}"
    assert invoke([*arguments, later, "-o", "later"]) == 2
    assert "fits only its own grid" in capsys.readouterr().err
