"""The air in the water while the flow is being solved: where it is, and how it lifts and stirs."""

import numpy as np

from tankcfd.flow.gas_bubbles import GRAVITY, expansion, slip_speed
from tankcfd.flow.turbulent.equation import Equation
from tankcfd.flow.turbulent.k_epsilon import relax_cells
from tankcfd.flow.turbulent.mesh import Mesh
from tankcfd.flow.turbulent.openings import Openings
from tankcfd.flow.turbulent.problem import Air
from tankcfd.numerics.arrays import Floats

SCHMIDT = 0.7
_SATO = 0.6


class Buoyancy:
    """Gas is counted in m³ at 20 °C and 1 atm per m³ of tank, in one row for each size of bubble."""

    def __init__(self, air: Air, mesh: Mesh, openings: Openings, equation: Equation) -> None:
        self._mesh, self._equation, self._inflow = mesh, equation, openings.inflow
        grid = mesh.grid
        self._sizes = [(size, slip_speed(size), mesh.padded(released)) for size, released in air.released.items()]
        self._swell = mesh.spread(2, expansion(grid.edges[2][-1] - grid.centres(2), air.temperature)) * mesh.wet
        area = np.array([mesh.padded(air.paths.area[axis]) for axis in mesh.axes])
        self._direction = np.sign(area)
        self._spreading = mesh.padded(air.paths.surface)
        for faces, step in zip(area, mesh.steps, strict=True):
            self._spreading += faces - np.roll(faces, step)
        self.lift, self.viscosity = mesh.work(2)
        """g ε in m/s², and Sato's viscosity 0.6 ε d v."""

    def step(self, velocity: Floats, stirring: Floats, gas: Floats, relaxation: float, sweeps: int) -> None:
        """`stirring` is the viscosity of eddies and bubbles together."""
        equation = self._equation
        for (_, slip, released), x in zip(self._sizes, gas, strict=True):
            # The equation takes x ∇·u as 0, but slip and fresh water do spread the gas.
            equation.diagonal[:] = slip * self._spreading + self._inflow
            equation.residual[:] = released - equation.diagonal * x
            equation.set_faces(velocity + slip * self._direction, 0.0, stirring, SCHMIDT)
            relax_cells(equation, self._mesh.wet, x, 1e-30, relaxation, sweeps)
        self.update(gas)

    def update(self, gas: Floats) -> None:
        self.lift[:] = GRAVITY * self._swell * gas.sum(axis=0)
        self.viscosity[:] = self._swell * sum(_SATO * size * slip * x for (size, slip, _), x in zip(self._sizes, gas, strict=True))

    def response(self, gas: Floats) -> Floats:
        """How much lift is lost for each m/s that the water gains upwards, g ε / v, in 1/s."""
        return GRAVITY * self._swell * sum(x / slip for (_, slip, _), x in zip(self._sizes, gas, strict=True))

    def hydrostatic(self) -> Floats:
        """The pressure of the aerated water at rest, less that of plain water: 0 at the surface, negative below."""
        weight = (self.lift * self._mesh.half[-1]).reshape(self._mesh.shape)
        return (weight - 2 * weight[..., ::-1].cumsum(axis=-1)[..., ::-1]).ravel() * self._mesh.wet
