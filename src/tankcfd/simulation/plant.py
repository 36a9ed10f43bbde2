"""A plant with its flow solved: the layout of its state, and what can be read from a state."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from tankcfd.geometry.grid import Grid
from tankcfd.kinetics.compiled import compile_kinetics
from tankcfd.numerics.arrays import Flags, Floats
from tankcfd.numerics.threads import Team
from tankcfd.simulation.hydraulics import Hydraulics
from tankcfd.simulation.inputs import Inputs
from tankcfd.simulation.limits import species_limits
from tankcfd.simulation.network import Network
from tankcfd.simulation.streams import FlowSheet
from tankcfd.simulation.tank import PlantTank
from tankcfd.transport.ports import sample

Start = Mapping[str, Mapping[str, Floats]]
"""The fields of an earlier run, by unit and name."""


class Tallies(NamedTuple):
    """Views of one vector of rates in g/s, or of their integrals in g."""

    loads: Floats
    """(streams, species)"""
    held: Floats
    """The particulates that layered settlers take up."""
    reacted: Floats
    """Net production by kinetics and carriers."""
    supplied: Floats
    """Oxygen from each item; 0 for carriers."""
    exchanged: Floats
    """What leaves with water that comes straight back in through a free outlet."""


class Plant:
    """A state is one vector: each tank's species by cell and its moving carriers, then the settlers' layers."""

    def __init__(
        self,
        sheet: FlowSheet,
        grids: Mapping[str, Grid],
        hydraulics: Mapping[str, Hydraulics],
        team: Team,
        start: Start | None = None,
    ) -> None:
        case = self.case = sheet.case
        assert case.kinetics is not None
        self.sheet, self.team = sheet, team
        self.kinetics = compile_kinetics(case.kinetics.model, case.kinetics.parameters, case.temperature)
        self.species, self.network = self.kinetics.species, Network(sheet, case.kinetics)
        settings = [feed.concentration.get(name) for feed in sheet.streams[: sheet.feeds] for name in self.species]
        self.first_setting = len(sheet.streams) + len(settings)
        self.tanks: list[PlantTank] = []
        end = 0
        for name, grid in grids.items():
            setting = len(sheet.streams) + len(settings)
            self.tanks.append(PlantTank(sheet, name, grid, hydraulics.get(name), self.kinetics, team, end, setting))
            settings += [item.setting for item in self.tanks[-1].items]
            end = self.tanks[-1].end_state
        self.items = [item for tank in self.tanks for item in tank.items]
        self.inputs = Inputs(sheet, settings, case.time.end)
        self.layers, self.size = slice(end, end + self.network.layer_states), end + self.network.layer_states
        self.tally_count = self.network.loads + 3 * len(self.species) + len(self.items)
        self.cells = sum(tank.grid.size for tank in self.tanks)

        soluble = np.flatnonzero(self.network.soluble)
        self.layer_species = np.empty(self.network.layer_states, np.int64)
        """The species of each layer state; one past the last for solids."""
        for _, settler, place in self.network.layered.values():
            self.layer_species[place] = np.repeat([len(self.species), *soluble], settler.layers)
        self.is_linear = self.kinetics.is_linear and not self.items and not self.network.settlers
        self._start, self.is_restarted = start, start is not None
        self.set_limits(self.initial_state())

    def set_limits(self, state: Floats) -> None:
        """Take the bounds of the data from the feeds and from this state."""
        self.limits = species_limits(self.network, self.kinetics, self.items, *self.extremes(state))

    def initial_state(self) -> Floats:
        state, start = np.empty(self.size), self._start
        for tank in self.tanks:
            for values, name in zip(tank.field(state), self.species, strict=True):
                given = start[tank.name][name].ravel() if start else tank.parts.initial.get(name, 0.0)
                np.multiply(tank.grid.volume > 0, given, out=values)
            for name, (carriers, _, states) in tank.moving.items():
                state[states] = carriers.initial()
                if start and "carriers" in start[tank.name]:
                    counts = start[tank.name]["carriers"].ravel()[tank.grid.carriers[name].cells]
                    if counts.any():
                        state[states][carriers.entries] = np.minimum(counts / carriers.moving.max_count, 1.0)
        state[self.layers] = self.network.initial_layers(start)
        return state

    def extremes(self, state: Floats) -> tuple[Floats, Floats]:
        """The lowest and highest value of each species in all the water."""
        lowest, highest = np.full(len(self.species) + 1, np.inf), np.full(len(self.species) + 1, -np.inf)
        np.minimum.at(lowest, self.layer_species, state[self.layers])
        np.maximum.at(highest, self.layer_species, state[self.layers])
        for tank in self.tanks:
            low, high = tank.extremes(state)
            lowest[:-1], highest[:-1] = np.minimum(lowest[:-1], low), np.maximum(highest[:-1], high)
        return lowest[:-1], highest[:-1]

    def fed_at_start(self) -> Flags:
        """Whether any feed, load or aerator brings each species at time 0, and so in a steady state."""
        inputs, feeds = self.inputs.at_start(), self.sheet.feeds
        concentrations = inputs[len(self.sheet.streams) : self.first_setting].reshape(feeds, len(self.species))
        fed = inputs[:feeds] @ concentrations > 0
        fed[[item.species for n, item in enumerate(self.items) if inputs[self.first_setting + n] > 0]] = True
        return np.asarray(fed)

    def residence_times(self, inputs: Floats) -> list[float]:
        """Of the tanks that water flows through."""
        return [tank.volume / flow for tank in self.tanks if (flow := inputs[tank.outlets].sum()) > 0]

    def tallies(self, vector: Floats) -> Tallies:
        loads, species = self.network.loads, len(self.species)
        held, reacted = vector[loads : loads + 2 * species].reshape(2, species)
        return Tallies(
            vector[:loads].reshape(-1, species),
            held,
            reacted,
            vector[loads + 2 * species : -species],
            vector[-species:],
        )

    def exits(self, state: Floats, inputs: Floats) -> Floats:
        """The concentrations at the tanks' outlets, then the layer states."""
        outlets = [
            (sample(tank.outflows(inputs), tank.field(state), len(tank.outlets)) * self.network.moves).ravel()
            for tank in self.tanks
        ]
        return np.concatenate([*outlets, state[self.layers]])

    def observe(self, state: Floats, inputs: Floats) -> Floats:
        """The exits, then for each probe its species and its carriers. All is linear in the state."""
        parts = [self.exits(state, inputs)]
        for tank in self.tanks:
            if probes := len(tank.grid.probes):
                species = sample(tank.probes, tank.field(state), probes)
                parts.append(np.column_stack([species, tank.counts_at_probes(state)]).ravel())
        return np.concatenate(parts)

    def tank_inventory(self, state: Floats) -> Floats:
        return sum((tank.field(state) @ tank.grid.volume for tank in self.tanks), np.zeros(len(self.species)))

    def rates(self, state: Floats, inputs: Floats) -> tuple[Floats, list[tuple[Floats, Floats]]]:
        """The tallies' rates in this state, and each tank's `local_gain` totals."""
        local = []
        for tank in self.tanks:
            tank.place_carriers(state)
            local.append(tank.local_gain(inputs, tank.field(state), np.empty_like(tank.field(state))))
        vector = self.tally(self.network.route(inputs[None], self.exits(state, inputs)[None])[1][0], local)
        self.tally_exchange(vector, state, inputs)
        return vector, local

    def tally_exchange(self, vector: Floats, state: Floats, inputs: Floats) -> None:
        vector[-len(self.species) :] = sum(tank.exchanged(inputs, state) for tank in self.tanks) * self.network.moves

    def tally(self, routed: Floats, local: list[tuple[Floats, Floats]]) -> Floats:
        """The tallies' rates, from the network's rates and each tank's `local_gain` totals."""
        vector = np.zeros(self.tally_count)
        through = self.network.loads + len(self.species)
        vector[:through] = routed[:through]
        reacted, supplied, n = vector[through : through + len(self.species)], vector[through + len(self.species) :], 0
        for tank, (made, totals) in zip(self.tanks, local, strict=True):
            reacted += made
            for item, (own, oxygen) in zip(tank.items, totals, strict=True):
                if item.setting is None:
                    reacted[item.species] += own
                    reacted[item.oxygen] += oxygen
                else:
                    supplied[n] = own
                n += 1
        return vector
