"""The columns of the outlet and probe series. Loads no compiled code."""

from tankcfd.case.parts import Tank
from tankcfd.kinetics.model import RateModel
from tankcfd.simulation.events import Column
from tankcfd.simulation.streams import FlowSheet


def units_of(model: RateModel) -> dict[str, str]:
    """Of the species, then of the derived quantities."""
    return {name: item.unit for group in (model.species, model.derived) for name, item in group.items()}


def moving_zone_at(tank: Tank, probe: str) -> str | None:
    """The zone of moving carriers that a probe lies in, if any."""
    for name, zone in tank.carriers.items():
        spans = [(own, other) for own, other in zip(tank.probes[probe].at, zone.at, strict=True) if own and other]
        if zone.moving and all(other[0] <= own[1] and own[0] <= other[1] for own, other in spans):
            return name
    return None


def series_columns(sheet: FlowSheet, model: RateModel) -> list[Column]:
    """Each outlet's flow and concentrations, then each probe's concentrations and any carriers."""
    units, columns = units_of(model), []
    for stream in range(sheet.feeds, len(sheet.streams)):
        outlet = ("outlets", sheet.label(stream))
        columns.append(Column((*outlet, "flow"), "m3/s"))
        columns += [Column((*outlet, "concentration", name), unit) for name, unit in units.items()]
    for tank_name, tank in sheet.case.tanks.items():
        for probe in tank.probes:
            shown = units | ({"carriers": "1/m3"} if moving_zone_at(tank, probe) else {})
            columns += [
                Column(("probes", sheet.case.label(tank_name, probe), name), unit) for name, unit in shown.items()
            ]
    return columns
