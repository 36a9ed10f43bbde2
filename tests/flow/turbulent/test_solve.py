from dataclasses import replace

import numpy as np
import pytest
from flow.turbulent.problems import solved, speed_of, started, steady
from geometry.described import at, tank
from hypothesis import given, settings
from hypothesis import strategies as st

from tankcfd.case.parts import Aerator, Injection, Inlet, Mixer, Obstacle, Outlet, Plate, Polygon
from tankcfd.equipment.air import bubble_transfer
from tankcfd.errors import InputError, RunError
from tankcfd.flow.turbulent import equation, iteration, settling
from tankcfd.flow.turbulent.problem import water_viscosity
from tankcfd.flow.turbulent.solve import solve_turbulent
from tankcfd.numerics import threads

FEED = {"inlets": {"feed": Inlet(at(x=0, z=(4, 5)), steady(0.05))}}
THROUGH = FEED | {"outlets": {"weir": Outlet(at(x=20, z=(4, 5)))}}


def imbalance(grid, faces):
    """The m³/s out of balance in all cells together."""
    gain = -faces.flux.sum(axis=0)
    for axis in grid.axes:
        gain += np.roll(faces.flux[axis], grid.strides[axis])
    for kind, sign in (("inlets", 1), ("injections", 1), ("outlets", -1)):
        for name, flux in getattr(faces, kind).items():
            gain[getattr(grid, kind)[name].cells] += sign * flux
    return np.abs(gain).sum()


@st.composite
def tanks(draw):
    axes = draw(st.sampled_from(["xz", "xy", "xyz"]))
    outlets = {
        "weir": Outlet(at(x=20, y=(1, 2), z=(4, 5))),
        "side": Outlet(at(y=0, x=(17, 18), z=(3, 4))),
        "drain": Outlet(at(z=0, x=(1, 2), y=(3, 4))),
        "pump": Outlet(at(x=20, y=(3, 4), z=(4, 5)), steady(0.02)),
    }
    chosen = draw(st.sets(st.sampled_from(sorted(outlets)), min_size=1))
    parts = {
        "inlets": {
            "feed": Inlet(draw(st.sampled_from([at(x=0, y=(2, 3), z=(4, 5)), at(y=5, x=(2, 4))])), steady(0.05))
        },
        "outlets": {name: outlets[name] for name in sorted(chosen)},
        "injections": {"dose": Injection(at(x=5.2, y=2.2, z=1.2), flow=steady(0.01))},
        "plates": {"plate": Plate(at(x=draw(st.floats(6, 9)), **{axes[-1]: (draw(st.floats(1, 3)), 5)}))},
        "obstacles": {"hump": Obstacle(polygon=Polygon((0, "xyz".index(axes[-1])), ((10, 0), (16, 0), (13, 2))))},
    }
    if chosen == {"pump"}:
        parts["outlets"] = {"pump": replace(outlets["pump"], flow=steady(0.06))}
    if draw(st.booleans()):
        parts["aerators"] = {"air": Aerator(at(x=(10, 14)), air=steady(0.03))}
    if draw(st.booleans()):
        parts["mixers"] = {"mixer": Mixer(at(x=(2, 3), y=(1, 2), z=(1, 2)), (2e5, 0, 0))}
    return tank(axes, 1.0 if axes == "xyz" else 0.5, **parts)


@given(tanks())
@settings(derandomize=True, deadline=None, max_examples=8)
def test_any_tank_conserves_water_and_keeps_its_turbulence_positive(described):
    _, grid, flow = solved(described)
    assert imbalance(grid, flow.faces) < 1e-10 * 0.06
    assert not flow.faces.flux[grid.area == 0].any()
    for values in (flow.eddy_diffusivity, *(values for values, _ in flow.fields.values())):
        assert np.isfinite(values).all() and np.array_equal(values > 0, grid.volume > 0)


def test_the_flow_is_the_same_along_any_axis_and_either_way():
    def speed(axes, along, start, end):
        ends = {
            "inlets": {"feed": Inlet(at(**{along: start}, z=(4, 5)), steady(0.05))},
            "outlets": {"weir": Outlet(at(**{along: end}, z=(0, 1)))},
        }
        return speed_of(*solved(tank(axes, 0.25, (10.0, 10.0, 5.0), **ends))[1:])

    assert [speed("xz", "x", 10, 0), speed("yz", "y", 0, 10)] == pytest.approx([speed("xz", "x", 0, 10)] * 2, rel=3e-3)


def test_a_sealed_pocket_stays_still():
    plates = {"side": Plate(at(x=3, z=(0, 1))), "roof": Plate(at(x=(0, 3), z=1))}
    _, grid, flow = solved(tank("xz", 0.25, plates=plates, **THROUGH))
    assert not flow.warnings and np.abs(flow.faces.flux[:, grid.compartment == 0]).max() < 1e-15


def test_a_tank_that_nothing_drives_is_still():
    _, _, flow = solved(tank("xz"))
    assert not flow.faces.flux.any() and not flow.eddy_diffusivity.any()


def test_a_grid_one_cell_deep_is_refused():
    with pytest.raises(InputError, match="two axes"):
        solved(tank("xz", 6.0, inlets={"feed": Inlet(at(x=0), steady(1))}, outlets={"weir": Outlet(at(x=20))}))


def test_aerated_water_is_not_pumped_through_a_tall_outlet():
    parts = {"outlets": {"wall": Outlet(at(x=20))}, "aerators": {"air": Aerator(air=steady(0.1))}}
    assert np.abs(solved(tank("xz", **parts))[2].faces.outlets["wall"]).max() < 0.005  # 2 mm/s


def test_water_that_turns_back_through_an_outlet_is_warned_of():
    parts = {"outlets": {"wall": Outlet(at(x=20))}, "aerators": {"air": Aerator(at(x=(15, 20)), air=steady(0.1))}}
    assert "turns back" in solved(tank("xz", **FEED, **parts))[2].warnings[0]


def test_gas_under_a_shelf_stays_bounded():
    aerators = {
        "under": Aerator(at(x=(2, 6)), air=steady(0.01)),
        "fine": Aerator(at(x=(14, 18)), air=steady(0.05), bubble=1e-3),
    }
    case, grid, flow = solved(
        tank("xz", 0.25, plates={"shelf": Plate(at(x=(0, 8), z=3))}, aerators=aerators, **THROUGH)
    )
    assert speed_of(grid, flow) < 0.3
    assert bubble_transfer(case, "tank", grid, flow.gas)["under"].hold_up.max() < 0.05


def test_long_thin_cells_settle():
    described = replace(
        tank(size=(60.0, 8.0, 5.0), **FEED, outlets={"weir": Outlet(at(x=60, y=(3, 4)))}), cell=(4, 0.8, 0.25)
    )
    _, _, flow = solved(described)
    assert not flow.warnings and flow.iterations < 1000


def test_threads_do_not_change_the_flow(monkeypatch):
    monkeypatch.setattr(threads, "SMALLEST_SHARE", 500)
    monkeypatch.setattr(equation, "_SLAB", 400)
    described, team = tank("xz", 0.25, **THROUGH), threads.Team(3)
    (_, grid, alone), (*_, first), (*_, second) = solved(described), solved(described, team), solved(described, team)
    team.close()
    assert np.array_equal(first.faces.flux, second.faces.flux)
    assert speed_of(grid, first) == pytest.approx(speed_of(grid, alone), rel=3e-3)


def test_progress_rises_to_the_end_and_shows_the_residual():
    case, grid, start = started(tank("xz", **THROUGH))
    done, lines = zip(*solve_turbulent(case, "tank", grid, start, threads.Team()), strict=True)
    assert list(done) == sorted(done) and done[-1] == 1 and all("residual" in line for line in lines)


def test_a_flow_that_swings_is_averaged_conserves_water_and_says_so(monkeypatch):
    advance = iteration.Iteration.advance

    def shaken(flow, iterations, caution):
        before_last = advance(flow, iterations, caution)
        flow.velocity[flow.unknown] *= 1 + 0.05 * (-1) ** (flow.count // 10)
        return before_last

    described = tank("xz", **THROUGH)
    _, grid, calm = solved(described)
    monkeypatch.setattr(iteration.Iteration, "advance", shaken)
    _, _, flow = solved(described)
    assert "averaged" in flow.warnings[0] and "swings by 0.0" not in flow.warnings[0]
    assert imbalance(grid, flow.faces) < 1e-11 and speed_of(grid, flow) == pytest.approx(speed_of(grid, calm), rel=0.05)


@pytest.mark.parametrize("failures", [1, len(settling._CAUTIONS)])
def test_divergence_is_tried_again_in_shorter_steps_and_then_an_error(monkeypatch, failures):
    advance, left = iteration.Iteration.advance, [None] * failures

    def spoiled(flow, iterations, caution):
        if left:
            left.pop()
            flow.k[flow.mesh.wet] = np.nan
        return advance(flow, iterations, caution)

    monkeypatch.setattr(iteration.Iteration, "advance", spoiled)
    if failures == 1:
        assert not solved(tank("xz", **THROUGH))[2].warnings
    else:
        with pytest.raises(RunError, match="diverged"):
            solved(tank("xz", **THROUGH))


def test_viscosity_of_water():
    assert [water_viscosity(t) for t in (10, 20, 30)] == pytest.approx([1.306e-6, 1.003e-6, 0.801e-6], rel=0.01)
