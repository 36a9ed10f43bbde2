"""The order in which a multigrid cycle visits its levels, and how threads share each."""

import numpy as np

from tankcfd.numerics.arrays import Integers
from tankcfd.numerics.coarsening import Coarsening
from tankcfd.numerics.relaxation import AGAIN, BACKWARD, FORWARD, PROLONG, RESTRICT, RETRACT
from tankcfd.numerics.threads import SMALLEST_SHARE, Team

Plan = list[list[tuple[int, int, int, int]]]
"""Rounds that follow each other, each of (action, low, high, start) rows that may run at once."""


def down_and_up(team: Team, low: int, high: int, reach: int) -> tuple[Plan, Plan]:
    """The way down and the way up on one level. One thread alone does the seams between the parts."""
    parts = team.parts(high - low, low)
    if len(parts) == 1 or parts[0][1] - parts[0][0] < 2 * reach + 2:
        rows = [[(action, low, high, 0)] for action in (FORWARD, RESTRICT, PROLONG, BACKWARD)]
        return rows[:2], rows[2:]
    down = [
        [(FORWARD, a, b, a) for a, b in parts],
        [(RESTRICT, a, b - reach, a) for a, b in parts],
        *([(RESTRICT, b - reach, b, a)] for a, b in parts),
    ]
    up = [
        [(PROLONG, a, b, 0) for a, b in parts],
        *([(BACKWARD, b - reach, b, 0)] for _, b in parts),
        [(BACKWARD, a, b - reach, 0) for a, b in parts],
    ]
    return down, up


def node_plans(coarsening: Coarsening, team: Team, thorough: bool) -> list[list[Integers]]:
    """The rounds on the graphs, as plans for `relax_nodes`.

    If `thorough`, small levels get three sweeps each way in place of one. That costs little, and keeps the cycle's
    convergence from falling off with the number of levels.
    """
    *levels, last = coarsening.levels
    descent: Plan = []
    ascent: Plan = []
    for level in levels:
        low, high = level.nodes.start, level.nodes.stop
        if thorough and high - low < min(coarsening.cells / 12, 2 * SMALLEST_SHARE):
            down = [[(action, low, high, 0)] for action in (FORWARD, BACKWARD, RETRACT, AGAIN, RESTRICT)]
            up = [[(action, low, high, 0)] for action in (PROLONG, BACKWARD, AGAIN, BACKWARD)]
        else:
            down, up = down_and_up(team, low, high, level.reach)
        descent, ascent = descent + down, up + ascent
    calls: list[Plan] = []
    for rows in [*descent, [(FORWARD, last.nodes.start, last.nodes.stop, 0)], *ascent]:
        if len(rows) == 1 and calls and len(calls[-1]) == 1:
            calls[-1][0] += rows  # all that one thread does in a row takes one call
        else:
            calls.append([[row] for row in rows])
    return [[np.array(plan) for plan in plans] for plans in calls]
