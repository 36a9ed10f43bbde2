import pickle
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tankcfd.errors import InputError
from tankcfd.kinetics.compiled import compile_kinetics
from tankcfd.kinetics.library import builtin_models, load_model
from tankcfd.kinetics.parameters import check_parameters, solids_content, trial_parameters

MODEL = """\
species:
  S:
  X: {phase: particulate}
parameters:
  mu: {unit: 1/d, default: 2 1/d, theta: 1.07}
  K: {unit: mg/L, default: 10}
  Y: {default: 0.5, max: 1}
terms:
  fed: S / (K + S)
processes:
  growth:
    rate: mu * fed * X
    coefficients: {S: -1/Y, X: 1}
derived:
  TSS: {value: 0.8 * X}
solids: TSS
composition:
  carbon: {S: Y, X: 1}
"""


@pytest.fixture
def load(tmp_path):
    def load(text):
        (tmp_path / "own.yaml").write_text(text, encoding="utf-8")
        return load_model(tmp_path / "own.yaml")

    return load


def test_reads_units_defaults_and_theta(load):
    model = load(MODEL)
    assert pickle.loads(pickle.dumps(model)) == model
    assert solids_content(model, {}).tolist() == [0, 0.8]
    rates = compile_kinetics(model, {}, 10.0).rates([[10.0], [100.0]])[:, 0] * 86400
    assert rates == pytest.approx([-200 / 1.07**10, 100 / 1.07**10])


def test_a_model_may_be_tracers_alone(load):
    kinetics = compile_kinetics(load("species: {salt: {}, dye: {}}"), {}, 20.0)
    assert kinetics.is_linear and kinetics.stoichiometry.shape == (0, 2)
    assert kinetics.rates([[1.0], [2.0]]).tolist() == [[0], [0]]


def test_a_changed_file_is_read_again(load):
    assert load(MODEL).parameters["K"].default == 10
    assert load(MODEL.replace("default: 10", "default: 11")).parameters["K"].default == 11


@pytest.mark.parametrize("name", ["lambda", "I", "exp", "math", "count", "Субстрат"])
def test_any_name_will_do_and_compiles_nothing_new(load, name):
    renamed = compile_kinetics(load(re.sub(r"\bS\b", name, MODEL)), {}, 20.0)
    assert renamed.species == (name, "X")
    assert renamed.address == compile_kinetics(load(MODEL), {}, 20.0).address


@pytest.mark.parametrize(
    ("old", "new", "line", "pointed_at", "words"),
    [
        ("mu * fed * X", "mu * fed * Z", 12, "Z", "unknown name"),
        ("mu * fed * X", '"mu * eval(X)"', 12, "eval", "not a function"),
        ("mu * fed * X", "mu * fed\n      * Z", 12, "mu", 'at "Z"'),
        ("mu * fed * X", "0.5 * fed * X", 12, "0.5", "must be a value per time"),
        ("mu * fed * X", "(mu - 0.1) * X", 12, "- 0.1", "joins"),
        ("mu * fed * X", "mu * mu * X", 12, "mu", "time\\^-2"),
        ("mu * fed * X", "mu * exp(mu)", 12, "exp", "unit of time"),
        ("-1/Y", "-1/S", 13, "-1/S", "cannot depend on the species"),
        ("-1/Y", "-mu", 13, "-mu", "no unit of time"),
        ("{S: -1/Y", "{s: -1/Y", 13, "s:", 'did you mean "S"'),
        ("-1/Y", "-2.01", 13, "coefficients", "does not conserve carbon"),
        ("S / (K + S)", "fed", 9, "fed", "unknown name"),
        ("  K: {", "  X: {", 6, "X", "already a name"),
        ("  S:\n", "  NH4-N:\n", 2, "NH4", "cannot be a name"),
        ("  S:\n", "  flow:\n", 2, "flow", "already use"),
        ("  S:\n", "  S: {unit: g/L}\n", 2, "g/L", "cannot be kept"),
        ("2 1/d", "2", 5, "2,", "needs a unit"),
        ("unit: mg/L", "unit: g/L", 6, "10", "needs a unit"),
        ("1.07", "0.07", 5, "0.07", "theta"),
        ("default: 0.5", "default: 1.5", 7, "1.5", "max"),
        ("phase:", "phaze:", 3, "phaze", 'did you mean "phase"'),
        ("0.8 * X}", "0.8 * X, unit: kg/m3}", 15, "kg", "cannot be kept"),
        ("0.8 * X", "X * X", 16, "TSS", "solids that settle"),
        ("0.8 * X", "X + S", 16, "TSS", "solids that settle"),
        ("0.8 * X", "X + 5", 16, "TSS", "solids that settle"),
        ("solids: TSS", "oxygen: X", 16, "X", "no soluble species"),
    ],
)
def test_faults_are_pointed_at(load, old, new, line, pointed_at, words):
    with pytest.raises(InputError, match=words) as caught:
        load(MODEL.replace(old, new))
    place = caught.value.place
    assert place.line == line
    assert place.text[place.column - 1 :].startswith(pointed_at)


def test_terms_that_double_at_each_line_are_refused(load):
    terms = "".join(f"  t{index + 1}: t{index} + t{index}\n" for index in range(60))
    with pytest.raises(InputError, match="too large"):
        load(MODEL.replace("terms:\n", "terms:\n  t0: S\n" + terms))


def test_asm1_balances_only_with_its_nitrogen_gas(load):
    with pytest.raises(InputError, match='"anoxic_growth" does not conserve COD'):
        load(builtin_models()["asm1"].read_text().replace("N2: denitrified, ", ""))


def test_the_balance_is_checked_again_with_a_case_s_parameters(load):
    model = load(MODEL.replace("{S: Y,", "{S: 0.5,"))
    with pytest.raises(InputError, match="does not conserve carbon"):
        check_parameters(model, {"Y": 0.6}, 20.0)


@pytest.mark.parametrize(
    ("name", "parameter", "value", "words"),
    [
        ("monod", "Y", 0, 'coefficient of S in "growth" has no finite value with Y = 0'),
        ("haldane", "K_i", 0, "K_i = 0 g/m3"),
        ("snip", "ash", 1, "ash = 1"),
        ("monod", "mu_max", -1 / 86400, "is -1 1/d, but must be at least 0"),
        ("asm1", "Y_H", 67, "at most 1"),
    ],
)
def test_impossible_parameters_are_named(name, parameter, value, words):
    model = load_model(builtin_models()[name])
    check_parameters(model, trial_parameters(model), 20.0)
    with pytest.raises(InputError, match=words) as caught:
        check_parameters(model, trial_parameters(model) | {parameter: value}, 20.0)
    assert caught.value.parameter == parameter


def test_loading_and_checking_need_no_numba():
    script = (
        "import sys; from tankcfd.kinetics import library, parameters, oxygen;"
        "parameters.check_parameters(library.load_model(library.builtin_models()['asm1']), {}, 15);"
        "sys.exit('numba' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


def test_the_manual_s_model_loads_and_its_table_is_complete(load):
    manual = (Path(__file__).parents[2] / "docs" / "models.md").read_text(encoding="utf-8")
    example = next(block for block in re.findall(r"```yaml\n(.*?)```", manual, re.DOTALL) if "processes:" in block)
    check_parameters(load(example), {}, 12.0)
    for name, path in builtin_models().items():
        assert all(f"`{word}`" in manual for word in (name, *load_model(path).parameters))
