"""The streams and settlers between the tanks, as arrays."""

import contextlib
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from tankcfd.case.case import Kinetics
from tankcfd.case.parts import TakacsSettler
from tankcfd.equipment import settlers
from tankcfd.kinetics.parameters import solids_content
from tankcfd.numerics.arrays import Floats
from tankcfd.simulation.routing import Wiring, route
from tankcfd.simulation.streams import FlowSheet

_PHASES = {"soluble": settlers.SOLUBLE, "particulate": settlers.PARTICULATE, "attached": settlers.ATTACHED}
_RULES = {"thickening": settlers.THICKENING, "solids": settlers.SOLIDS, "escape": settlers.ESCAPE}

DIFFERENCE = 1e-7
"""The relative change in a concentration from which the settlers' slopes are taken."""


class Layered(NamedTuple):
    number: int
    """Among all settlers."""
    settler: TakacsSettler
    states: slice
    """Among all layer states: its solids, then each soluble, by layer."""


class Network:
    """See `route` for the layout of exits and rates."""

    def __init__(self, sheet: FlowSheet, kinetics: Kinetics) -> None:
        self.sheet, self.species = sheet, list(kinetics.model.species)
        phase = np.array([_PHASES[species.phase] for species in kinetics.model.species.values()])
        self.soluble, self.particulate = phase == settlers.SOLUBLE, phase == settlers.PARTICULATE
        self.moves = (phase != settlers.ATTACHED).astype(float)
        self.content = solids_content(kinetics.model, kinetics.parameters)
        number: dict[str | None, int] = {None: -1, **{name: k for k, name in enumerate(sheet.units)}}
        self.settlers = [name for name in sheet.units if name in sheet.case.settlers]
        self.outlet_values = sheet.tank_outlets * len(phase)
        self.layered: dict[str, Layered] = {}
        table, sizes = np.zeros((len(self.settlers), 5), np.int64), np.zeros((len(self.settlers), 9))
        self.layer_states = 0
        for n, name in enumerate(self.settlers):
            settler = sheet.case.settlers[name]
            if isinstance(settler, TakacsSettler):
                start, count = self.layer_states, settler.layers
                self.layer_states += count * (1 + int(self.soluble.sum()))
                self.layered[name] = Layered(n, settler, slice(start, self.layer_states))
                table[n] = number[name], settlers.TAKACS, self.outlet_values + start, count, settler.feed_layer - 1
                parameters = (settler.parameters[key] for key in settlers.TAKACS_PARAMETERS)
                sizes[n] = settler.area, settler.depth / count, *parameters, 0.0
            else:
                table[n, :2], sizes[n, 0] = (number[name], _RULES[settler.rule]), settler.value
        self.exits = self.outlet_values + self.layer_states
        self.loads = len(sheet.streams) * len(phase)
        self.rates = self.loads + len(phase) + self.layer_states
        self.wiring = Wiring(
            np.array([number[stream.origin] for stream in sheet.streams], np.int64),
            np.array([number[stream.destination] for stream in sheet.streams], np.int64),
            np.array([stream.flow is not None for stream in sheet.streams], np.int64),
            sheet.feeds,
            sheet.tank_outlets,
            phase,
            self.particulate.astype(float) if self.content is None else self.content,
            table,
            sizes,
            np.zeros(self.exits, np.int64),
            np.zeros((len(table), len(phase) + 1)),
        )

    def route(self, inputs: Floats, exits: Floats, one_branch: bool = False) -> tuple[Floats, Floats]:
        """The concentrations (rows, streams, species) and the rates (rows, rates)."""
        carried, rates = np.empty((len(exits), self.loads)), np.empty((len(exits), self.rates))
        route(self.wiring, inputs, exits, one_branch, carried, rates)
        return carried.reshape(len(exits), len(self.sheet.streams), len(self.species)), rates

    @contextlib.contextmanager
    def calmed(self, wanted: bool = True) -> Iterator[None]:
        """For the way to a steady state. Takács's flux makes the layers under the feed flicker, the more the thinner
        they are; this one does not, and is the same wherever the solids thicken downwards.
        """
        self.wiring.sizes[:, 8] = wanted
        try:
            yield
        finally:
            self.wiring.sizes[:, 8] = 0.0

    def slopes(self, inputs: Floats, exits: Floats) -> Floats:
        """(exits, rates): how each rate changes with each exit."""
        nudged = exits + np.vstack([np.zeros(len(exits)), np.diag(DIFFERENCE * (np.abs(exits) + 1))])
        rates = self.route(inputs[None], nudged, one_branch=True)[1]
        return (rates[1:] - rates[0]) / (np.diag(nudged[1:]) - exits)[:, None]

    def settler_feeds(self, inputs: Floats, exits: Floats) -> tuple[Floats, Floats]:
        """What enters each settler (settlers, species), and the factor on particulates in its underflow."""
        self.route(inputs[None], exits[None])
        return self.wiring.mixed[:, :-1].copy(), self.wiring.mixed[:, -1].copy()

    def layer_names(self) -> list[str]:
        return ["solids", *(name for name, soluble in zip(self.species, self.soluble, strict=True) if soluble)]

    def initial_layers(self, start: Mapping[str, Mapping[str, Floats]] | None) -> Floats:
        states = np.zeros(self.layer_states)
        for name, (_, settler, place) in self.layered.items():
            layers = states[place].reshape(-1, settler.layers)
            if start is not None:
                layers[:] = [start[name][key] for key in self.layer_names()]
            else:
                given = np.array([settler.initial.get(species, 0.0) for species in self.species])
                layers[0] = settler.initial.get("TSS", given @ self.wiring.solids)
                layers[1:] = given[self.soluble, None]
        return states

    def inventory(self, inputs: Floats, exits: Floats) -> Floats:
        """The grams of each species in the layers. The solids count as having the feed's present composition."""
        total = np.zeros(len(self.species))
        if self.layered:
            feeds = self.settler_feeds(inputs, exits)[0]
            for number, settler, place in self.layered.values():
                layers = exits[self.outlet_values :][place].reshape(-1, settler.layers)
                masses = layers.mean(axis=1) * settler.area * settler.depth
                total[self.soluble] += masses[1:]
                if (solids := feeds[number] @ self.wiring.solids) > 0:
                    total[self.particulate] += masses[0] * feeds[number, self.particulate] / solids
        return total
