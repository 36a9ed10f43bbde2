"""Conjugate gradients under a multigrid cycle, for  sum_j g_ij (x_i - x_j) + ground_i x_i = source_i."""

import numpy as np

from tankcfd.errors import RunError
from tankcfd.numerics.arrays import Floats, Integers
from tankcfd.numerics.jit import lean_kernel
from tankcfd.numerics.multigrid import Multigrid

MOST_ITERATIONS = 300
_BLOCK = 8192  # cells; a block's arrays stay in the second-level cache between loops


@lean_kernel
def _apply(
    low: int, high: int, strides: Integers, conductance: Floats, ground: Floats, x: Floats, out: Floats
) -> float:
    """`out` = the operator times x, by differences so that a constant gives exactly no flux. Returns x . out."""
    product = 0.0
    for begin in range(low, high, _BLOCK):
        end = min(begin + _BLOCK, high)
        here, result, held = x[begin:end], out[begin:end], ground[begin:end]
        for i in range(len(result)):
            result[i] = held[i] * here[i]
        for side in range(6):
            stride = strides[side // 2]
            shift = stride if side % 2 else -stride
            first, last = max(begin, -shift), min(end, len(x) - shift)
            if first < last:
                centre, other, target = x[first:last], x[first + shift :], out[first:last]
                faces = conductance[side // 2, first + min(shift, 0) :]
                for i in range(len(target)):
                    target[i] += faces[i] * (centre[i] - other[i])
        for i in range(len(result)):
            product += here[i] * result[i]
    return product


@lean_kernel
def _descend(
    low: int, high: int, length: float, direction: Floats, image: Floats, x: Floats, residual: Floats
) -> float:
    """Step along `direction`. Returns the sum of |residual|."""
    total = 0.0
    for i in range(max(low, 0), high):
        x[i] += length * direction[i]
        residual[i] -= length * image[i]
        total += abs(residual[i])
    return total


@lean_kernel
def _products(low: int, high: int, correction: Floats, residual: Floats, image: Floats) -> tuple[float, float]:
    with_residual = with_image = 0.0
    for i in range(max(low, 0), high):
        with_residual += correction[i] * residual[i]
        with_image += correction[i] * image[i]
    return with_residual, with_image


@lean_kernel
def _turn(low: int, high: int, keep: float, correction: Floats, direction: Floats) -> None:
    for i in range(max(low, 0), high):
        direction[i] = correction[i] + keep * direction[i]


def solve_poisson(
    multigrid: Multigrid, conductance: Floats, ground: Floats, source: Floats, tolerance: float
) -> tuple[Floats, int]:
    """The solution, once the sum of |residual| is `tolerance` times that of the source, and the iterations taken.

    `multigrid` is set to the same float32 `conductance` (3, cells) and `ground`. A body of cells with no ground needs
    sources that sum to zero. The method is flexible CG (Notay 2000), as a threaded cycle is not quite symmetric.
    """
    team, levels, cells = multigrid.team, multigrid.coarsening, len(source)
    strides = np.array([levels.strides[axis] if axis in levels.axes else cells for axis in range(3)])
    x, direction, image, correction = (np.zeros(cells) for _ in range(4))
    residual = source.copy()
    start = left = float(np.abs(source).sum())
    curvature = 1.0
    for iteration in range(MOST_ITERATIONS):
        if left <= tolerance * start:
            return x, iteration
        multigrid.cycle(residual[None], correction[None])
        slope, overlap = map(sum, zip(*team.split(_products, cells, correction, residual, image), strict=True))
        team.split(_turn, cells, -overlap / curvature, correction, direction)
        curvature = sum(team.split(_apply, cells, strides, conductance, ground, direction, image))
        if not curvature > 0:
            break
        left = sum(team.split(_descend, cells, slope / curvature, direction, image, x, residual))
    raise RunError(f"the flow did not converge: {left / start:.1e} of the water is still out of balance")
