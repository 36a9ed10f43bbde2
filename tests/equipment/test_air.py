import numpy as np
import pytest
from geometry.described import at, case_of, tank
from scipy.integrate import solve_ivp

from tankcfd.case.parts import Aerator, Obstacle, Plate
from tankcfd.case.schedule import Schedule
from tankcfd.equipment.air import bubble_transfer
from tankcfd.errors import InputError
from tankcfd.flow.gas_bubbles import higbie_coefficient, slip_speed
from tankcfd.geometry.build import build_grid
from tankcfd.kinetics.oxygen import saturation

AIR = 0.1


def aerated(axes, cell=0.25, temperature=20.0, parts=None, air=AIR, **aerator):
    aerators = {"grid": Aerator(air=Schedule.constant(air), **aerator)}
    case = case_of(tank(axes, cell, aerators=aerators, **parts or {}), temperature=temperature)
    grid = build_grid(case, "tank")
    return grid, bubble_transfer(case, "tank", grid, None)["grid"]


def dissolving(grid, bubbles, oxygen):
    oxygen = np.full(grid.size, oxygen)
    return grid.volume @ (bubbles.kla * (bubbles.saturation(oxygen) - oxygen))


@pytest.mark.parametrize(
    ("millimetres", "slip", "coefficient"), [(1, 0.112, 0.535), (3, 0.252, 0.462), (6, 0.232, 0.314)]
)
def test_slip_and_transfer_coefficient(millimetres, slip, coefficient):
    found = slip_speed(millimetres / 1000), 1000 * higbie_coefficient(millimetres / 1000)
    assert found == pytest.approx((slip, coefficient), rel=0.005)


@pytest.mark.parametrize(("axes", "tolerance"), [("", 1e-5), ("xy", 1e-5), ("xz", 0.004)])
def test_transfer_follows_a_bubble_integrated_up_the_depth(axes, tolerance):
    grid, bubbles = aerated(axes, 0.1, temperature=12.0, at=at(x=(2, 18), z=0.3))
    rate = 0.6 * 1.024**-8 * 3 * higbie_coefficient(3e-3) / 3e-3

    def change(height, left):
        pressure = 1 + 0.0966 * (5 - height)
        gas = 285.15 / 293.15 / pressure / slip_speed(3e-3)
        return -rate * gas * (0.95 * saturation(12, pressure) * left - 2) / 277.65

    left = solve_ivp(change, (0.3, 5), [1.0], rtol=1e-10).y[0, -1]
    assert dissolving(grid, bubbles, 2.0) == pytest.approx(bubbles.oxygen_in_air * (1 - left), rel=tolerance)


def test_hold_up_is_the_local_gas_speed_over_the_slip():
    grid, bubbles = aerated("xz")
    expected = AIR / 100 / (1 + 0.0966 * (5 - grid.centres(2))) / slip_speed(3e-3)
    assert bubbles.hold_up.reshape(grid.shape)[7, 0] == pytest.approx(expected)
    assert aerated("")[1].hold_up[0] == pytest.approx(expected.mean(), rel=1e-4)


def test_the_default_dissolves_about_six_percent_a_metre():
    assert -np.log(1 - aerated("")[1].sote) / 5 == pytest.approx(0.06, abs=0.002)


@pytest.mark.parametrize("axes", ["", "x", "xz"])
@pytest.mark.parametrize("sote", [0.02, 0.28, 0.95])
def test_clean_water_takes_up_the_sote(axes, sote):
    grid, bubbles = aerated(axes, sote=sote, alpha=1.0, beta=1.0)
    assert dissolving(grid, bubbles, 0.0) == pytest.approx(sote * bubbles.oxygen_in_air, rel=1e-6)
    assert bool(bubbles.warnings) == (sote == 0.95)


@pytest.mark.parametrize("axes", ["", "xz"])
def test_tiny_bubbles_give_no_more_oxygen_than_they_hold(axes):
    grid, bubbles = aerated(axes, bubble=2e-4, alpha=1.0, air=1e-3)
    assert 0.999 < dissolving(grid, bubbles, 0.0) / bubbles.oxygen_in_air < 1 + 1e-8


@pytest.mark.parametrize(
    "parts",
    [
        {"plates": {"shelf": Plate(at(x=(0, 8), z=3))}},
        {"obstacles": {"beam": Obstacle(at(x=(1, 8), z=(2, 3)))}},
        {"plates": {"roof": Plate(at(x=(0, 8), z=3)), "rim": Plate(at(x=8, z=(2, 3)))}},
    ],
)
def test_air_slides_out_from_under_a_shelf(parts):
    grid, bubbles = aerated("xz", parts=parts, at=at(x=(2, 6)), air=0.005)
    top = bubbles.hold_up.reshape(grid.shape)[:, 0, -1] * (1 + 0.0966 * 0.125)
    assert top.sum() * 0.25 * 5 * slip_speed(3e-3) == pytest.approx(0.005)
    assert not top[8:24].any() and bubbles.hold_up.max() < 0.02


def test_air_with_no_way_up_is_refused():
    with pytest.raises(InputError, match="trapped"):
        aerated("xz", parts={"plates": {"deck": Plate(at(z=3))}})


def test_dense_gas_is_warned_of():
    assert "hold-up" in aerated("xz", at=at(x=(2, 2.5)))[1].warnings[0]


@pytest.mark.parametrize("axes", ["", "xz"])
def test_no_air_gives_no_oxygen(axes):
    assert dissolving(*aerated(axes, air=0.0, sote=0.3), 1.0) == 0
