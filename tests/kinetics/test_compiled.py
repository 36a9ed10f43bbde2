import ctypes

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from tankcfd.kinetics.compiled import compile_kinetics
from tankcfd.kinetics.library import builtin_models, load_model
from tankcfd.kinetics.oxygen import saturation
from tankcfd.kinetics.parameters import trial_parameters

DAY = 86400


def compiled(name, **parameters):
    """Parameters left out of a trial get arbitrary values. Rates come out in whatever time unit goes in."""
    model = load_model(builtin_models()[name])
    return compile_kinetics(model, trial_parameters(model) | parameters, 20.0)


def call(kinetics, c, mode):
    """The C function's rates and Jacobian, with strides that differ from the count and from each other."""
    species, count = c.shape
    padded = np.pad(c, ((0, 0), (0, 3)), constant_values=np.nan)
    rate = np.full((len(kinetics.process_names) if mode == 2 else species, count + 5), np.nan)
    jacobian = np.full((species, species, count + 5), np.nan)
    pointer, integer = ctypes.c_void_p, ctypes.c_int64
    function = ctypes.CFUNCTYPE(None, pointer, integer, integer, pointer, pointer, pointer, integer, integer)
    arrays = (array.ctypes.data for array in (kinetics.parameters, rate, jacobian))
    function(kinetics.address)(padded.ctypes.data, count + 3, count, *arrays, count + 5, mode)
    assert np.isnan(rate[:, count:]).all() and np.isnan(jacobian[..., count if mode == 1 else 0 :]).all()
    return rate[:, :count], jacobian[..., :count]


def states(kinetics, count=37):
    return 10 ** np.random.default_rng(1).uniform(-1, 2, (len(kinetics.species), count))


def integrate(kinetics, start, end, forcing=lambda c, rate: rate):
    def change(_, c):
        return forcing(c, call(kinetics, c[:, None].copy(), 0)[0][:, 0])

    first = [start.get(name, 0.0) for name in kinetics.species]
    last = solve_ivp(change, (0, end), first, "LSODA", rtol=1e-8, atol=1e-10).y[:, -1]
    return dict(zip(kinetics.species, last, strict=True))


@pytest.mark.parametrize("name", builtin_models())
def test_compiled_code_agrees_with_numpy_and_with_finite_differences(name):
    kinetics = compiled(name)
    c = states(kinetics)
    rate, jacobian = call(kinetics, c, 1)
    assert rate == pytest.approx(kinetics.stoichiometry.T @ call(kinetics, c, 2)[0], rel=1e-9)
    for column, step in enumerate(np.eye(len(c))[:, :, None] * c * 1e-5):
        difference = (call(kinetics, c + step, 0)[0] - call(kinetics, c - step, 0)[0]) / 2e-5
        assert (np.abs(jacobian[:, column] * c[column] - difference) <= 1e-6 * np.abs(rate).max(axis=0)).all()

    c *= np.random.default_rng(2).choice([1, 1, 0, -1e-3], c.shape)
    c[:, 0] = 0
    assert np.isfinite(call(kinetics, c, 1)[1]).all()
    for mode, expected in enumerate([kinetics.rates(c), kinetics.rates(c), kinetics.process_rates(c)]):
        assert call(kinetics, c, mode)[0] == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(("name", "free"), [("asm1", {"S_NH", "S_ALK"}), ("logistic", {"S"}), ("sorption", set())])
def test_rates_go_on_linearly_below_zero_only_for_species_that_stay_positive(name, free):
    kinetics = compiled(name)
    assert {kinetics.species[index] for index in np.flatnonzero(~kinetics.stays_positive)} == free
    for index, species in enumerate(kinetics.species):
        c = states(kinetics, 5)
        c[index] = 0
        at_zero, slopes = call(kinetics, c, 1)
        c[index] = -0.01
        below, slopes_below = call(kinetics, c, 1)
        tangent = slopes[:, index] * (species not in free)
        assert below == pytest.approx(at_zero - 0.01 * tangent, rel=1e-9)
        assert slopes_below[:, index] == pytest.approx(tangent, rel=1e-12)


def test_only_first_order_is_linear():
    assert [name for name in builtin_models() if compiled(name).is_linear] == ["first_order"]
    assert compiled("first_order", k=2).rates(np.array([[-3.0, 4.0]])).tolist() == [[6, -8]]


def test_no_parameter_value_compiles_anything():
    assert len({compiled("power_law", n=n, release=n / 2).address for n in (0, 0.5, 1, 2)}) == 1


GROWTH = {"mu_max": 0.1, "K_s": 33, "K_d": 0.0025, "Y": 0.55}
SORPTION = GROWTH | {"k_c": 0.005, "a_cap": 0.3, "K_ads": 50}


@pytest.mark.parametrize(
    ("name", "parameters", "hours", "expected"),
    [
        ("sorption", SORPTION, 0.25, (150.01, 1515.4, 70.231)),
        ("sorption", SORPTION, 1, (34.940, 1582.5, 58.069)),
        ("sorption", SORPTION, 3, (0.30875, 1625.3, 0.22511)),
        ("sorption", SORPTION | {"k_des": 0.005, "k_m": 0.002, "release": 0.5}, 1, (38.795, 1581.3, 55.226)),
        ("competitive", GROWTH | {"K_i": 10}, 1, (80.635, 1589.3, 20)),
        ("noncompetitive", GROWTH | {"K_i": 10}, 1, (170.50, 1539.9, 20)),
        ("power_law", GROWTH | {"k": 0.001, "n": 2, "S_ref": 250}, 1, (97.953, 1579.7)),
        ("logistic", {"mu_max": 0.8, "k_crowd": 0.0005, "Y": 0.55}, 1, (152.79, 1553.5)),
    ],
)
def test_reference_batches(name, parameters, hours, expected):
    end = integrate(compiled(name, **parameters), {"S": 250, "X": 1500, "I": 20}, hours)
    assert tuple(end.values()) == pytest.approx(expected, rel=1e-4)


def test_chen_and_chai_s_film_in_a_mixed_tank():
    rates = {"mu_max": 0.12, "K_d": 0.01, "K_d_att": 0.01, "k_att": 0.1, "k_det": 0.03}
    kinetics = compiled("attached_growth", K_s=80, X_att_max=5000, Y=0.5, **rates)
    end = integrate(kinetics, {"S": 500, "X": 1000}, 100, lambda c, rate: rate + [500 - c[0], -c[1], 0])
    assert tuple(end.values()) == pytest.approx((73.555, 161.02, 3552.2), rel=1e-4)


def test_the_other_laws_at_one_state():
    s, x, third = 40.0, 1200.0, 1.5
    given = GROWTH | {"release": 0.2, "K_o": 0.6, "alpha_1": 0.45, "K_i": 90, "rho_max": 0.08, "phi": 7e-5, "ash": 0.3}
    given |= {"k_1": 200, "K_1": 25, "K_ads": 50}
    decay, aerobic = 0.0025 * x, third / (0.6 + third)

    def from_removal(removal):
        return [0.2 * decay - removal, 0.55 * removal - decay, -0.45 * removal - 1.42 * decay * aerobic]

    sorbed, grown = 200 * s / (25 + s), 0.1 * third / (50 + third) * x
    expected = {
        "monod": from_removal(0.1 * s / (33 + s) * x / 0.55)[:2],
        "haldane": from_removal(0.1 * s / (33 + s + s * s / 90) * x / 0.55)[:2],
        "monod_oxygen": from_removal(0.1 * s / (33 + s) * aerobic * x / 0.55),
        "snip": from_removal(0.08 * x / (1 + 33 / s + 0.6 / third) / (1 + 0.07 * 1.2 / 0.7)),
        "sorption_langmuir": [0.2 * decay - sorbed, grown - decay, sorbed - grown / 0.55, 0.8 * decay],
    }
    for name, rates in expected.items():
        c = np.array([[s], [x], [third], [7.0]])[: len(rates)]
        assert call(compiled(name, **given), c, 0)[0][:, 0] == pytest.approx(rates, rel=1e-12), name


@pytest.mark.parametrize(
    ("start", "species", "expected"),
    [
        ({"S_S": 200, "X_BH": 500, "S_NH": 1, "S_ALK": 7}, "S_NH", -9.165),
        ({"X_BA": 150, "S_NH": 30, "S_ALK": 2}, "S_ALK", -2.245),
    ],
)
def test_asm1_itself_goes_negative(start, species, expected):
    kinetics = compiled("asm1")
    free = np.array(kinetics.species) != "S_O"
    end = integrate(kinetics, start | {"S_O": 2}, DAY / 4, lambda c, rate: rate * free)
    assert end[species] == pytest.approx(expected, abs=6e-4)


def test_asm1_derived_quantities():
    influent = [30, 69.5, 51.2, 202.32, 28.17, 0, 0, 0, 2, 31.56, 6.95, 10.59, 7]
    derived = compiled("asm1").derived(np.array(influent)[:, None, None] * np.ones((2, 3)))
    expected = {"TSS": 211.2675, "COD": 381.19, "bCOD": 271.82, "BOD5": 74.4341, "TKN": 54.4256, "TN": 56.4256}
    assert {name: values[1, 2] for name, values in derived.items()} == pytest.approx(expected)


def test_oxygen_saturation():
    assert [saturation(degrees) for degrees in (10, 20, 30)] == pytest.approx([11.288, 9.092, 7.559], abs=6e-4)
    assert saturation(20, np.array([1, 1 + 5 * 0.0966])) == pytest.approx([9.092, 13.583], abs=6e-4)
