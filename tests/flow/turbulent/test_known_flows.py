import numpy as np
import pytest
from flow.turbulent import problems
from shipped import CASES

from tankcfd.case.load import load_case

slow = pytest.mark.slow


def test_laminar_flow_between_walls_is_the_parabola_to_second_order():
    errors = [problems.parabola_error(cells) for cells in (8, 16, 32)]
    assert np.log2(np.divide(errors[:-1], errors[1:])) == pytest.approx([2, 2], abs=0.1)
    assert errors[-1] < 0.002


@pytest.mark.skipif(not problems.GHIA.exists(), reason="the table of Ghia and others is not in ../shared/data")
@pytest.mark.parametrize(("reynolds", "cells"), [(100, 32), (400, 64), pytest.param(1000, 128, marks=slow)])
def test_lid_driven_cavity(reynolds, cells):
    assert problems.cavity_error(reynolds, cells) < 0.02


@pytest.mark.parametrize(("reynolds", "length"), [(100, 2.922), (200, 4.982), (400, 8.237)])
def test_laminar_reattachment_behind_a_step(reynolds, length):
    assert problems.laminar_step(reynolds, 20) == pytest.approx(length, rel=0.02)


@slow
def test_laminar_reattachment_with_a_second_bubble_on_the_roof():
    assert problems.extrapolated_step(800) == pytest.approx(11.834, rel=0.01)


def test_turbulent_reattachment_falls_short_as_k_epsilon_does():
    assert 0.82 < problems.turbulent_step(0.2, 5) / 6.26 < 0.92


def test_turbulence_decays_as_the_closed_form_to_first_order():
    coarse, fine = (np.array(problems.decay_errors(cells)) for cells in (200, 400))
    assert np.log2(coarse / fine) == pytest.approx([1, 1], abs=0.15) and fine.max() < 0.01


def test_the_bed_of_a_plan_gives_the_eddy_viscosity_of_a_river():
    assert problems.river_viscosity() == pytest.approx(1 / 3.6**2, rel=1e-3)


def test_air_over_the_whole_floor_leaves_the_water_at_rest():
    speed, hold_up_error, gas_out = problems.evenly_aerated()
    assert speed < 2e-4 and hold_up_error < 1e-5 and gas_out == pytest.approx(1)


def test_air_on_one_side_drives_a_roll_that_mirrors():
    speed, difference = problems.mirrored_rolls(0.125)
    assert 0.1 < speed < 0.6 and difference < 0.01


def test_clean_water_gains_the_sote_and_the_gas_loses_it():
    assert problems.clean_water(0.28) == pytest.approx((0.28, 0.28), rel=1e-6)


def test_the_walls_of_a_ditch_take_the_thrust():
    assert sum(problems.ditch_forces(0.5)) == pytest.approx(2000, rel=0.003)


@pytest.mark.parametrize(
    ("tank", "speed", "viscosity", "most_iterations"),
    [
        (("xz", 0.1), 5.63e-3, 2.52e-4, 400),
        (("xz", 0.1, False), 2.99e-3, 3.07e-4, 350),
        pytest.param(("xz", 0.05), 5.43e-3, 2.55e-4, 1000, marks=slow),
        pytest.param(("xyz", 0.25), 7.57e-3, 2.55e-4, 800, marks=slow),
    ],
)
def test_two_plates_agree_with_openfoam(tank, speed, viscosity, most_iterations):
    our_speed, our_viscosity, iterations = problems.two_plates(*tank)
    assert our_speed == pytest.approx(speed, rel=0.08) and our_viscosity == pytest.approx(viscosity, rel=0.2)
    assert iterations <= most_iterations


def test_the_laboratory_jet_persists_only_in_turbulent_flow():
    turbulent, potential = problems.laboratory_speeds(load_case(CASES / "laboratory.yaml").tanks["tank"])
    assert turbulent == pytest.approx([0.042, 0.040, 0.038], rel=0.1)
    assert potential[-1] == pytest.approx(0.002 / 0.15, rel=0.01)
