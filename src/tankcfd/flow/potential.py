"""Potential flow: u = grad P with div u = the injected water, and P = 0 at free outlets."""

from collections.abc import Mapping

import numpy as np

from tankcfd.case.parts import Tank
from tankcfd.flow.faces import FaceFlow, face_conductance, opening_widths
from tankcfd.geometry.grid import Grid
from tankcfd.numerics.arrays import Floats
from tankcfd.numerics.coarsening import Coarsening
from tankcfd.numerics.multigrid import Multigrid
from tankcfd.numerics.poisson import solve_poisson
from tankcfd.numerics.threads import Team

Feed = tuple[str, str]
"""("inlets" | "injections" | "outlets", name): water whose rate is given. The outlets are the pumped ones."""

# Water out of balance, over all cells, as a share of the feeds. Transport inherits it as an error in its bounds.
TOLERANCE = 1e-9


class PotentialFlow:
    """Solves one tank's flow for any feeds."""

    def __init__(self, tank: Tank, grid: Grid, team: Team) -> None:
        self.grid, self.team = grid, team
        self.conductance = face_conductance(grid)
        self.iterations = 0
        self._free: dict[str, Floats] = {}
        self._ground = np.zeros(grid.size)
        for name, opening in grid.outlets.items():
            if tank.outlets[name].flow is None:
                # In a mixed tank nothing resists, so free outlets share the water by area.
                distance = opening_widths(grid, opening) / 2 if tank.axes else 1.0
                self._free[name] = opening.area / distance
                self._ground[opening.cells] += self._free[name]
        self._wet_injections = [name for name, injection in tank.injections.items() if injection.flow is not None]
        self.coarsening = Coarsening(grid.shape, grid.volume > 0, self.conductance, self._ground)

    def solve(self, feeds: Mapping[Feed, float]) -> FaceFlow:
        """The flow for these feeds in m³/s; those left out are 0.

        Where no free outlet takes up the difference between feeds and pumps, it is drawn evenly from the water. That
        cancels when such flows are added up to feeds that balance.
        """
        grid = self.grid
        inlets = {
            name: feeds.get(("inlets", name), 0.0) * opening.area / opening.area.sum()
            for name, opening in grid.inlets.items()
        }
        outlets = {
            name: feeds.get(("outlets", name), 0.0) * opening.area / opening.area.sum()
            for name, opening in grid.outlets.items()
        }
        injections = {
            name: feeds.get(("injections", name), 0.0) * grid.injections[name].weight for name in self._wet_injections
        }
        source = np.zeros(grid.size)
        for places, fluxes, sign in (
            (grid.inlets, inlets, 1),
            (grid.outlets, outlets, -1),
            (grid.injections, injections, 1),
        ):
            for name, flux in fluxes.items():
                source[places[name].cells] += sign * flux
        head, flux = self.drain(source)
        for name, conductance in self._free.items():
            outlets[name] = conductance * head[grid.outlets[name].cells]
        return FaceFlow(flux, inlets, outlets, injections, potential=np.negative(head, out=head))

    def drain(self, source: Floats) -> tuple[Floats, Floats]:
        """The head (-P) that carries `source` (cells,) to the free outlets, and the fluxes through the faces."""
        grid = self.grid
        flux = np.zeros((3, grid.size))
        if not source.any():
            return np.zeros(grid.size), flux
        multigrid = Multigrid(self.coarsening, self.team)
        multigrid.set_faces(self.conductance, ground=self._ground)
        multigrid.set_cells()
        head, iterations = solve_poisson(multigrid, self.conductance, self._ground, self._balanced(source), TOLERANCE)
        self.iterations = max(self.iterations, iterations)
        for axis in grid.axes:
            stride = grid.strides[axis]
            np.subtract(head[:-stride], head[stride:], out=flux[axis, :-stride])
            flux[axis] *= self.conductance[axis]
        return head, flux

    def _balanced(self, source: Floats) -> Floats:
        grid = self.grid
        fed = np.flatnonzero(source)
        surplus = np.bincount(grid.compartment[fed], source[fed], grid.compartments)
        for name in self._free:
            surplus[grid.compartment[grid.outlets[name].cells]] = 0.0
        if not surplus.any():
            return source
        volumes = np.bincount(np.maximum(grid.compartment, 0), grid.volume, grid.compartments)
        return source - (surplus / volumes)[grid.compartment] * grid.volume
