"""Orders of convergence in space and time, against exact solutions."""

import numpy as np
import pytest
from scipy.special import erfc, erfcx
from simulating import HOUR, channel, decay, orders, simulate

from tankcfd.case.load import load_case
from tankcfd.simulation.survey import survey


def dispersed_outlet(kt, peclet):
    a = np.sqrt(1 + 4 * kt / peclet)
    return 4 * a * np.exp(peclet / 2) / ((1 + a) ** 2 * np.exp(a * peclet / 2) - (1 - a) ** 2 * np.exp(-a * peclet / 2))


@pytest.mark.parametrize(("advection", "order"), [("limited", 2), ("upwind", 1)])
@pytest.mark.parametrize("peclet", [2, np.inf])
def test_steady_channel_in_space(advection, order, peclet):
    exact = 100 * (np.exp(-2) if peclet == np.inf else dispersed_outlet(2, peclet))
    diffusivity = f"{400 / HOUR / peclet} m2/s"
    errors = [
        simulate(
            tank=channel(cells, diffusivity=diffusivity),
            kinetics=decay(2),
            time="steady",
            numerics={"advection": advection},
        ).leaving()
        - exact
        for cells in (80, 160, 320)
    ]
    assert (order - 0.15 < orders(errors)).all() and (orders(errors) < order + 0.7).all()


@pytest.mark.parametrize(("advection", "order"), [("limited", 2), ("upwind", 1)])
def test_travelling_front_in_space(advection, order):
    """A step in the feed of a long channel with a flux inlet (van Genuchten and Alves 1982)."""
    u, d, t = 20 / HOUR, 2e-3, 0.4 * HOUR
    errors = []
    for cells in (100, 200, 400):
        numerics = {"advection": advection, "tolerance": 2e-6}
        result = simulate(tank=channel(cells, diffusivity=f"{d} m2/s"), kinetics=decay(0), time=0.4, numerics=numerics)
        x, width = result.grid().centres(0), 2 * np.sqrt(d * t)
        ahead, bell = (x - u * t) / width, np.exp(-(((x - u * t) / width) ** 2))
        mirror = (1 + u * x / d + u * u * t / d) * erfcx((x + u * t) / width) / 2
        exact = 100 * (erfc(ahead) / 2 + bell * (np.sqrt(u * u * t / (np.pi * d)) - mirror))
        errors.append(np.abs(result.field().ravel() - exact).mean())
    assert (order - 0.3 < orders(errors)).all() and (orders(errors) < order + 0.7).all()


def test_diffusion_by_axis_on_an_uneven_grid_in_space():
    size, diffusivity = np.array([4.0, 2.0, 1.0]), np.array([4e-4, 1e-4, 5e-5])
    errors = []
    for cell in (0.25, 0.125, 0.0625):
        tank = {
            "size": dict(zip("xyz", size.tolist(), strict=True)),
            "grid": {"cell": {"x": 2 * cell, "y": cell, "z": cell}},
            "diffusivity": {axis: f"{value} m2/s" for axis, value in zip("xyz", diffusivity, strict=True)},
            "injections": {"idle": {"at": {"x": [0, 1.45], "y": [0, 0.72]}, "load": {"S": 0}}},
        }
        case = {"tank": tank, "kinetics": decay(0), "time": {"end": "600 s"}, "numerics": {"tolerance": 2e-6}}
        grid = survey(load_case(case)).grids["tank"]
        x, y, z = (grid.along(axis, np.cos(np.pi * grid.centres(axis) / size[axis])) for axis in range(3))
        result = simulate(case, options={"start": {"tank": {"S": 2 + x * y * z}}})
        exact = 2 + x * y * z * np.exp(-600 * np.pi**2 * (diffusivity / size**2).sum())
        errors.append(np.abs(result.field() - exact).mean())
    assert orders(errors) == pytest.approx(2, abs=0.2)


@pytest.mark.parametrize(("reaction", "order"), [("adaptive", 2), ("euler", 1)])
@pytest.mark.parametrize("grid", ["mixed", {"cell": 5, "axes": "x"}])
def test_stirred_tank_with_a_rising_feed_in_time(reaction, order, grid):
    """With so much diffusion the gridded tank is a stirred one too."""
    feed = {"S": {"ramps": [["0 h", 0], ["1 h", 100]]}}
    tank = channel(4, feed=feed, initial={"S": 50}) | {"grid": grid}
    tank |= {} if grid == "mixed" else {"diffusivity": "1e5 m2/s"}
    rate = 1 + 2
    exact = 100 * (1 / rate - 1 / rate**2) + (50 + 100 / rate**2) * np.exp(-rate)
    errors = [
        simulate(
            tank=tank, kinetics=decay(2), time=1, numerics={"reaction": reaction, "step": f"{1 / steps} h"}
        ).leaving()
        - exact
        for steps in (10, 20, 40)
    ]
    assert orders(errors) == pytest.approx(order, abs=0.15)


def test_advection_and_diffusion_in_time():
    """Against the matrix exponential of the upwind equations."""
    from scipy.linalg import expm

    cells, flow, spread = 20, 20 / HOUR, 5e-3
    matrix = np.diag(np.full(cells - 1, flow + spread), -1) + np.diag(np.full(cells - 1, spread), 1)
    matrix -= np.diag(matrix.sum(axis=0) + flow * (np.arange(cells) == cells - 1))
    exact = 100 - expm(matrix * HOUR) @ np.full(cells, 100.0)
    errors = []
    for steps in (40, 80, 160):
        numerics = {"advection": "upwind", "step": f"{1 / steps} h"}
        result = simulate(
            tank=channel(cells, diffusivity=f"{spread} m2/s"), kinetics=decay(0), time=1, numerics=numerics
        )
        errors.append(np.abs(result.field().ravel() - exact).max())
    assert orders(errors) == pytest.approx(2, abs=0.1)
