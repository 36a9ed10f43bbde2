"""The flux of substrate and oxygen into a film."""

import math

import numpy as np

from tankcfd.biofilm.diffusion import ERROR, FLUX_O, FLUX_S, ITERATIONS, MAX_INTERVALS, WORK_ROWS, Medium, solve_films
from tankcfd.case.biofilm import Film
from tankcfd.errors import RunError
from tankcfd.kinetics.compiled import compile_kinetics
from tankcfd.kinetics.library import builtin_models, load_model
from tankcfd.numerics.arrays import Floats

LEAST_HALF_SATURATION = 1e-6
"""In g/m³. Newton's method needs a rate with a slope, and one this small moves no flux that can be measured."""


class FilmSolver:
    """A film on grains of `radius`, with the rate laws that tanks have. `transfer` replaces the film's own."""

    def __init__(
        self,
        film: Film,
        temperature: float,
        radius: float = math.inf,
        transfer: tuple[float, float] | None = None,
        tolerance: float = 1e-5,
    ) -> None:
        self.has_oxygen = film.model == "monod_oxygen"
        self.is_zero_order = film.model == "zero_order" or (film.model == "monod" and film.parameters["K_s"] == 0)
        self.iterations = 0
        half = {key: max(film.parameters.get(key, math.inf), LEAST_HALF_SATURATION) for key in ("K_s", "K_o")}
        transfer = transfer or (film.transfer["S"], film.transfer.get("O2", 1.0))
        curvature = 1 / radius if film.shape == "sphere" else 0.0
        diffusivity = film.diffusivity["S"], film.diffusivity.get("O2", 1.0)
        self.medium = Medium(*map(float, (curvature, *diffusivity, *transfer, *half.values(), tolerance)))
        self.parameters = {"K_d": 0.0, **film.parameters, **half}
        if not self.is_zero_order:
            self._kinetics = compile_kinetics(load_model(builtin_models()[film.model]), self.parameters, temperature)
            # An odd length keeps the rows from sharing cache lines.
            self._scratch = [np.zeros((rows, MAX_INTERVALS + 73)) for rows in (3, 3, 9, WORK_ROWS)]

    def flux(self, substrate: float, oxygen: float, thickness: float, density: float) -> tuple[float, float]:
        """J_S and J_O in g/m²/s, at these concentrations in the water."""
        if self.is_zero_order:
            return self._zero_order(substrate, thickness, density), 0.0
        problem = np.array([[substrate, oxygen, thickness, density]], dtype=np.float64)
        flux_s, flux_o, error, iterations = self._solve(problem)[0].tolist()
        self.iterations += int(iterations)
        if not error + 0 * (flux_s + flux_o) <= self.medium.tolerance:  # which also catches NaN
            raise self._failure(substrate, oxygen, thickness)
        return flux_s, flux_o

    def fluxes(self, problems: Floats) -> Floats:
        """The same for each row of (substrate, oxygen, thickness, density)."""
        if self.is_zero_order:
            return np.array([self.flux(*row) for row in problems.tolist()])
        answers = self._solve(problems)
        self.iterations += int(answers[:, ITERATIONS].sum())
        solved = (answers[:, ERROR] <= self.medium.tolerance) & np.isfinite(answers).all(axis=1)
        if not solved.all():
            raise self._failure(*problems[solved.argmin(), :3])
        return answers[:, FLUX_S : FLUX_O + 1]

    def _solve(self, problems: Floats) -> Floats:
        answers, kinetics = np.empty((len(problems), 4)), self._kinetics
        species = len(kinetics.species)
        solve_films(problems, answers, self.medium, kinetics.address, kinetics.parameters, species, *self._scratch)
        return answers

    def _failure(self, substrate: float, oxygen: float, thickness: float) -> RunError:
        where = f"S = {substrate:.4g}" + (f", O2 = {oxygen:.4g}" if self.has_oxygen else "")
        return RunError(
            f"the flux into a film {thickness * 1e6:.4g} µm thick did not converge at {where} mg/L; "
            "check the units of its density, diffusivity, transfer and rates"
        )

    def capacity(self, density: float) -> float:
        """The most substrate that a volume of film can take up, in g/m³/s. Not for first order."""
        return self.parameters["mu_max"] * density / self.parameters["Y"]

    def substrate_to_reach(self, depth: float, thickness: float, density: float) -> tuple[float, float, float]:
        """At zero order: the S that feeds the film down to `depth`, its slope to that depth, and the flux."""
        medium, capacity = self.medium, self.capacity(density)
        inner = 1 - depth * medium.curvature / (1 + medium.curvature * thickness)
        flux = capacity * depth * (1 + inner + inner**2) / 3
        substrate = flux / medium.transfer_s + capacity * depth**2 * (1 + 2 * inner) / (6 * medium.diffusivity_s)
        return substrate, capacity * inner * (inner / medium.transfer_s + depth / medium.diffusivity_s), flux

    def _zero_order(self, substrate: float, thickness: float, density: float) -> float:
        """The rate jumps to zero where the substrate runs out, so that depth is the unknown, and needs no mesh."""
        needed, _, flux = self.substrate_to_reach(thickness, thickness, density)
        if substrate <= 0 or substrate >= needed:
            return flux if substrate > 0 else 0.0
        low, high, depth = 0.0, thickness, thickness * substrate / needed
        for _ in range(100):  # Newton's method inside a bracket; bisection alone would end within 50
            needed, slope, flux = self.substrate_to_reach(depth, thickness, density)
            if abs(needed - substrate) <= 1e-13 * substrate:
                break
            low, high = (depth, high) if needed < substrate else (low, depth)
            depth -= (needed - substrate) / slope
            depth = depth if low < depth < high else (low + high) / 2
        return flux
