"""The fields of a turbulent flow, and one pass over all their equations."""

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

T = dict(turn=1, cfl=40, kcfl=100, gcfl=100, sw=2, ksw=2, floor=1, rot=0, cyc=1, block=10, mem=10, start=0.01, guard=0.5, early=4, wk=.5)


class Diverged(Exception):
    pass


class Iteration:
    def __init__(self, problem: Problem, team: Team) -> None:
        self.problem = problem
        self.speed = (problem.power() * problem.length) ** (1 / 3)
        """Typical of the water, judged by the power put in."""
        self.mesh = mesh = Mesh(problem.grid, team)
        self.openings = openings = Openings(problem, mesh, self.speed)
        self._equation = Equation(mesh)
        self.walls = Walls(mesh, openings, problem.viscosity)
        self._gradients = Gradients(mesh)
        self._momentum = Momentum(mesh, openings, self._equation)
        self._pressure = Pressure(mesh, openings)
        self._turbulence = KEpsilon(problem, mesh, self.walls, self._equation)
        self.buoyancy = Buoyancy(problem.air, mesh, openings, self._equation) if problem.air else None

        axes = mesh.dimensions
        self.state = mesh.zeros(axes + 3 + (len(problem.air.released) if problem.air else 0))
        self.velocity, self.gas = self.state[:axes], self.state[axes + 3 :]
        self.pressure, self.k, self.epsilon = self.state[axes : axes + 3]
        self.velocity[:] = openings.velocity_of(problem.feeds)
        self.k[:], self.epsilon[:] = (1e-30, 1.0) if problem.laminar else self._turbulence.first_guess
        self.stirring = mesh.work()
        """The viscosity of eddies and bubbles together."""
        self.viscosity = mesh.work()
        self._force = mesh.work(axes)
        if problem.force is not None:
            self._force[:] = [mesh.padded(problem.force[axis]) for axis in mesh.axes]
        self._has_outlets = bool(problem.free_outlets)
        self._outside = mesh.zeros()
        self.count = self._paces = 0
        if self.buoyancy:
            self.take_up_state()
            self.buoyancy.step(self.velocity, self.stirring, self.gas, 1.0, 20)
            self.pressure[:] = self.buoyancy.hydrostatic()

    @property
    def eddy_viscosity(self) -> Floats:
        return self._turbulence.eddy

    def balance_water(self) -> None:
        """Make a first guess conserve water, by adding a potential flow."""
        mesh = self.mesh
        lengths = np.array([half + np.roll(half, -step) for half, step in zip(mesh.half, mesh.steps, strict=True)])
        self._pressure.set_inertia(self.openings.area * lengths * (self.speed / self.problem.length), regroup=True)
        self._pressure.project(self.velocity, self.pressure.copy(), self._outside, 1e-6 * self._traffic())

    def take_up_state(self, eddy_viscosity: Floats | None = None) -> None:
        """Work out again what follows from `state`."""
        if eddy_viscosity is None:
            self._turbulence.update_viscosity(self.k, self.epsilon)
        else:
            self.eddy_viscosity[:] = eddy_viscosity
        if self.buoyancy:
            self.buoyancy.update(self.gas)
        self._add_viscosities()

    def _add_viscosities(self) -> None:
        np.add(self.eddy_viscosity, self.buoyancy.viscosity if self.buoyancy else 0.0, out=self.stirring)
        np.add(self.stirring, self.problem.viscosity, out=self.viscosity)

    def advance(self, iterations: int, caution: float) -> None:
        self.take_up_state()
        for number in range(iterations):
            self._gradients.update(self.velocity)
            self.walls.update(self.velocity, self.k)
            bed_speed = self._rub_on_bed() if self.problem.bed_friction else None
            if not self.problem.laminar:
                strain = self._gradients.strain
                self._turbulence.step(self.velocity, strain, bed_speed, self.k, self.epsilon, 1 / (1 + caution / T["kcfl"]), T["ksw"])
            if self.buoyancy:
                self.buoyancy.step(self.velocity, self.stirring, self.gas, 1 / (1 + caution / T["gcfl"]), T["ksw"])
                if self._has_outlets:
                    self._outside = self.buoyancy.hydrostatic()
            self._add_viscosities()
            self._move(caution / T["cfl"], set_pace=number == 0)
            self._pressure.correct(self.velocity, self.pressure, self._outside)
            self.count += 1

    def _rub_on_bed(self) -> Floats:
        """Add the bed's friction, c_f |u| / h, to the drag. Returns the friction speed."""
        friction, squares = self.problem.bed_friction, 0.0
        for u, step in zip(self.velocity, self.mesh.steps, strict=True):
            squares += np.square(u + np.roll(u, step))
        speed = np.sqrt(squares) / 2
        self.walls.drag += friction / self.problem.grid.edges[2][-1] * self.mesh.volume * speed
        return np.sqrt(friction) * speed

    def _move(self, share: float, set_pace: bool) -> None:
        mesh, momentum, equation = self.mesh, self._momentum, self._equation
        if set_pace:
            turning = T["turn"] * mesh.volume * self._gradients.turning()
            if self.buoyancy:
                turning += T.get("bu", 1) * mesh.volume * self.buoyancy.response(self.gas)
        momentum.prepare(self.velocity, self.viscosity)
        for axis, u in enumerate(self.velocity):
            force = self._force[axis]
            if self.buoyancy and mesh.axes[axis] == 2:
                force = force + self.buoyancy.lift
            momentum.assemble(axis, u, self.pressure, self.viscosity, self._gradients.slope, force, self.walls.drag[axis])
            if self.buoyancy:
                faces, cells, outward = self.openings.free[axis]
                equation.residual[faces] -= outward * self.openings.area[axis, faces] * self._outside[cells]
            if set_pace:
                least = T["floor"] * self.speed * self.openings.area[axis]
                momentum.inertia[axis] = share * np.maximum(equation.diagonal, least)
                np.maximum(momentum.inertia[axis], np.maximum(turning, np.roll(turning, -mesh.steps[axis])), out=momentum.inertia[axis])
            u += momentum.correction(axis, T["guard"] * share, T["sw"])
        if set_pace:
            self._paces += 1
            if not momentum.inertia.max() < 1e8 * self.speed * self.openings.area.max():
                raise Diverged
            drag = [(drag + np.roll(drag, -step)) / 2 for drag, step in zip(self.walls.drag, mesh.steps, strict=True)]
            self._pressure.set_inertia(momentum.inertia + drag, regroup=self._paces.bit_count() == 1)

    def conserving_flow(self) -> FaceFlow:
        """The present flow, with what imbalance is left taken out."""
        allowed = max(1e-11 * self.openings.inflow.sum(), 1e-14 * self._traffic())
        self._pressure.project(self.velocity, self.pressure, self._outside, allowed)
        return self.openings.flow_of(self.velocity, self.openings.drain * (self.pressure - self._outside))

    def _traffic(self) -> float:
        """About the m³/s through all faces together, which sets the size of rounding errors."""
        return float(np.sum(self.openings.area * (np.abs(self.velocity) + 0.1 * self.speed)))
