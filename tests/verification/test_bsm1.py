"""ASM1, and the benchmark plant BSM1."""

import pytest
from published import scenario
from reference_reactors import BSM1_DRY_WEATHER, BSM1_EFFLUENT, DATA, bsm1_dry_weather, bsm1_table
from shipped import CASES

from tankcfd.case.load import load_case
from tankcfd.studies.run import summarise

needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="the benchmark's data files are not in ../shared/data")


@pytest.fixture(scope="module")
def steady():
    return summarise(scenario("bsm1"))


def test_the_steady_effluent_and_settler(steady):
    effluent = steady["outlets"]["clarifier.effluent"]
    assert {key: effluent["concentration"][key] for key in BSM1_EFFLUENT} == pytest.approx(BSM1_EFFLUENT, rel=2e-5)
    assert effluent["flow"] * 86400 == pytest.approx(18061)
    layers = [12.497, 18.113, 29.540, 68.978, *[356.075] * 5, 6393.984]
    assert steady["settlers"]["clarifier"]["solids"] == pytest.approx(layers, rel=2e-5)
    assert steady["warnings"] == []


@needs_data
def test_every_tank_at_steady_state(steady):
    tanks = ("anoxic_1", "anoxic_2", "aerated_1", "aerated_2", "aerated_3")
    outlets = *(f"{tank}.weir" for tank in tanks), "clarifier.effluent", "clarifier.waste"
    for outlet, expected in zip(outlets, bsm1_table().values(), strict=True):
        del expected["flow [m3/d]"]
        found = steady["outlets"][outlet]["concentration"]
        assert {species: found[species] for species in expected} == pytest.approx(expected, rel=1e-5)


def test_the_baffled_plant_is_the_benchmark_when_each_chamber_is_stirred_and_apart():
    """One cell for each chamber, upwind and with no diffusion, is three tanks in series."""
    changes = ["grid={cell: 15, axes: x}", "plates=null", "diffusivity=0"]
    case = load_case(
        CASES / "bsm1_baffled.yaml", [*(f"tanks.aerated.{it}" for it in changes), "numerics.advection=upwind"]
    )
    found = summarise(case)["outlets"]["clarifier.effluent"]["concentration"]
    assert {species: found[species] for species in BSM1_EFFLUENT} == pytest.approx(BSM1_EFFLUENT, rel=1e-4)


@pytest.mark.slow
@needs_data
def test_the_dry_weather_protocol(tmp_path):
    means = bsm1_dry_weather(tmp_path / "steady")
    assert {species: means[species] for species in BSM1_DRY_WEATHER} == pytest.approx(BSM1_DRY_WEATHER, rel=1e-3)


@pytest.mark.parametrize(
    ("initial", "species", "end"),
    [
        ({"S_S": 200, "X_BH": 500, "S_NH": 1, "S_ALK": 7}, "S_NH", -9.165),
        ({"X_BA": 150, "S_NH": 30, "S_ALK": 2}, "S_ALK", -2.245),
    ],
)
def test_what_asm1_takes_below_zero_is_warned_of_and_not_clipped(initial, species, end):
    tank = {"volume": "1 m3", "grid": "mixed", "aerators": {"air": {"setpoint": 2}}, "initial": initial | {"S_O": 2}}
    case = {"tank": tank, "kinetics": {"model": "asm1"}, "temperature": "15 degC", "time": {"end": "0.25 d"}}
    summary = summarise(load_case(case))
    assert summary["tanks"]["tank"]["species"][species]["mean"] == pytest.approx(end, abs=1e-3)
    assert any(text.startswith(f'{species} is below zero in tank "tank" by ') for text in summary["warnings"])
    assert abs(summary["balance"][species]["error"]) < 1e-10
