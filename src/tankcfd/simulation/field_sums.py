"""Passes over whole fields (species, cells). A run is a stretch of cells in one body of water, or in solids."""

import numpy as np

from tankcfd.numerics.arrays import Floats, Integers
from tankcfd.numerics.jit import lean_kernel

SQUARES, RESIDUAL, MOVED, HELD, RESPONSE, SHAPE_RESPONSE = range(6)
_BLOCK = 4096


@lean_kernel
def _extremes(low: int, high: int, volume: Floats, field: Floats, found: Floats) -> None:
    for s in range(len(field)):
        values, water = field[s, low:high], volume[low:]
        # As integers the loop vectorises: flipping a negative number's other bits puts doubles in order.
        least, most, total = 2**63 - 1, -(2**63) + 1, 0.0
        for i in range(len(values)):
            bits = int(np.float64(values[i]).view(np.int64))
            rank = bits ^ ((bits >> 63) & (2**63 - 1))
            least, most = (
                min(least, rank if water[i] > 0 else 2**63 - 1),
                max(most, rank if water[i] > 0 else 1 - 2**63),
            )
            total += values[i]
        for side in range(2):
            rank = most if side else least
            value = np.int64(rank ^ ((rank >> 63) & (2**63 - 1))).view(np.float64)
            found[side, s] = np.nan if total != total else value if least <= most else -np.inf if side else np.inf


def extremes(low: int, high: int, volume: Floats, field: Floats) -> Floats:
    """(2, species): the lowest and highest values in the wet cells low..high; NaN if any is."""
    found = np.empty((2, len(field)))
    _extremes(low, high, volume, field, found)
    return found


@lean_kernel
def weigh(
    low: int,
    high: int,
    starts: Integers,
    bodies: Integers,
    volume: Floats,
    floor: Floats,
    c: Floats,
    update: Floats,
    residual: Floats,
    jacobian: Floats,
    least: float,
    sums: Floats,
) -> None:
    """Add to `sums` (bodies, 5 + species, species), with shape = |c| + least * floor and for each species s:

    SQUARES V (update / (|c| + floor))², RESIDUAL the residual, MOVED V update, HELD V shape, RESPONSE (J update)_s,
    and SHAPE_RESPONSE + t, J_st shape_t. `jacobian` may be empty.
    """
    species = len(c)
    for run in range(len(bodies)):
        for begin in range(max(starts[run], low), min(starts[run + 1], high), _BLOCK):
            water, out = volume[begin : min(begin + _BLOCK, starts[run + 1], high)], sums[bodies[run]]
            for t in range(species):
                value, change, left, small = c[t, begin:], update[t, begin:], residual[t, begin:], floor[t]
                squares = unbalanced = moved = held = 0.0
                for i in range(len(water)):
                    relative = change[i] / (abs(value[i]) + small)
                    squares += water[i] * relative * relative
                    unbalanced += left[i]
                    moved += water[i] * change[i]
                    held += water[i] * (abs(value[i]) + least * small)
                out[SQUARES, t] += squares
                out[RESIDUAL, t] += unbalanced
                out[MOVED, t] += moved
                out[HELD, t] += held
                for s in range(species if len(jacobian) else 0):
                    slopes = jacobian[(begin * species + s) * species + t :]
                    response = to_shape = 0.0
                    for i in range(len(water)):
                        slope = slopes[np.uint64(i * species * species)]
                        response += slope * change[i]
                        to_shape += slope * (abs(value[i]) + least * small)
                    out[RESPONSE, s] += response
                    out[SHAPE_RESPONSE + t, s] += to_shape


@lean_kernel
def add_shaped(
    low: int,
    high: int,
    starts: Integers,
    bodies: Integers,
    volume: Floats,
    offset: Floats,
    c: Floats,
    amounts: Floats,
    update: Floats,
    apply: bool,
) -> None:
    """Add amounts (bodies, species) times |c| + `offset` to the wet cells of `update`; or, with `apply`, both to c."""
    for run in range(len(bodies)):
        begin = max(starts[run], low)
        water = volume[begin : max(min(starts[run + 1], high), begin)]
        for s in range(len(c)):
            value, change, amount, small = c[s, begin:], update[s, begin:], amounts[bodies[run], s], offset[s]
            if apply:
                for i in range(len(water)):
                    value[i] += change[i] + (amount * (abs(value[i]) + small) if water[i] > 0 else 0.0)
            else:
                for i in range(len(water)):
                    change[i] += amount * (abs(value[i]) + small) if water[i] > 0 else 0.0


@lean_kernel
def combine(low: int, high: int, weights: Floats, a: Floats, b: Floats, c: Floats, out: Floats) -> None:
    """`out` = a + weights[0] (b - a) + weights[1] c, over flat vectors. Where b = a and c = 0 it is exactly a."""
    first, second, third, result = a[low:high], b[low:], c[low:], out[low:]
    towards, along = weights[0], weights[1]
    for i in range(len(first)):
        result[i] = first[i] + (towards * (second[i] - first[i]) + along * third[i])
