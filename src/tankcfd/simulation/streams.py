"""The flow sheet: which water goes where, and how every flow follows from those that the case gives."""

import graphlib
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from tankcfd.case.case import Case, KeyPath
from tankcfd.case.parts import Settler, Tank
from tankcfd.case.schedule import Schedule
from tankcfd.numerics.arrays import Floats

Port = tuple[str, str]
"""("inlets" | "injections" | "outlets", name) on a unit."""


@dataclass(frozen=True, eq=False)
class Stream:
    """A feed has no `origin`; what leaves the plant has no `destination`."""

    origin: str | None
    outlet: str | None
    destination: str | None
    port: Port | None
    """Where it enters its destination."""
    flow: Schedule | None
    """None at a free outlet. A load of mass alone counts as 1 m³/s of that concentration, and is not `wet`."""
    concentration: Mapping[str, Schedule] = field(default_factory=dict)
    wet: bool = True


class FlowSheet:
    """Streams are numbered feeds first, then the tanks' outlets, then the settlers' outlets."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self.units: dict[str, Tank | Settler] = {
            **case.tanks,
            **{name: case.settlers[name] for name in self._settlers()},
        }
        self.streams: list[Stream] = []
        taken: dict[tuple[str, str], tuple[str, Port]] = {}
        for name, unit in self.units.items():
            for key, inlet in unit.inlets.items():
                if inlet.source:
                    taken[inlet.source] = name, ("inlets", key)
                else:
                    self.streams.append(Stream(None, None, name, ("inlets", key), inlet.flow, inlet.concentration))
            for key, dose in unit.injections.items() if isinstance(unit, Tank) else ():
                if dose.flow is not None:
                    self.streams.append(Stream(None, None, name, ("injections", key), dose.flow, dose.concentration))
                if dose.load:
                    one = Schedule.constant(1.0)
                    self.streams.append(Stream(None, None, name, ("injections", key), one, dose.load, wet=False))
        self.feeds = len(self.streams)
        for name, unit in self.units.items():
            for key, outlet in unit.outlets.items():
                destination, port = taken.get((name, key), (None, None))
                self.streams.append(Stream(name, key, destination, port, outlet.flow))
        self.tank_outlets = sum(len(tank.outlets) for tank in case.tanks.values())
        self.given = [k for k, stream in enumerate(self.streams) if stream.flow is not None]
        self.leaving = [k for k, stream in enumerate(self.streams) if stream.destination is None]
        self.links = [k for k, stream in enumerate(self.streams) if stream.origin and stream.destination]
        self._shares: dict[int, tuple[Mapping[int, float], float]] = {}

    def _settlers(self) -> list[str]:
        """Each after those that feed it."""
        settlers = self.case.settlers
        sources = {
            name: [inlet.source[0] for inlet in settler.inlets.values() if inlet.source and inlet.source[0] in settlers]
            for name, settler in settlers.items()
        }
        try:
            return list(graphlib.TopologicalSorter(sources).static_order())
        except graphlib.CycleError as error:
            loop = error.args[1]
            cause = f"water runs in a loop of settlers with no tank in it: {' to '.join(loop)}"
            raise self.case.error(("settlers", loop[0]), cause, "lead the return to a tank") from None

    def path(self, unit: str) -> KeyPath:
        return ("tanks" if unit in self.case.tanks else "settlers", unit)

    def label(self, stream: int) -> str:
        origin, outlet = self.streams[stream].origin, self.streams[stream].outlet
        assert origin is not None and outlet is not None
        return self.case.label(origin, outlet)

    def into(self, unit: str) -> list[int]:
        return [k for k, stream in enumerate(self.streams) if stream.destination == unit]

    def out_of(self, unit: str) -> list[int]:
        return [k for k, stream in enumerate(self.streams) if stream.origin == unit]

    def free_outlets(self, unit: str) -> list[int]:
        return [k for k in self.out_of(unit) if self.streams[k].flow is None]

    def drivers(self, unit: str) -> dict[Port, int]:
        """The streams that set a unit's flow: all water that enters it, and its pumps."""
        drivers = {}
        for k, stream in enumerate(self.streams):
            if stream.destination == unit and stream.wet and stream.port:
                drivers[stream.port] = k
            if stream.origin == unit and stream.flow is not None and stream.outlet is not None:
                drivers["outlets", stream.outlet] = k
        return drivers

    def set_share(self, outlet: int, slopes: Mapping[int, float], offset: float = 0.0) -> None:
        """A free outlet's flow is `offset` plus these slopes times the flows of other streams."""
        self._shares[outlet] = slopes, offset

    def share_surplus(self, unit: str, weights: Mapping[str, float]) -> None:
        """The unit's free outlets divide what its pumps leave, in proportion to these weights."""
        free = self.free_outlets(unit)
        parts = [weights.get(self.streams[k].outlet or "", 1.0) for k in free]
        for outlet, part in zip(free, parts, strict=True):
            slopes: dict[int, float] = {}
            for (kind, _), k in self.drivers(unit).items():
                slopes[k] = slopes.get(k, 0.0) + (-1 if kind == "outlets" else 1) * part / sum(parts)
            self.set_share(outlet, slopes)

    def flow_matrix(self) -> Floats:
        """(streams, given + 1): all flows from the given ones, followed by 1."""
        count = len(self.streams)
        system, known = np.eye(count), np.zeros((count, len(self.given) + 1))
        known[self.given, range(len(self.given))] = 1.0
        for outlet, (slopes, offset) in self._shares.items():
            system[outlet, list(slopes)] -= list(slopes.values())
            known[outlet, -1] = offset
        if not self.links:
            return (2 * np.eye(count) - system) @ known  # no free outlet depends on another
        _, sizes, modes = np.linalg.svd(system)
        if sizes[-1] < 1e-9:
            trapped = self.streams[int(np.abs(modes[-1]).argmax())]
            assert trapped.origin is not None and trapped.outlet is not None
            cause = f'the water that leaves "{trapped.origin}" freely only comes back to it, so it has no way out'
            cure = "give a recycle its `flow`, and let a free outlet leave the plant"
            raise self.case.error((*self.path(trapped.origin), "outlets", trapped.outlet), cause, cure)
        matrix = np.linalg.solve(system, known)
        matrix[np.abs(matrix) < 1e-14] = 0.0
        return matrix

    @property
    def schedules(self) -> list[Schedule]:
        """Of the given flows."""
        return [stream.flow for stream in self.streams if stream.flow is not None]

    def mean_flows(self) -> Floats:
        """Each stream's flow when every schedule is at its mean."""
        return self.flow_matrix() @ [*(schedule.mean() for schedule in self.schedules), 1.0]
