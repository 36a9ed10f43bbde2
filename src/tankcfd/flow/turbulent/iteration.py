"""The fields of a turbulent flow, and passes over all their equations.

The passes are steps in a pseudo-time, each node taking as long a step as it safely can.
"""

import numpy as np

from tankcfd.flow.faces import FaceFlow
from tankcfd.flow.turbulent.buoyancy import Buoyancy
from tankcfd.flow.turbulent.equation import Equation
from tankcfd.flow.turbulent.gradients import Gradients
from tankcfd.flow.turbulent.k_epsilon import KEpsilon
from tankcfd.flow.turbulent.mesh import Mesh
from tankcfd.flow.turbulent.momentum import Momentum
from tankcfd.flow.turbulent.openings import Openings
from tankcfd.flow.turbulent.pressure import Pressure
from tankcfd.flow.turbulent.problem import Problem
from tankcfd.flow.turbulent.walls import Walls
from tankcfd.numerics.arrays import Floats
from tankcfd.numerics.threads import Team

_COURANT, _SCALAR_COURANT = 40.0, 100.0
"""Steps over the time in which a node's neighbours renew it: for velocities, and for k, ε and gas."""
_SWEEPS = 2


class Diverged(Exception):
    pass


class Iteration:
    def __init__(self, problem: Problem, team: Team) -> None:
        self.problem = problem
        self.speed = (problem.power * problem.length) ** (1 / 3)
        """Typical of the water, judged by the power put in."""
        self.mesh = mesh = Mesh(problem.grid, team)
        self._openings = openings = Openings(problem, mesh, self.speed)
        self._equation = Equation(mesh)
        self._walls = Walls(mesh, openings, problem.viscosity)
        self._gradients = Gradients(mesh)
        self._momentum = Momentum(mesh, openings, self._equation)
        self._pressure = Pressure(mesh, openings)
        self._turbulence = KEpsilon(problem, mesh, self._walls, self._equation)
        self._buoyancy = Buoyancy(problem.air, mesh, self._equation) if problem.air else None

        axes = mesh.dimensions
        self.state = mesh.zeros(axes + 3 + (len(problem.air.released) if problem.air else 0))
        self.velocity, self.gas = self.state[:axes], self.state[axes + 3 :]
        self.pressure, self.k, self.epsilon = self.state[axes : axes + 3]
        self.unknown = openings.unknown
        self.velocity[:] = openings.velocity_of(problem.feeds)
        self.k[:], self.epsilon[:] = (1e-30, 1.0) if problem.laminar else self._turbulence.first_guess
        self.eddy_viscosity = self._turbulence.eddy
        self.stirring, self.viscosity = mesh.work(2)
        """That of eddies and bubbles together, and that with the water's own."""
        self._force = mesh.work(axes)
        if problem.force is not None:
            self._force[:] = [mesh.padded(problem.force[axis]) for axis in mesh.axes]
        self._outside = mesh.zeros()
        """The pressure behind a free outlet in each cell."""
        self.count = self._batches = 0
        if self._buoyancy:
            self.take_up_state()
            self._move_gas(self._buoyancy, 1.0, 10 * _SWEEPS)
            self.pressure[:] = self._buoyancy.hydrostatic()

    def balance_water(self) -> None:
        """Make a first guess conserve water, by adding a potential flow."""
        mesh = self.mesh
        self.take_up_state()
        if self._buoyancy:
            self._outside = self._buoyancy.hydrostatic()
        lengths = mesh.on_faces(mesh.half) * 2
        self._pressure.set_inertia(self._openings.area * lengths * (self.speed / self.problem.length), regroup=True)
        self._pressure.project(self.velocity, self.pressure.copy(), self._outside, 1e-6 * self._traffic())
        self._batches = 0

    def solve_pressure_closely(self, wanted: bool) -> None:
        self._pressure.is_careful = wanted

    def take_up_state(self, eddy_viscosity: Floats | None = None) -> None:
        """Work out again what follows from `state`."""
        if eddy_viscosity is None:
            self._turbulence.update_viscosity(self.k, self.epsilon)
        else:
            self.eddy_viscosity[:] = eddy_viscosity
        if self._buoyancy:
            self._buoyancy.update(self.gas)
        self._add_viscosities()

    def advance(self, iterations: int, caution: float) -> tuple[Floats, Floats]:
        """A batch of passes with one set of steps, which `caution` shortens.

        Returns the velocity and the viscosity as they were before the last pass.
        """
        relaxation = 1 / (1 + caution / _SCALAR_COURANT)
        for number in range(iterations):
            if number == iterations - 1:
                before_last = self.velocity.copy(), self.viscosity.copy()
            self._gradients.update(self.velocity)
            bed_speed = self._walls.update(self.velocity, self.k, self.problem.bed_friction)
            if len(drains := self._openings.drains):  # water that turns back in through them brings no momentum
                head = self.pressure[drains] - self._outside[drains]
                self._walls.drag[:, drains] += np.maximum(-self._openings.drain[drains] * head, 0)
            if not self.problem.laminar:
                strain = self._gradients.strain
                self._turbulence.step(self.velocity, strain, bed_speed, self.k, self.epsilon, relaxation, _SWEEPS)
            if self._buoyancy:
                self._move_gas(self._buoyancy, relaxation, _SWEEPS)
            self._add_viscosities()
            self._move_water(caution / _COURANT, self._fastest_response() if number == 0 else None)
            self._pressure.correct(self.velocity, self.pressure, self._outside)
            self.count += 1
        return before_last

    def conserving_flow(self) -> FaceFlow:
        """The present flow, with what imbalance is left taken out."""
        allowed = max(1e-11 * self._openings.inflow, 1e-14 * self._traffic())
        self._pressure.project(self.velocity, self.pressure, self._outside, allowed)
        return self._openings.flow_of(self.velocity, self._openings.drain * (self.pressure - self._outside))

    def _traffic(self) -> float:
        """About the m³/s through all faces together, which sets the size of rounding errors."""
        return float(np.sum(self._openings.area * (np.abs(self.velocity) + 0.1 * self.speed)))

    def _add_viscosities(self) -> None:
        np.add(self.eddy_viscosity, self._buoyancy.viscosity if self._buoyancy else 0.0, out=self.stirring)
        np.add(self.stirring, self.problem.viscosity, out=self.viscosity)

    def _move_gas(self, buoyancy: Buoyancy, relaxation: float, sweeps: int) -> None:
        outflow = self._openings.outflow(self.velocity, self.pressure - self._outside)
        buoyancy.step(self.velocity, outflow, self.stirring, self.gas, relaxation, sweeps)
        if self.problem.free_outlets:
            self._outside = buoyancy.hydrostatic()

    def _fastest_response(self) -> Floats:
        """On each face, volume times the rate of the effects that lag by a step. A longer step would oscillate."""
        rate = self._gradients.turning()
        if self._buoyancy:
            rate = rate + self._buoyancy.response(self.gas)
        return self.mesh.on_faces(self.mesh.volume * rate)

    def _move_water(self, share: float, response: Floats | None) -> None:
        """Given a `response`, the steps are set anew. The inertia is at least `share` of each diagonal."""
        mesh, momentum, openings, equation = self.mesh, self._momentum, self._openings, self._equation
        momentum.prepare(self.velocity, self.viscosity)
        for axis, u in enumerate(self.velocity):
            force = self._force[axis]
            if self._buoyancy and mesh.axes[axis] == 2:
                force = force + self._buoyancy.lift
            momentum.assemble(
                axis, u, self.pressure, self._outside, self._gradients.slope, force, self._walls.drag[axis]
            )
            if response is not None:
                renewal = np.maximum(equation.diagonal, self.speed * openings.area[axis])
                momentum.inertia[axis] = np.maximum(share * renewal, response[axis])
            u += momentum.correction(axis, share / 2, _SWEEPS)
        if response is not None:
            # The multigrid must never see a value that is not finite.
            if not momentum.inertia.max() < 1e12 * self.speed * openings.area.max():
                raise Diverged
            self._batches += 1
            regroup = self._batches in (1, 4) or self._batches % 8 == 0
            self._pressure.set_inertia(momentum.inertia + mesh.on_faces(self._walls.drag), regroup)
