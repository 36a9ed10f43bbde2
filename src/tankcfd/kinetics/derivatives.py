"""An expression's value and its slope to each species, as steps of a graph."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from tankcfd.kinetics.expression import Expression
from tankcfd.kinetics.graph import Graph

SMALL_BASE = 1e-6
"""Below it a power between 0 and 1 gives way to a parabola through zero, whose slope is finite."""
NEGLIGIBLE = 1e-100
"""A quotient of two numbers below it counts as 0/0. Washed-out species get small enough for 1/x to overflow."""


class Sloped(NamedTuple):
    value: int
    slopes: Mapping[int, int]
    """By the index of the species; those left out are zero."""


class Differentiator:
    """Forward-mode differentiation. `species` and `parameters` give the step that stands for each name."""

    def __init__(self, graph: Graph, species: Mapping[str, int], parameters: Mapping[str, int]) -> None:
        self.graph = graph
        self._names = {name: Sloped(step, {index: graph.one}) for index, (name, step) in enumerate(species.items())}
        self._names |= {name: Sloped(step, {}) for name, step in parameters.items()}

    def __call__(self, expression: Expression) -> Sloped:
        if expression.operation == "number":
            return Sloped(self.graph.number(expression.value), {})
        if not expression.operands:
            return self._names[expression.name]
        operands = [self(operand) for operand in expression.operands]
        rule = self._unary if len(operands) == 1 else self._binary
        return rule(expression.operation, *operands)

    def _chain(self, value: int, *links: tuple[int, Sloped]) -> Sloped:
        """The chain rule, given the slope of `value` to each of its operands."""
        graph = self.graph
        slopes: dict[int, int] = {}
        for outer, operand in links:
            for index, inner in operand.slopes.items():
                slopes[index] = graph.add(slopes.get(index, graph.zero), graph.multiply(outer, inner))
        return Sloped(value, slopes)

    def _unary(self, operation: str, a: Sloped) -> Sloped:
        graph = self.graph
        if operation == "negative":
            return self._chain(graph.negative(a.value), (graph.minus_one, a))
        if operation == "sqrt":
            return self._power(a, Sloped(graph.number(0.5), {}))
        if operation == "log10":
            return self._binary("*", Sloped(graph.number(1 / math.log(10)), {}), self._unary("log", a))
        value = graph.apply(operation, a.value)
        if operation == "exp":
            slope = value
        elif operation == "log":
            slope = graph.apply("reciprocal", a.value)
        elif operation == "tanh":
            slope = graph.subtract(graph.one, graph.multiply(value, value))
        else:
            slope = graph.if_less(a.value, graph.zero, graph.minus_one, graph.one)
        return self._chain(value, (slope, a))

    def _binary(self, operation: str, a: Sloped, b: Sloped) -> Sloped:
        graph = self.graph
        if operation == "+":
            return self._chain(graph.add(a.value, b.value), (graph.one, a), (graph.one, b))
        if operation == "-":
            return self._chain(graph.subtract(a.value, b.value), (graph.one, a), (graph.minus_one, b))
        if operation == "*":
            return self._chain(graph.multiply(a.value, b.value), (b.value, a), (a.value, b))
        if operation == "/":
            return self._quotient(a, b)
        if operation == "^":
            return self._power(a, b)
        # At a tie, as in max(S, 0) at S = 0, the slope is that of the operand that varies.
        a, b = (a, b) if a.slopes else (b, a)
        test = (b.value, a.value) if operation == "min" else (a.value, b.value)
        slopes = {
            index: graph.if_less(*test, b.slopes.get(index, graph.zero), a.slopes.get(index, graph.zero))
            for index in sorted({*a.slopes, *b.slopes})
        }
        return Sloped(graph.if_less(*test, b.value, a.value), slopes)

    def _quotient(self, a: Sloped, b: Sloped) -> Sloped:
        graph = self.graph
        inverse = graph.apply("reciprocal", b.value)
        if b.slopes:
            size = graph.add(graph.apply("abs", a.value), graph.apply("abs", b.value))
            inverse = graph.if_less(size, graph.number(NEGLIGIBLE), graph.zero, inverse)
        value = graph.multiply(a.value, inverse)
        numerator = self._chain(value, (graph.one, a), (graph.negative(value), b))
        return self._chain(value, (inverse, numerator))

    def _power(self, base: Sloped, exponent: Sloped) -> Sloped:
        graph, x, n = self.graph, base.value, exponent.value
        written = graph.steps[n].value if graph.steps[n].operation == "number" else None
        if written in (1, 2, 3, 4):
            product = base
            for _ in range(int(written or 0) - 1):
                product = self._binary("*", product, base)
            return product
        if not base.slopes:
            value, slope = graph.apply("power", x, n), graph.zero
        elif written == 0.5:
            root = graph.apply("sqrt", x)
            value, slope = self._rounded_off(x, n, root, graph.multiply(n, graph.apply("reciprocal", root)))
        else:
            lower = graph.apply("power", x, graph.subtract(n, graph.one))
            value, slope = self._rounded_off(x, n, graph.multiply(x, lower), graph.multiply(n, lower))
        to_exponent = graph.if_less(graph.zero, x, graph.multiply(value, graph.apply("log", x)), graph.zero)
        return self._chain(value, (slope, base), (to_exponent, exponent))

    def _rounded_off(self, x: int, n: int, value: int, slope: int) -> tuple[int, int]:
        """x^n and its slope, but eps^n u ((2 - n) + (n - 1) u) with u = x/eps where 0 <= x < eps and 0 <= n < 1."""
        graph = self.graph
        small = graph.number(SMALL_BASE)
        limit = graph.if_less(n, graph.zero, graph.zero, graph.if_less(n, graph.one, small, graph.zero))
        bend = graph.subtract(n, graph.one)
        scale = graph.apply("power", small, graph.if_less(graph.zero, limit, bend, graph.zero))
        linear = graph.multiply(scale, graph.subtract(graph.one, bend))
        curved = graph.multiply(graph.multiply(graph.multiply(scale, bend), graph.number(1 / SMALL_BASE)), x)
        secant = graph.add(linear, curved)

        def choose(near_zero: int, elsewhere: int) -> int:
            return graph.if_less(x, graph.zero, elsewhere, graph.if_less(x, limit, near_zero, elsewhere))

        return choose(graph.multiply(x, secant), value), choose(graph.add(secant, curved), slope)
