"""Tabulates a film's fluxes for the carriers of a tank, in the form that `lookup` reads."""

from dataclasses import dataclass

import numpy as np

from tankcfd.biofilm import lookup
from tankcfd.biofilm.film import FilmSolver
from tankcfd.case.biofilm import Film
from tankcfd.numerics.arrays import Floats

TOLERANCE = 2e-3
CHECKED_OXYGEN = 25.0
"""In g/m³, about the most that air dissolves at a tank's floor. The table is not refined beyond it."""
SMALL_FLUX = 1e-2
"""Where a flux is below this share of the largest, its error is measured against that share."""
MOST_INTERVALS = {1: 1024, 2: 256}
"""Along each axis, by the number of axes."""


@dataclass(frozen=True)
class FilmTable:
    values: Floats
    error: float
    """The largest relative error midway between the nodes. Only the largest table can be above TOLERANCE."""


_tables: dict[str, FilmTable] = {}


def tabulate_film(film: Film, temperature: float) -> FilmTable:
    """For a flat film of given thickness, at all concentrations."""
    key = repr((film, temperature))
    if key not in _tables:
        if len(_tables) >= 64:
            del _tables[next(iter(_tables))]
        _tables[key] = _Tabulator(film, temperature).table()
    return _tables[key]


def _basis(positions: Floats, intervals: int) -> Floats:
    """Every cubic B-spline on the knots 0 to `intervals` (columns) at each position (rows)."""
    distance = np.abs(positions[:, None] - np.arange(-1, intervals + 2))
    return (np.maximum(2 - distance, 0) ** 3 - 4 * np.maximum(1 - distance, 0) ** 3) / 6


def _fit(samples: Floats) -> Floats:
    """The coefficients of the not-a-knot spline through samples at the knots, along the first axis."""
    intervals = len(samples) - 1
    ends = np.zeros((2, intervals + 3))
    ends[0, :5] = ends[1, -5:] = (1, -4, 6, -4, 1)
    matrix = np.vstack([_basis(np.arange(intervals + 1.0), intervals), ends])
    return np.tensordot(np.linalg.inv(matrix)[:, :-2], samples, 1)


class _Tabulator:
    def __init__(self, film: Film, temperature: float) -> None:
        assert film.thickness is not None
        self.film, self.thickness, self.density = film, film.thickness, film.density or 0.0
        self.solver = FilmSolver(film, temperature, tolerance=TOLERANCE / 10)
        self.header = np.zeros(lookup.HEADER)
        self.header[[lookup.INVERSE_SCALE_S, lookup.INVERSE_SCALE_O, lookup.TOP_S]] = 1.0, 1.0, 1e100
        self.last_t = 1.0

    def table(self) -> FilmTable:
        header, solver = self.header, self.solver
        if self.film.model == "first_order":
            solver.medium = solver.medium._replace(tolerance=1e-7)
            header[lookup.LINEAR] = solver.flux(1.0, 0.0, self.thickness, self.density)[0]
            header[lookup.INTERVALS_S] = 1
            return FilmTable(np.concatenate([header, np.zeros(4)]), solver.medium.tolerance)
        self.choose_scales()
        intervals, most = 16, MOST_INTERVALS[1 + solver.has_oxygen]
        while True:
            coefficients, error = self.attempt(intervals)
            # The worst place is seldom just midway between nodes, hence the margin.
            if error <= 0.75 * TOLERANCE or intervals == most:
                break
            intervals = min(most, int(intervals * np.clip(1.2 * (error / TOLERANCE) ** 0.25, 1.3, 2.5)))
        header[lookup.INTERVALS_S], header[lookup.INTERVALS_PER_T] = intervals, intervals / self.last_t
        header[lookup.INTERVALS_O] = intervals if solver.has_oxygen else 0
        return FilmTable(np.concatenate([header, coefficients.ravel()]), error)

    def choose_scales(self) -> None:
        """Each axis starts to stretch at about the concentration where the flux stops being linear."""
        header, solver, medium = self.header, self.solver, self.solver.medium
        depth = min(self.thickness, medium.diffusivity_s / (2 * medium.transfer_s))
        film_drop = solver.capacity(self.density) * depth / medium.transfer_s
        if solver.has_oxygen:
            header[lookup.ALPHA_1] = solver.parameters["alpha_1"]
            header[lookup.INVERSE_SCALE_S] = 1 / (0.1 * medium.half_saturation_s + 0.2)
            header[lookup.INVERSE_SCALE_O] = 1 / (1.5 * medium.half_saturation_o + 0.2)
        elif not solver.is_zero_order:
            header[lookup.INVERSE_SCALE_S] = 1 / (medium.half_saturation_s + film_drop)
        elif film_drop > 0:
            # The flux has a corner where the substrate reaches the carrier, and is constant from there: end on it.
            top = header[lookup.TOP_S] = solver.substrate_to_reach(self.thickness, self.thickness, self.density)[0]
            header[lookup.INVERSE_SCALE_S] = 1 / film_drop
            self.last_t = 1 - (1 + top / film_drop) ** -0.25

    def attempt(self, intervals: int) -> tuple[Floats, float]:
        """The splines' coefficients, and their error."""
        knots, middles = np.arange(intervals + 1.0), np.arange(intervals) + 0.5
        fluxes, factors, _ = self.sample(knots / intervals)
        between = _basis(middles, intervals)
        coefficients = _fit(fluxes / factors)
        fitted: Floats = np.tensordot(between, coefficients, 1)
        if self.solver.has_oxygen:
            coefficients = _fit(coefficients.swapaxes(0, 1)).swapaxes(0, 1)
            fitted = between @ np.tensordot(between, coefficients, 1)
        solved, factors, oxygen = self.sample(middles / intervals)
        totals = np.array([[1, self.header[lookup.ALPHA_1]], [0, 1]])
        errors, sizes = (
            np.abs(part @ totals)[:, oxygen <= CHECKED_OXYGEN] for part in (fitted * factors - solved, solved)
        )
        error = (errors / np.maximum(sizes, SMALL_FLUX * sizes.max(axis=(0, 1)) + 1e-200)).max()
        return coefficients if self.solver.has_oxygen else coefficients[:, 0, 0], float(error)

    def sample(self, shares: Floats) -> tuple[Floats, Floats, Floats]:
        """At these shares of each axis: the growth and respiration fluxes (S, O2, 2), their factors of t, and O2."""
        t_s = np.clip(shares * self.last_t, 1e-9, 1 - 1e-5)
        t_o = np.clip(shares, 1e-9, 1 - 1e-5) if self.solver.has_oxygen else np.ones(1)
        substrate = np.expm1(-4 * np.log1p(-t_s)) / self.header[lookup.INVERSE_SCALE_S]
        oxygen = np.expm1(-4 * np.log1p(-t_o)) / self.header[lookup.INVERSE_SCALE_O] if len(t_o) > 1 else np.zeros(1)
        problems = np.stack(np.broadcast_arrays(substrate[:, None], oxygen, self.thickness, self.density), axis=-1)
        fluxes = self.solver.fluxes(problems.reshape(-1, 4)).reshape(len(t_s), len(t_o), 2).copy()
        fluxes[..., 1] -= self.header[lookup.ALPHA_1] * fluxes[..., 0]
        return fluxes, np.stack(np.broadcast_arrays(t_s[:, None] * t_o, t_o), axis=-1), oxygen
