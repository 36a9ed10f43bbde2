"""Runge-Kutta methods whose last stage is the result. The implicit ones are L-stable, with one diagonal entry."""

from typing import NamedTuple

import numpy as np

from tankcfd.numerics.arrays import Floats


class Tableau(NamedTuple):
    a: Floats
    error: Floats
    """Weights of the stages' slopes in an estimate of the step's error."""
    middle: Floats
    """Weights that give the state half-way through the step."""


FIRST_ORDER = Tableau(np.ones((1, 1)), np.zeros(1), np.full(1, 0.5))

GAMMA = 1 - 0.5**0.5
SECOND_ORDER = Tableau(
    np.array([[GAMMA, 0], [1 - GAMMA, GAMMA]]),
    np.array([-GAMMA, GAMMA]),
    np.array([0.375, 0.125 - GAMMA / 2]) / (1 - GAMMA),
)
"""Alexander (1977)."""


def _fourth_order() -> Tableau:
    a = np.array(
        [
            [1 / 4, 0, 0, 0, 0],
            [1 / 2, 1 / 4, 0, 0, 0],
            [17 / 50, -1 / 25, 1 / 4, 0, 0],
            [371 / 1360, -137 / 2720, 15 / 544, 1 / 4, 0],
            [25 / 24, -49 / 48, 125 / 16, -85 / 12, 1 / 4],
        ]
    )
    third_order = np.array([59 / 48, -17 / 96, 225 / 32, -85 / 12, 0])
    c = a.sum(axis=1)
    # Third order at the middle, where a very fast mode must have died out too.
    conditions = [np.ones(5), c, c**2, a @ c, np.linalg.solve(a, np.ones(5))]
    return Tableau(a, a[-1] - third_order, np.linalg.solve(conditions, [1 / 2, 1 / 8, 1 / 24, 1 / 48, 1]))


FOURTH_ORDER = _fourth_order()
"""Hairer and Wanner, "Solving Ordinary Differential Equations II", table IV.6.5."""

EXPLICIT = Tableau(
    np.array([[0, 0, 0, 0], [1 / 2, 0, 0, 0], [0, 3 / 4, 0, 0], [2 / 9, 1 / 3, 4 / 9, 0]]),
    np.array([-5 / 72, 1 / 12, 1 / 9, -1 / 8]),
    np.array([17 / 72, 1 / 6, 2 / 9, -1 / 8]),
)
"""Bogacki and Shampine (1989), of third order."""
