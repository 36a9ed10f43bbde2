"""Solves the flow in each tank of a plant, in an order that lets each know its feeds."""

from collections.abc import Generator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from tankcfd.flow.faces import FaceFlow
from tankcfd.flow.potential import PotentialFlow
from tankcfd.flow.superposed import SuperposedFlow
from tankcfd.geometry.grid import Grid
from tankcfd.numerics.arrays import Floats
from tankcfd.numerics.coarsening import Coarsening
from tankcfd.numerics.threads import Team
from tankcfd.simulation.events import Field, Notice, Progress
from tankcfd.simulation.streams import FlowSheet
from tankcfd.simulation.survey import needs_flow_to_split

if TYPE_CHECKING:
    from tankcfd.flow.gas import Gas

# Beyond this share of its mean, a change in a feed or in the air would change the eddies themselves.
_STRAY = 0.5


@dataclass(eq=False)
class Hydraulics:
    flow: SuperposedFlow
    varying: list[int]
    """The streams whose flows `flow.at` takes."""
    geometric: Floats
    """Open area over distance, for each face."""
    coarsening: Coarsening
    iterations: int
    eddy_diffusivity: Floats | None = None
    gas: "Gas | None" = None
    fields: dict[str, Field] = field(default_factory=dict)

    def at(self, inputs: Floats) -> FaceFlow:
        return self.flow.at(inputs[self.varying])


Solving = Generator[Progress | Notice, None, Hydraulics]


def solve_hydraulics(
    sheet: FlowSheet, grids: Mapping[str, Grid], team: Team
) -> Generator[Progress | Notice, None, dict[str, Hydraulics]]:
    """Also tells the sheet how free outlets share their tank's water."""
    solved = {}
    for name in sorted(grids, key=lambda name: not needs_flow_to_split(sheet, name)):
        yield Progress("flow", len(solved) / len(grids))
        solved[name] = yield from _solve_tank(sheet, name, grids[name], team)
    return solved


def _solve_tank(sheet: FlowSheet, name: str, grid: Grid, team: Team) -> Solving:
    tank, drivers, splits = sheet.case.tanks[name], sheet.drivers(name), needs_flow_to_split(sheet, name)
    changing = [not schedule.is_constant for schedule in sheet.schedules]
    varies = (sheet.flow_matrix()[:, :-1][:, changing] != 0).any(axis=1)
    # While splits are being found, no flow from a free outlet is known for certain.
    varying = {port: k for port, k in drivers.items() if varies[k] or (splits and sheet.streams[k].flow is None)}
    means = sheet.mean_flows()
    potential = PotentialFlow(tank, grid, team)
    flow = SuperposedFlow(potential, {port: means[k] for port, k in drivers.items()}, list(varying))
    hydraulics = Hydraulics(
        flow, list(varying.values()), potential.conductance, potential.coarsening, potential.iterations
    )
    if tank.hydraulics == "turbulent":
        yield from _make_turbulent(sheet, name, grid, team, hydraulics)
    for stream in sheet.free_outlets(name) if splits else ():
        outlet = sheet.streams[stream].outlet or ""
        slopes = np.array([unit.outlets[outlet].sum() for unit in flow.units])
        by_stream: dict[int, float] = {}
        for k, slope in zip(hydraulics.varying, slopes, strict=True):
            by_stream[k] = by_stream.get(k, 0.0) + slope
        sheet.set_share(stream, by_stream, float(flow.base.outlets[outlet].sum() - slopes @ flow.base_rates))
    return hydraulics


def _make_turbulent(
    sheet: FlowSheet, name: str, grid: Grid, team: Team, hydraulics: Hydraulics
) -> Generator[Progress | Notice, None, None]:
    from tankcfd.flow.turbulent.solve import solve_turbulent  # only turbulent cases load and compile it

    solver = solve_turbulent(sheet.case, name, grid, hydraulics.flow.base, team)
    try:
        while True:
            yield Progress("turbulent flow", *next(solver))
    except StopIteration as finished:
        turbulent = finished.value
    hydraulics.flow.base, hydraulics.iterations = turbulent.faces, turbulent.iterations
    hydraulics.eddy_diffusivity, hydraulics.gas = turbulent.eddy_diffusivity, turbulent.gas
    hydraulics.fields = {key: Field(*values) for key, values in turbulent.fields.items()}
    for text in turbulent.warnings:
        yield Notice(text)

    matrix = sheet.flow_matrix()[hydraulics.varying, :-1]
    swings = np.array([[item.values.min(), item.values.max()] - np.float64(item.mean()) for item in sheet.schedules])
    through = sum(sheet.mean_flows()[k] for k in sheet.into(name) if sheet.streams[k].wet)
    strays = {"feeds": (np.abs(matrix) @ np.abs(swings).max(axis=1)).max() / through} if len(matrix) and through else {}
    for key, aerator in sheet.case.tanks[name].aerators.items():
        if aerator.air and (mean := aerator.air.mean()) > 0:
            strays[f'air of "{key}"'] = np.abs(aerator.air.values - mean).max() / mean
    for what, stray in strays.items():
        if stray > _STRAY:
            yield Notice(
                f'the turbulent flow in "{name}" is solved at the mean {what}, but the schedule strays from that by '
                f"up to {100 * stray:.0f} %; at those times the jets, eddies and mixing are only roughly right"
            )
