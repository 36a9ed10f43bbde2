"""Keeps solved flows for the next run of a study. Loads no compiled code."""

from collections.abc import Hashable
from typing import TYPE_CHECKING

from tankcfd.case.case import Case

if TYPE_CHECKING:
    from tankcfd.simulation.hydraulics import Hydraulics


def flow_key(case: Case, name: str) -> Hashable:
    """All that decides a tank's grid and flow, but for the rates of its feeds."""
    tank = case.tanks[name]
    placed = tank.inlets, tank.outlets, tank.injections, tank.carriers, tank.aerators
    geometry = (
        (tank.size, tank.axes, tank.cell, tank.grading, *tank.plates.values(), *tank.obstacles.values()),
        tuple(tuple((key, part.at) for key, part in parts.items()) for parts in placed),
        tuple(part.flow is None for parts in (tank.outlets, tank.injections) for part in parts.values()),
        tuple(aerator.air is None for aerator in tank.aerators.values()),
        tuple(tank.mixers.items()),
    )
    if tank.hydraulics == "potential":
        return geometry
    air = tuple((aerator.air.mean(), aerator.bubble) for aerator in tank.aerators.values() if aerator.air)
    return geometry, air, tank.viscosity, case.temperature


class FlowCache:
    """The last flow solved for each tank, so that memory stays flat."""

    def __init__(self) -> None:
        self._last: dict[str, tuple[Hashable, Hydraulics]] = {}
        self.hits = 0

    def get(self, name: str, key: Hashable) -> "Hydraulics | None":
        if name in self._last and self._last[name][0] == key:
            self.hits += 1
            return self._last[name][1]
        self._last.pop(name, None)  # before its successor needs the memory
        return None

    def put(self, name: str, key: Hashable, hydraulics: "Hydraulics") -> None:
        self._last[name] = key, hydraulics
