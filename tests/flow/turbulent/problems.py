"""Flows with known answers. Each function solves one and returns the figures to compare."""

import csv
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
from geometry.described import at, case_of, tank
from scipy.interpolate import RegularGridInterpolator

from tankcfd.case.parts import Aerator, Inlet, Mixer, Obstacle, Outlet, Plate
from tankcfd.case.schedule import Schedule
from tankcfd.equipment.air import bubble_transfer
from tankcfd.flow.faces import cell_velocity, mean_speed
from tankcfd.flow.gas import Plume
from tankcfd.flow.gas_bubbles import slip_speed
from tankcfd.flow.gas_paths import find_paths
from tankcfd.flow.potential import PotentialFlow
from tankcfd.flow.turbulent.iteration import Iteration
from tankcfd.flow.turbulent.problem import pose
from tankcfd.flow.turbulent.settling import Settling
from tankcfd.flow.turbulent.solve import solve_turbulent
from tankcfd.geometry.build import build_grid
from tankcfd.kinetics.oxygen import saturation
from tankcfd.numerics.threads import Team

GHIA = Path(__file__).parents[4] / "shared" / "data" / "ghia1982.csv"
steady = Schedule.constant


def started(described, team=None):
    """The case, its grid and its potential flow."""
    case = case_of(described)
    grid = build_grid(case, "tank")
    feeds = {
        (kind, name): part.flow.mean()
        for kind in ("inlets", "outlets", "injections")
        for name, part in getattr(described, kind).items()
        if part.flow
    }
    return case, grid, PotentialFlow(described, grid, team or Team()).solve(feeds)


def solved(described, team=None):
    """The case, its grid and its turbulent flow."""
    case, grid, start = started(described)
    solver = solve_turbulent(case, "tank", grid, start, team or Team())
    while True:
        try:
            next(solver)
        except StopIteration as finished:
            return case, grid, finished.value


def posed(described, **changes):
    case, grid, start = started(described)
    return replace(pose(case, "tank", grid, start), **changes)


def settled(problem, tolerance=2e-6, turbulence=None):
    """The solver's fields, and the velocity in the cells as (3, x, y, z)."""
    flow = Iteration(problem, Team())
    if turbulence:
        flow.k[:], flow.epsilon[:] = turbulence
    settling = Settling(flow)
    list(settling.settle(tolerance))
    assert settling.swing is None
    return flow, cell_velocity(problem.grid, flow.conserving_flow()).reshape(3, *problem.grid.shape)


def duct(axes, length, width, cell, inlet=None, flow=1.0, **parts):
    """1 m deep, and open at both ends."""
    ends = {"inlets": {"in": Inlet(at(x=0, y=inlet), steady(flow))}, "outlets": {"out": Outlet(at(x=length))}}
    return replace(tank(axes, size=(length, width, 1.0), **ends, **parts), cell=(*cell, 1.0))


def parabola_error(cells):
    """The greatest error of developed laminar flow between two walls, at a mean speed of 1."""
    problem = posed(duct("xy", 6.0, 1.0, (0.25, 1 / cells)), viscosity=0.1, laminar=True, bed_friction=0.0)
    y = problem.grid.centres(1)
    return np.abs(settled(problem)[1][0, 17, :, 0] - 6 * y * (1 - y)).max()


def cavity_error(reynolds, cells):
    """The greatest difference from Ghia, Ghia and Shin (1982) on the two centre lines, at a lid speed of 1."""
    problem = posed(tank("xy", 1 / cells, (1.0, 1.0, 1.0)), viscosity=1 / reynolds, laminar=True, bed_friction=0.0)
    force = np.zeros((3, cells, cells))
    force[0, :, -1] = 2 * cells**2 / reynolds  # a moving wall is a still one plus the stress of its speed
    _, velocity = settled(replace(problem, force=force.reshape(3, -1)))
    places = np.concatenate([[0], problem.grid.centres(0), [1]])
    u, v = (np.pad(component[:, :, 0], 1) for component in velocity[:2])
    u[:, -1] = 1
    ours = {name: RegularGridInterpolator((places, places), field) for name, field in (("u", u), ("v", v))}
    with GHIA.open() as file:
        rows = [row for row in csv.DictReader(file) if int(row["Re"]) == reynolds]
    return max(abs(ours[row["component"]]((float(row["x"]), float(row["y"]))) - float(row["velocity"])) for row in rows)


def _reattachment(problem, step_at):
    """Where the water beside the lower wall stops running back, from the step."""
    u, x = settled(problem, 1e-5)[1][0, :, 0, 0], problem.grid.centres(0)
    last = np.flatnonzero(u < 0)[-1]
    return np.interp(0, u[last : last + 2], x[last : last + 2]) - step_at


def laminar_step(reynolds, cells):
    """Behind a step 1 high that doubles the channel's height, with a parabola 5 steps upstream."""
    step = {"step": Obstacle(at(x=(0, 5), y=(0, 1)))}
    described = duct("xy", 20 + reynolds / 40, 2.0, (2.5 / cells, 1 / cells), (1, 2), obstacles=step)
    problem = posed(described, viscosity=2 / reynolds, laminar=True, bed_friction=0.0)
    y = np.linspace(0, 1, cells + 1)
    feeds = replace(problem.feeds, inlets={"in": np.diff(3 * y**2 - 2 * y**3)})
    return _reattachment(replace(problem, feeds=feeds), 5)


def extrapolated_step(reynolds):
    """`laminar_step` on two grids, carried on to no cell size at second order."""
    coarse, fine = laminar_step(reynolds, 16), laminar_step(reynolds, 24)
    return fine + (fine - coarse) / (1.5**2 - 1)


def turbulent_step(cell, grading):
    """The step of Driver and Seegmiller (1985): 1 high, under a channel 8 high, at a Reynolds number of 36,000."""
    step = {"step": Obstacle(at(x=(0, 80), y=(0, 1)))}
    described = duct("xy", 110.0, 9.0, (4 * cell, cell), (1, 9), 8.0, grading=grading, obstacles=step)
    return _reattachment(posed(described, viscosity=1 / 36000, bed_friction=0.0), 80)


def decay_errors(cells):
    """The greatest relative errors of k and ε as the inlet's turbulence decays along 20 m, at 1 m/s."""
    problem = posed(duct("x", 20.0, 1.0, (20 / cells, 1.0)), bed_friction=0.0)
    k = 1.5 * 0.05**2
    epsilon = 0.09**0.75 * k**1.5 / 0.07
    flow, _ = settled(problem, turbulence=(k, epsilon))
    age = 1 + 0.92 * epsilon / k * problem.grid.centres(0)
    exact = k * age ** (-1 / 0.92), epsilon * age ** (-1.92 / 0.92)
    return [np.abs(flow.mesh.unpadded(x) / y - 1).max() for x, y in zip((flow.k, flow.epsilon), exact, strict=True)]


def river_viscosity():
    """The eddy viscosity far down a channel with a bed and no banks, over depth times friction speed."""
    flow, _ = settled(posed(duct("x", 300.0, 1.0, (1.0, 1.0))))
    return flow.mesh.unpadded(flow.eddy_viscosity)[-1] / math.sqrt(0.003)


def aerated_section(y=None, cell=0.2, **aerator):
    """A closed tank 20 x 5 x 5 m with 600 m³/h of air."""
    region = at(y=y, z=0.25) if y else at()
    return solved(tank("yz", cell, aerators={"grid": Aerator(region, air=steady(600 / 3600), **aerator)}))


def speed_of(grid, flow):
    return mean_speed(grid, cell_velocity(grid, flow.faces))


def evenly_aerated():
    """The mean speed, the greatest relative error of the hold-up, and gas out over gas in."""
    case, grid, flow = aerated_section()
    hold_up = bubble_transfer(case, "tank", grid, flow.gas)["grid"].hold_up.reshape(grid.shape)
    pressure, slip = 1 + 0.0966 * (5 - grid.centres(2)), slip_speed(3e-3)
    leaving = hold_up[..., -1].mean() * pressure[-1] * slip * 100
    return speed_of(grid, flow), np.abs(hold_up * pressure * slip / (600 / 3600 / 100) - 1).max(), leaving * 6


def mirrored_rolls(cell=0.2):
    """The mean speed with the air on one side, and the greatest difference from the mirror image, over that speed."""
    left, right = (aerated_section(y, cell)[1:] for y in ((0, 1.5), (3.5, 5)))
    one, other = (cell_velocity(grid, flow.faces).reshape(3, *grid.shape) for grid, flow in (left, right))
    other = other[:, :, ::-1] * np.array([1, -1, 1])[:, None, None, None]
    return speed_of(*left), np.abs(one - other).max() / speed_of(*left)


def clean_water(sote):
    """In a roll, the shares of the air's oxygen that the water gains and that the gas loses."""
    case, grid, flow = aerated_section((0, 1.5), sote=sote, alpha=1.0, beta=1.0)
    bubbles = bubble_transfer(case, "tank", grid, flow.gas)["grid"]
    local = bubbles.saturation(np.zeros(grid.size))
    pressure = np.broadcast_to(1 + 0.0966 * (5 - grid.centres(2)), grid.shape).ravel()
    escape = Plume(grid, find_paths(case, "tank", grid), slip_speed(3e-3), flow.gas).escape
    left = escape @ (bubbles.hold_up * pressure * local / saturation(20, pressure)) / bubbles.mean_air
    return grid.volume @ (bubbles.kla * local) / bubbles.oxygen_in_air, 1 - left


def ditch_forces(cell):
    """Along a ditch with 2000 N of thrust: the friction of the bed and banks, and the pressure on the ends, in N."""
    parts = {
        "plates": {"middle": Plate(at(y=5, x=(5, 35)))},
        "mixers": {"mixer": Mixer(at(x=(12, 13), y=(1, 4)), (2e6, 0, 0))},
    }
    problem = posed(tank("xy", cell, (40.0, 10.0, 4.0), **parts), viscosity=1e-6)
    flow, velocity = settled(problem, 1e-5)
    grid, (u, v) = problem.grid, velocity[:2, :, :, 0]
    k, pressure = (flow.mesh.unpadded(field).reshape(u.shape) for field in (flow.k, flow.pressure))
    shut = grid.area[1].reshape(u.shape) == 0
    banks = 1 * shut + np.roll(shut, 1, axis=1)
    friction_speed = 0.09**0.25 * np.sqrt(k)
    stress = 0.41 * friction_speed * u / np.log(9.8 * friction_speed * cell / 2 / 1e-6)
    friction = np.sum(banks * stress) * cell * 4 + np.sum(0.003 * np.hypot(u, v) * u) * cell**2
    ends = np.sum(pressure[-1] - pressure[0]) * cell * 4
    return 998.2 * friction, 998.2 * ends


def two_plates(axes, cell, plates=True):
    """The mean speed, the mean eddy viscosity and the iterations, in a 20 x 5 x 5 m tank fed 4200 m³/d."""
    opening, hanging, standing = ((2, 3), (0, 4), (1, 5)) if axes == "xyz" else (None, None, None)
    baffles = {"hanging": Plate(at(x=7, y=hanging, z=(1.5, 5))), "standing": Plate(at(x=13, y=standing, z=(0, 3.5)))}
    described = tank(
        axes,
        cell,
        inlets={"feed": Inlet(at(x=0, y=opening, z=(4, 5)), steady(4200 / 86400))},
        outlets={"weir": Outlet(at(x=20, y=opening, z=(4, 5)))},
        plates=baffles if plates else {},
        viscosity=1e-6,
    )
    _, grid, flow = solved(described)
    assert not flow.warnings
    return speed_of(grid, flow), np.average(flow.fields["eddy_viscosity"][0], weights=grid.volume), flow.iterations


def laboratory_speeds(described):
    """At the tank's probes: in turbulent flow, and in potential flow."""
    _, grid, flow = solved(described)
    speeds = (np.linalg.norm(cell_velocity(grid, faces), axis=0) for faces in (flow.faces, started(described)[2]))
    return [[speed[probe.cells] @ probe.weight for probe in grid.probes.values()] for speed in speeds]
