"""A case stripped to its hydraulics, with steady flows, ready to be dosed with a tracer."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from tankcfd.case.case import Case, Kinetics, Numerics, Output, Time
from tankcfd.case.parts import IdealSettler, Injection, Inlet, Outlet, Settler, TakacsSettler, Tank
from tankcfd.case.schedule import Schedule
from tankcfd.kinetics.library import load_model
from tankcfd.simulation.streams import FlowSheet
from tankcfd.simulation.survey import survey

Source = tuple[str, str]
"""(unit, outlet)"""


@dataclass(frozen=True)
class Rig:
    case: Case
    """With no kinetics. Its layered settlers have become chains of mixed tanks, since layers do not react."""
    outlets: Mapping[str, str]
    """What the user's case calls each outlet, by its label in `case`."""
    exits: tuple[str, ...]
    """The outlets that leave the plant, as the user's case calls them."""
    feed: float
    warnings: tuple[str, ...]

    def dosed(self, model: str, parameters: Mapping[str, float], feed: Mapping[str, float], end: float | None) -> Case:
        """With the kinetics of one of this package's model files, and these concentrations in all feed water."""
        rates = load_model(Path(__file__).with_name(f"{model}.yaml"))
        values = {name: parameters.get(name, item.default or 0.0) for name, item in rates.parameters.items()}
        dose = {name: Schedule.constant(value) for name, value in feed.items()}

        def fed(inlets: Mapping[str, Inlet]) -> dict[str, Inlet]:
            return {key: inlet if inlet.source else replace(inlet, concentration=dose) for key, inlet in inlets.items()}

        tanks = {
            name: replace(
                tank,
                inlets=fed(tank.inlets),
                injections={key: replace(item, concentration=dose) for key, item in tank.injections.items()},
            )
            for name, tank in self.case.tanks.items()
        }
        settlers = {name: replace(settler, inlets=fed(settler.inlets)) for name, settler in self.case.settlers.items()}
        return replace(self.case, tanks=tanks, settlers=settlers, kinetics=Kinetics(rates, values), time=Time(end))


def build_rig(case: Case) -> Rig:
    if case.filter:
        cause = "a tracer test needs a tank, and this case is a filter"
        raise case.error(("filter",), cause, "its water moves as a plug; `tankcfd run` solves it")
    means = _Means()
    steady = replace(
        case,
        tanks={name: means.tank(tank) for name, tank in case.tanks.items()},
        settlers={name: means.settler(settler) for name, settler in case.settlers.items()},
        kinetics=None,
        time=Time(),
        numerics=Numerics(case.numerics.advection, tolerance=case.numerics.tolerance),
        output=Output(fields=False),
        warnings=(),
    )
    sheet = FlowSheet(steady)
    feed = sum(stream.flow.mean() for stream in sheet.streams[: sheet.feeds] if stream.flow)
    if not feed > 0:
        path = sheet.path(next(iter(sheet.units)))
        cause = "no water flows through, so there is no residence time to find"
        raise case.error(path, cause, "give it an inlet with a `flow`, and an outlet")
    opened, moved = _open_settlers(steady)
    if not opened.tanks:
        raise case.error(("settlers",), "ideal settlers hold no water, so there is no residence time to find")
    if moved:
        survey(steady)  # so that a complaint names the settler, and not one of its layers
    sources = [(name, key) for name, unit in sheet.units.items() for key in unit.outlets]
    outlets = {opened.label(*moved.get(source, source)): case.label(*source) for source in sources}
    warnings = ("the flows or the air vary in time; the tracer test holds each at its mean",) if means.varied else ()
    return Rig(opened, outlets, tuple(sheet.label(stream) for stream in sheet.leaving), feed, warnings)


class _Means:
    """Keeps of each part only what moves water, at its mean."""

    varied = False

    def of(self, schedule: Schedule | None) -> Schedule | None:
        if schedule is None:
            return None
        self.varied |= not schedule.is_constant
        return Schedule.constant(schedule.mean())

    def _ports(self, unit: Tank | Settler) -> tuple[dict[str, Inlet], dict[str, Outlet]]:
        inlets = {key: Inlet(inlet.at, self.of(inlet.flow), source=inlet.source) for key, inlet in unit.inlets.items()}
        return inlets, {key: Outlet(outlet.at, self.of(outlet.flow)) for key, outlet in unit.outlets.items()}

    def tank(self, tank: Tank) -> Tank:
        inlets, outlets = self._ports(tank)
        injections = {
            key: Injection(item.at, flow=self.of(item.flow)) for key, item in tank.injections.items() if item.flow
        }
        aerators = tank.aerators
        if tank.hydraulics == "turbulent":
            aerators = {key: replace(aerator, air=self.of(aerator.air)) for key, aerator in aerators.items()}
        return replace(
            tank, inlets=inlets, outlets=outlets, injections=injections, aerators=aerators, carriers={}, initial={}
        )

    def settler(self, settler: Settler) -> Settler:
        inlets, outlets = self._ports(settler)
        if isinstance(settler, TakacsSettler):
            return replace(settler, inlets=inlets, outlets=outlets, initial={})
        return IdealSettler(inlets, outlets, "thickening", 1.0)


def _open_settlers(case: Case) -> tuple[Case, dict[Source, Source]]:
    """The case with a mixed tank for each layer of a settler, and where those settlers' outlets have gone."""
    tanks, settlers, moved = dict(case.tanks), {}, {}
    for name, settler in case.settlers.items():
        if isinstance(settler, TakacsSettler):
            tanks |= _layers(name, settler)
            for key, outlet in settler.outlets.items():
                moved[name, key] = f"{name}/{settler.layers if outlet.flow else 1}", key
        else:
            settlers[name] = settler

    def rejoined(inlets: Mapping[str, Inlet]) -> dict[str, Inlet]:
        return {key: replace(it, source=it.source and moved.get(it.source, it.source)) for key, it in inlets.items()}

    tanks = {name: replace(tank, inlets=rejoined(tank.inlets)) for name, tank in tanks.items()}
    settlers = {name: replace(settler, inlets=rejoined(settler.inlets)) for name, settler in settlers.items()}
    return replace(case, tanks=tanks, settlers=settlers), moved


def _layers(name: str, settler: TakacsSettler) -> dict[str, Tank]:
    """Water rises from the feed layer to the overflow, and sinks to the pumps. No user's name holds a slash."""
    free = {key: outlet for key, outlet in settler.outlets.items() if outlet.flow is None}
    pumps = {key: outlet for key, outlet in settler.outlets.items() if outlet.flow}
    sinking = Outlet(flow=Schedule.constant(sum(pump.flow.mean() for pump in pumps.values() if pump.flow)))
    size = settler.area**0.5, settler.area**0.5, settler.depth / settler.layers
    layers = {}
    for layer in range(1, settler.layers + 1):
        inlets = settler.inlets
        outlets: dict[str, Outlet] = {}
        if layer != settler.feed_layer:
            beside, way = (layer + 1, "/up") if layer < settler.feed_layer else (layer - 1, "/down")
            inlets = {"/in": Inlet(source=(f"{name}/{beside}", way))}
        if layer <= settler.feed_layer:
            outlets |= free if layer == 1 else {"/up": Outlet()}
        if layer >= settler.feed_layer:
            outlets |= pumps if layer == settler.layers else {"/down": sinking}
        layers[f"{name}/{layer}"] = Tank(size, (), size, inlets=inlets, outlets=outlets)
    return layers
