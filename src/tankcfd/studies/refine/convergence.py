"""What three values on ever finer grids say about the exact one.

Richardson's extrapolation, and Roache's grid convergence index with its two factors of safety.
"""

import math
from dataclasses import dataclass
from typing import Literal

Verdict = Literal["in order", "independent", "too fast", "too slow", "oscillating", "diverging"]
TRUSTED: tuple[Verdict, ...] = ("in order", "independent")

_SAFETY, _CAUTIOUS_SAFETY = 1.25, 3.0
_LEAST_ORDER = 0.5
_ORDER_SLACK = 0.5
"""An observed order may exceed the scheme's by this much before it counts as luck."""


@dataclass(frozen=True)
class Estimate:
    order: float | None
    extrapolated: float
    error: float
    """The exact value should lie within this of the finest grid's."""
    verdict: Verdict


def observed_order(shrinkage: float, ratios: tuple[float, float]) -> float:
    """The p, within ±20, for which errors of h^p make the first change `shrinkage` times the second."""
    first, second = map(math.log, ratios)
    low, high = -20.0, 20.1  # uneven, so that no midpoint is 0
    for _ in range(60):
        order = (low + high) / 2
        expected = math.expm1(order * first) / -math.expm1(-order * second)
        low, high = (order, high) if expected < shrinkage else (low, order)
    return order


def estimate(
    values: tuple[float, float, float], ratios: tuple[float, float], scheme_order: int, noise: float = 0.0
) -> Estimate:
    """`values` run from coarse to fine; `ratios` are of the cell sizes; `noise` is the solver's error in a value."""
    coarse, middle, fine = values
    first, second, spread = middle - coarse, fine - middle, max(values) - min(values)
    if spread <= 2 * noise:
        return Estimate(None, fine, _CAUTIOUS_SAFETY * spread + noise, "independent")

    def remaining(change: float, order: float) -> float:
        return change / (ratios[1] ** order - 1)

    def cautious(change: float, order: float) -> float:
        return _CAUTIOUS_SAFETY * abs(remaining(change, order)) + noise

    if first * second < 0:
        return Estimate(None, fine, cautious(spread, 1), "oscillating")
    order = observed_order(first / second if second else math.inf, ratios)
    if order < _LEAST_ORDER:
        return Estimate(order, fine, cautious(spread, _LEAST_ORDER), "too slow" if order > 0 else "diverging")
    # No scheme does better than its own order for long.
    ahead = remaining(second, min(order, scheme_order))
    if order > scheme_order + _ORDER_SLACK:
        return Estimate(order, fine + ahead, cautious(first / ratios[0] ** scheme_order, 1), "too fast")
    return Estimate(order, fine + ahead, _SAFETY * abs(ahead) + noise, "in order")
