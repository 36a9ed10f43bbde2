"""The pressure correction of SIMPLEC (Van Doormaal and Raithby, 1984), which makes the water balance in each cell."""

import contextlib

import numpy as np

from tankcfd.errors import RunError
from tankcfd.flow.turbulent.mesh import Mesh
from tankcfd.flow.turbulent.openings import Openings
from tankcfd.numerics.arrays import Floats
from tankcfd.numerics.coarsening import Coarsening
from tankcfd.numerics.jit import kernel
from tankcfd.numerics.multigrid import Multigrid
from tankcfd.numerics.poisson import solve_poisson

_LOOSE, _CLOSE = 0.1, 0.01
"""The share of the imbalance that several cycles may leave: as a rule, and when `is_careful`."""
_ENOUGH = 0.6
"""The share of the correction's energy that one cycle must find."""


@kernel
def _add_inflow(low: int, high: int, stride: int, area: Floats, u: Floats, volume: Floats, surplus: Floats) -> None:
    """Add the m³/s that each wet cell gains along one axis."""
    for c in range(low, high):
        surplus[c] += (area[c - stride] * u[c - stride] - area[c] * u[c]) * (volume[c] > 0)


@kernel
def _push(low: int, high: int, stride: int, mobility: Floats, rise: Floats, u: Floats) -> None:
    """Move each velocity by its `mobility` (s/m) times the drop in the pressure's `rise` across it."""
    for c in range(low, high):
        u[c] += mobility[c] * (rise[c] - rise[c + stride])


@kernel
def _work(low: int, high: int, stride: int, mobility: Floats, area: Floats, rise: Floats) -> float:
    """Σ conductance times the square of the drop across each face."""
    total = 0.0
    for c in range(low, high):
        total += mobility[c] * area[c] * (rise[c] - rise[c + stride]) ** 2
    return total


@kernel
def _product(low: int, high: int, one: Floats, other: Floats) -> float:
    total = 0.0
    for c in range(low, high):
        total += one[c] * other[c]
    return total


class Pressure:
    def __init__(self, mesh: Mesh, openings: Openings) -> None:
        self._mesh, self._openings = mesh, openings
        self._surplus, self._rise = mesh.zeros(2)
        self._drains = openings.drains
        self._multigrid: Multigrid
        self._one_will_do: bool | None = None
        self.is_careful = False

    def set_inertia(self, inertia: Floats, regroup: bool) -> None:
        """`inertia` (axes, cells) is what resists a smooth change of velocity. `regroup` fits the multigrid to it."""
        mesh, openings = self._mesh, self._openings
        self._mobility = np.divide(openings.area, inertia, out=mesh.work(mesh.dimensions), where=openings.unknown)
        self._conductance, self._ground = np.zeros((3, mesh.size), np.float32), openings.drain.copy()
        self._conductance[3 - mesh.dimensions :] = self._mobility * mesh.area
        for axis, (faces, cells, _) in enumerate(openings.free):
            np.add.at(self._ground, cells, self._mobility[axis, faces] * openings.area[axis, faces])
        if regroup:
            x, y, z = (1, 1, *mesh.shape)[-3:]
            self._multigrid = Multigrid(Coarsening((x, y, z), mesh.wet, self._conductance, self._ground), mesh.team)
        self._multigrid.set_faces(self._conductance, ground=self._ground)
        self._multigrid.set_cells()
        self._one_will_do = False if self.is_careful else None

    def correct(self, velocity: Floats, pressure: Floats, outside: Floats) -> None:
        """By one multigrid cycle, if that did well enough when the inertia was last set; else by several.

        `outside` is the pressure that drains work against.
        """
        self._find_surplus(velocity, pressure, outside)
        if self._one_will_do is not False:
            self._multigrid.cycle(self._surplus[None], self._rise[None])
            self._rise *= self._best_length()
        if not self._one_will_do:
            by_one = self._mesh.total(_product, self._rise, self._surplus)
            share = _CLOSE if self.is_careful else _LOOSE
            with contextlib.suppress(RunError):  # rounding error is all that is left, or the flow has diverged
                self._rise, _ = solve_poisson(self._multigrid, self._conductance, self._ground, self._surplus, share)
            if self._one_will_do is None:
                self._one_will_do = by_one >= _ENOUGH * self._mesh.total(_product, self._rise, self._surplus)
        self._apply(velocity, pressure)

    def project(self, velocity: Floats, pressure: Floats, outside: Floats, allowed: float) -> None:
        """Correct until the m³/s out of balance in all cells together are no more than `allowed`."""
        for _ in range(4):  # one solve gains at most the digits of the multigrid's single-precision coefficients
            self._find_surplus(velocity, pressure, outside)
            imbalance = np.abs(self._surplus).sum()
            if imbalance <= allowed:
                return
            tolerance = max(allowed / imbalance / 2, 1e-5)
            self._rise, _ = solve_poisson(self._multigrid, self._conductance, self._ground, self._surplus, tolerance)
            self._apply(velocity, pressure)
        raise RunError(f"the turbulent flow could not be made to conserve water: {imbalance:.1e} m³/s is left over")

    def _find_surplus(self, velocity: Floats, pressure: Floats, outside: Floats) -> None:
        mesh, openings, drains = self._mesh, self._openings, self._drains
        self._surplus[:] = openings.source
        if len(drains):
            self._surplus[drains] -= openings.drain[drains] * (pressure[drains] - outside[drains])
        for axis, stride in enumerate(mesh.strides):
            mesh.run(_add_inflow, stride, openings.area[axis], velocity[axis], mesh.volume, self._surplus)

    def _apply(self, velocity: Floats, pressure: Floats) -> None:
        for axis, stride in enumerate(self._mesh.strides):
            self._mesh.run(_push, stride, self._mobility[axis], self._rise, velocity[axis])
        pressure += self._rise

    def _best_length(self) -> float:
        """A bare cycle can overshoot; this factor on it leaves the least error."""
        mesh, openings, rise = self._mesh, self._openings, self._rise
        work = float(openings.drain[self._drains] @ rise[self._drains] ** 2)
        for axis, stride in enumerate(mesh.strides):
            work += mesh.total(_work, stride, self._mobility[axis], openings.area[axis], rise)
        return mesh.total(_product, rise, self._surplus) / work if work > 0 else 0.0
