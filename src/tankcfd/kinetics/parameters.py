"""What can be told about a model from its parameter values alone, with nothing compiled."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from tankcfd.errors import InputError
from tankcfd.kinetics.equations import as_written, parameter_values
from tankcfd.kinetics.expression import Expression
from tankcfd.kinetics.model import RateModel
from tankcfd.numerics.arrays import Floats
from tankcfd.reading.text import listed, quoted
from tankcfd.reading.units import unit_factor

BALANCE_TOLERANCE = 1e-6
"""Of a process's largest term."""


class ParameterError(InputError):
    """Has no place of its own: `parameter`, if any, names the value to point at."""

    parameter: str | None = None


def check_parameters(model: RateModel, parameters: Mapping[str, float], temperature: float) -> None:
    """Raise a `ParameterError` for values out of range, a division by zero, or a process that does not balance."""

    def shown(name: str, value: float) -> str:
        unit = model.parameters[name].unit
        return f"{value / unit_factor(unit):g} {unit}".strip()

    def error(culprit: str | None, cause: str, cure: str | None = None) -> ParameterError:
        fault = ParameterError(cause, cure=cure)
        fault.parameter = culprit
        return fault

    given = dict(zip(model.parameters, parameter_values(model, parameters, model.temperature), strict=True))
    for name, item in model.parameters.items():
        if math.isnan(given[name]):
            raise error(name, f"the model {model.name} needs a value for {name}")
        if not item.minimum <= given[name] <= item.maximum:
            side, bound = ("least", item.minimum) if given[name] < item.minimum else ("most", item.maximum)
            raise error(name, f"{name} is {shown(name, given[name])}, but must be at {side} {shown(name, bound)}")

    steps, values = as_written(model), parameter_values(model, parameters, temperature)
    graph, names = steps.graph, list(model.parameters)
    for what, expression in _expressions(model):
        fixed = [step for step in graph.needed_for([steps(expression).value]) if not graph.varies(step)]
        for step, value in zip(fixed, graph.evaluate(fixed, values), strict=True):
            if not np.isfinite(value):
                leaves = (graph.steps[position] for position in graph.needed_for([step]))
                used = [names[int(leaf.value)] for leaf in leaves if leaf.operation == "parameter"]
                settings = f" with {listed(f'{name} = {shown(name, given[name])}' for name in used)}" if used else ""
                cure = "it divides by zero, overflows, or takes the root or logarithm of too low a number"
                raise error(next(iter(used), None), f"{what} has no finite value{settings}", cure)
    for _, cause in imbalances(model, parameters, temperature):
        raise error(None, f"with these parameters, {cause}")


def _expressions(model: RateModel) -> Iterator[tuple[str, Expression]]:
    for name, process in model.processes.items():
        yield f"the rate of {quoted(name)}", process.rate
        for species, coefficient in {**process.coefficients, **process.untracked}.items():
            yield f"the coefficient of {species} in {quoted(name)}", coefficient
    for name, derived in model.derived.items():
        yield name, derived.value
    for name, contents in model.composition.items():
        for species, content in contents.items():
            yield f"the {name} in {species}", content


def imbalances(model: RateModel, parameters: Mapping[str, float], temperature: float) -> Iterator[tuple[str, str]]:
    """Each process that creates or destroys something that the model's composition lists, and a sentence on it."""
    steps, values = as_written(model), parameter_values(model, parameters, temperature)
    for name, process in model.processes.items():
        coefficients = {**process.coefficients, **process.untracked}
        for conserved, contents in model.composition.items():
            pairs = [(coefficient, contents[key]) for key, coefficient in coefficients.items() if key in contents]
            products = [steps.graph.multiply(steps(a).value, steps(b).value) for a, b in pairs]
            terms = [float(term) for term in steps.graph.evaluate(products, values)]
            if terms and abs(net := sum(terms)) > BALANCE_TOLERANCE * max(map(abs, terms)):
                change = f"{'creates' if net > 0 else 'destroys'} {abs(net):.4g} per unit of its rate"
                yield name, f"the process {quoted(name)} does not conserve {conserved}: it {change}"


def trial_parameters(model: RateModel) -> dict[str, float]:
    """Values to check a file with before any case gives its own: the defaults, or else unremarkable numbers."""
    return {
        name: item.minimum + min(item.maximum - item.minimum, 1) * (0.2 + 0.6 * (index * 0.618034 % 1))
        if item.default is None
        else item.default
        for index, (name, item) in enumerate(model.parameters.items(), 1)
    }


def solids_content(model: RateModel, parameters: Mapping[str, float]) -> Floats | None:
    """The grams of solids in a unit of each species; None if the model names no solids."""
    if model.solids is None:
        return None
    derived = model.derived.get(model.solids)
    steps, values = as_written(model), parameter_values(model, parameters, model.temperature)
    graph = steps.graph
    total, slopes = steps(derived.value if derived else Expression("species", name=model.solids))
    phases = [species.phase for species in model.species.values()]
    linear = all(phases[index] == "particulate" and not graph.varies(slope) for index, slope in slopes.items())
    if not (slopes and linear) or abs(graph.evaluate([total], values, np.zeros(len(phases)))[0]) > 0:
        cure = "write a sum of particulate species, each times a constant"
        raise InputError(f"{model.solids} cannot count as the solids that settle", cure=cure)
    return np.array(
        graph.evaluate([slopes.get(index, graph.zero) for index in range(len(phases))], values), dtype=float
    )
