"""Solves the flow in each tank of a plant, in an order that lets each know its feeds."""

from collections.abc import Generator, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from tankcfd.case.case import Case
from tankcfd.flow.faces import FaceFlow
from tankcfd.flow.potential import PotentialFlow
from tankcfd.flow.superposed import SuperposedFlow
from tankcfd.geometry.grid import Grid
from tankcfd.numerics.arrays import Floats
from tankcfd.numerics.coarsening import Coarsening
from tankcfd.numerics.threads import Team
from tankcfd.simulation.events import Field, Progress
from tankcfd.simulation.flow_cache import FlowCache, flow_key
from tankcfd.simulation.streams import FlowSheet, Port
from tankcfd.simulation.survey import needs_flow_to_split

if TYPE_CHECKING:
    from tankcfd.flow.gas import Gas

# Beyond this share of its mean, a change in a feed or in the air would change the eddies themselves.
_STRAY = 0.5


@dataclass(eq=False)
class Hydraulics:
    flow: SuperposedFlow
    geometric: Floats
    """Open area over distance, for each face."""
    coarsening: Coarsening
    iterations: int
    varying: list[int] = field(default_factory=list)
    """The streams whose flows `flow.at` takes."""
    warnings: list[str] = field(default_factory=list)
    eddy_diffusivity: Floats | None = None
    gas: "Gas | None" = None
    fields: dict[str, Field] = field(default_factory=dict)

    def at(self, inputs: Floats) -> FaceFlow:
        return self.flow.at(inputs[self.varying]) if self.varying else self.flow.base


def solve_hydraulics(
    sheet: FlowSheet, grids: Mapping[str, Grid], team: Team, cache: FlowCache
) -> Generator[Progress, None, dict[str, Hydraulics]]:
    """Also tells the sheet how free outlets share their tank's water."""
    solved: dict[str, Hydraulics] = {}
    for name in sorted(grids, key=lambda name: not needs_flow_to_split(sheet, name)):
        yield Progress("flow", len(solved) / len(grids))
        drivers, splits = sheet.drivers(name), needs_flow_to_split(sheet, name)
        changing = [not schedule.is_constant for schedule in sheet.schedules]
        varies = (sheet.flow_matrix()[:, :-1][:, changing] != 0).any(axis=1)
        # While splits are being found, no flow from a free outlet is known for certain.
        varying = {port: k for port, k in drivers.items() if varies[k] or (splits and sheet.streams[k].flow is None)}
        means = sheet.mean_flows()
        rates = {port: float(means[k]) for port, k in drivers.items()}
        key = flow_key(sheet.case, name), tuple(rates.items()), tuple(varying)
        if (found := cache.get(name, key)) is None:
            found = yield from _solve_tank(sheet.case, name, grids[name], team, rates, list(varying))
            cache.put(name, key, found)
        solved[name] = replace(found, varying=list(varying.values()))
        if splits:
            _share_outlets(sheet, name, solved[name])
        if sheet.case.tanks[name].hydraulics == "turbulent":
            solved[name].warnings = [*found.warnings, *_straying(sheet, name, solved[name].varying)]
    return solved


def _solve_tank(
    case: Case, name: str, grid: Grid, team: Team, rates: Mapping[Port, float], varying: list[Port]
) -> Generator[Progress, None, Hydraulics]:
    potential = PotentialFlow(case.tanks[name], grid, team)
    flow = SuperposedFlow(potential, rates, varying)
    hydraulics = Hydraulics(flow, potential.conductance, potential.coarsening, potential.iterations)
    if case.tanks[name].hydraulics == "potential":
        return hydraulics
    from tankcfd.flow.turbulent.solve import solve_turbulent  # only turbulent cases load and compile it

    solver = solve_turbulent(case, name, grid, flow.base, team)
    try:
        while True:
            yield Progress("turbulent flow", *next(solver))
    except StopIteration as finished:
        turbulent = finished.value
    flow.base, hydraulics.iterations, hydraulics.warnings = turbulent.faces, turbulent.iterations, turbulent.warnings
    hydraulics.eddy_diffusivity, hydraulics.gas = turbulent.eddy_diffusivity, turbulent.gas
    hydraulics.fields = {key: Field(*values) for key, values in turbulent.fields.items()}
    return hydraulics


def _share_outlets(sheet: FlowSheet, name: str, hydraulics: Hydraulics) -> None:
    flow = hydraulics.flow
    for stream in sheet.free_outlets(name):
        outlet = sheet.streams[stream].outlet or ""
        slopes = np.array([unit.outlets[outlet].sum() for unit in flow.units])
        by_stream: dict[int, float] = {}
        for k, slope in zip(hydraulics.varying, slopes, strict=True):
            by_stream[k] = by_stream.get(k, 0.0) + slope
        sheet.set_share(stream, by_stream, float(flow.base.outlets[outlet].sum() - slopes @ flow.base_rates))


def _straying(sheet: FlowSheet, name: str, varying: list[int]) -> Iterator[str]:
    strays = {}
    through = sum(sheet.mean_flows()[k] for k in sheet.into(name) if sheet.streams[k].wet)
    if varying and through:
        swings = [np.abs(schedule.values - schedule.mean()).max() for schedule in sheet.schedules]
        strays["feeds"] = (np.abs(sheet.flow_matrix()[varying, :-1]) @ swings).max() / through
    for key, aerator in sheet.case.tanks[name].aerators.items():
        if aerator.air and (mean := aerator.air.mean()) > 0:
            strays[f'air of "{key}"'] = np.abs(aerator.air.values - mean).max() / mean
    for what, stray in strays.items():
        if stray > _STRAY:
            yield (
                f'the turbulent flow in "{name}" is solved at the mean {what}, but the schedule strays from that by '
                f"up to {100 * stray:.0f} %; at those times the jets, eddies and mixing are only roughly right"
            )
