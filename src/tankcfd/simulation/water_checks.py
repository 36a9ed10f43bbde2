"""Refuses flows that cannot be: pumps that draw more than arrives, water with no way out, solids out of nothing."""

from collections.abc import Iterator, Mapping

import numpy as np

from tankcfd.case.parts import IdealSettler
from tankcfd.geometry.grid import Grid, Opening, Zone
from tankcfd.numerics.arrays import Floats
from tankcfd.simulation.inputs import Inputs
from tankcfd.simulation.streams import FlowSheet
from tankcfd.simulation.wording import as_flow, as_time

_SLACK = 1e-6  # of the through-flow: rounding in the user's numbers


def _instants(inputs: Inputs) -> Iterator[tuple[Floats, Floats]]:
    """Times and flows at both ends of every span, where a flow that is linear has its extremes."""
    if len(inputs.breakpoints) == 1:
        yield np.zeros(1), inputs.at_start()[None, : inputs.streams]
    for times, first, last in inputs.spans_from(0.0):
        flows = np.stack([first, last], axis=1)[:, :, : inputs.streams]
        yield np.repeat(times, 2)[1:-1], flows.reshape(2 * len(first), inputs.streams)


def _bodies(sheet: FlowSheet, unit: str, grid: Grid | None) -> list[tuple[Floats, Floats, bool]]:
    """For each body of water with openings: each stream's share that arrives, that is pumped, and if any is free."""
    bodies = grid.compartments if grid else 1
    arriving, pumped = np.zeros((2, bodies, len(sheet.streams)))
    has_free = np.zeros(bodies, bool)

    def shares(kind: str, name: str) -> Floats:
        if grid is None or bodies == 1:
            return np.ones(1)
        place: Opening | Zone = getattr(grid, kind)[name]
        weight = place.area if isinstance(place, Opening) else place.weight
        return np.bincount(grid.compartment[place.cells], weight, bodies) / weight.sum()

    for (kind, name), stream in sheet.drivers(unit).items():
        (pumped if kind == "outlets" else arriving)[:, stream] += shares(kind, name)
    for stream in sheet.free_outlets(unit):
        has_free |= shares("outlets", sheet.streams[stream].outlet or "") > 0
    return [(arriving[k], pumped[k], has_free[k]) for k in np.flatnonzero((arriving + pumped).any(axis=1))]


def check_water(sheet: FlowSheet, grids: Mapping[str, Grid], split_is_known: bool) -> list[str]:
    """Raise an InputError, or return warnings. Only a solved flow tells the split between free outlets."""
    case = sheet.case
    warnings: dict[int, str] = {}
    inputs = Inputs(sheet, [], case.time.end)
    bodies = {unit: _bodies(sheet, unit, grids.get(unit)) for unit in sheet.units}
    for times, flows in _instants(inputs):

        def first(margin: Floats, times: Floats = times) -> tuple[int, str] | None:
            """The first row at which the margin is negative, and words for when it passed zero."""
            if not (margin < 0).any():
                return None
            row = int((margin < 0).argmax())
            since = np.interp(0.0, margin[[row, row - 1]], times[[row, row - 1]]) if row else times[0]
            return row, f"from {as_time(float(since))} on, " if inputs.vary else ""

        for unit, description in sheet.units.items():
            for into, out, has_free in bodies[unit]:
                arrives, drawn = flows @ into, flows @ out
                slack = _SLACK * np.maximum(arrives, drawn)
                if found := first(arrives - drawn + slack):
                    row, when = found
                    cause = (
                        f'{when}the pumps of "{unit}" draw more than arrives: '
                        f"{as_flow(drawn[row])} against {as_flow(arrives[row])}"
                    )
                    raise case.error((*sheet.path(unit), "outlets"), cause, "pump less, or feed more")
                if not has_free and (found := first(drawn - arrives + slack)):
                    row, when = found
                    cause = (
                        f'{when}the water in "{unit}" has no way out: '
                        f"{as_flow(arrives[row])} arrives and {as_flow(drawn[row])} is pumped"
                    )
                    cure = "add an outlet without `flow`, or make the flows equal"
                    raise case.error((*sheet.path(unit), "outlets"), cause, cure)
                if isinstance(description, IdealSettler) and description.rule == "thickening":  # noqa: SIM102
                    if found := first(arrives - description.value * drawn + slack):
                        row, when = found
                        cause = (
                            f'{when}settler "{unit}" would create solids: its underflow would take more than arrives'
                        )
                        cure = f"these flows allow a thickening of {arrives[row] / drawn[row]:.4g} at most"
                        raise case.error((*sheet.path(unit), "thickening"), cause, cure)
            free = sheet.free_outlets(unit)
            for stream in free if split_is_known and len(free) > 1 else ():
                if found := first(flows[:, stream] + _SLACK * np.abs(flows[:, sheet.out_of(unit)]).sum(axis=1)):
                    cause = f'{found[1]}water flows in through the free outlet "{sheet.label(stream)}"'
                    if sheet.streams[stream].destination:
                        path = (*sheet.path(unit), "outlets", sheet.streams[stream].outlet or "")
                        raise case.error(path, cause, "a stream cannot run backwards: give this outlet a `flow`")
                    warnings.setdefault(stream, f"{cause}; it brings the concentration of the water beside it")
    return list(warnings.values())
