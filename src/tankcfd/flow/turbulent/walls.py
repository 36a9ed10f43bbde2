"""Wall functions: the friction on the water beside a wall, and the turbulence there (Launder and Spalding, 1974)."""

import math

import numpy as np

from tankcfd.flow.turbulent.mesh import Mesh
from tankcfd.flow.turbulent.openings import Openings
from tankcfd.numerics.arrays import Floats, Integers
from tankcfd.numerics.jit import ordered_kernel

C_MU = 0.09
_KAPPA, _ROUGHNESS, _SUBLAYER = 0.41, 9.8, 11.5


@ordered_kernel
def _apply(
    cells: Integers,
    normals: Integers,
    distance: Floats,
    area: Floats,
    share: Floats,
    steps: Integers,
    velocity: Floats,
    k: Floats,
    viscosity: float,
    drag: Floats,
    production: Floats,
) -> None:
    """For each wall face, τ = κ u* U / ln(E y⁺) with u* = C_μ^¼ √k, or ν U / y in the sublayer.

    τ A / U is added to `drag` (axes, cells; m³/s) along the wall, and `share` of τ u* / (κ y) to `production` (m²/s³).
    """
    for i in range(len(cells)):
        c, y = cells[i], distance[i]
        friction_speed = C_MU**0.25 * math.sqrt(k[c])
        y_plus = friction_speed * y / viscosity
        friction = _KAPPA * friction_speed / math.log(_ROUGHNESS * y_plus) if y_plus > _SUBLAYER else viscosity / y
        squares = 0.0
        for axis in range(len(steps)):
            if axis != normals[i]:
                drag[axis, c] += friction * area[i]
                squares += (0.5 * (velocity[axis, c] + velocity[axis, c - steps[axis]])) ** 2
        production[c] += share[i] * friction * math.sqrt(squares) * friction_speed / (_KAPPA * y)


class Walls:
    """Every face of a wet cell that water does not cross, but for the surface."""

    def __init__(self, mesh: Mesh, openings: Openings, viscosity: float) -> None:
        self._viscosity, self._steps, self._dilution = viscosity, np.array(mesh.steps), openings.dilution
        self._mesh = mesh
        found = []
        for axis, step in enumerate(mesh.steps):
            shut = openings.area[axis] == 0
            high, low = mesh.wet & shut, mesh.wet & np.roll(shut, step)
            if mesh.axes[axis] == 2:
                high.reshape(mesh.shape)[..., -1] = False
            found.append(np.append(np.flatnonzero(low), np.flatnonzero(high)))
        cells = np.concatenate(found)
        order = cells.argsort(kind="stable")
        normals = np.repeat(np.arange(mesh.dimensions), [len(part) for part in found])[order]
        cells = cells[order]
        distance = mesh.half[normals, cells]
        share = 1 / np.bincount(cells)[cells]
        self._faces = cells, normals, distance, mesh.volume[cells] / (2 * distance), share
        self.per_length = np.bincount(cells, share * C_MU**0.75 / (_KAPPA * distance), mesh.size).astype(float)
        """ε / k^1.5 in the cells beside a wall, and 0 in the others."""
        self.drag, self.production = mesh.work(mesh.dimensions), mesh.work()

    def update(self, velocity: Floats, k: Floats, bed_friction: float) -> Floats | None:
        """The bed of a plan drags with c_f |u| u / h; its friction speed is returned."""
        self.drag[:] = self._dilution
        self.production.fill(0.0)
        _apply(*self._faces, self._steps, velocity, k, self._viscosity, self.drag, self.production)
        if not bed_friction:
            return None
        speed = np.sqrt(sum(np.square(u + np.roll(u, step)) for u, step in zip(velocity, self._steps, strict=True))) / 2
        self.drag += bed_friction / self._mesh.grid.edges[2][-1] * self._mesh.volume * speed
        return math.sqrt(bed_friction) * speed
