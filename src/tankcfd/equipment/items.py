"""A tank's aerators and carrier zones, laid out for the exchange kernel."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from tankcfd.case.case import Case
from tankcfd.case.parts import Aerator, Carriers
from tankcfd.case.schedule import Schedule
from tankcfd.equipment.exchange import FILM, POWER_LAW, SETPOINT, TRANSFER, Exchangers
from tankcfd.geometry.grid import Grid, Zone
from tankcfd.kinetics.oxygen import saturation
from tankcfd.numerics.arrays import Floats, Integers

if TYPE_CHECKING:
    from tankcfd.equipment.air import Bubbles
    from tankcfd.flow.gas import Gas


@dataclass(frozen=True, eq=False)
class Item:
    name: str
    kind: int
    species: int
    cells: Integers
    weight: Floats
    oxygen: int = -1
    """For a film that also takes oxygen."""
    setting: Schedule | None = None
    """Only aerators have one."""
    saturation: float = 0.0
    bubbles: "Bubbles | None" = None
    constants: tuple[float, float] = (0.0, 1.0)
    table: Floats = field(default_factory=lambda: np.empty(0))
    warnings: tuple[str, ...] = ()


def tank_items(case: Case, name: str, grid: Grid, gas: "Gas | None") -> list[Item]:
    """Aerators first."""
    assert case.kinetics is not None
    tank, model = case.tanks[name], case.kinetics.model
    number = {species: k for k, species in enumerate(model.species)}
    oxygen = number.get(model.oxygen or "", -1)
    bubbles: Mapping[str, Bubbles] = {}
    if oxygen >= 0 and any(aerator.air for aerator in tank.aerators.values()):
        from tankcfd.equipment.air import bubble_transfer

        bubbles = bubble_transfer(case, name, grid, gas)
    # A model without oxygen, as a tracer's is, leaves the aerators to move the water only.
    aerators = tank.aerators if oxygen >= 0 else {}
    return [
        *(_aerator(case, key, aerator, grid, oxygen, bubbles.get(key)) for key, aerator in aerators.items()),
        *(_carriers(case, key, zone, grid.carriers[key], number, oxygen) for key, zone in tank.carriers.items()),
    ]


def _aerator(case: Case, name: str, aerator: Aerator, grid: Grid, oxygen: int, bubbles: "Bubbles | None") -> Item:
    zone = grid.aerators[name]
    if bubbles is not None:
        cells = np.flatnonzero(bubbles.kla)
        weight = bubbles.kla[cells] * grid.volume[cells] / (bubbles.mean_air or 1.0)
        highest = float(bubbles.saturation(np.zeros(grid.size)).max())
        return Item(
            name,
            TRANSFER,
            oxygen,
            cells,
            weight,
            setting=aerator.air,
            saturation=highest,
            bubbles=bubbles,
            warnings=bubbles.warnings,
        )
    level = saturation(case.temperature) if aerator.saturation is None else aerator.saturation
    kind, setting = (SETPOINT, aerator.setpoint) if aerator.setpoint else (TRANSFER, aerator.kla)
    return Item(name, kind, oxygen, zone.cells, zone.weight, setting=setting, saturation=level)


def _carriers(case: Case, name: str, carriers: Carriers, zone: Zone, number: Mapping[str, int], oxygen: int) -> Item:
    area = zone.weight * (
        carriers.moving.count * carriers.moving.area_each if carriers.moving else carriers.area or 0.0
    )
    if law := carriers.flux:
        return Item(name, POWER_LAW, number[law.species], zone.cells, area, constants=(law.k, law.order))
    from tankcfd.biofilm.table import TOLERANCE, tabulate_film

    assert carriers.film is not None
    breathes = oxygen if carriers.film.model == "monod_oxygen" else -1
    table = tabulate_film(carriers.film, case.temperature)
    rough = f'the fluxes into the film of "{name}" are tabulated only to {100 * table.error:.1f} %'
    warnings = (rough,) if table.error > TOLERANCE else ()
    return Item(
        name, FILM, number[carriers.film.species], zone.cells, area, breathes, table=table.values, warnings=warnings
    )


def exchangers(items: Sequence[Item], first_setting: int, first_cells: Sequence[int] | None = None) -> Exchangers:
    """Item n's setting is input `first_setting` + n. `first_cells` moves each item's cells into a shared numbering."""
    entries = np.cumsum([0, *(len(item.cells) for item in items)])
    tables = np.cumsum([0, *(len(item.table) for item in items)])
    rows = [
        (item.kind, item.species, item.oxygen, entries[n], entries[n + 1], first_setting + n, tables[n])
        for n, item in enumerate(items)
    ]
    cells = [item.cells + first for item, first in zip(items, first_cells or [0] * len(items), strict=True)]
    return Exchangers(
        np.array(rows, np.int64).reshape(-1, 7),
        np.array([item.constants for item in items], float).reshape(-1, 2),
        np.concatenate([np.empty(0, np.int64), *cells]),
        np.concatenate([np.empty(0), *(item.weight for item in items)]),
        np.repeat(np.array([item.saturation for item in items], float), np.diff(entries)),
        np.zeros(entries[-1]),
        np.full(entries[-1], -1, np.int8),
        np.concatenate([np.empty(0), *(item.table for item in items)]),
    )
