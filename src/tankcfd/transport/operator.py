"""Advection and diffusion in one tank, with a multigrid for implicit steps."""

import numpy as np

from tankcfd.geometry.grid import Grid
from tankcfd.numerics.arrays import Floats
from tankcfd.numerics.coarsening import Coarsening
from tankcfd.numerics.multigrid import Multigrid
from tankcfd.numerics.threads import Team
from tankcfd.transport.fluxes import add_transport

# Where advection outweighs diffusion between cells by more than this, sweeps follow the water.
_ADVECTIVE = 2.0


def diffusive_conductance(
    grid: Grid, geometric: Floats, diffusivity: tuple[float, float, float], eddy: Floats | None
) -> Floats:
    """(3, cells) m³/s, from area over distance and the diffusivity by axis, plus any `eddy` diffusivity by cell."""
    conductance = geometric * np.array(diffusivity, np.float32)[:, None]
    if eddy is not None:
        for axis in grid.axes:
            stride = grid.strides[axis]
            conductance[axis, :-stride] += geometric[axis, :-stride] * (eddy[:-stride] + eddy[stride:]) / 2
    return conductance


def coarsening_for(
    grid: Grid, geometric: Floats, conductance: Floats, flux: Floats, even: Coarsening | None
) -> Coarsening:
    """Levels that suit this transport. `even` is offered where diffusion is alike everywhere and in all directions."""
    every = 1 + grid.size // 5000 * 2  # a sample of the cells is enough to judge by
    advection = float(np.abs(flux[:, ::every]).sum())
    advective = advection > _ADVECTIVE * float(conductance[:, ::every].sum())
    if even is not None and not advective:
        return even
    strength = conductance + np.abs(flux, dtype=np.float32) / 2
    strength += geometric * np.float32(1e-6 * (strength.max() or 1.0) / (geometric.max() or 1.0))
    return Coarsening(grid.shape, grid.volume > 0, strength, follow_flux=flux if advective else None)


class Transport:
    def __init__(
        self, grid: Grid, conductance: Floats, coarsening: Coarsening, moves: Floats, limited: bool, team: Team
    ) -> None:
        """`moves` is 1 for each species that the water carries and 0 for the others."""
        self._conductance, self._moves, self._team, self._cells = conductance, moves, team, grid.size
        self._strides = np.array([grid.strides[axis] if axis in grid.axes else grid.size for axis in range(3)])
        self._stretch = np.zeros((3, grid.size), np.float32)
        for axis in grid.axes if limited else ():
            ratio = grid.along(axis, (grid.widths(axis) / grid.spacing(axis)).astype(np.float32))
            np.multiply(grid.area[axis].reshape(grid.shape) > 0, ratio, out=self._stretch[axis].reshape(grid.shape))
        self.multigrid = Multigrid(coarsening, team, tuple(moves.tolist()))
        self.multigrid.set_storage(grid.volume)

    def add_gain(self, flux: Floats, concentration: Floats, gain: Floats) -> None:
        """Add the g/s that each cell gets from its neighbours."""
        faces = self._strides, flux, self._conductance, self._stretch
        self._team.split(add_transport, self._cells, *faces, self._moves, concentration, gain)

    def linearise(self, flux: Floats, escape: Floats) -> None:
        """Set the multigrid to upwind advection on this flow; `escape` (cells,) leaves through the outlets."""
        self.multigrid.set_faces(self._conductance, flux, escape)
