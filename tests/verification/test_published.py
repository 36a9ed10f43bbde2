"""The problems of Lemesh (2020), against their true values."""

import numpy as np
import published
import pytest
from published import at_weir, history, scenario


def errors(values, exact):
    return np.abs(np.divide(values, exact) - 1)


def test_diffusion_from_a_corner_converges_at_second_order():
    exact = published.exact_corner(2)
    assert exact == pytest.approx([180.78, 110.86, 79.93], abs=0.005)
    coarse, fine = (errors(published.corner(2, cell), exact) for cell in (1, 0.5))
    assert fine.max() < 0.01
    assert np.log2(coarse / fine).min() > 1.8


def test_diffusion_from_a_corner_in_three_dimensions():
    exact = published.exact_corner(3)
    assert exact == pytest.approx([63.65, 30.57, 18.72], abs=0.005)
    assert published.corner(3, 1) == pytest.approx(exact, rel=0.02)


def test_potential_flow_spreads_the_laboratory_tanks_jet():
    speeds = published.laboratory_tank(0.01)
    assert speeds == pytest.approx(published.exact_laboratory_tank(), rel=3e-3)
    assert speeds[2] == pytest.approx(100 * 0.002 / (0.5 * 0.3), rel=1e-3)


def test_the_plume_from_a_point_source():
    exact = published.exact_plume()
    assert exact == pytest.approx([1.5916, 0.7983, 0.5419, 0.4202], abs=5e-5)
    assert published.plume(coarseness=2) == pytest.approx(exact, rel=0.06)


def test_the_measured_batch_follows_its_parameters():
    case = published.measured_batch()
    assert history(case, (4, 8, 12)) == pytest.approx([725.2, 422.4, 114.6], abs=0.06)
    assert history(case, (4, 8, 12), "X") == pytest.approx([566.6, 639.8, 714.1], abs=0.06)


def test_the_monod_batch():
    values = history(scenario("batch_monod"), (0.6, 0.96, 1.2, 1.4, 1.5))
    assert values == pytest.approx([158.52, 49.42, 13.50, 3.647, 1.838], rel=4e-4)
    assert history(scenario("batch_monod", "rates per day"), [1.5]) == pytest.approx([341], abs=0.5)


@pytest.mark.parametrize(("variant", "printed"), published.EULER_PRINTED.items())
def test_euler_steps_give_the_printed_table_and_adaptive_ones_the_exact_values(variant, printed):
    hours = published.EULER_HOURS
    assert history(scenario("mixed_euler", variant), hours) == pytest.approx(printed, abs=0.045)
    case = scenario("mixed_euler", variant, "numerics=null")
    assert history(case, hours) == pytest.approx(published.exact_stirred(case, hours), rel=1e-4)


@pytest.mark.parametrize(("variant", "flow"), [(None, 48500), ("more flow too", 63050)])
def test_a_shock_load_passes(variant, flow):
    def towards(start, feed, flow, hours):
        rate = flow / 12388 + 32
        return (end := feed * (rate - 32) / rate) + (start - end) * np.exp(-rate * hours / 24)

    before = towards(140, 140, 48500, 5)
    peak = towards(before, 182, flow, 3)
    exact = before, peak, towards(peak, 140, 48500, 1)
    assert history(scenario("mixed_first_order", variant), (5, 8, 9)) == pytest.approx(exact, rel=1e-4)


def test_until_the_feed_arrives_the_weir_gives_a_batch():
    case = scenario("plates_3d", None, "tank.grid.cell=0.5")
    assert at_weir(case) == pytest.approx(published.exact_batch(case)(case.time.end)[0], rel=1e-3)


def test_a_tank_without_plates_agrees_with_its_streamlines():
    case = scenario("plates_first_order", "no plates", "tank.grid.cell=0.2")
    exact = published.along_streamlines(case, cell=0.1)
    assert exact == pytest.approx(10.9, abs=0.1)
    assert at_weir(case) == pytest.approx(exact, rel=0.01)


def test_grading_lessens_the_error_at_the_tips_of_plates():
    faster = "tank.inlets.feed.flow=7000 m3/d"
    exact = published.along_streamlines(scenario("plates_monod", None, faster), cell=0.1)
    assert exact == pytest.approx(77.38, rel=5e-4)
    even, graded = (
        errors(at_weir(scenario("plates_monod", None, faster, "tank.grid.cell=0.25", f"tank.grid.grading={n}")), exact)
        for n in (1, 8)
    )
    assert graded < even / 3
