"""What advection and diffusion carry through a grid's faces."""

import numpy as np

from tankcfd.numerics.arrays import Floats, Integers
from tankcfd.numerics.jit import kernel

_BLOCK = 16384  # faces: long enough for the prefetcher, short enough to stay in the second-level cache


@kernel
def add_transport(
    low: int,
    high: int,
    strides: Integers,
    flux: Floats,
    conductance: Floats,
    stretch: Floats,
    moves: Floats,
    concentration: Floats,
    gain: Floats,
) -> None:
    """Add to `gain` (species, cells) the g/s that the cells low..high get through their faces.

    A face carries flux * c_face - conductance * (c_after - c_before), with both in m³/s and (3, cells). c_face is the
    upwind cell's value plus half its width times the harmonic mean of the slopes on its two sides, or plus nothing
    at an extremum (van Leer 1974). `stretch` is the width of the cell before a face over the distance between the
    centres. It is 0 at a closed face, which so gives no slope, and 0 everywhere for first-order upwinding.
    An axis that the grid lacks has a stride past the end.
    """
    cells = concentration.shape[1]
    carried = np.empty(_BLOCK)
    for block in range(max(low - min(strides[0], cells - 1), 0), high, _BLOCK):
        for task in range(3 * len(moves)):
            axis, species = task // len(moves), task % len(moves)
            stride, c, total = strides[axis], concentration[species], gain[species]
            begin, stop = max(block, low - stride), min(block + _BLOCK, high, cells - stride)
            while begin < stop and moves[species]:
                # Next to the two ends a cell further out is missing, and a nearer one stands in with no slope.
                back = stride if begin >= stride else 0
                on = stride if begin < cells - 2 * stride else 0
                end = min(stop, stop if back else stride, cells - 2 * stride if on else stop)
                far_before, before = c[begin - back :], c[begin:]
                after, far_after = c[begin + stride :], c[begin + stride + on :]
                stretch_before, stretch_here = stretch[axis, begin - back :], stretch[axis, begin:]
                stretch_after = stretch[axis, begin + stride :]
                water, spread = flux[axis, begin:], conductance[axis, begin:]
                for i in range(end - begin):
                    jump, forward = after[i] - before[i], water[i] > 0
                    rise, fall = before[i] - far_before[i], after[i] - far_after[i]
                    here, earlier, later = stretch_here[i], stretch_before[i], stretch_after[i]
                    behind, ahead = (rise, jump) if forward else (fall, -jump)
                    a = behind * ((2 - earlier if earlier > 0 else 0.0) if forward else later)
                    b = ahead * (here if forward else 2 - here)
                    size = min(abs(a * b) / (abs(a + b) + 1e-300), abs(behind), abs(ahead)) if a * b > 0 else 0.0
                    face = (before[i] if forward else after[i]) + (size if ahead > 0 else -size)
                    carried[i] = water[i] * face - spread[i] * jump
                skipped = max(low - begin, 0)
                giving, given = total[begin + skipped : max(end, begin + skipped)], carried[skipped:]
                for i in range(len(giving)):
                    giving[i] -= given[i]
                taking = total[begin + stride : min(end + stride, high)]
                for i in range(len(taking)):
                    taking[i] += carried[i]
                begin = end
