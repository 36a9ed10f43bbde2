"""Finds a case's rate model, and checks its parameters."""

import math
from functools import lru_cache
from pathlib import Path

from tankcfd.case import keys, measures
from tankcfd.case.case import Kinetics
from tankcfd.case.context import Key
from tankcfd.case.measures import Measure
from tankcfd.errors import InputError
from tankcfd.kinetics.library import builtin_models
from tankcfd.kinetics.model import Parameter, RateModel
from tankcfd.kinetics.model_file import read_model
from tankcfd.kinetics.parameters import ParameterError, check_parameters
from tankcfd.reading import limits
from tankcfd.reading.text import listed, quoted, suggest
from tankcfd.reading.units import parse_unit, unit_factor
from tankcfd.reading.yaml_file import parse_yaml


@lru_cache(maxsize=1)
def _builtin_names() -> tuple[str, ...]:
    return tuple(builtin_models())


@lru_cache(maxsize=64)
def _builtin_text(name: str) -> bytes:
    return builtin_models()[name].read_bytes()


@lru_cache(maxsize=16)
def _model(content: bytes, file_name: str) -> RateModel:
    return read_model(parse_yaml(content, file_name), Path(file_name).stem)


@lru_cache(maxsize=16)
def _check(content: bytes, name: str, parameters: tuple[tuple[str, float], ...], temperature: float) -> None:
    """Cached, since most sweeps leave the parameters alone."""
    check_parameters(_model(content, f"{name}.yaml"), dict(parameters), temperature)


def names_a_file(model: str) -> bool:
    return model not in _builtin_names()


@lru_cache(maxsize=256)
def _measure(unit: str, builtin: bool) -> Measure:
    """The model itself bounds its parameters. Nothing is known of the usual size of a user's own."""
    usual = (measures.RATE, measures.CONCENTRATION) if builtin else ()
    alike = (measure for measure in usual if parse_unit(measure.like).dimension == parse_unit(unit).dimension)
    return next(alike, Measure(unit))._replace(least=-math.inf)


def _default(parameter: Parameter) -> str:
    return f"{(parameter.default or 0) / unit_factor(parameter.unit):.15g} {parameter.unit}".strip()


def _find_model(key: Key, given: keys.Kinetics) -> tuple[RateModel, bytes]:
    name, builtin = given.model, not names_a_file(given.model)
    try:
        content = _builtin_text(name) if builtin else key.context.read(name, limits.YAML_BYTES)
    except InputError as error:
        if any(sign in name for sign in "./\\"):
            raise (key / "model").placed(error) from None
        raise (key / "model").error(f"there is no model {quoted(name)}", suggest(name, _builtin_names())) from None
    try:
        model = _model(content, f"{name}.yaml" if builtin else name)
    except InputError as error:
        raise (key / "model").placed(error) from None
    if not builtin:
        given.model = key.context.attach(name, content)
    return model, content


def kinetics(key: Key, given: keys.Kinetics, temperature: float) -> tuple[Kinetics, bytes]:
    """The model with its parameters, and the contents of its file."""
    builtin = not names_a_file(given.model)
    model, content = _find_model(key, given)
    stated, key = given.parameters or {}, key / "parameters"
    for unknown in (other for other in stated if other not in model.parameters):
        cause = f"the model {quoted(model.name)} has no parameter {quoted(unknown)}"
        raise (key / unknown).error(cause, suggest(unknown, model.parameters), at_key=True)
    missing = [
        f"{other} ({parameter.unit})" if parameter.unit else other
        for other, parameter in model.parameters.items()
        if parameter.default is None and other not in stated
    ]
    if missing:
        raise key.error(f"the model {quoted(model.name)} needs {listed(missing)}", 'give them under "parameters"')
    given.parameters, values = {}, {}
    for other, parameter in model.parameters.items():
        text = given.parameters[other] = stated[other] if other in stated else _default(parameter)
        values[other] = (key / other).number(text, _measure(parameter.unit, builtin))
    try:
        _check(content, model.name, tuple(values.items()), temperature)
    except ParameterError as error:
        raise (key / error.parameter if error.parameter else key).placed(error) from None
    return Kinetics(model, values), content
