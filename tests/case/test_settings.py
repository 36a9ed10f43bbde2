import numpy as np
import pytest
import yaml
from sample_cases import PLANT, TANK

from tankcfd.case.load import load_case


def test_values_are_yaml_and_keys_may_be_new(load):
    case = load(TANK, "tank.grid.cell=0.025", "time=steady", "numerics.advection=upwind", "tank.probes.a.at={x: 1}")
    assert case.tanks["tank"].cell == (0.025, 3, 0.025)
    assert case.tanks["tank"].probes["a"].at == ((1, 1), None, None)
    assert (case.time.end, case.numerics.advection) == (None, "upwind")


def test_a_mapping_replaces_a_word(load):
    assert load(PLANT, "time.end=2 h").time.end == 7200


@pytest.mark.parametrize("path", ["tank.plates.curtain.at.z.0", "tanks.tank.plates.curtain.at.z[0]"])
def test_an_item_of_a_list(load, path):
    assert load(TANK, f"{path}=2").tanks["tank"].plates["curtain"].at[2] == (2, 4)


def test_one_axis_of_a_single_value_leaves_the_others(load):
    assert load(TANK, "tank.diffusivity.z=0").tanks["tank"].diffusivity == (2e-3, 2e-3, 0)


def test_null_takes_a_key_out(load):
    assert load(TANK, "tank.plates.curtain=null").tanks["tank"].plates == {}


def test_a_name_may_hold_dots(load):
    case = load(TANK.replace("curtain", "no.1"), "tank.plates.no.1.at.x=6")
    assert case.tanks["tank"].plates["no.1"].at[0] == (6, 6)


def test_other_uses_of_an_anchor_and_later_loads_are_untouched(load):
    tanks = load(PLANT, "tanks.anoxic.initial.X_BH=1", "tanks.aerobic.volume=27 m3").tanks
    assert (tanks["anoxic"].initial["X_BH"], tanks["aerobic"].initial["X_BH"]) == (1, 1500)
    assert tanks["anoxic"].size != tanks["aerobic"].size
    assert load(PLANT).tanks["anoxic"].initial["X_BH"] == 1500


def test_python_values():
    settings = {"tank.plates.curtain.at.z": np.array([0, 2.5]), "tank.size.y": np.float64(2), "output.vtk": False}
    case = load_case(yaml.safe_load(TANK), settings)
    tank = case.tanks["tank"]
    assert (tank.plates["curtain"].at[2], tank.size[1], case.output.vtk) == ((0, 2.5), 2, False)


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("tank.grid.cell", "sets nothing"),
        ("tank.grid.cell=", "sets nothing"),
        ("tank..cell=1", "not a path"),
        ("tank.grid.cel=1", 'did you mean "cell"?'),
        ("tank.grid.cell=-1", "must be above 0"),
        ("tank.grid={cell: 1", "not valid YAML"),
        ("tank.grid={cell: 1, axis: x}", 'did you mean "axes"?'),
        ("tank.plates.curtian.at.x=3", 'did you mean "curtain"?'),
        ("tank.plates.curtian=null", 'did you mean "curtain"?'),
        ("tank.plates.other=null", 'no "other"'),
        ("tank.plates.curtain.at.z.2=3", "no item"),
        ("kinetics.parameters.mu=1 1/d", "no parameter"),
    ],
)
def test_a_fault_is_laid_to_the_setting(refusal, setting, message):
    text = str(refusal(TANK, setting))
    assert text.startswith("--set") and message in text
