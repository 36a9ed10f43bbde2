import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_bvp

from tankcfd.biofilm.film import FilmSolver
from tankcfd.biofilm.lookup import film_flux
from tankcfd.biofilm.table import CHECKED_OXYGEN, SMALL_FLUX, TOLERANCE, tabulate_film
from tankcfd.case.biofilm import Film
from tankcfd.errors import RunError
from tankcfd.numerics.jit import kernel

HOUR, DAY = 3600, 86400
D_S, D_O, K_S, K_O = 2e-6 / HOUR, 6e-6 / HOUR, 0.05 / HOUR, 0.1 / HOUR
RATES = {"mu_max": 4 / DAY, "K_s": 20, "K_o": 0.5, "K_d": 0.1 / DAY, "Y": 0.55, "alpha_1": 0.6, "alpha_2": 1.42}
DENSITY = 2e4
CAPACITY = RATES["mu_max"] * DENSITY / RATES["Y"]


def film(model="monod_oxygen", shape="flat", thickness=150e-6, **rates):
    return Film(model, RATES | rates, {"S": D_S, "O2": D_O}, {"S": K_S, "O2": K_O}, shape, DENSITY, thickness)


def powers_of_ten(low, high):
    return st.floats(low, high).map(lambda power: 10**power)


@kernel
def look_up(values, offset, substrate, oxygen):
    return film_flux(values, offset, substrate, oxygen)


def tabulated(table, substrate, oxygen):
    return np.array(look_up(np.concatenate([[np.nan] * 3, table.values, [np.nan]]), 3, float(substrate), float(oxygen)))


@pytest.mark.parametrize(
    ("substrate", "oxygen", "expected"),
    [(35, 6, (8.4706, 5.4156)), (100, 2, (4.4246, 2.7595)), (2, 6, (0.72445, 0.82451))],
)
def test_reference_carrier_fluxes(substrate, oxygen, expected):
    solved = FilmSolver(film(), 20).flux(substrate, oxygen, 150e-6, DENSITY)
    assert np.array(solved) * DAY == pytest.approx(expected, rel=2e-5)
    assert tabulated(tabulate_film(film(), 20), substrate, oxygen)[:2] * DAY == pytest.approx(expected, rel=1e-3)


@settings(derandomize=True, max_examples=60, deadline=None)
@given(powers_of_ten(-8, -2), powers_of_ten(-4, 2), st.sampled_from(["flat", "sphere"]))
def test_first_order_is_exact_for_thin_and_deep_films(thickness, k, shape):
    radius, q = 1e-3, math.sqrt(k / D_S)
    t = math.tanh(q * thickness)
    inside = D_S * (
        q * t if shape == "flat" else q * (q * radius * t + 1) / (q * radius + t) - 1 / (radius + thickness)
    )
    flux, oxygen = FilmSolver(film("first_order", shape, k=k), 20, radius).flux(7.0, 0.0, thickness, 0.0)
    assert (flux, oxygen) == pytest.approx((7 / (1 / inside + 1 / K_S), 0), rel=1e-5, abs=0)


@settings(derandomize=True, max_examples=60, deadline=None)
@given(powers_of_ten(-6, -2), powers_of_ten(-1, 4))
@example(10**-2.5, 10**0.5)  # the front sticks to one node on three meshes in a row
def test_zero_order_with_and_without_a_starved_layer(thickness, substrate):
    active = math.sqrt((D_S / K_S) ** 2 + 2 * D_S * substrate / CAPACITY) - D_S / K_S

    def flux(*arguments, **rates):
        return FilmSolver(film(*arguments, **rates), 20, 1e-3).flux(substrate, 0.0, thickness, DENSITY)[0]

    assert flux("zero_order") == pytest.approx(CAPACITY * min(active, thickness), rel=1e-9)
    for shape in ("flat", "sphere"):
        assert flux("monod", shape, K_s=1e-6) == pytest.approx(flux("zero_order", shape), rel=2e-5 + 3e-5 / substrate)


def test_a_sphere_with_oxygen_agrees_with_collocation():
    radius, thickness, bulk = 5e-4, 3e-4, np.array([30.0, 4.0])
    diffusivity, transfer = np.array([D_S, D_O]), np.array([K_S, K_O])

    def change(x, y):
        aerobic = y[1] / (0.5 + y[1])
        removal = CAPACITY * y[0] / (20 + y[0]) * aerobic
        uptake = np.array([removal, 0.6 * removal + 1.42 * RATES["K_d"] * DENSITY * aerobic])
        return np.vstack([y[2:], uptake * thickness**2 / diffusivity[:, None] - 2 * y[2:] / (radius / thickness + x)])

    def ends(inner, outer):
        return np.concatenate([inner[2:], outer[2:] - transfer * thickness / diffusivity * (bulk - outer[:2])])

    solution = solve_bvp(change, ends, np.linspace(0, 1, 30), np.zeros((4, 30)), tol=1e-6)
    fluxes = FilmSolver(film(shape="sphere"), 20, radius).flux(*bulk, thickness, DENSITY)
    assert solution.success
    assert fluxes == pytest.approx(solution.y[2:, -1] * diffusivity / thickness, rel=1e-5)


@settings(derandomize=True, max_examples=100, deadline=None)
@given(
    st.tuples(powers_of_ten(-3, 4), powers_of_ten(-3, 2), powers_of_ten(-8, -2)),
    st.fixed_dictionaries(
        {"K_s": powers_of_ten(-3, 3), "K_o": powers_of_ten(-3, 1), "alpha_1": powers_of_ten(-1, 0.7)}
    ),
    st.sampled_from([0, 0.1 / DAY]),
)
def test_any_film_converges_within_its_physical_bounds(state, rates, decay):
    substrate, oxygen, thickness = state
    solver = FilmSolver(film(K_d=decay, **rates), 20)
    flux_s, flux_o = solver.flux(substrate, oxygen, thickness, DENSITY)
    unhindered = CAPACITY * thickness * substrate / (rates["K_s"] + substrate) * oxygen / (rates["K_o"] + oxygen)
    slack = 1 + 3e-5
    assert solver.iterations < 200
    assert 0 < flux_s <= slack * min(K_S * substrate, unhindered)
    assert rates["alpha_1"] * flux_s / slack <= flux_o <= slack * K_O * oxygen
    assert flux_o <= slack * (rates["alpha_1"] * flux_s + 1.42 * decay * DENSITY * thickness)
    assert solver.flux(2 * substrate, 2 * oxygen, thickness, DENSITY)[1] * slack >= flux_o


def test_both_species_running_out_together():
    """Full Newton steps cycle here."""
    solver = FilmSolver(film(K_s=5, K_o=0.2, K_d=0, mu_max=6 / DAY), 20)
    problems = np.array([[substrate, 17.65, 5e-4, DENSITY] for substrate in np.linspace(40, 90, 50)])
    assert (np.diff(solver.fluxes(problems)[:, 0]) > 0).all()


def test_a_film_that_does_not_converge_is_an_error():
    with pytest.raises(RunError, match="did not converge"):
        FilmSolver(film("monod", K_s=1e-6), 20, tolerance=1e-15).flux(10.0, 0.0, 1e-3, DENSITY)


FILMS = {
    "oxygen": film(),
    "deep": replace(film(thickness=1e-3), density=5e4),
    "nitrifying": film(thickness=3e-4, K_s=1, mu_max=0.4 / DAY, Y=0.24, alpha_1=4.33),
    "monod": film("monod"),
    "sharp monod": film("monod", K_s=0.05),
    "zero order": film("zero_order"),
    "first order": film("first_order", k=300 / HOUR),
}


@pytest.mark.parametrize("name", FILMS)
def test_the_table_follows_the_solver(name):
    chosen, random = FILMS[name], np.random.default_rng(0)
    table = tabulate_film(chosen, 20)
    states = np.column_stack([10 ** random.uniform(-3, 5, 600), CHECKED_OXYGEN * 10 ** random.uniform(-3, 0, 600)])
    solved = FilmSolver(chosen, 20).fluxes(np.column_stack([states, [[chosen.thickness, chosen.density]] * 600]))
    errors = np.abs(np.array([tabulated(table, *state)[:2] for state in states]) - solved)
    assert table.error <= TOLERANCE
    assert (errors <= TOLERANCE * np.maximum(solved, SMALL_FLUX * solved.max(axis=0))).all()
    assert (errors <= 0.05 * solved).all()


@pytest.mark.parametrize("name", ["oxygen", "monod", "zero order", "first order"])
def test_the_table_s_slopes_and_edges(name):
    table = tabulate_film(FILMS[name], 20)
    for s, o in [(0.01, 3), (12, 0.2), (300, 8), (0, 2), (5, 0), (1e6, 1e3)]:
        ds, do = 1e-6 * (s + 1e-2), 1e-6 * (o + 1e-2)
        along_s = (tabulated(table, s + ds, o) - tabulated(table, s - ds, o)) / (2 * ds)
        along_o = (tabulated(table, s, o + do) - tabulated(table, s, o - do)) / (2 * do)
        expected = [along_s[0], along_o[0], along_s[1], along_o[1]]
        assert tabulated(table, s, o)[2:] == pytest.approx(expected, rel=1e-4, abs=1e-13)
    at_zero = tabulated(table, 0, 2)
    assert at_zero[0] == 0 < at_zero[2] <= K_S * (1 + TOLERANCE)
    assert tabulated(table, -0.5, 2)[0] == pytest.approx(-0.5 * at_zero[2])
    assert (tabulated(table, -1, -1)[:2] <= 0).all()
    assert np.isfinite(tabulated(table, 1e300, 1e300)).all()
    assert np.isnan(tabulated(table, np.nan, np.nan)[0])
