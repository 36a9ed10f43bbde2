"""One tank of a plant: where its state lies, where streams meet it, and what happens within its cells."""

import functools
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from tankcfd.equipment.exchange import Exchangers, add_exchange
from tankcfd.equipment.items import exchangers, tank_items
from tankcfd.equipment.moving import MovingCarriers
from tankcfd.flow.faces import FaceFlow, cell_velocity
from tankcfd.geometry.grid import Grid
from tankcfd.kinetics.compiled import CompiledKinetics
from tankcfd.numerics.arrays import Floats
from tankcfd.numerics.threads import Team
from tankcfd.simulation.columns import moving_zone_at
from tankcfd.simulation.events import Field
from tankcfd.simulation.field_sums import extremes
from tankcfd.simulation.hydraulics import Hydraulics
from tankcfd.simulation.reacting import reaction_scratch, store_and_react
from tankcfd.simulation.streams import FlowSheet
from tankcfd.transport.ports import Ports, join_ports, sample

NO_JACOBIAN = np.empty((0, 0), np.float32)


class MovingZone(NamedTuple):
    carriers: MovingCarriers
    item: int
    states: slice


class PlantTank:
    def __init__(
        self,
        sheet: FlowSheet,
        name: str,
        grid: Grid,
        hydraulics: Hydraulics | None,
        kinetics: CompiledKinetics,
        team: Team,
        first_state: int,
        first_setting: int,
    ) -> None:
        """`hydraulics` may be None for a mixed tank."""
        self.name, self.grid, self.hydraulics, self.kinetics, self.team = name, grid, hydraulics, kinetics, team
        self.sheet, self.parts = sheet, sheet.case.tanks[name]
        self.volume = float(grid.volume.sum())
        self.states = slice(first_state, first_state + grid.size * len(kinetics.species))
        self.items = tank_items(sheet.case, name, grid, hydraulics.gas if hydraulics else None)
        self.exchangers = exchangers(self.items, first_setting)
        self.reacting = grid.volume
        """The m³ of each cell in which the kinetics act."""
        self.moving: dict[str, MovingZone] = {}
        self.end_state = self.states.stop
        for n, (key, carriers) in enumerate(self.parts.carriers.items(), len(self.items) - len(self.parts.carriers)):
            zone = grid.carriers[key]
            if not carriers.suspended:
                self.reacting = self.reacting.copy()
                self.reacting[zone.cells] = np.maximum(self.reacting[zone.cells] - zone.weight, 0.0)
            if carriers.moving and hydraulics and self.parts.axes:
                drifting = MovingCarriers(carriers.moving, zone, grid, hydraulics.geometric, team)
                self.moving[key] = MovingZone(drifting, n, slice(self.end_state, self.end_state + drifting.size))
                self.end_state += drifting.size
        self.outlets = sheet.out_of(name)
        self.inflows = join_ports(self._inflow(k) for k in sheet.into(name))
        self.probes = join_ports((zone.cells, row, zone.weight) for row, zone in enumerate(grid.probes.values()))
        self._outflows: tuple[FaceFlow | None, Ports, Ports | None] | None = None
        self._flow_fields: tuple[FaceFlow | None, dict[str, Field]] | None = None

    def _inflow(self, stream: int) -> tuple[np.ndarray, int, Floats]:
        kind, name = self.sheet.streams[stream].port or ("", "")
        if kind == "injections":
            return self.grid.injections[name].cells, stream, self.grid.injections[name].weight
        return self.grid.inlets[name].cells, stream, self.grid.inlets[name].area / self.grid.inlets[name].area.sum()

    def field(self, state: Floats) -> Floats:
        """(species, cells): a view of the tank's concentrations."""
        return state[self.states].reshape(-1, self.grid.size)

    def flow(self, inputs: Floats) -> FaceFlow | None:
        return self.hydraulics.at(inputs) if self.hydraulics else None

    def _at_outlets(self, inputs: Floats) -> tuple[Ports, Ports | None]:
        flow = self.flow(inputs)
        if self._outflows is None or self._outflows[0] is not flow:
            shares, passing = [], []
            for row, name in enumerate(self.parts.outlets):
                opening = self.grid.outlets[name]
                faces = weight = flow.outlets[name] if flow else opening.area
                net, gross = faces.sum(), np.abs(faces).sum()
                # A stream to another unit must carry exactly what left, for as long as that can be told.
                if abs(net) <= (1e-7 if self.outlets[row] in self.sheet.links else 0.5) * gross:
                    weight = np.maximum(faces, 0) if gross else opening.area
                shares.append((opening.cells, row, weight / weight.sum()))
                passing.append((opening.cells, row, (faces - net * shares[-1][2]) * (weight is not faces)))
            exchange = join_ports(passing)
            self._outflows = flow, join_ports(shares), exchange if exchange.shares.any() else None
        return self._outflows[1:]

    def outflows(self, inputs: Floats) -> Ports:
        """A row for each of `outlets`, with shares by flow; by area where nothing flows."""
        return self._at_outlets(inputs)[0]

    def exchange(self, inputs: Floats) -> Ports | None:
        """The m³/s by face, summing to 0, where about as much comes back in through a free outlet as goes out."""
        return self._at_outlets(inputs)[1]

    def exchanged(self, inputs: Floats, state: Floats) -> Floats | float:
        """The g/s of each species that this exchange takes out of the tank."""
        ports = self.exchange(inputs)
        return 0.0 if ports is None else sample(ports, self.field(state), len(self.outlets)).sum(axis=0)

    def entries(self, item: int) -> slice:
        return slice(*self.exchangers.items[item, 3:5])

    def place_carriers(self, state: Floats) -> None:
        """Put each moving zone's film where its carriers are in this state."""
        for carriers, item, states in self.moving.values():
            area = (
                carriers.moving.max_count * carriers.moving.area_each * carriers.volume * np.maximum(state[states], 0)
            )
            self.exchangers.weight[self.entries(item)] = area[carriers.entries]

    def local_gain(
        self,
        inputs: Floats,
        c: Floats,
        gain: Floats,
        base: Floats | None = None,
        shift: float = 0.0,
        jacobian: Floats = NO_JACOBIAN,
        reacting: Floats | None = None,
        equipment: Exchangers | None = None,
    ) -> tuple[Floats, Floats]:
        """Set `gain` to the g/s from kinetics and equipment, less shift * volume * (c - base); and any `jacobian`.

        Returns what the kinetics make (species,), and what each item gives of its species and of oxygen (items, 2).
        """
        kinetics, linearise = self.kinetics, len(jacobian) > 0
        water = self.reacting if reacting is None else reacting, self.grid.volume
        fields = c if base is None else base, c, gain, jacobian

        def react(low: int, high: int) -> Floats:
            made, scratch = np.empty(len(c)), reaction_scratch(len(c), high - low)
            store_and_react(
                low, high, kinetics.address, kinetics.parameters, *water, shift, *fields, linearise, scratch, made
            )
            return made

        made = functools.reduce(np.add, self.team.split(react, self.grid.size))
        totals = np.zeros((len(self.items), 2))
        if self.items:
            for n, item in enumerate(self.items):
                if item.bubbles:
                    self.exchangers.saturation[self.entries(n)] = item.bubbles.saturation(c[item.species])[item.cells]
            add_exchange(equipment or self.exchangers, inputs, c, gain, jacobian, linearise, totals)
        return made, totals

    def counts(self, state: Floats) -> Floats | None:
        """(cells,) moving carriers per m³ of their zone, or None if the tank has none."""
        zones = {name: carriers.moving for name, carriers in self.parts.carriers.items() if carriers.moving}
        if not zones:
            return None
        counts = np.zeros(self.grid.size)
        for name, moving in zones.items():
            drifting = self.moving.get(name)
            now = moving.max_count * state[drifting.states][drifting.carriers.entries] if drifting else moving.count
            counts[self.grid.carriers[name].cells] += now
        return counts

    def counts_at_probes(self, state: Floats) -> Floats:
        """Interpolated among a moving zone's own cells; 0 for a probe that lies outside."""
        counts = self.counts(state)
        values = np.zeros(len(self.grid.probes))
        for row, (name, probe) in enumerate(self.grid.probes.items()):
            if counts is not None and (zone := moving_zone_at(self.parts, name)):
                weight = probe.weight * np.isin(probe.cells, self.grid.carriers[zone].cells)
                values[row] = weight @ counts[probe.cells] / (weight.sum() or 1.0)
        return values

    def extremes(self, state: Floats) -> tuple[Floats, Floats]:
        """The lowest and highest value of each species in the water; NaN if any is."""
        lowest, highest = zip(
            *self.team.split(extremes, self.grid.size, self.grid.volume, self.field(state)), strict=True
        )
        return functools.reduce(np.minimum, lowest), functools.reduce(np.maximum, highest)

    def flow_fields(self, inputs: Floats) -> Mapping[str, Field]:
        """The same objects as long as the flow is the same."""
        flow = self.flow(inputs)
        if self._flow_fields is None or self._flow_fields[0] is not flow:
            velocity = cell_velocity(self.grid, flow) if flow else np.zeros((3, self.grid.size))
            fields = {"velocity": Field(velocity, "m/s")}
            if self.parts.hydraulics == "potential":
                potential = flow.potential if flow and self.parts.axes else None
                fields["potential"] = Field(np.zeros(self.grid.size) if potential is None else potential, "m2/s")
            self._flow_fields = flow, fields | self._lasting_fields
        return self._flow_fields[1]

    @functools.cached_property
    def _lasting_fields(self) -> dict[str, Field]:
        fields = dict(self.hydraulics.fields) if self.hydraulics else {}
        if gas := [item.bubbles.hold_up for item in self.items if item.bubbles]:
            fields["hold_up"] = Field(np.sum(gas, axis=0), "")
        return fields

    def place_of(self, cell: int) -> str:
        """A cell in words."""
        index = np.unravel_index(cell, self.grid.shape)
        where = ", ".join(f"{'xyz'[axis]} = {self.grid.centres(axis)[index[axis]]:.4g} m" for axis in self.grid.axes)
        return f'tank "{self.name}"' + (f" at {where}" if where else "")
