"""The pressure correction of SIMPLEC (Van Doormaal and Raithby, 1984), which makes the water balance in each cell."""

import numpy as np

from tankcfd.flow.turbulent.mesh import Mesh
from tankcfd.flow.turbulent.openings import Openings
from tankcfd.numerics.arrays import Floats
from tankcfd.numerics.coarsening import Coarsening
from tankcfd.numerics.jit import kernel
from tankcfd.numerics.multigrid import Multigrid
from tankcfd.numerics.poisson import solve_poisson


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
        self.surplus, self._rise = mesh.zeros(2)
        self._drains = np.flatnonzero(openings.drain)
        self._multigrid: Multigrid

    def set_inertia(self, inertia: Floats, regroup: bool) -> None:
        """`inertia` (axes, cells) is what resists a smooth change of velocity. `regroup` fits the multigrid to it."""
        mesh, openings = self._mesh, self._openings
        self._mobility = np.divide(openings.area, inertia, out=np.zeros_like(inertia), where=openings.unknown)
        self._conductance, self._ground = np.zeros((3, mesh.size), np.float32), openings.drain.copy()
        self._conductance[3 - mesh.dimensions :] = self._mobility * mesh.area
        for axis, (faces, cells, _) in enumerate(openings.free):
            np.add.at(self._ground, cells, self._mobility[axis, faces] * openings.area[axis, faces])
        if regroup:
            x, y, z = (1, 1, *mesh.shape)[-3:]
            self._multigrid = Multigrid(Coarsening((x, y, z), mesh.wet, self._conductance, self._ground), mesh.team)
        self._multigrid.set_faces(self._conductance, ground=self._ground)
        self._multigrid.set_cells()

    def correct(self, velocity: Floats, pressure: Floats, outside: Floats, tolerance: float | None = None) -> None:
        """One multigrid cycle, or as many as it takes to leave `tolerance` of the imbalance."""
        mesh, drains = self._mesh, self._drains
        self.surplus[:] = self._openings.source
        if len(drains):
            self.surplus[drains] -= self._openings.drain[drains] * (pressure[drains] - outside[drains])
        for axis, stride in enumerate(mesh.strides):
            mesh.run(_add_inflow, stride, self._openings.area[axis], velocity[axis], mesh.volume, self.surplus)
        if tolerance is None:
            self._multigrid.cycle(self.surplus[None], self._rise[None])
            self._rise *= self._best_length()
        else:
            self._rise, _ = solve_poisson(self._multigrid, self._conductance, self._ground, self.surplus, tolerance)
        for axis, stride in enumerate(mesh.strides):
            mesh.run(_push, stride, self._mobility[axis], self._rise, velocity[axis])
        pressure += self._rise

    def _best_length(self) -> float:
        """A bare cycle can overshoot; this factor on it leaves the least error."""
        mesh, openings, rise = self._mesh, self._openings, self._rise
        work = float(openings.drain[self._drains] @ rise[self._drains] ** 2)
        for axis, stride in enumerate(mesh.strides):
            work += mesh.total(_work, stride, self._mobility[axis], openings.area[axis], rise)
        return mesh.total(_product, rise, self.surplus) / work if work > 0 else 0.0
