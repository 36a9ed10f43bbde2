"""The sweeps of `relax_cells` for one species, on the cells far enough from a range's ends to need no checks."""

import numpy as np

from tankcfd.numerics.arrays import Floats, Integers
from tankcfd.numerics.jit import ordered_kernel
from tankcfd.numerics.relaxation import FORWARD, RESTRICT


@ordered_kernel
def relax_interior(
    action: int,
    low: int,
    high: int,
    outer: int,
    middle: int,
    below: Floats,
    above: Floats,
    inverse: Floats,
    parent: Integers,
    residual: Floats,
    correction: Floats,
    coarse_residual: Floats,
) -> None:
    """FORWARD, RESTRICT or BACKWARD. An axis that the grid lacks has the stride of another, and couplings of 0."""
    b, x, coarse_b = residual[0], correction[0], coarse_residual[0]
    by_outer, by_middle, by_last = below[0, low:], below[1, low:], below[2, low:]
    from_outer, from_middle, own, source, scale = (
        x[low - outer :],
        x[low - middle :],
        x[low:high],
        b[low:],
        inverse[low:],
    )
    if action == FORWARD:
        last = x[low - 1]
        for i in range(len(own)):
            known = source[i] + by_outer[i] * from_outer[i] + by_middle[i] * from_middle[i]
            last = own[i] = scale[i] * known + (scale[i] * by_last[i]) * last
        return
    up_outer, up_middle, up_last = above[0, low:high], above[1, low:], above[2, low:]
    after_outer, after_middle = x[low + outer :], x[low + middle :]
    if action == RESTRICT:
        after, parents = x[low + 1 :], parent[low:]
        for i in range(len(up_outer)):
            coarse_b[parents[i]] += (
                up_outer[i] * after_outer[i] + up_middle[i] * after_middle[i] + up_last[i] * after[i]
            )
        return
    before, last = x[low - 1 :], x[high]
    for step in range(high - low):
        k = np.uint64(high - low - 1 - step)
        known = source[k] + by_outer[k] * from_outer[k] + by_middle[k] * from_middle[k] + by_last[k] * before[k]
        known += up_outer[k] * after_outer[k] + up_middle[k] * after_middle[k]
        last = own[k] = scale[k] * known + (scale[k] * up_last[k]) * last
