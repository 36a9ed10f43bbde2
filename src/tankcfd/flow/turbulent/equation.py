"""One transport equation at a time: its imbalance, and a correction by Gauss-Seidel sweeps."""

from typing import Any

import numpy as np

from tankcfd.flow.turbulent.mesh import Mesh
from tankcfd.geometry.polygons import Mask
from tankcfd.numerics.arrays import Floats
from tankcfd.numerics.jit import kernel, ordered_kernel

ONE = np.uint64(1)
_TINY = np.float32(1e-30)
"""Keeps a correction that fades with distance from becoming a subnormal number, which is slow."""
_SLAB = 60_000
"""Cells that one thread sweeps at a time. It does not depend on the threads, so neither does the result."""


@kernel
def _exchange(
    low: int, high: int, stride: int, onward: Floats, back: Floats, x: Floats, residual: Floats, diagonal: Floats
) -> None:
    """Add what the two neighbours along one axis bring: Σ a (x_neighbour - x), and Σ a."""
    for c in range(low, high):
        below, above = onward[c - stride], back[c]
        residual[c] += below * (x[c - stride] - x[c]) + above * (x[c + stride] - x[c])
        diagonal[c] += below + above


@kernel
def _upwind_faces(
    low: int,
    high: int,
    stride: int,
    area: Floats,
    link: Floats,
    velocity: Floats,
    viscosity: float,
    eddy: Floats,
    per_sigma: float,
    onward: Floats,
    back: Floats,
) -> None:
    """Upwind advection and diffusion with D = viscosity + eddy / σ through each open face, in m³/s."""
    for c in range(low, high):
        spread = link[c] * (viscosity + 0.5 * per_sigma * (eddy[c] + eddy[c + stride]))
        onward[c] = area[c] * (spread + max(velocity[c], 0.0))
        back[c] = area[c] * (spread + max(-velocity[c], 0.0))


@ordered_kernel
def _sweep(
    low: int,
    high: int,
    forwards: bool,
    outer: int,
    middle: int,
    onward: Floats,
    back: Floats,
    inverse: Floats,
    residual: Floats,
    x: Floats,
) -> None:
    """One Gauss-Seidel pass. `outer` and `middle` are the strides of the axes before the last, or 0 for none."""
    last_axis = len(onward) - 1
    below, above = onward[last_axis], back[last_axis]
    last = x[low - ONE] if forwards else x[high]
    for step in range(high - low):
        c = low + step if forwards else high - ONE - step
        total = residual[c] + _TINY
        if outer:
            total += onward[0, c - outer] * x[c - outer] + back[0, c] * x[c + outer]
        if middle:
            total += onward[1, c - middle] * x[c - middle] + back[1, c] * x[c + middle]
        if forwards:
            last = inverse[c] * (total + above[c] * x[c + ONE]) + (inverse[c] * below[c - ONE]) * last
        else:
            last = inverse[c] * (total + below[c - ONE] * x[c - ONE]) + (inverse[c] * above[c]) * last
        x[c] = last


@kernel
def _invert(low: int, high: int, unknown: Mask, diagonal: Floats, relaxation: float, inverse: Floats) -> None:
    for c in range(low, high):
        inverse[c] = relaxation * unknown[c] / (diagonal[c] + 1e-300)


@kernel
def _advance(low: int, high: int, change: Floats, floor: float, x: Floats) -> None:
    """Add the change, but never lose more than nine tenths at once."""
    for c in range(low, high):
        x[c] = max(x[c] + change[c], 0.1 * x[c], floor)


class Equation:
    """Work arrays for  (diagonal + inertia) δ - Σ a δ_neighbour = residual.

    `onward` and `back` are the m³/s that pass along and against each axis between a node and the next.
    """

    def __init__(self, mesh: Mesh) -> None:
        self.mesh = mesh
        self.onward, self.back = mesh.work(2, mesh.dimensions)
        self.residual, self.diagonal, self.inverse, self.change = mesh.work(4)
        self._strides = [*mesh.strides[:-1], np.uint64(0), np.uint64(0)][:2]
        planes = (mesh.high - mesh.low) // mesh.steps[0]
        count = max(1, min((mesh.high - mesh.low) // _SLAB, planes // 4))
        cuts: list[Any] = [np.uint64(mesh.low + planes * slab // count * mesh.steps[0]) for slab in range(count + 1)]
        slabs = list(zip(cuts, cuts[1:], strict=False))
        # Slabs that do not touch can be swept at once.
        self._rounds = [slabs[first::2] for first in range(min(count, 2))]

    def set_faces(self, velocity: Floats, viscosity: float, eddy: Floats, sigma: float) -> None:
        """For a quantity that lives in the cells."""
        mesh = self.mesh
        for axis, stride in enumerate(mesh.strides):
            faces = mesh.area[axis], mesh.link[axis], velocity[axis]
            mesh.run(_upwind_faces, stride, *faces, viscosity, eddy, 1 / sigma, self.onward[axis], self.back[axis])

    def add_exchange(self, x: Floats) -> None:
        for axis, stride in enumerate(self.mesh.strides):
            self.mesh.run(_exchange, stride, self.onward[axis], self.back[axis], x, self.residual, self.diagonal)

    def improve(self, x: Floats, unknown: Mask, floor: float, relaxation: float, sweeps: int) -> None:
        """Finish the equation of a positive quantity, whose sources are in it, and move `x` towards its solution."""
        self.add_exchange(x)
        self.mesh.run(_invert, unknown, self.diagonal, relaxation, self.inverse)
        self.mesh.run(_advance, self.relax(sweeps), floor, x)

    def relax(self, sweeps: int) -> Floats:
        """The correction, after this many sweeps each way. It is 0 where `inverse` is."""
        self.change.fill(0.0)
        system: tuple[Any, ...] = (*self._strides, self.onward, self.back, self.inverse, self.residual, self.change)
        for forwards in (True, False) * sweeps:
            if len(self._rounds) == 1:
                _sweep(*self._rounds[0][0], forwards, *system)
                continue
            for slabs in self._rounds:
                self.mesh.team.each(lambda slab: _sweep(*slab, forwards, *system), slabs)  # noqa: B023
        return self.change
