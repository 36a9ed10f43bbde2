"""Every check and figure that needs no solve. Loads no compiled code."""

import math
from dataclasses import dataclass

from tankcfd.case.case import Case
from tankcfd.case.parts import Tank
from tankcfd.geometry.build import build_grid
from tankcfd.geometry.grid import Grid
from tankcfd.geometry.lines import grid_shape
from tankcfd.numerics.arrays import Floats
from tankcfd.numerics.memory import available_memory
from tankcfd.simulation.inputs import Inputs
from tankcfd.simulation.streams import FlowSheet
from tankcfd.simulation.water_checks import check_water
from tankcfd.simulation.wording import as_memory

MOST_CELLS = 300_000_000
"""In one tank: twice the number of its faces must fit a 32-bit integer."""
_PROGRAM_BYTES = 200 * 2**20


@dataclass(frozen=True)
class TankFigures:
    volume: float
    cells: int
    residence_time: float | None


@dataclass(frozen=True)
class Survey:
    grids: dict[str, Grid]
    sheet: FlowSheet
    tanks: dict[str, TankFigures]
    memory: int
    warnings: list[str]


def _bytes_per_cell(case: Case, tank: Tank) -> int:
    """An upper estimate of the peak."""
    species = len(case.kinetics.model.species) if case.kinetics else 2
    groups = tank.inlets, tank.outlets, tank.injections
    varying = len([part for group in groups for part in group.values() if part.flow and not part.flow.is_constant])
    varying += sum(1 for inlet in tank.inlets.values() if inlet.source)
    iterates = 160 if case.time.end is None or case.time.start == "steady" else 60
    turbulence = 1800 if tank.hydraulics == "turbulent" else 0
    return 380 + (80 + iterates) * species + 20 * species**2 + 32 * (varying + 2 * bool(varying)) + turbulence


def _check_memory(case: Case) -> int:
    cells = {name: math.prod(grid_shape(tank)) for name, tank in case.tanks.items()}
    needed = _PROGRAM_BYTES + sum(cells[name] * _bytes_per_cell(case, tank) for name, tank in case.tanks.items())
    if sum(cells.values()) > 50_000:
        largest, at_hand = max(cells, key=cells.__getitem__), available_memory()
        path = ("tanks", largest, "grid", "cell")
        cure = "use larger cells, or leave an axis out with `axes`"
        if needed > at_hand:
            cause = f"{sum(cells.values()):,} cells need about {as_memory(needed)} of memory"
            raise case.error(path, f"{cause}, and {as_memory(at_hand)} is at hand", cure)
        if cells[largest] > MOST_CELLS:
            raise case.error(path, f"the grid has {cells[largest]:,} cells; the limit is {MOST_CELLS:,}", cure)
    return needed


def tank_figures(sheet: FlowSheet, name: str, grid: Grid, flows: Floats) -> TankFigures:
    """The residence time is the volume over all the water that enters, recycles included."""
    volume = float(grid.volume.sum())
    inflow = float(sum(flows[k] for k in sheet.into(name) if sheet.streams[k].wet))
    return TankFigures(volume, grid.size, volume / inflow if inflow > 0 else None)


def needs_flow_to_split(sheet: FlowSheet, name: str) -> bool:
    """Whether only the solved flow can tell how the tank's free outlets share the water."""
    return bool(sheet.case.tanks[name].axes) and len(sheet.free_outlets(name)) > 1


def survey(case: Case) -> Survey:
    memory = _check_memory(case)
    grids = {name: build_grid(case, name) for name in case.tanks}
    sheet = FlowSheet(case)
    for unit in sheet.units:
        outlets = grids[unit].outlets if unit in grids else {}
        sheet.share_surplus(unit, {name: float(opening.area.sum()) for name, opening in outlets.items()})
    flows = Inputs(sheet, [], None).at_start()
    warnings = [text for grid in grids.values() for text in grid.warnings]
    guessed = [k for name in grids if needs_flow_to_split(sheet, name) for k in sheet.free_outlets(name)]
    if not set(guessed) & set(sheet.links):
        warnings += check_water(sheet, grids, split_is_known=False)
    tanks = {name: tank_figures(sheet, name, grid, flows) for name, grid in grids.items()}
    return Survey(grids, sheet, tanks, memory, warnings)
