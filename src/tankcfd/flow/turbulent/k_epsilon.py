"""The standard k-ε model (Launder and Spalding, 1974), with the bed's sources in a plan (Rastogi and Rodi, 1978)."""

import math

import numpy as np

from tankcfd.flow.turbulent.equation import Equation
from tankcfd.flow.turbulent.mesh import Mesh
from tankcfd.flow.turbulent.problem import Problem
from tankcfd.flow.turbulent.walls import C_MU, Walls
from tankcfd.numerics.arrays import Floats
from tankcfd.numerics.jit import kernel

C_1, C_2, SIGMA_K, SIGMA_EPSILON = 1.44, 1.92, 1.0, 1.3
_INLET_INTENSITY, _INLET_EDDY = 0.05, 0.07
_BED_DIFFUSION = 3.6


@kernel
def _epsilon_sources(
    low: int, high: int, volume: Floats, strain: Floats, k: Floats, epsilon: Floats, residual: Floats, diagonal: Floats
) -> None:
    """(C_1 P - C_2 ε) ε / k times the volume, with P = C_μ k² / ε times `strain`."""
    for c in range(low, high):
        decay = volume[c] * C_2 * epsilon[c] / k[c]
        residual[c] = volume[c] * C_1 * C_MU * k[c] * strain[c] - decay * epsilon[c]
        diagonal[c] = decay


@kernel
def _k_sources(
    low: int,
    high: int,
    volume: Floats,
    strain: Floats,
    eddy: Floats,
    wall: Floats,
    wall_production: Floats,
    k: Floats,
    epsilon: Floats,
    residual: Floats,
    diagonal: Floats,
) -> None:
    """P - ε times the volume. Beside a wall, P is that of the wall's stress."""
    for c in range(low, high):
        production = wall_production[c] + eddy[c] * strain[c] * (wall[c] == 0)
        residual[c] = volume[c] * (production - epsilon[c])
        diagonal[c] = volume[c] * epsilon[c] / k[c]


@kernel
def _eddy_viscosity(
    low: int, high: int, volume: Floats, k: Floats, epsilon: Floats, longest: float, eddy: Floats
) -> None:
    """C_μ k² / ε in m²/s, with a mixing length of at most `longest`."""
    for c in range(low, high):
        eddy[c] = min(C_MU * k[c] * k[c] / epsilon[c], C_MU**0.25 * longest * math.sqrt(k[c])) * (volume[c] > 0)


class KEpsilon:
    def __init__(self, problem: Problem, mesh: Mesh, walls: Walls, equation: Equation) -> None:
        self._problem, self._mesh, self._walls, self._equation = problem, mesh, walls, equation
        power, length = problem.power, problem.length
        self.first_guess = (0.1 * length * power / C_MU**0.75) ** (2 / 3), power
        """k and ε of eddies a tenth of the tank in size that take up the power put in."""
        self._floors = 1e-10 * self.first_guess[0], 1e-15 * self.first_guess[1]
        self._longest = max(float(edges[-1]) for edges in problem.grid.edges)
        self._wall_cells = np.flatnonzero(walls.per_length)
        self._away_from_walls = mesh.wet & (walls.per_length == 0)
        self.eddy = mesh.work()

        fed = mesh.zeros(3)
        for name, side in problem.inlet_sides.items():
            opening, flux = problem.grid.inlets[name], problem.feeds.inlets[name]
            k = 1.5 * (_INLET_INTENSITY * flux / opening.area) ** 2
            fed[:, mesh.cells(opening.cells)] += flux, flux * k, flux * C_MU**0.75 * k**1.5 / (_INLET_EDDY * side)
        self._fed_cells = np.flatnonzero(fed[0])
        self._fed_water, self._fed_k, self._fed_epsilon = fed[:, self._fed_cells]

    def update_viscosity(self, k: Floats, epsilon: Floats) -> None:
        self._mesh.run(_eddy_viscosity, self._mesh.volume, k, epsilon, self._longest, self.eddy)

    def step(
        self,
        velocity: Floats,
        strain: Floats,
        bed_speed: Floats | None,
        k: Floats,
        epsilon: Floats,
        relaxation: float,
        sweeps: int,
    ) -> None:
        """`bed_speed` is the friction speed at the bed of a plan."""
        mesh, walls, equation, problem = self._mesh, self._walls, self._equation, self._problem
        balance, depth, friction = (
            (equation.residual, equation.diagonal),
            problem.grid.edges[2][-1],
            problem.bed_friction,
        )

        self._set_beside_walls(k, epsilon)
        # Both decay at the old ε / k. With the new ε, a cell that has lost its k would destroy all that arrives.
        before = epsilon.copy()
        mesh.run(_epsilon_sources, mesh.volume, strain, k, epsilon, *balance)
        if bed_speed is not None:
            factor = _BED_DIFFUSION * C_2 * math.sqrt(C_MU) / friction**0.75 / depth**2
            equation.residual += factor * mesh.volume * np.square(np.square(bed_speed))
        self._add_inlets(self._fed_epsilon, epsilon)
        equation.set_faces(velocity, problem.viscosity, self.eddy, SIGMA_EPSILON)
        equation.improve(epsilon, self._away_from_walls, self._floors[1], relaxation, sweeps)

        mesh.run(_k_sources, mesh.volume, strain, self.eddy, walls.per_length, walls.production, k, before, *balance)
        if bed_speed is not None:
            equation.residual += mesh.volume * bed_speed * np.square(bed_speed) / (math.sqrt(friction) * depth)
        self._add_inlets(self._fed_k, k)
        equation.set_faces(velocity, problem.viscosity, self.eddy, SIGMA_K)
        equation.improve(k, mesh.wet, self._floors[0], relaxation, sweeps)
        self._set_beside_walls(k, epsilon)
        self.update_viscosity(k, epsilon)

    def _set_beside_walls(self, k: Floats, epsilon: Floats) -> None:
        beside = k[self._wall_cells]
        epsilon[self._wall_cells] = self._walls.per_length[self._wall_cells] * beside * np.sqrt(beside)

    def _add_inlets(self, brought: Floats, x: Floats) -> None:
        self._equation.residual[self._fed_cells] += brought - self._fed_water * x[self._fed_cells]
        self._equation.diagonal[self._fed_cells] += self._fed_water
