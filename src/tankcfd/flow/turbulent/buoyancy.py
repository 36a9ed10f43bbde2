"""The air in the water while the flow is being solved: where it is, and how it lifts and stirs."""

import numpy as np

from tankcfd.flow.gas_bubbles import GRAVITY, expansion, slip_speed
from tankcfd.flow.turbulent.equation import Equation
from tankcfd.flow.turbulent.mesh import Mesh
from tankcfd.flow.turbulent.problem import Air
from tankcfd.numerics.arrays import Floats
from tankcfd.numerics.jit import kernel

SCHMIDT = 0.7
_SATO = 0.6


@kernel
def _bubble_velocity(
    low: int, high: int, u: Floats, direction: Floats, sliding: Floats, slip: float, out: Floats
) -> None:
    """The water's velocity plus the slip, in m/s. Gas that slides along a ceiling is not held back by the water."""
    for c in range(low, high):
        out[c] = slip * direction[c] + (0.0 if sliding[c] * u[c] < 0 else u[c])


@kernel
def _add_spreading(
    low: int, high: int, stride: int, onward: Floats, back: Floats, x: Floats, residual: Floats, diagonal: Floats
) -> None:
    """Add -x ∇·u, which makes the equation conserve gas even while the water is still out of balance."""
    for c in range(low, high):
        spreading = (onward[c] - back[c]) - (onward[c - stride] - back[c - stride])
        residual[c] -= spreading * x[c]
        diagonal[c] += spreading


class Buoyancy:
    """Gas is counted in m³ at 20 °C and 1 atm per m³ of tank, in one row for each size of bubble."""

    def __init__(self, air: Air, mesh: Mesh, equation: Equation) -> None:
        self._mesh, self._equation, grid = mesh, equation, mesh.grid
        self._released = [mesh.padded(released) for released in air.released.values()]
        self._diameters = np.array(list(air.released))
        self._slips = np.array([slip_speed(diameter) for diameter in air.released])
        self._swell = mesh.spread(2, expansion(grid.edges[2][-1] - grid.centres(2), air.temperature))
        self._surface = mesh.padded(air.paths.surface)
        self._direction, self._sliding = (
            np.array([mesh.padded(values[axis]) for axis in mesh.axes], np.int8)
            for values in (np.sign(air.paths.area), air.paths.sliding)
        )
        self._velocity = mesh.zeros(mesh.dimensions)
        self.lift, self.viscosity = mesh.work(2)
        """g ε in m/s², and Sato's viscosity 0.6 ε d v."""

    def step(
        self, velocity: Floats, outflow: Floats, stirring: Floats, gas: Floats, relaxation: float, sweeps: int
    ) -> None:
        """`outflow` is the m³/s that leaves the tank from each cell, `stirring` the viscosity of eddies and bubbles."""
        mesh, equation = self._mesh, self._equation
        for slip, released, x in zip(self._slips, self._released, gas, strict=True):
            for faces in zip(velocity, self._direction, self._sliding, self._velocity, strict=True):
                mesh.run(_bubble_velocity, *faces[:3], slip, faces[3])
            equation.set_faces(self._velocity, 0.0, stirring, SCHMIDT)
            equation.diagonal[:] = slip * self._surface + outflow
            equation.residual[:] = released - equation.diagonal * x
            for stride, onward, back in zip(mesh.strides, equation.onward, equation.back, strict=True):
                mesh.run(_add_spreading, stride, onward, back, x, equation.residual, equation.diagonal)
            equation.improve(x, mesh.wet, 1e-20, relaxation, sweeps)
        self.update(gas)

    def _hold_up(self, gas: Floats, factors: Floats) -> Floats:
        """Σ ε times a factor for each size of bubble."""
        return self._swell * np.einsum("b,bi->i", factors, gas)

    def update(self, gas: Floats) -> None:
        self.lift[:] = self._hold_up(gas, np.full(len(gas), GRAVITY))
        self.viscosity[:] = self._hold_up(gas, _SATO * self._diameters * self._slips)

    def response(self, gas: Floats) -> Floats:
        """How much lift is lost for each m/s that the water gains upwards, g ε / v, in 1/s."""
        return self._hold_up(gas, GRAVITY / self._slips)

    def hydrostatic(self) -> Floats:
        """The pressure of the aerated water at rest, less that of plain water: 0 at the surface, negative below."""
        weight = np.multiply(self.lift, self._mesh.half[-1], dtype=float).reshape(self._mesh.shape)
        return (weight - 2 * weight[..., ::-1].cumsum(axis=-1)[..., ::-1]).ravel() * self._mesh.wet
