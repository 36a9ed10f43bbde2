"""The part of an implicit step's residual that lies within each cell."""

import numpy as np

from tankcfd.numerics.arrays import Floats
from tankcfd.numerics.intrinsics import call_address
from tankcfd.numerics.jit import lean_kernel

_SCRATCH = 40_000  # values: a block of cells stays in the second-level cache


def reaction_scratch(species: int, cells: int) -> Floats:
    """For one call of `store_and_react` at a time. Rows have one to spare, so that they do not collide in cache."""
    return np.zeros((species + species**2, min(_SCRATCH // (species + species**2) // 16 * 16 + 16, cells) + 1))


@lean_kernel
def store_and_react(
    low: int,
    high: int,
    address: int,
    parameters: Floats,
    reacting: Floats,
    volume: Floats,
    shift: float,
    base: Floats,
    c: Floats,
    gain: Floats,
    jacobian: Floats,
    linearise: bool,
    scratch: Floats,
    made: Floats,
) -> None:
    """Set `gain` = reacting * rate(c) - shift * volume * (c - base) in g/s; all are (species, cells) or (cells,).

    `reacting` is the m³ in which the kinetics at `address` act, and `made` (species,) gets their net production.
    With `linearise`, `jacobian` (cells, species²) is set to reacting * d rate / d c.
    """
    species, width = len(c), scratch.shape[1]
    for s in range(species):
        made[s] = 0.0
    for begin in range(low, high, width - 1):
        count = min(width - 1, high - begin)
        rows = (c[0, begin:], c.shape[1], count, parameters, scratch, scratch[species], width, 1 if linearise else 0)
        call_address(address, rows)
        active, water = reacting[begin:], volume[begin:]
        for s in range(species):
            rate, now, before, out = scratch[s], c[s, begin:], base[s, begin:], gain[s, begin:]
            total = 0.0
            for i in range(count):
                produced = active[i] * rate[i] if active[i] > 0 else 0.0
                out[i] = produced - shift * water[i] * (now[i] - before[i])
                total += produced
            made[s] += total
        for k in range(species * species if linearise else 0):
            slope, blocks = scratch[species + k], jacobian[begin:]
            for i in range(count):
                blocks[i, k] = active[i] * slope[i] if active[i] > 0 else 0.0
