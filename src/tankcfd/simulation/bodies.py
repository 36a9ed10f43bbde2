"""The plant seen as one node for each connected body of water, joined by its streams and settlers.

A Newton update from the multigrids is corrected, in each body and species, by a multiple of the concentration, so that
the linearised residual sums to zero there. That couples recycles within the update, and it closes the mass balance
however loosely the cells' equations were solved.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tankcfd.numerics.arrays import Floats
from tankcfd.simulation.field_sums import HELD, MOVED, RESIDUAL, RESPONSE, SHAPE_RESPONSE, SQUARES
from tankcfd.simulation.plant import Plant
from tankcfd.simulation.tank_equations import TankEquations


class Correction(NamedTuple):
    amounts: Floats
    """(bodies, species)"""
    layers: Floats
    """To add to the update of the layer states."""
    routed: Floats
    """The change in the network's rates that the corrected update brings."""
    local: Floats
    """The same for each species' gain from kinetics and equipment."""


class Bodies:
    def __init__(self, plant: Plant, equations: Sequence[TankEquations]) -> None:
        self._plant, self._equations = plant, equations
        sheet = plant.sheet
        firsts = np.cumsum([0, *(tank.grid.compartments for tank in plant.tanks)])
        self.of_tank = [slice(first, end) for first, end in zip(firsts, firsts[1:], strict=False)]
        self._fills = np.zeros((firsts[-1], len(sheet.streams)))
        pair_stream, pair_body = [np.empty(0, int)], [np.empty(0, int)]
        for tank, own, first in zip(plant.tanks, equations, firsts, strict=False):
            cells, streams, shares = tank.inflows
            np.add.at(self._fills, (first + tank.grid.compartment[cells], streams), shares)
            pair_stream.append(np.array(tank.outlets, int)[own.pair_outlet])
            pair_body.append(first + own.pair_body)
        self._pair_stream, body = np.concatenate(pair_stream), np.concatenate(pair_body)
        self._to_body = (np.arange(firsts[-1])[:, None] == body).astype(float)
        self._to_outlet = (sheet.feeds + np.arange(sheet.tank_outlets)[:, None] == self._pair_stream).astype(float)
        is_link = np.isin(self._pair_stream, sheet.links)
        self._linked = np.flatnonzero(self._fills[:, sheet.links].any(axis=1) | self._to_body[:, is_link].any(axis=1))
        self.are_linked = bool(sheet.links) or plant.network.layer_states > 0
        self._identity = np.eye(len(plant.species))
        self._slopes: Floats = np.empty((0, 0))
        self._slopes_at: bytes | None = None

    def linearise(self, inputs: Floats, exits: Floats, anew: bool) -> None:
        """The slopes must hold for the present flows, or the tallies would not match the state."""
        flows = inputs[: len(self._plant.sheet.streams)]
        if (anew and self._plant.network.settlers) or flows.tobytes() != self._slopes_at:
            self._slopes, self._slopes_at = self._plant.network.slopes(inputs, exits), flows.tobytes()

    def at_pairs(self, inputs: Floats, vector: Floats, as_shape: bool = False) -> Floats:
        return np.concatenate([tank.at_pairs(inputs, vector, as_shape) for tank in self._equations], axis=1)

    def outflow(self, inputs: Floats, at_pairs: Floats) -> Floats:
        """(bodies, species) in g/s."""
        return self._to_body @ (inputs[self._pair_stream, None] * at_pairs[0] + at_pairs[1])

    def correct(
        self,
        inputs: Floats,
        shift: float,
        sums: Floats,
        shapes: Floats,
        changes: Floats,
        layer_residual: Floats,
        layer_update: Floats,
        only_needed: bool,
    ) -> Correction:
        """`sums` are `weigh`'s for all bodies; `shapes` and `changes` are the state's and the update's `at_pairs`.

        With `only_needed`, bodies with a through-flow and no recycle are left alone: near a steady state their
        one-node model may be singular although the tank itself is stable.
        """
        network, species = self._plant.network, sums.shape[2]
        routed = np.concatenate([(self._to_outlet @ changes[0]).ravel(), layer_update]) @ self._slopes
        inflow = self._fills @ routed[: network.loads].reshape(-1, species)
        left = sums[:, RESIDUAL] - shift * sums[:, MOVED] + sums[:, RESPONSE] + inflow - self.outflow(inputs, changes)
        outflow = self.outflow(inputs, shapes)
        responses = sums[:, SHAPE_RESPONSE:].transpose(0, 2, 1)
        blocks = (shift * sums[:, HELD] + outflow)[:, :, None] * self._identity - responses
        amounts = left / blocks[:, 0] if species == 1 else np.linalg.solve(blocks, left[:, :, None])[:, :, 0]
        if only_needed:
            amounts[self._to_body @ inputs[self._pair_stream] != 0] = 0.0
        layers: Floats = np.empty(0)
        if self.are_linked:
            layers_left = layer_residual - shift * layer_update + routed[network.loads + species :]
            amounts[self._linked], layers = self._solve_linked(shift, blocks, shapes[0], left, layers_left)
        # Rounding must not seed a species that is absent: it might grow.
        amounts[:, ~sums[:, SQUARES : RESIDUAL + 1].any(axis=(0, 1))] = 0.0
        shaped = self._to_outlet @ (shapes[0] * (self._to_body.T @ amounts))
        routed += np.concatenate([shaped.ravel(), layers]) @ self._slopes
        local = (sums[:, RESPONSE] + (responses @ amounts[:, :, None])[:, :, 0]).sum(axis=0)
        return Correction(amounts, layers, routed, local)

    def _solve_linked(
        self, shift: float, blocks: Floats, shapes: Floats, left: Floats, layers_left: Floats
    ) -> tuple[Floats, Floats]:
        network, linked, species = self._plant.network, self._linked, blocks.shape[1]
        count = len(linked) * species
        by_outlet = self._slopes[: network.outlet_values].reshape(-1, species, network.rates)
        reach = np.einsum("op,bp,ps->bso", self._to_outlet, self._to_body[linked], shapes)
        by_amount = np.einsum("bso,osr->bsr", reach, by_outlet).reshape(count, network.rates)
        slopes = np.vstack([by_amount, self._slopes[network.outlet_values :]])
        gains = self._fills[linked] @ slopes[:, : network.loads].reshape(len(slopes), -1, species)
        matrix = -np.hstack([gains.reshape(len(slopes), count), slopes[:, network.loads + species :]]).T
        for n, body in enumerate(linked):
            own = slice(n * species, (n + 1) * species)
            matrix[own, own] += blocks[body]
        matrix[range(count, len(matrix)), range(count, len(matrix))] += shift
        scale = np.abs(matrix).max(axis=1)
        solution = np.linalg.solve(matrix / scale[:, None], np.concatenate([left[linked].ravel(), layers_left]) / scale)
        return solution[:count].reshape(-1, species), solution[count:]
