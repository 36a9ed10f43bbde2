"""Conservation, bounds and mirror symmetry on randomly drawn tanks."""

import copy

import numpy as np
import pytest
from hypothesis import HealthCheck, assume, given, settings
from hypothesis import strategies as st
from simulating import MONOD, decay, simulate

from tankcfd.errors import InputError

SIZE = {"x": 8, "y": 4, "z": 3}
drawn = settings(max_examples=30, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))


def position(axis, margin=0):
    return st.integers(margin, 10 * SIZE[axis] - margin).map(lambda tenths: tenths / 10)


def span(axis):
    return st.lists(position(axis), min_size=2, max_size=2, unique=True).map(sorted)


@st.composite
def tanks(draw):
    axes = draw(st.sampled_from(["xz", "xy", "xyz", "x"]))

    def plane(axis, at):
        return {other: at if other == axis else draw(span(other)) for other in axes}

    def schedule(values):
        if draw(st.booleans()):
            return draw(values)
        kind = draw(st.sampled_from(["steps", "ramps"]))
        return {kind: [["0 h", draw(values)], ["0.2 h", draw(values)], ["0.5 h", draw(values)]]}

    flows, strengths = st.sampled_from(["60 m3/h", "150 m3/h"]), st.sampled_from([20, 50, 100])
    tank = {
        "size": SIZE,
        "grid": {"cell": 0.8 if axes == "xyz" else 0.4, "axes": axes},
        "inlets": {"feed": {"at": plane("x", 0), "flow": schedule(flows), "concentration": {"S": schedule(strengths)}}},
        "outlets": {"weir": {"at": plane("x", 8)}},
        "diffusivity": f"{draw(st.sampled_from([0, 1e-4, 1e-2]))} m2/s",
        "initial": {"S": draw(strengths)},
    }
    if len(axes) > 1:
        normals = draw(st.lists(st.sampled_from(axes), max_size=3))
        tank["plates"] = {f"p{n}": {"at": plane(axis, draw(position(axis, 3)))} for n, axis in enumerate(normals)}
        tank["obstacles"] = {
            f"o{n}": {"at": {axis: draw(span(axis)) for axis in axes}} for n in range(draw(st.integers(0, 1)))
        }
        if draw(st.booleans()):
            tank["outlets"]["side"] = {"at": plane(axes[1], 0), **draw(st.sampled_from([{}, {"flow": "20 m3/h"}]))}
    return tank


def run(tank, **sections):
    try:
        return simulate(tank=tank, **sections)
    except InputError:  # such as a plate that cuts the inlet off
        assume(False)


def mirrored(tank):
    tank = copy.deepcopy(tank)
    for kind in ("inlets", "outlets", "plates", "obstacles"):
        for part in tank.get(kind, {}).values():
            x = part["at"]["x"]
            part["at"]["x"] = [round(8 - end, 9) for end in reversed(x)] if isinstance(x, list) else round(8 - x, 9)
    return tank


@drawn
@given(tanks(), st.sampled_from(["limited", "upwind"]), st.sampled_from(["auto", "0.1 h", "5 h"]))
def test_a_tracer_is_conserved_and_stays_within_its_data(tank, advection, step):
    numerics = {"advection": advection, "step": step, "tolerance": 1e-3}
    result = run(tank, kinetics=decay(0), time=0.7, numerics=numerics, output={"every": "0.15 h"})
    assert result.imbalance < 1e-8
    wet = result.grid().volume.reshape(result.grid().shape) > 0
    for frame in range(len(result.frames)):
        values = result.field(frame=frame)[wet]
        assert values.min() >= 20 and values.max() <= 100
    balance = result.summary["balance"]["S"]
    gained = ((result.field() - result.field(frame=0)).ravel() * result.grid().volume).sum()
    assert balance["in"] - balance["out"] == pytest.approx(gained, abs=1e-8 * balance["in"])


@drawn
@given(tanks(), st.sampled_from([0.7, "steady"]))
def test_growth_conserves_biomass_plus_yield_times_substrate(tank, time):
    tank["initial"]["X"], tank["inlets"]["feed"]["concentration"]["X"] = 100, 300
    kinetics = {"model": "monod", "parameters": MONOD["parameters"] | {"K_d": 0}}
    result = run(tank, kinetics=kinetics, time=time, numerics={"tolerance": 1e-3})
    balance = result.summary["balance"]
    assert result.imbalance < 1e-6
    assert balance["X"]["reacted"] == pytest.approx(-0.5 * balance["S"]["reacted"], rel=1e-6)
    assert balance["X"]["reacted"] > 0
    assert result.field("S").min() >= 0 and result.field("S").max() <= 100


@settings(drawn, max_examples=15)
@given(tanks())
def test_the_mirror_image_of_a_tank_gives_the_mirror_image(tank):
    sections = {"kinetics": decay(2), "time": 0.3, "numerics": {"tolerance": 1e-5}}
    one, other = run(tank, **sections), run(mirrored(tank), **sections)
    np.testing.assert_allclose(other.field()[::-1], one.field(), atol=5e-3)
    velocity = other.field("velocity")[:, ::-1] * np.array([-1, 1, 1])[:, None, None, None]
    np.testing.assert_allclose(velocity, one.field("velocity"), atol=1e-7 * np.abs(velocity).max())
