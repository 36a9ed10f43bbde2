"""Gauss-Seidel sweeps with a small dense block per cell, on the grid and on the graphs under it.

The system is  B_i x_i - moves * sum_j c_ij x_j = b_i,  with x and b of shape (species, nodes). `inverse` holds each
block's inverse, transposed and flat. `moves` is a tuple of 1.0 or 0.0 per species; its length is a constant to the
compiler, which unrolls the loops over species.

A V-cycle is FORWARD and RESTRICT on the way down, PROLONG and BACKWARD on the way up. FORWARD starts from x = 0 and
ignores the nodes before `start`, which another thread is sweeping; RESTRICT makes up for them. On a graph, AGAIN sweeps
forward from the present x, and the residual it leaves is a RESTRICT after it plus a RETRACT before it.
"""

from typing import Any

from tankcfd.numerics.arrays import Floats, Integers
from tankcfd.numerics.intrinsics import scratch_like, square_scratch_like
from tankcfd.numerics.jit import helper, ordered_kernel

FORWARD, RESTRICT, PROLONG, BACKWARD, RETRACT, AGAIN = range(6)


@helper
def _apply_inverse(inverse: Floats, node: int, moves: tuple[float, ...], pending: Any, result: Any) -> None:
    species = len(moves)
    for s in range(species):
        result[s] = inverse[node, s] * pending[0]
    for t in range(1, species):
        for s in range(species):
            result[s] += inverse[node, t * species + s] * pending[t]


@ordered_kernel
def relax_cells(
    action: int,
    low: int,
    high: int,
    start: int,
    moves: tuple[float, ...],
    strides: Integers,
    below: Floats,
    above: Floats,
    inverse: Floats,
    parent: Integers,
    b: Floats,
    x: Floats,
    coarse_b: Floats,
    coarse_x: Floats,
) -> None:
    """One action on the cells low..high of a grid.

    `below` and `above` (3, cells) are c_ij for the neighbours at -+`strides`; the last stride is 1, and an axis
    that the grid lacks has a stride past the end.
    """
    species, cells = len(moves), len(parent)
    low, start = max(low, 0), max(start, 0)  # tells the compiler that no index wraps round
    outer, middle = max(strides[0], 1), max(strides[1], 1)
    pending, last, mobile = scratch_like(moves), scratch_like(moves), scratch_like(moves)
    for s in range(species):
        mobile[s] = moves[s]
        last[s] = x[s, high] if action == BACKWARD and high < cells else x[s, low - 1] if low > start else 0.0
    if action == FORWARD:
        for i in range(low, high):
            for s in range(species):
                carried = 0.0
                if i - outer >= start:
                    carried += below[0, i] * x[s, i - outer]
                if i - middle >= start:
                    carried += below[1, i] * x[s, i - middle]
                pending[s] = b[s, i] + mobile[s] * carried
                pending[s] += (mobile[s] * below[2, i]) * last[s]
            _apply_inverse(inverse, i, moves, pending, last)
            for s in range(species):
                x[s, i] = last[s]
    elif action == RESTRICT:
        for s in range(species if high > low else 0):
            if mobile[s]:
                for i in range(low, high):
                    carried = above[2, i] * x[s, i + 1] if i + 1 < cells else 0.0
                    if i + outer < cells:
                        carried += above[0, i] * x[s, i + outer]
                    if i + middle < cells:
                        carried += above[1, i] * x[s, i + middle]
                    coarse_b[s, parent[i]] += carried
                for axis in range(3):
                    for i in range(max(low, strides[axis]), min(high, start + strides[axis])):
                        coarse_b[s, parent[i]] += below[axis, i] * x[s, i - strides[axis]]
    elif action == PROLONG:
        for s in range(species):
            for i in range(low, high):
                x[s, i] += coarse_x[s, parent[i]]
    else:
        i = high
        while i > low:
            i -= 1
            for s in range(species):
                carried = below[2, i] * x[s, i - 1] if i >= 1 else 0.0
                if i >= outer:
                    carried += below[0, i] * x[s, i - outer]
                if i >= middle:
                    carried += below[1, i] * x[s, i - middle]
                if i + outer < cells:
                    carried += above[0, i] * x[s, i + outer]
                if i + middle < cells:
                    carried += above[1, i] * x[s, i + middle]
                pending[s] = b[s, i] + mobile[s] * carried
                pending[s] += (mobile[s] * above[2, i]) * last[s]
            _apply_inverse(inverse, i, moves, pending, last)
            for s in range(species):
                x[s, i] = last[s]


@ordered_kernel
def relax_nodes(
    plan: Integers,
    moves: tuple[float, ...],
    lower_start: Integers,
    lower_node: Integers,
    lower: Floats,
    upper_start: Integers,
    upper_node: Integers,
    upper: Floats,
    inverse: Floats,
    parent: Integers,
    b: Floats,
    x: Floats,
) -> None:
    """Each row of `plan`, (action, low, high, start), on graph nodes whose neighbours are in compressed rows."""
    species = len(moves)
    pending, result, mobile = scratch_like(moves), scratch_like(moves), scratch_like(moves)
    for s in range(species):
        mobile[s] = moves[s]
    for row in range(len(plan)):
        action, low, high, start = plan[row, 0], max(plan[row, 1], 0), plan[row, 2], plan[row, 3]
        if action == PROLONG:
            for s in range(species):
                for i in range(low, high):
                    x[s, i] += x[s, parent[i]]
            continue
        sign = 1.0 if action == RESTRICT else -1.0 if action == RETRACT else 0.0
        for step in range(high - low):
            i = max(high - 1 - step, 0) if action == BACKWARD else low + step
            for s in range(species):
                pending[s] = 0.0
            if sign == 0 or start > 0:
                for k in range(lower_start[i], lower_start[i + 1]):
                    j = lower_node[k]
                    if start == 0 or (j < start) == (action == RESTRICT):
                        for s in range(species):
                            pending[s] += lower[k] * x[s, j]
            if action != FORWARD:
                for k in range(upper_start[i], upper_start[i + 1]):
                    for s in range(species):
                        pending[s] += upper[k] * x[s, upper_node[k]]
            if sign != 0:
                for s in range(species):
                    b[s, parent[i]] += sign * mobile[s] * pending[s]
            else:
                for s in range(species):
                    pending[s] = b[s, i] + mobile[s] * pending[s]
                _apply_inverse(inverse, i, moves, pending, result)
                for s in range(species):
                    x[s, i] = result[s]


@ordered_kernel
def invert_blocks(
    low: int,
    high: int,
    moves: tuple[float, ...],
    shift: float,
    storage: Floats,
    leaving: Floats,
    jacobian: Floats,
    inverse: Floats,
) -> None:
    """Invert B = (shift * storage + moves * leaving) I - jacobian by Gauss-Jordan. `jacobian` may be empty.

    Without pivoting, a species that is absent stays exactly 0. Growth can make B singular where the whole system is
    not, so a pivot never falls below a share of the transport in it. A block of zeros gives zeros.
    """
    species = len(moves)
    if species == 1:
        for i in range(max(low, 0), high):
            transport = shift * storage[i] + moves[0] * leaving[i]
            pivot = max(transport - jacobian[i, 0], 0.2 * transport) if len(jacobian) else transport
            inverse[i, 0] = 1 / pivot if pivot > 0 else 0.0
        return
    block = square_scratch_like(moves)
    for i in range(max(low, 0), high):
        for t in range(species):
            for s in range(species):
                block[t * species + s] = -jacobian[i, s * species + t] if len(jacobian) else 0.0
            block[t * species + t] += shift * storage[i] + moves[t] * leaving[i]
        for p in range(species):
            pivot = max(block[p * species + p], 0.2 * (shift * storage[i] + moves[p] * leaving[i]))
            scale = 1 / pivot if pivot > 0 else 0.0
            block[p * species + p] = 1.0
            for s in range(species):
                block[p * species + s] *= scale
            for t in range(species):
                factor = block[t * species + p]
                if t != p and factor != 0:
                    block[t * species + p] = 0.0
                    for s in range(species):
                        block[t * species + s] -= factor * block[p * species + s]
        for k in range(species * species):
            inverse[i, k] = block[k]
