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
_LUCK = 1.5
"""An observed order beyond this many times the scheme's comes from errors that happen to cancel."""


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
    values: tuple[float, float, float], ratios: tuple[float, float], orders: tuple[int, int], noise: float = 0.0
) -> Estimate:
    """`values` run from coarse to fine; `ratios` are of the cell sizes; `noise` is the solver's error in a value.

    `orders` are the scheme's, and the one that can be relied on however fine the grid.
    """
    coarse, middle, fine = values
    first, second, spread = middle - coarse, fine - middle, max(values) - min(values)
    if spread <= 2 * noise:
        return Estimate(None, fine, _CAUTIOUS_SAFETY * spread + noise, "independent")

    def remaining(change: float, order: float) -> float:
        return change / (ratios[1] ** order - 1)

    def bar(safety: float, change: float, order: float) -> float:
        return safety * abs(remaining(change, order)) + noise

    if first * second < 0:
        return Estimate(None, fine, bar(_CAUTIOUS_SAFETY, spread, _LEAST_ORDER), "oscillating")
    order, (scheme, reliable) = observed_order(first / second if second else math.inf, ratios), orders
    if order < _LEAST_ORDER:
        verdict: Verdict = "too slow" if order > 0 else "diverging"
        return Estimate(order, fine, bar(_CAUTIOUS_SAFETY, spread, _LEAST_ORDER), verdict)
    extrapolated = fine + remaining(second, min(order, scheme))
    if order > _LUCK * scheme:
        return Estimate(order, extrapolated, bar(_CAUTIOUS_SAFETY, first / ratios[0] ** scheme, 1), "too fast")
    return Estimate(order, extrapolated, bar(_SAFETY, second, min(order, reliable)), "in order")
