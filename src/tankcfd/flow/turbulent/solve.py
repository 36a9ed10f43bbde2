"""A tank's steady turbulent flow."""

import contextlib
import math
from collections.abc import Generator, Mapping
from dataclasses import dataclass

import numpy as np

from tankcfd.case.case import Case
from tankcfd.errors import RunError
from tankcfd.flow.faces import FaceFlow
from tankcfd.flow.gas import Gas
from tankcfd.flow.turbulent.buoyancy import SCHMIDT
from tankcfd.flow.turbulent.coarse import coarser_problems, start_from
from tankcfd.flow.turbulent.iteration import Iteration
from tankcfd.flow.turbulent.problem import Problem, pose
from tankcfd.flow.turbulent.settling import TOLERANCE, Settling
from tankcfd.geometry.grid import Grid
from tankcfd.numerics.arrays import Floats
from tankcfd.numerics.threads import Team

_ROUGH_TOLERANCE = 1.5e-4
_FIRST_RESIDUAL = 1e-2
"""Where the progress bar starts."""


@dataclass(frozen=True, eq=False)
class TurbulentFlow:
    faces: FaceFlow
    """A free outlet's flux is negative on faces where water turns back in."""
    eddy_diffusivity: Floats
    """(cells,) m²/s, from eddies and bubbles."""
    fields: Mapping[str, tuple[Floats, str]]
    """Values (cells,) and their unit, by name."""
    gas: Gas
    warnings: list[str]
    iterations: int
    """On the tank's own grid."""


def solve_turbulent(
    case: Case, tank_name: str, grid: Grid, start: FaceFlow, team: Team
) -> Generator[tuple[float, str], None, TurbulentFlow]:
    """`start` is the potential flow of the mean feeds. Yields the fraction done and a line on the residual."""
    if len(grid.axes) < 2:
        raise case.error(
            ("tanks", tank_name, "hydraulics"),
            "turbulent flow needs more than one cell along at least two axes",
            "use a profile, plan, section or 3D grid with smaller cells, or potential flow",
        )
    problem = pose(case, tank_name, grid, start)
    if problem.power == 0:
        still = np.zeros(grid.size)
        return _result(problem, start, still, (still, still, still), [], 0)

    coarse, done = None, 0.0
    for rough in coarser_problems(case, tank_name, problem):
        flow = _started(rough, coarse, team)
        coarse = None
        with contextlib.suppress(RunError):  # the next grid can start without it
            for residual in Settling(flow).settle(_ROUGH_TOLERANCE, rough=True):
                yield done, f"coarse grid, residual {residual:.1e}"
            coarse = flow
    flow = _started(problem, coarse, team)
    del coarse
    settling = Settling(flow)
    for residual in settling.settle():
        closeness = math.log(_FIRST_RESIDUAL / max(residual, TOLERANCE)) / math.log(_FIRST_RESIDUAL / TOLERANCE)
        done = max(done, closeness)
        yield done, f"residual {residual:.1e}"
    faces = flow.conserving_flow()
    warnings = _backflows(case, tank_name, faces)
    if settling.swing is not None:
        where = f' in tank "{tank_name}"' if case.is_plant else ""
        warnings.append(
            f"the turbulent flow{where} does not settle (its residual levels off at {settling.residual:.0e}), so it "
            f"was averaged; its velocity swings by {100 * settling.swing:.1f} % about the mean, and the last two "
            f"averages differ by {100 * settling.drift:.1f} %"
        )
    mesh = flow.mesh
    stirring, k, epsilon, eddy = (
        mesh.unpadded(values * mesh.wet).astype(float)
        for values in (flow.stirring, flow.k, flow.epsilon, flow.eddy_viscosity)
    )
    return _result(problem, faces, stirring / SCHMIDT, (k, epsilon, eddy), warnings, flow.count)


def _started(problem: Problem, coarse: Iteration | None, team: Team) -> Iteration:
    flow = Iteration(problem, team)
    if coarse:
        start_from(coarse, flow)
    return flow


def _backflows(case: Case, tank_name: str, faces: FaceFlow) -> list[str]:
    """An outlet is an open boundary, and what a current carries out through it loses its momentum."""
    fed = sum(flux.sum() for fluxes in (faces.inlets, faces.injections) for flux in fluxes.values())
    warnings = []
    for name, flux in faces.outlets.items():
        returning = -flux[flux < 0].sum()
        if returning > max(fed, 1e-6):
            warnings.append(
                f'{3600 * returning:.3g} m³/h turns back in through outlet "{case.label(tank_name, name)}", more than '
                "the tank is fed, so the currents near it are not to be trusted; make it as small as the real weir "
                "or pipe, or give it a flow"
            )
    return warnings


def _result(
    problem: Problem,
    faces: FaceFlow,
    diffusivity: Floats,
    turbulence: tuple[Floats, Floats, Floats],
    warnings: list[str],
    iterations: int,
) -> TurbulentFlow:
    outflow = np.zeros(problem.grid.size)
    for name, opening in problem.grid.outlets.items():
        outflow[opening.cells] += np.maximum(faces.outlets[name], 0)
    k, epsilon, eddy = turbulence
    fields = {"k": (k, "m2/s2"), "epsilon": (epsilon, "m2/s3"), "eddy_viscosity": (eddy, "m2/s")}
    return TurbulentFlow(faces, diffusivity, fields, Gas(faces.flux, outflow, diffusivity), warnings, iterations)
