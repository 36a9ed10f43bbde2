"""The steady transport of what bubbles carry."""

from dataclasses import dataclass

import numpy as np

from tankcfd.errors import RunError
from tankcfd.flow.gas_paths import Paths
from tankcfd.geometry.grid import Grid
from tankcfd.numerics.arrays import Floats, Integers
from tankcfd.numerics.jit import ordered_kernel
from tankcfd.numerics.krylov import gmres

_TOLERANCE = 1e-8
_KRYLOV_SIZE, _MOST_RESTARTS = 25, 200


@dataclass(frozen=True, eq=False)
class Gas:
    """The water's motion, as bubbles feel it."""

    flux: Floats
    """(3, cells) m³/s through each cell's high faces."""
    outflow: Floats
    """(cells,) m³/s that leaves the tank from each cell."""
    diffusivity: Floats
    """(cells,) m²/s."""


@ordered_kernel
def _sweep(
    cells: Integers, strides: Integers, forward: Floats, backward: Floats, leaving: Floats, source: Floats, x: Floats
) -> float:
    """One Gauss-Seidel pass over `cells` of leaving x = source + what the neighbours send; returns Σ |imbalance|.

    `forward` and `backward` (3, cells) are the m³/s that cross each high face along and against its axis.
    """
    imbalance = 0.0
    for cell in cells:
        arriving = source[cell]
        for axis in range(3):
            stride = strides[axis]
            if cell + stride < len(x):
                arriving += backward[axis, cell] * x[cell + stride]
            if cell >= stride:
                arriving += forward[axis, cell - stride] * x[cell - stride]
        imbalance += abs(arriving - leaving[cell] * x[cell])
        x[cell] = arriving / leaving[cell]
    return imbalance


class Plume:
    """∇·((u + slip) x) = ∇·(D ∇x) + source - sink x, upwind, for bubbles of one slip speed."""

    def __init__(self, grid: Grid, paths: Paths, slip: float, gas: Gas | None) -> None:
        flux = slip * paths.area + (np.where(paths.sliding * gas.flux < 0, 0, gas.flux) if gas else 0)
        self._forward, self._backward = np.maximum(flux, 0), np.maximum(-flux, 0)
        self.escape = slip * paths.surface + (gas.outflow if gas else 0)
        """(cells,) m³/s in which bubbles leave the tank."""
        self._leaving = self.escape.copy()
        for axis in grid.axes:
            stride = grid.strides[axis]
            if gas:
                per_length = (grid.area[axis].reshape(grid.shape) / grid.along(axis, grid.spacing(axis))).ravel()
                conductance = per_length * (gas.diffusivity + np.roll(gas.diffusivity, -stride)) / 2
                self._forward[axis] += conductance
                self._backward[axis] += conductance
            self._leaving += self._forward[axis] + np.roll(self._backward[axis], stride)
        self._strides = np.array(grid.strides)
        cells = np.arange(grid.size, dtype=np.int32).reshape(grid.shape)
        # Bubbles go up in the first two, and round a roll in all four.
        orders = (cells, cells[::-1, ::-1], cells[:, ::-1, ::-1], cells[::-1, :, ::-1])
        self._orders = [order.ravel()[self._leaving[order.ravel()] > 0] for order in orders]

    def solve(self, source: Floats, sink: Floats | float = 0.0) -> Floats:
        """By sweeps, which are exact where bubbles only rise, and by GMRES on them where the water brings some back."""
        x, nothing = np.zeros(len(source)), np.zeros(len(source))
        system = self._strides, self._forward, self._backward, self._leaving + sink
        allowed = _TOLERANCE * np.abs(source).sum()

        def swept(source: Floats, start: Floats) -> Floats:
            result = start.copy()
            for order in self._orders:
                _sweep(order, *system, source, result)
            return result

        _sweep(self._orders[0], *system, source, x)
        for _ in range(_MOST_RESTARTS):
            # Written so that a source that is not finite ends the loop, and shows in the result.
            if not (imbalance := _sweep(self._orders[1], *system, source, x)) > allowed:
                return np.maximum(x, 0) if source.min() >= 0 else x
            accuracy = 0.03 * allowed / imbalance
            x += gmres(lambda error: error - swept(nothing, error), swept(source, x) - x, accuracy, _KRYLOV_SIZE)
        raise RunError("the bubbles are held in an eddy that they cannot leave; larger bubbles rise out of it")
