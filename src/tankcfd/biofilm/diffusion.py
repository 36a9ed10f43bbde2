"""Steady diffusion and reaction of substrate and oxygen across a film.

    D r^-m (r^m c')' = uptake(c),    c' = 0 at the carrier,    D c' = k (C - c) at the surface

Finite volumes on a mesh that is finest at the surface, Newton's method, and Richardson extrapolation: the mesh is
halved, each solution starting the next, until the extrapolated fluxes agree.
"""

import math
from typing import NamedTuple

from tankcfd.numerics.arrays import Floats
from tankcfd.numerics.intrinsics import call_address
from tankcfd.numerics.jit import helper, kernel

MAX_INTERVALS = 16384
FULL_STEPS, MAX_ITERATIONS = 20, 1000
WORK_ROWS = 11
_DEPTH, _VOLUME, _LINK, _SS, _SO, _OS, _OO, _STEP_S, _STEP_O, _START_S, _START_O = range(WORK_ROWS)

# The columns of a problem, and of its answer.
SUBSTRATE, OXYGEN, THICKNESS, DENSITY = range(4)
FLUX_S, FLUX_O, ERROR, ITERATIONS = range(4)


class Medium(NamedTuple):
    """What is the same at every place in a film, in metres, seconds and grams."""

    curvature: float
    """1 over the radius of the grain; 0 for a flat film."""
    diffusivity_s: float
    diffusivity_o: float
    transfer_s: float
    transfer_o: float
    half_saturation_s: float
    half_saturation_o: float
    tolerance: float


@helper
def _lay_mesh(work: Floats, intervals: int, thickness: float, active: float, curvature: float) -> None:
    """Nodes whose spacing grows geometrically below the `active` depth. Volumes and areas are per area of surface."""
    ratio = math.exp(math.log1p(thickness / active) / intervals)
    bend = curvature / (1.0 + curvature * thickness)
    spacing, depth, face, outer = active * (ratio - 1.0), 0.0, 0.0, 1.0
    for node in range(intervals + 1):
        next_face = depth + 0.5 * spacing if node < intervals else thickness
        inner = 1.0 - bend * next_face
        work[_DEPTH, node] = depth
        work[_VOLUME, node] = (next_face - face) * (outer * outer + outer * inner + inner * inner) / 3.0
        work[_LINK, node] = inner * inner / spacing if node < intervals else 0.0
        depth, face, outer, spacing = depth + spacing, next_face, inner, spacing * ratio


@helper
def _newton_step(
    medium: Medium, bulk_s: float, bulk_o: float, intervals: int, species: int, largest_change: float,
    c: Floats, rate: Floats, jacobian: Floats, work: Floats,
) -> tuple[float, float, float]:  # fmt: skip
    """Move `c` on by one step. Returns both fluxes, and the largest change over the scale on which rates bend.

    The block-tridiagonal system is reduced from the carrier outwards, as conductances in series: all below a node
    takes `y step - b` more from it. Unlike the usual elimination, that subtracts no like numbers in a thin film.
    """
    aerobic = 1.0 if species == 3 else 0.0
    y_ss = y_so = y_os = y_oo = b_s = b_o = 0.0
    for node in range(intervals, -1, -1):
        volume = work[_VOLUME, node]
        y_ss -= volume * jacobian[0, node]
        y_so -= volume * jacobian[2, node] * aerobic
        y_os -= volume * jacobian[6, node]
        y_oo -= volume * jacobian[8, node]
        b_s += volume * rate[0, node]
        b_o += volume * rate[2, node]
        if node > 0:
            link_s, link_o = work[_LINK, node - 1] * medium.diffusivity_s, work[_LINK, node - 1] * medium.diffusivity_o
            gap_s, gap_o = c[0, node - 1] - c[0, node], c[2, node - 1] - c[2, node]
        else:
            link_s, link_o = medium.transfer_s, medium.transfer_o
            gap_s, gap_o = bulk_s - c[0, 0], bulk_o - c[2, 0]
        inverse = 1.0 / ((y_ss + link_s) * (y_oo + link_o) - y_so * y_os)
        m_ss, m_so, m_os, m_oo = (y_oo + link_o) * inverse, -y_so * inverse, -y_os * inverse, (y_ss + link_s) * inverse
        p_ss, p_so, p_os, p_oo = m_ss * link_s, m_so * link_o, m_os * link_s, m_oo * link_o
        work[_SS, node], work[_SO, node], work[_OS, node], work[_OO, node] = p_ss, p_so, p_os, p_oo
        work[_STEP_S, node] = m_ss * b_s + m_so * b_o + p_ss * gap_s + p_so * gap_o
        work[_STEP_O, node] = m_os * b_s + m_oo * b_o + p_os * gap_s + p_oo * gap_o
        b_s -= y_ss * work[_STEP_S, node] + y_so * work[_STEP_O, node]
        b_o -= y_os * work[_STEP_S, node] + y_oo * work[_STEP_O, node]
        y_ss, y_so = y_ss * p_ss + y_so * p_os, y_ss * p_so + y_so * p_oo
        y_os, y_oo = y_os * p_ss + y_oo * p_os, y_os * p_so + y_oo * p_oo

    floor_s = min(medium.half_saturation_s, abs(c[0, 0] + work[_STEP_S, 0])) + 1e-200
    floor_o = min(medium.half_saturation_o, abs(c[2, 0] + work[_STEP_O, 0])) + 1e-200
    step_s = step_o = change = 0.0
    for node in range(intervals + 1):
        step_s, step_o = (
            work[_STEP_S, node] + work[_SS, node] * step_s + work[_SO, node] * step_o,
            work[_STEP_O, node] + work[_OS, node] * step_s + work[_OO, node] * step_o,
        )
        change = max(change, abs(step_s) / (floor_s + c[0, node]) + abs(step_o) / (floor_o + c[2, node]))
        work[_STEP_S, node], work[_STEP_O, node] = step_s, step_o
    share = min(1.0, largest_change / change)
    for node in range(intervals + 1):
        c[0, node] = min(max(c[0, node] + share * work[_STEP_S, node], 0.0), bulk_s)
        c[2, node] = min(max(c[2, node] + share * work[_STEP_O, node], 0.0), bulk_o)
    return -b_s, -b_o, change


@helper
def _active_depth(bulk: float, uptake: float, diffusivity: float, transfer: float, thickness: float) -> float:
    """Roughly how deep a species gets if all the film takes it up as at the bulk concentration."""
    if not uptake > 0.0:
        return thickness
    return min(thickness, min(math.sqrt(diffusivity * bulk / uptake), transfer * bulk / uptake))


@helper
def _hidden_front(rate: Floats, work: Floats, row: int, intervals: int, supply: float) -> float:
    """A bound on the relative error from a front that is sharper than the mesh; `supply` is D times the bulk value.

    Such a front sticks to the nearest node, so several meshes in a row can agree on the same wrong flux.
    """
    error = 0.0
    for node in range(1, intervals):
        if -rate[row, node - 1] > -16.0 * rate[row, node + 1]:
            spacing = work[_DEPTH, node + 1] - work[_DEPTH, node]
            error = max(error, -rate[row, node - 1] * spacing * spacing / (8.0 * supply))
    return error


@kernel
def solve_films(
    problems: Floats, answers: Floats, medium: Medium, address: int, parameters: Floats, species: int,
    c: Floats, rate: Floats, jacobian: Floats, work: Floats,
) -> None:  # fmt: skip
    """Solve each row of `problems` (n, 4) into `answers` (n, 4); fluxes are in g/m²/s, the error is relative.

    `address` and `parameters` are compiled kinetics on the first `species` of S, X and O2. `c` (3 rows), `rate` (3),
    `jacobian` (9) and `work` are scratch space of MAX_INTERVALS + 1 columns, and start as zeros.
    """
    stride = c.shape[1]
    for index in range(problems.shape[0]):
        bulk_s, bulk_o = problems[index, SUBSTRATE], problems[index, OXYGEN]
        thickness, density = problems[index, THICKNESS], problems[index, DENSITY]
        c[0, 0], c[1, 0], c[2, 0] = bulk_s, density, bulk_o
        call_address(address, (c, stride, 1, parameters, rate, jacobian, stride, 0))
        active = min(
            _active_depth(bulk_s, -rate[0, 0], medium.diffusivity_s, medium.transfer_s, thickness),
            _active_depth(bulk_o, -rate[2, 0], medium.diffusivity_o, medium.transfer_o, thickness),
        )
        intervals, iterations = 4, 0
        for node in range(intervals + 1):
            c[0, node], c[1, node], c[2, node] = bulk_s, density, bulk_o
        coarse_s = coarse_o = best_s = best_o = 0.0
        moved = error = math.inf
        while True:
            _lay_mesh(work, intervals, thickness, active, medium.curvature)
            flux_s = flux_o = 0.0
            change = math.inf
            for node in range(intervals + 1):
                work[_START_S, node], work[_START_O, node] = c[0, node], c[2, node]
            largest_change = math.inf
            for attempt in range(MAX_ITERATIONS):
                if attempt == FULL_STEPS and species == 3:
                    # Where both species run out together, full steps can cycle. Start again with short ones.
                    largest_change = 0.7
                    for node in range(intervals + 1):
                        c[0, node], c[2, node] = work[_START_S, node], work[_START_O, node]
                call_address(address, (c, stride, intervals + 1, parameters, rate, jacobian, stride, 1))
                flux_s, flux_o, change = _newton_step(
                    medium, bulk_s, bulk_o, intervals, species, largest_change, c, rate, jacobian, work
                )
                iterations += 1
                if change * change < 0.01 * medium.tolerance:
                    break
            finer_s, finer_o = flux_s + (flux_s - coarse_s) / 3.0, flux_o + (flux_o - coarse_o) / 3.0
            before = moved
            moved = abs(finer_s - best_s) / (abs(finer_s) + 1e-200) + abs(finer_o - best_o) / (abs(finer_o) + 1e-200)
            error = max(moved, before / 32.0) + change * change  # one agreement alone may be luck
            error += _hidden_front(rate, work, 0, intervals, medium.diffusivity_s * bulk_s)
            error += _hidden_front(rate, work, 2, intervals, medium.diffusivity_o * bulk_o)
            coarse_s, coarse_o, best_s, best_o = flux_s, flux_o, finer_s, finer_o
            if error <= medium.tolerance or intervals == MAX_INTERVALS:
                break
            for node in range(intervals, -1, -1):
                c[0, 2 * node], c[1, 2 * node], c[2, 2 * node] = c[0, node], density, c[2, node]
            intervals *= 2
            for node in range(1, intervals, 2):
                c[0, node] = 0.5 * (c[0, node - 1] + c[0, node + 1])
                c[1, node] = density
                c[2, node] = 0.5 * (c[2, node - 1] + c[2, node + 1])
        answers[index, FLUX_S], answers[index, FLUX_O] = best_s, best_o
        answers[index, ERROR], answers[index, ITERATIONS] = error, iterations
