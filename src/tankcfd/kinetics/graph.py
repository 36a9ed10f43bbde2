"""Straight-line arithmetic in which each distinct operation is done once."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

OPERATIONS: dict[str, tuple[Callable[..., Any], str]] = {
    "add": (np.add, "({} + {})"),
    "subtract": (np.subtract, "({} - {})"),
    "multiply": (np.multiply, "({} * {})"),
    "negative": (np.negative, "(-{})"),
    "reciprocal": (np.reciprocal, "(1.0 / {})"),
    "power": (np.power, "math.pow({}, {})"),
    "abs": (np.abs, "math.fabs({})"),
    "exp": (np.exp, "math.exp({})"),
    "log": (np.log, "math.log({})"),
    "sqrt": (np.sqrt, "math.sqrt({})"),
    "tanh": (np.tanh, "math.tanh({})"),
    "if_less": (lambda a, b, then, otherwise: np.where(a < b, then, otherwise), "if_less({}, {}, {}, {})"),
}
"""Each as a numpy function, and as source for numba."""


class Step(NamedTuple):
    """One of `OPERATIONS` on earlier steps; or a "number", or a "species" or "parameter" whose index is `value`."""

    operation: str
    operands: tuple[int, ...]
    value: float
    varies: bool
    """Whether it depends on the concentrations."""


class Graph:
    """A list of steps, each known by its position."""

    def __init__(self) -> None:
        self.steps: list[Step] = []
        self._positions: dict[Step, int] = {}
        self.zero, self.one, self.minus_one = self.number(0.0), self.number(1.0), self.number(-1.0)

    def _add(self, step: Step) -> int:
        if step not in self._positions:
            self._positions[step] = len(self.steps)
            self.steps.append(step)
        return self._positions[step]

    def number(self, value: float) -> int:
        return self._add(Step("number", (), float(value), False))

    def species(self, index: int) -> int:
        return self._add(Step("species", (), index, True))

    def parameter(self, index: int) -> int:
        return self._add(Step("parameter", (), index, False))

    def varies(self, position: int) -> bool:
        return self.steps[position].varies

    def apply(self, operation: str, *operands: int) -> int:
        return self._add(Step(operation, operands, 0.0, any(map(self.varies, operands))))

    def negative(self, a: int) -> int:
        if self.steps[a].operation == "number":
            return self.number(-self.steps[a].value)
        return self.steps[a].operands[0] if self.steps[a].operation == "negative" else self.apply("negative", a)

    def add(self, a: int, b: int) -> int:
        a, b = sorted((a, b))
        return b if a == self.zero else self.apply("add", a, b)

    def total(self, terms: Iterable[int]) -> int:
        result = self.zero
        for term in terms:
            result = self.add(result, term)
        return result

    def subtract(self, a: int, b: int) -> int:
        if b == self.zero:
            return a
        return self.negative(b) if a == self.zero else self.apply("subtract", a, b)

    def multiply(self, a: int, b: int) -> int:
        a, b = sorted((a, b))
        if a == self.zero:
            return a
        if a == self.one:
            return b
        return self.negative(b) if a == self.minus_one else self.apply("multiply", a, b)

    def if_less(self, a: int, b: int, then: int, otherwise: int) -> int:
        return then if then == otherwise else self.apply("if_less", a, b, then, otherwise)

    def needed_for(self, results: Iterable[int]) -> list[int]:
        """The steps that lead to these, in an order in which they can be done."""
        needed, waiting = set(), list(results)
        while waiting:
            position = waiting.pop()
            if position not in needed:
                needed.add(position)
                waiting.extend(self.steps[position].operands)
        return sorted(needed)

    def evaluate(self, results: Sequence[int], parameters: Any, species: Any = ()) -> list[Any]:
        """The values of these steps, by numpy. Each of `species` may be an array."""
        order = self.needed_for(results)
        last_use = {operand: position for position in order for operand in self.steps[position].operands}
        values: dict[int, Any] = {}
        kept = set(results)
        with np.errstate(all="ignore"):
            for position in order:
                operation, operands, value, _ = self.steps[position]
                if operation == "number":
                    values[position] = np.float64(value)
                elif not operands:
                    values[position] = (species if operation == "species" else parameters)[int(value)]
                else:
                    values[position] = OPERATIONS[operation][0](*(values[operand] for operand in operands))
                for operand in operands:  # whole fields pass through here, so drop each as soon as it is done with
                    if last_use[operand] == position and operand not in kept:
                        values.pop(operand, None)
        return [values[position] for position in results]
