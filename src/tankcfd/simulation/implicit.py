"""Solves  shift (state - base) = d state / dt  for a whole plant at once: one stage of a step, or a steady state.

The residual is that of the limited second-order scheme. Each update comes from one multigrid cycle on first-order
advection, diffusion and the reactions' Jacobian (defect correction); Anderson's method speeds up what converges slowly.
"""

import functools
from collections.abc import Callable

import numpy as np

from tankcfd.numerics.anderson import Anderson
from tankcfd.numerics.arrays import Floats
from tankcfd.numerics.krylov import gmres
from tankcfd.simulation.bodies import Bodies, Correction
from tankcfd.simulation.field_sums import HELD, RESIDUAL, SQUARES
from tankcfd.simulation.plant import Plant
from tankcfd.simulation.tank_equations import TankEquations
from tankcfd.transport.ports import pour

# Errors are relative to the concentration plus this share of the species' highest; a smaller share at the outlets.
FLOOR = 0.03
OUTLET_FLOOR = 0.002
_CARRIERS = 0.3  # errors in their count weigh less, as they mostly move the film about within its zone
_NUDGE = 1e-6
_STALE = 0.05  # the relative change in the state after which the Jacobian is taken again


class ImplicitSolver:
    def __init__(self, plant: Plant, depth: int = 4) -> None:
        self.plant = plant
        inputs = plant.inputs.at_start()
        self.equations = [TankEquations(tank, plant.network.moves, inputs) for tank in plant.tanks]
        self._bodies = Bodies(plant, self.equations)
        self._per_volume = np.zeros((len(plant.tanks), self._bodies.of_tank[-1].stop))
        for row, tank, bodies in zip(self._per_volume, plant.tanks, self._bodies.of_tank, strict=True):
            row[bodies] = 1 / tank.volume
        self._no_amounts = np.zeros((self._per_volume.shape[1], len(plant.species)))
        self.residual, self.update = np.zeros(plant.size), np.zeros(plant.size)
        self._anderson = Anderson(depth)
        self._has_jacobian = False
        # With few species, the sums that only the last update needs cost less than a second pass for them.
        self._weighs_once = len(plant.species) <= 2 and not self._bodies.are_linked
        self.scale: Floats = plant.limits.typical
        self._exit_floor: Floats = np.ones(plant.network.exits)
        self._layer_floor: Floats = np.ones(plant.network.layer_states)
        self.is_depleted = False
        """Whether a species with an abrupt rate is running out. Then a Jacobian holds for one update only."""
        self.iterations = 0
        self.size: float = np.inf
        """Of the last update, relative to the state."""

    def switch_kinetics_off(self) -> None:
        for equations in self.equations:
            equations.reacting = np.zeros(equations.tank.grid.size)
        self._has_jacobian = False

    def set_scale(self, scale: Floats, floor: float = FLOOR) -> None:
        """Measure errors against these highest values of the species."""
        plant, self.scale = self.plant, scale
        for equations in self.equations:
            equations.floor = floor * scale
        solids = float(scale @ plant.network.wiring.solids) or 1.0
        self._layer_floor = floor * OUTLET_FLOOR / FLOOR * np.append(scale, solids)[plant.layer_species]
        for _, settler, place in plant.network.layered.values():
            # Between the feed and the bottom the solids flicker about the kink in their flux, to no effect outside.
            self._layer_floor[place][settler.feed_layer - 1 : settler.layers - 1] = 2 * solids
        outlet_floor = np.tile(floor * OUTLET_FLOOR / FLOOR * scale, plant.sheet.tank_outlets)
        self._exit_floor = np.concatenate([outlet_floor, self._layer_floor])

    def norm(self, change: Floats, state: Floats, inputs: Floats | None) -> float:
        """The largest relative size of `change`, as each species' root mean square in each tank.

        With `inputs`, each outlet and each layer of a settler counts on its own too.
        """
        size = self._norm(np.concatenate([tank.sums(state, change, change, False) for tank in self.equations]))
        if inputs is not None:
            size = max(size, self.at_exits(change, self.plant.exits(state, inputs), inputs))
        elif layers := len(self._layer_floor):
            relative = change[self.plant.layers] / (np.abs(state[self.plant.layers]) + self._layer_floor)
            size = max(size, float(np.linalg.norm(relative)) / layers**0.5)
        for tank in self.plant.tanks:
            for carriers, _, states in tank.moving.values():
                size = max(size, _CARRIERS * float(np.average(change[states] ** 2, weights=carriers.volume)) ** 0.5)
        return size

    def _norm(self, sums: Floats) -> float:
        return float((self._per_volume @ sums[:, SQUARES]).max()) ** 0.5

    def at_exits(self, change: Floats, exits: Floats, inputs: Floats) -> float:
        relative = self.plant.exits(change, inputs) / (np.abs(exits) + self._exit_floor)
        return float(np.abs(relative).max()) if len(relative) else 0.0

    def smooth(self, error: Floats, shift: float) -> None:
        """Damp the parts of an error estimate that die out within the step."""
        for equations in self.equations:
            tank = equations.tank
            np.multiply(tank.field(error), shift * tank.grid.volume, out=tank.field(self.residual))
            equations.precondition(shift, self.residual, error)

    def solve(
        self,
        inputs: Floats,
        base: Floats,
        shift: float,
        state: Floats,
        tolerance: float,
        *,
        anew: bool = True,
        most: int = 40,
        reduction: float = 0.0,
        steady: bool = False,
    ) -> Floats | None:
        """Improve the guess `state` in place. Returns the tallies' rates, or None if it does not converge.

        It stops once the error is judged below `tolerance`, or `reduction` times the first update. `anew` takes the
        Jacobian afresh.
        """
        for equations in self.equations:
            tank = equations.tank
            # In time, cells ahead of a front must stay clean. In a steady state a sludge may vanish, shape and all.
            equations.least_shape = 1.0 if steady else 1e-6
            for carriers, _, states in () if steady else tank.moving.values():
                if not carriers.solve(
                    equations.flow(inputs), base[states], shift, state[states], tolerance / _CARRIERS
                ):
                    return None
            for zone in tank.moving.values():
                self.update[zone.states] = 0.0
            tank.place_carriers(state)
            if anew:
                equations.follow_flow(inputs)
                equations.setpoints.take_from(inputs, state if steady else base)
        self._anderson.forget()
        uses_krylov = steady and self._bodies.are_linked
        linearise = not self._has_jacobian or self.is_depleted or (anew and not self.plant.is_linear)
        previous = previous_unbalanced = smallest = np.inf
        drift = 0.0
        for iteration in range(most):
            self.iterations += 1
            try:
                with np.errstate(all="ignore"):
                    tallies, sums, size, correction = self._update(inputs, base, shift, state, state, linearise, steady)
                    if uses_krylov:
                        size = self._refine_update(inputs, base, shift, state)
            except np.linalg.LinAlgError:
                return None
            self.size, smallest = size, min(size, smallest)
            if not size <= 1e4 * smallest < np.inf:
                return None
            if iteration == 0:
                tolerance = max(tolerance, reduction * size)
            contraction = min(max(size / previous, 0.1), 0.9) if iteration and not self.is_depleted else 0.5
            # An update can be small because a rate is steep where it was taken, as at a front of depletion. The mass
            # that the residual leaves unaccounted for shows that.
            unbalanced = (
                0.0 if self.plant.is_linear and not steady else self._unbalanced(inputs, shift, state, sums, tallies())
            )
            pace = shift + 1 / 3600
            revised = sum(own.setpoints.revise(inputs, state, self.update, pace, tolerance) for own in self.equations)
            if size * contraction / (1 - contraction) <= tolerance and unbalanced <= 5 * tolerance and not revised:
                return self._finish(inputs, shift, state, tallies(), sums, correction, steady)
            if revised or uses_krylov or self.is_depleted or (iteration == 0 and not steady):
                self._apply(state, self._no_amounts)
            else:
                if self._anderson.weights is None:
                    self._anderson.weights = self._weights(state)
                self._anderson.advance(state, self.update)
            drift = size + (0.0 if linearise else drift)
            stalls = unbalanced > max(5 * tolerance, 0.5 * previous_unbalanced, 2 * size)
            linearise = not self.plant.is_linear and (drift > _STALE or stalls or self.is_depleted)
            if revised:
                linearise, smallest = True, np.inf
            if linearise:
                self._anderson.forget()
            # Close to the solution Newton can hop between the branches of a limiter for ever, where Anderson settles.
            uses_krylov = uses_krylov and not 0.5 * previous < size < 1e-3
            previous, previous_unbalanced = size or np.inf, unbalanced
        return None

    def _update(
        self, inputs: Floats, base: Floats, shift: float, state: Floats, shape: Floats, linearise: bool, steady: bool
    ) -> tuple[Callable[[], Floats], Floats, float, Correction | None]:
        """Set `update`. Returns what gives the tallies before it, its sums, its size, and any correction in it."""
        plant, network, residual, update = self.plant, self.plant.network, self.residual, self.update
        exits = plant.exits(state, inputs)
        routed = network.route(inputs[None], exits[None])[1][0]
        loads = routed[: network.loads].reshape(-1, len(plant.species))
        local = [tank.set_residual(inputs, loads, base, shift, state, residual, linearise) for tank in self.equations]
        self._has_jacobian = True
        self._bodies.linearise(inputs, exits, linearise)
        correction = None
        if self._bodies.are_linked:
            layers = plant.layers
            residual[layers] = routed[network.loads + len(plant.species) :] - shift * (state[layers] - base[layers])
            correction = self._update_linked(inputs, shift, shape, steady)
        else:
            for equations in self.equations:
                equations.precondition(shift, residual, update)
        sums = self._sums(state, self._weighs_once)
        return (
            functools.partial(plant.tally, routed, local),
            sums,
            max(self._norm(sums), self.at_exits(update, exits, inputs)),
            correction,
        )

    def _refine_update(self, inputs: Floats, base: Floats, shift: float, state: Floats) -> float:
        """Make `update` Newton's, by GMRES on differences. Returns its size.

        A sludge that goes round many times before it leaves magnifies every error in an update, the more so the
        longer the step. Taking such updates as they are would throw the state about.
        """
        plain, weights = self.update.copy(), self._weights(state).astype(float)
        per_weight = np.divide(1, weights, out=np.zeros_like(weights), where=weights > 0)

        def response(direction: Floats) -> Floats:
            self.iterations += 1
            self._update(inputs, base, shift, state + _NUDGE * per_weight * direction, state, False, True)
            return (plain - self.update) * weights / _NUDGE

        self.update[:] = gmres(response, plain * weights, accuracy=0.1, most=12) * per_weight
        return self.norm(self.update, state, inputs)

    def _update_linked(self, inputs: Floats, shift: float, state: Floats, steady: bool) -> Correction:
        """The tanks' cycles first learn from the bodies what will come round the recycles."""
        plant, residual, update = self.plant, self.residual, self.update
        update.fill(0.0)
        foreseen = self._correction(inputs, shift, state, steady)
        loads = foreseen.routed[: plant.network.loads].reshape(-1, len(plant.species))
        for equations in self.equations:
            gain, inflows = equations.tank.field(residual), equations.tank.inflows
            before = gain[:, inflows.cells]
            pour(*inflows, loads, gain)
            equations.precondition(shift, residual, update)
            gain[:, inflows.cells] = before
        correction = self._correction(inputs, shift, state, steady)
        update[plant.layers] = correction.layers
        for equations, bodies in zip(self.equations, self._bodies.of_tank, strict=True):
            equations.add_shaped(state, correction.amounts[bodies], update, False)
        return correction._replace(amounts=self._no_amounts)

    def _sums(self, state: Floats, responses: bool) -> Floats:
        return np.concatenate([tank.sums(state, self.update, self.residual, responses) for tank in self.equations])

    def _correction(
        self, inputs: Floats, shift: float, state: Floats, steady: bool, sums: Floats | None = None
    ) -> Correction:
        bodies, layers = self._bodies, self.plant.layers
        pairs = bodies.at_pairs(inputs, state, as_shape=True), bodies.at_pairs(inputs, self.update)
        sums = self._sums(state, True) if sums is None else sums
        return bodies.correct(inputs, shift, sums, *pairs, self.residual[layers], self.update[layers], steady)

    def _unbalanced(self, inputs: Floats, shift: float, state: Floats, sums: Floats, tallies: Floats) -> float:
        """The largest summed residual of a species, over all that is stored, carried or converted of it."""
        terms, streams = self.plant.tallies(tallies), len(self.plant.sheet.streams)
        volume = sum(tank.volume for tank in self.plant.tanks)
        turnover = shift * sums[:, HELD].sum(axis=0) + np.abs(terms.loads).sum(axis=0) / 2 + np.abs(terms.reacted)
        least = OUTLET_FLOOR * self.scale * ((shift + 1e-6) * volume + inputs[self.plant.sheet.feeds : streams].sum())
        return float((np.abs(sums[:, RESIDUAL]).sum(axis=0) / (turnover + least)).max())

    def _weights(self, state: Floats) -> Floats:
        weights = np.zeros(len(state), np.float32)
        for equations in self.equations:
            tank = equations.tank
            importance = np.sqrt(tank.grid.volume / tank.volume)
            np.divide(importance, np.abs(tank.field(state)) + equations.floor[:, None], out=tank.field(weights))
        layers = self.plant.layers
        weights[layers] = 0.3 / (np.abs(state[layers]) + self._layer_floor)
        return weights

    def _apply(self, state: Floats, amounts: Floats) -> None:
        for equations, bodies in zip(self.equations, self._bodies.of_tank, strict=True):
            equations.add_shaped(state, amounts[bodies], self.update, True)
        state[self.plant.layers] += self.update[self.plant.layers]

    def _finish(
        self,
        inputs: Floats,
        shift: float,
        state: Floats,
        tallies: Floats,
        sums: Floats,
        correction: Correction | None,
        steady: bool,
    ) -> Floats | None:
        """Apply the last update, and carry the tallies along it by their own slopes."""
        plant = self.plant
        try:
            correction = correction or self._correction(
                inputs, shift, state, steady, sums if self._weighs_once else None
            )
        except np.linalg.LinAlgError:
            return None
        through = plant.network.loads + len(plant.species)
        tallies[:through] += correction.routed[:through]
        terms = plant.tallies(tallies)
        terms.reacted[:] += correction.local
        if plant.items:
            tanks = zip(self.equations, self._bodies.of_tank, strict=True)
            supply = np.concatenate(
                [own.supply_response(state, correction.amounts[b], self.update) for own, b in tanks]
            )
            terms.supplied[:] += supply
            np.subtract.at(terms.reacted, [item.species for item in plant.items], supply)
        self._apply(state, correction.amounts)
        plant.tally_exchange(tallies, state, inputs)
        return tallies
