from pathlib import Path

import pytest
import yaml
from jsonschema import Draft202012Validator
from sample_cases import ALL, TANK

from tankcfd.case import keys
from tankcfd.case.load import load_case
from tankcfd.case.schema import json_schema
from tankcfd.reading.yaml_file import read_yaml

ROOT = Path(__file__).parents[2]
SHIPPED = [path for path in sorted(ROOT.glob("cases/**/*.yaml")) if not {"vary", "species"} & set(read_yaml(path).data)]


@pytest.fixture(scope="module")
def validator():
    Draft202012Validator.check_schema(schema := json_schema())
    return Draft202012Validator(schema)


@pytest.mark.parametrize("path", SHIPPED, ids=lambda path: path.stem)
def test_shipped_cases_validate(validator, path):
    validator.validate(yaml.safe_load(path.read_bytes()))
    validator.validate(yaml.safe_load(load_case(path).resolved))


@pytest.mark.parametrize("name", ALL)
def test_every_kind_of_case_validates(validator, name):
    validator.validate(yaml.safe_load(ALL[name]))


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("plates:", "plate:"),
        ("z: [1, 4]", "h: [1, 4]"),
        ("{cell: 0.2 m, axes: xz}", "mixd"),
        ("{end: 6 h}", "6 h"),
        ("diffusivity: 2e-3 m2/s", "hydraulics: laminar"),
        ("flow: 864 m3/d", "flow: {step: []}"),
    ],
)
def test_mistakes_are_flagged(validator, right, wrong):
    assert not validator.is_valid(yaml.safe_load(TANK.replace(right, wrong)))


def test_the_manual_names_every_key():
    manual = "".join(page.read_text(encoding="utf-8") for page in ROOT.glob("docs/*.md"))
    sections = [keys.Case.model_json_schema(), *json_schema()["$defs"].values()]
    names = {name for section in sections for name in section["properties"]}
    assert {name for name in names if f"`{name}`" not in manual} == set()
