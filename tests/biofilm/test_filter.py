import math
import re
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import quad, trapezoid
from scipy.optimize import brentq

from tankcfd.biofilm.bed import Bed
from tankcfd.biofilm.filter import solve_filter
from tankcfd.biofilm.march import March
from tankcfd.case.load import load_case
from tankcfd.errors import RunError

SAND = {"model": "zero_order", "parameters": {"mu_max": "0.2 1/h", "Y": 0.5, "K_d": "0.0035 1/h"}}
SAND_GROWTH = {"detachment": "0.004 1/h", "max_fill": 0.5, "convention": "polyakov"}
SHEAR = {"detachment_power": 2, "reference_porosity": 0.305}
MONOD = {"mu_max": "4 1/d", "K_s": 20, "K_d": "0.1 1/d", "Y": 0.55}
OXYGEN = {"model": "monod_oxygen", "parameters": MONOD | {"K_o": 0.5, "alpha_1": 0.6, "alpha_2": 1.42}}
AIR = {"kla": "20 1/h", "saturation": 9, "contact": 0.1, "contact_transfer": "0.2 m/h"}
GROWN = {"thickness": None, "growth": {"detachment": "1 1/d", "max_fill": 0.4}}
FIRST_ORDER = {"model": "first_order", "parameters": {"k": "300 1/h"}}


def without_none(data):
    return {
        key: without_none(item) if isinstance(item, dict) else item for key, item in data.items() if item is not None
    }


def case(bed, film):
    film = {"diffusivity": {"S": "2e-6 m2/h", "O2": "6e-6 m2/h"}, "transfer": {"S": "0.05 m/h", "O2": "0.1 m/h"}} | film
    bed = {"velocity": "5 m/h", "film": film} | bed | ({"height": None} if "target" in bed else {})
    return without_none({"filter": bed})


def sand(feed=75, growth=(), film=(), **bed):
    """Polyakov's (2010) filter."""
    grains = {"height": 1, "grain_diameter": "2 mm", "porosity": 0.4, "conductivity": "1 cm/s", "feed": {"S": feed}}
    return case(
        grains | bed, {"density": "100 g/L", "growth": SAND_GROWTH | dict(growth), "kinetics": SAND} | dict(film)
    )


def gravel(film=(), **bed):
    grains = {"height": 1.2, "grain_diameter": "4 mm", "porosity": 0.45, "feed": {"S": 35, "O2": 6}, "aeration": AIR}
    coat = {"shape": "sphere", "thickness": "0.15 mm", "density": "20 g/L", "kinetics": OXYGEN}
    return case(grains | bed, coat | dict(film))


def solve(data):
    return solve_filter(load_case(data))


def effluent(result):
    return result.summary["outlets"]["effluent"]["concentration"]


def depths_named(result):
    return [float(depth) for sentence in result.limits for depth in re.findall(r"to ([0-9.]+) m", sentence)]


ROW_6 = {
    "shape": "sphere",
    "density": "20 g/L",
    "kinetics": {"model": "monod", "parameters": SAND["parameters"] | {"K_s": 20}},
}
ROWS = [  # height, S, O2, head loss ratio, other figures
    (sand(), 1, 15.000, None, 8.0000, {"inlet_film_thickness": 1.0064e-4, "head_loss": 1.1111}),
    (sand(100), 1, 40.000, None, 8.0000, {}),
    (sand(50), 1, 0.73641, None, 6.5912, {}),
    (sand(50, target={"S": 1}), 0.85193, 1, None, 7.5532, {"head_loss": 0.89373}),
    (sand(growth={"convention": "standard"}, height=0.1), 0.1, 15.961, None, 8.0000, {}),
    (sand(growth={"convention": "standard"} | SHEAR, film=ROW_6), 1, 0.64264, None, 5.8592, {}),
    (
        sand(100, SHEAR | {"max_fill": None}, clogging_power=2),
        1,
        0.49574,
        None,
        4.0182,
        {"inlet_film_thickness": 1.5465e-4},
    ),
    (gravel(), 1.2, 1.9393, 7.2326, 2.8678, {}),
    (gravel(target={"S": 3}), 1.0397, 3, 6.7250, 2.8678, {}),
    (gravel(aeration=AIR | {"contact": 0}), 1.2, 9.7300, 1.1276, 2.8678, {}),
    (gravel(aeration=None), 1.2, 25.584, 0, 2.8678, {}),
    (gravel(GROWN), 1.2, 8.2897, 8.5007, 1.9310, {"inlet_film_thickness": 1.9794e-4}),
    (gravel({"kinetics": {"model": "monod", "parameters": MONOD}}, aeration=None), 1.2, 1.4064, None, 2.8678, {}),
    (gravel({"kinetics": FIRST_ORDER}, aeration=None), 1.2, 1.0108, None, 2.8678, {}),
]


@pytest.mark.parametrize(("data", "height", "substrate", "oxygen", "ratio", "others"), ROWS)
def test_reference_filters(data, height, substrate, oxygen, ratio, others):
    result = solve(data)
    expected = {"height": height, "head_loss_ratio": ratio} | others
    assert {name: result.summary["filter"][name] for name in expected} == pytest.approx(expected, rel=1e-4)
    assert effluent(result)["S"] == pytest.approx(substrate, rel=1e-4)
    assert effluent(result).get("O2") == pytest.approx(oxygen, abs=2e-4)
    assert ("O2" in result.profile) == ("flux_O2" in result.profile) == (oxygen is not None)
    assert ("head_loss" in result.profile) == ("conductivity" in data["filter"])
    depths = result.profile["z"][0]
    assert (depths[0], depths[-1]) == (0, result.summary["filter"]["height"])
    assert (np.diff(depths) > 0).all()


@pytest.mark.parametrize("shape", ["flat", "sphere"])
def test_first_order_falls_exponentially(shape):
    radius, thickness, q = 2e-3, 1.5e-4, math.sqrt(300 / 2e-6)
    t = math.tanh(q * thickness)
    inside = 2e-6 * (
        q * t if shape == "flat" else q * (q * radius * t + 1) / (q * radius + t) - 1 / (radius + thickness)
    )
    area = 3 * 0.55 * (radius + thickness) ** 2 / radius**3
    profile = solve(gravel({"kinetics": FIRST_ORDER, "shape": shape}, aeration=None)).profile
    assert profile["S"][0] == pytest.approx(35 * np.exp(-area * profile["z"][0] / (5 / inside + 5 / 0.05)), rel=3e-5)


def test_polyakov_s_grown_film_follows_its_quadrature():
    radius, loss = 1e-3, 0.0075

    def biomass(thickness):
        return 1e5 * 0.6 * ((1 + thickness / radius) ** 3 - 1)

    def active(thickness):
        return loss / (0.2 * 1.8 * (radius + thickness) ** 2 / radius**3)

    def substrate(thickness):
        return 0.2 * biomass(thickness) / 0.5 * (active(thickness) ** 2 / 4e-6 + active(thickness) / 0.05)

    def metres_per_thickness(thickness):
        return 2.5 * substrate(thickness + 1e-20j).imag / 1e-20 / (loss * biomass(thickness))

    thickest, thinnest = radius * ((4 / 3) ** (1 / 3) - 1), brentq(lambda x: active(x) - x, 0, radius, xtol=1e-18)
    thinning = (50 - substrate(thickest)) * 2.5 / (loss * biomass(thickest))
    washout = thinning + quad(metres_per_thickness, thinnest, thickest)[0]
    result = solve(sand(50))
    assert depths_named(result) == pytest.approx([thinning, washout], abs=6e-4)
    assert effluent(result)["S"] == pytest.approx(substrate(thinnest), rel=1e-4)
    depths, films = result.profile["z"][0], result.profile["film_thickness"][0]
    between = (depths > thinning) & (depths < washout)
    exact = [thinning + quad(metres_per_thickness, thickness, thickest)[0] for thickness in films[between]]
    assert len(exact) > 5 and depths[between] == pytest.approx(exact, rel=1e-4)
    assert (films[depths > washout + 1e-3] == 0).all()
    assert len(result.warnings) == 1 and "washes out from 0.872 m to the outlet" in result.warnings[0]


def test_the_profile_s_fluxes_account_for_the_removal():
    profile = {name: values for name, (values, _) in solve(gravel(GROWN)).profile.items()}
    area = 3 * (1 - profile["porosity"]) / (2e-3 + profile["film_thickness"])
    removed = (profile["S"][0] - profile["S"][-1]) * 5 / 3600
    assert trapezoid(area * profile["flux_S"], profile["z"]) == pytest.approx(removed, rel=1e-3)


def test_says_what_limits():
    assert solve(gravel()).limits == ["Throughout the bed, substrate limits removal."]
    assert solve(sand()).limits == ["Throughout the bed, the amount of film limits removal."]
    first, second = solve(gravel(feed={"S": 35}, height=3, aeration=AIR | {"contact": 0})).limits
    assert re.fullmatch(r"From the inlet to [0-9.]+ m, oxygen limits removal\.", first)
    assert re.fullmatch(r"From [0-9.]+ m to the outlet, substrate limits removal\.", second)


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (sand(growth={"max_fill": None}), "clogs at the inlet.*max_fill"),
        (
            gravel(GROWN | {"growth": {"detachment": "0.3 1/d"}}, feed={"S": 300}, aeration=AIR | {"kla": "2000 1/h"}),
            r"clogs [0-9.]+ m from the inlet",
        ),
        (sand(target={"S": 0.5}), "lowest reachable is 0.7364 mg/L.*detachment"),
        (gravel(target={"S": 3}, aeration=None), "lowest reachable is 25.58 mg/L.*oxygen runs out"),
        (sand(growth={"detachment": "1 1/h"}, target={"S": 5}), "lowest reachable is 75 mg/L.*exceed mu_max"),
        (gravel(target={"S": 0}), "target above 0"),
        (gravel(target={"S": 3}, aeration={"kla": "0.01 1/h"}), "no bed up to 1000 m.*Add oxygen"),
    ],
)
def test_failures_say_what_to_do(data, words):
    with pytest.raises(RunError, match=words):
        solve(data)


def test_washout_everywhere_is_a_warning():
    result = solve(sand(0.5))
    assert effluent(result) == {"S": 0.5}
    assert result.summary["filter"]["head_loss_ratio"] == pytest.approx(1)
    assert "washes out throughout the bed" in result.warnings[0]


def test_a_nearly_clogged_bed_is_a_warning():
    assert "nearly clogged" in solve(sand(growth={"max_fill": 0.95}, height=0.1)).warnings[0]


def test_clean_water_only_takes_up_oxygen_towards_saturation():
    rates = OXYGEN["parameters"] | {"K_d": 0}
    data = gravel({"kinetics": OXYGEN | {"parameters": rates}}, feed={"S": 0}, aeration={"kla": "20 1/h"})
    porosity = 1 - 0.55 * 1.075**3
    expected = {"S": 0, "O2": 11.288 * (1 - math.exp(-porosity * 20 * 1.2 / 5))}
    assert effluent(solve(data | {"temperature": "10 degC"})) == pytest.approx(expected, rel=1e-4)


def test_stiff_oxygen_costs_few_steps():
    march = March(Bed(load_case(gravel(velocity="0.1 m/h", aeration=AIR | {"kla": "500 1/h"})).filter, 20))
    march.run(3.0)
    assert march.attempts < 600
    assert march.states[-1][0] < 1e-6


@pytest.mark.parametrize(("name", "causes"), [("aerated", ["oxygen", "substrate"]), ("polishing", ["substrate"])])
def test_the_examples_show_what_they_say(name, causes):
    loaded = load_case(Path(__file__).parents[2] / "cases" / f"filter_{name}.yaml")
    result = solve_filter(loaded)
    assert [sentence.split()[-3] for sentence in result.limits] == causes
    assert not result.warnings and not loaded.warnings
