from typing import Annotated, Literal

import pytest
from pydantic import BaseModel, BeforeValidator, model_validator

from tankcfd.errors import InputError
from tankcfd.reading.units import quantity
from tankcfd.reading.validation import validate
from tankcfd.reading.yaml_file import parse_yaml

Length = Annotated[float, BeforeValidator(lambda text: quantity(text, "m"))]


class Pipe(BaseModel, extra="forbid"):
    length: Length
    bends: list[Length] = []
    material: Literal["steel", "concrete"] = "steel"

    @model_validator(mode="after")
    def bends_lie_on_it(self):
        if any(bend > self.length for bend in self.bends):
            raise InputError("a bend lies past the end")
        return self


class Works(BaseModel, extra="forbid"):
    pipes: dict[str, Pipe]


def works(pipe):
    return validate(Works, parse_yaml(f"pipes:\n  a: {{length: 1 m}}\n  b: {pipe}\n  c: {{length: 1 m}}", "w"))


def test_valid_input_becomes_the_model():
    assert works("{length: 2 km}").pipes["b"].length == 2000


@pytest.mark.parametrize(
    ("pipe", "column", "message"),
    [
        ("{lenght: 2 m}", 7, 'did you mean "length"?'),
        ("{length: 2 m, colour: red}", 20, "the keys here are length, bends and material"),
        ("{length: 2 m, pipes: 1}", 20, "belongs at the top level"),
        ("{}", 3, 'needs the key "length"'),
        ("{length: 2 h}", 15, "wrong unit"),
        ("{length: 2 m, bends: [1 m, 1 h, 1 m]}", 33, "wrong unit"),
        ("{length: 2 m, bends: [3 m]}", 3, "past the end"),
        ("{length: 2 m, material: steal}", 30, 'did you mean "steel"?'),
        ("{length: 2 m, bends: 1 m}", 27, "a list"),
        ("{length: 2 m, bends: }", 20, "is empty"),
    ],
)
def test_faults_are_located(pipe, column, message):
    with pytest.raises(InputError) as caught:
        works(pipe)
    assert (caught.value.place.line, caught.value.place.column) == (3, column)
    assert message in str(caught.value)
