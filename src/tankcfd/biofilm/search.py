"""Roots and peaks of a function of one number. Importing scipy.optimize would take longer than solving a filter."""

import math
from collections.abc import Callable


def find_root(function: Callable[[float], float], a: float, b: float, tolerance: float = 1e-11) -> float:
    """A root between two points of opposite sign, by Chandrupatla's (1997) blend of bisection and interpolation."""
    at_a, at_b, share = function(a), function(b), 0.5
    while at_a and at_b and abs(b - a) > tolerance * max(abs(a), abs(b)):
        margin = 0.5 * tolerance * max(abs(a), abs(b)) / abs(b - a)
        x = a + min(max(share, margin), 1 - margin) * (b - a)
        at_x = function(x)
        if (at_x > 0) == (at_a > 0):
            c, at_c = a, at_a
        else:
            c, at_c, b, at_b = b, at_b, a, at_a
        a, at_a, share = x, at_x, 0.5
        along, up = (a - b) / (c - b), (at_a - at_b) / (at_c - at_b)
        if up**2 < along and (1 - up) ** 2 < 1 - along:
            share = at_a / (at_b - at_a) * at_c / (at_b - at_c)
            share += (c - a) / (b - a) * at_a / (at_c - at_a) * at_b / (at_c - at_b)
    return a if abs(at_a) < abs(at_b) else b


def find_peak(function: Callable[[float], float], low: float, high: float, tolerance: float = 1e-8) -> float:
    """The highest point of a function with one hump, by golden sections; or the first point found at or above zero."""
    golden = (math.sqrt(5) - 1) / 2
    left, right = high - golden * (high - low), low + golden * (high - low)
    at_left, at_right = function(left), function(right)
    while high - low > tolerance * high and max(at_left, at_right) < 0:
        if at_left > at_right:
            high, right, at_right = right, left, at_left
            left = high - golden * (high - low)
            at_left = function(left)
        else:
            low, left, at_left = left, right, at_right
            right = low + golden * (high - low)
            at_right = function(right)
    return left if at_left > at_right else right
