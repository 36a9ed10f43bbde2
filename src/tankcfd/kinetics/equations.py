"""A model's rates, Jacobian and derived quantities, as steps of one graph.

Rates are taken at max(c, 0). For a species that stays positive, each process is continued linearly below zero, so
that net rates are smooth there and push a slightly negative Newton iterate back.
"""

from collections.abc import Mapping

import numpy as np

from tankcfd.kinetics.derivatives import Differentiator
from tankcfd.kinetics.graph import Graph
from tankcfd.kinetics.model import RateModel
from tankcfd.numerics.arrays import Floats


def parameter_values(model: RateModel, parameters: Mapping[str, float], temperature: float) -> Floats:
    """The model's parameters in its order, each times theta^(T - T_model)."""
    values = np.array([parameters.get(name, item.default) for name, item in model.parameters.items()], dtype=float)
    thetas = np.array([item.theta for item in model.parameters.values()], dtype=float)
    with np.errstate(all="ignore"):
        return values * thetas ** (temperature - model.temperature)


def as_written(model: RateModel) -> Differentiator:
    """Turns the model's expressions into steps that take concentrations as they are, negative or not."""
    graph = Graph()
    species = {name: graph.species(index) for index, name in enumerate(model.species)}
    return Differentiator(graph, species, {name: graph.parameter(index) for index, name in enumerate(model.parameters)})


class Equations:
    """The graph's parameters are the model's, then for each species 1 if it stays positive and 0 if not."""

    def __init__(self, model: RateModel) -> None:
        graph = self.graph = Graph()
        indices = range(len(model.species))
        raw = [graph.species(index) for index in indices]
        positive = [graph.if_less(c, graph.zero, graph.zero, c) for c in raw]
        parameters = {name: graph.parameter(index) for index, name in enumerate(model.parameters)}
        steps = Differentiator(graph, dict(zip(model.species, positive, strict=True)), parameters)
        stays = [graph.parameter(len(parameters) + index) for index in indices]
        shortfall = [graph.multiply(stays[s], graph.if_less(raw[s], graph.zero, raw[s], graph.zero)) for s in indices]
        counts = [graph.if_less(raw[s], graph.zero, stays[s], graph.one) for s in indices]

        self.process_rates: list[int] = []
        self.coefficients: list[list[int]] = []
        self.rates = [graph.zero for _ in indices]
        self.jacobian = [[graph.zero for _ in indices] for _ in indices]
        self.acting: set[int] = set()
        """The species that some rate depends on."""
        self.has_constant_slopes = True
        for process in model.processes.values():
            rate, slopes = steps(process.rate)
            given = process.coefficients
            row = [steps(given[name]).value if name in given else graph.zero for name in model.species]
            self.process_rates.append(rate)
            self.coefficients.append(row)
            self.acting.update(slopes)
            self.has_constant_slopes &= not any(map(graph.varies, slopes.values()))
            continued = graph.add(rate, graph.total(graph.multiply(slope, shortfall[t]) for t, slope in slopes.items()))
            for s, coefficient in enumerate(row):
                self.rates[s] = graph.add(self.rates[s], graph.multiply(coefficient, continued))
                for t, slope in slopes.items():
                    share = graph.multiply(coefficient, graph.multiply(slope, counts[t]))
                    self.jacobian[s][t] = graph.add(self.jacobian[s][t], share)

    def stoichiometry(self, values: Floats) -> Floats:
        """Shape (processes, species)."""
        flat = self.graph.evaluate([step for row in self.coefficients for step in row], values)
        return np.array(flat, dtype=float).reshape(len(self.coefficients), len(self.rates))

    def stays_positive(self, values: Floats) -> np.ndarray:
        """For each species, whether no process consumes it once it is gone, tried at states from 1e-3 to 1e5 g/m3."""
        count, trials = len(self.rates), 200
        # A Kronecker sequence spreads as well as random numbers do, and numpy.random is slow to import.
        spread = np.outer(np.log(np.arange(count) + np.pi) * 1e3, np.arange(1, trials + 1)) % 1
        states = 10 ** (8 * spread[:, None, :] - 3) * (1 - np.eye(count))[:, :, None]
        consumed = np.zeros(count, dtype=bool)
        rates = self.graph.evaluate(self.process_rates, values, states)
        with np.errstate(invalid="ignore"):
            for rate, row in zip(rates, self.stoichiometry(values), strict=True):
                consumed |= (row[:, None] * rate < 0).any(axis=1)
        return ~consumed
