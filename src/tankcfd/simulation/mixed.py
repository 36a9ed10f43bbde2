"""Plants of mixed tanks alone: the same equations as on a grid, in compiled steps of fourth order."""

from collections.abc import Iterator

import numpy as np

from tankcfd.equipment.exchange import add_exchange
from tankcfd.equipment.items import exchangers
from tankcfd.numerics.arrays import Floats
from tankcfd.numerics.intrinsics import kernel_address
from tankcfd.numerics.tableaus import EXPLICIT, FIRST_ORDER, FOURTH_ORDER, SECOND_ORDER, Tableau
from tankcfd.simulation.events import Progress
from tankcfd.simulation.inputs import Spans
from tankcfd.simulation.mixed_kernels import FLOOR, ITERATIONS, MixedPlant, Workspace, solve_stage
from tankcfd.simulation.mixed_march import Control, Record, march
from tankcfd.simulation.plant import Plant
from tankcfd.simulation.reacting import reaction_scratch, store_and_react
from tankcfd.simulation.routing import route
from tankcfd.simulation.steady import ENDLESS, clear_washed_out, no_steady_state
from tankcfd.simulation.steps import Course, Steps, between, stalled

_BATCH = 512  # steps
_EXPLICIT_BATCH = 8192
_TRIAL = 12  # implicit steps, to see if they have grown long enough to pay again
_GROUP = 16  # explicit steps that count as one in the series
_FIRST_STEP = 0.01
_TOLERANCE = 1e-6
_PATH_TOLERANCE = 1e-4  # on the way to a steady state
_MOST_STEADY_STEPS = 40_000


def _workspace(plant: Plant) -> Workspace:
    network, species, tanks, states = plant.network, len(plant.species), len(plant.tanks), plant.size
    nudges = network.exits + 1
    return Workspace(
        np.zeros((2, species, tanks)),
        np.zeros((tanks, species**2), np.float32),
        reaction_scratch(species, max(tanks, 1)),
        np.zeros(species),
        np.zeros((len(plant.items), 2)),
        np.zeros((nudges, network.exits)),
        np.zeros((nudges, network.loads)),
        np.zeros((nudges, network.rates)),
        np.zeros((network.exits * network.rates, 2), np.int64),
        np.zeros(network.exits * network.rates),
        np.zeros((2, states, states)),
        np.zeros((states, 3), np.int64),
        np.zeros((3, states)),
        np.zeros(species + 1),
        np.zeros(3, np.int64),
        np.zeros(1),
    )


def _as_arrays(plant: Plant, work: Workspace) -> MixedPlant:
    network, wiring, species, tanks = plant.network, plant.network.wiring, len(plant.species), len(plant.tanks)
    equipment = exchangers(
        plant.items, plant.first_setting, [n for n, tank in enumerate(plant.tanks) for _ in tank.items]
    )
    volumes = np.array([[tank.reacting[0] for tank in plant.tanks], [tank.volume for tank in plant.tanks]])
    layers = np.arange(plant.layers.start, plant.layers.stop)

    def states_of(units: np.ndarray) -> np.ndarray:
        is_tank = ((units >= 0) & (units < tanks))[:, None] & (network.moves > 0)
        return np.where(is_tank, units[:, None] * species + np.arange(species), -1).ravel()

    nobody = np.full(species, -1)
    gainers = np.concatenate([states_of(wiring.destination), nobody, layers])
    losers = np.concatenate([states_of(wiring.origin), nobody, np.full(len(layers), -1)])
    outlets = wiring.origin[wiring.feeds : wiring.feeds + wiring.tank_outlets]
    c, inputs, parameters = work.cells[0], plant.inputs.at_start(), plant.kinetics.parameters
    addresses = [
        plant.kinetics.address,
        kernel_address(
            store_and_react, 0, 0, 0, parameters, *volumes, 0.0, c, c, c, work.blocks, True, work.scratch, work.made
        ),
        kernel_address(add_exchange, equipment, inputs, c, c, work.blocks, True, work.totals),
        kernel_address(route, wiring, inputs[None], work.exits, True, work.carried, work.rates),
    ]
    typical = plant.limits.typical
    renewal = max([1 / 3600, *(inputs[tank.outlets].sum() / tank.volume for tank in plant.tanks)])
    return MixedPlant(
        wiring,
        equipment,
        np.array(addresses),
        parameters,
        volumes,
        np.concatenate([np.repeat(volumes[1], species), np.ones(len(layers))]),
        np.concatenate([np.tile(np.arange(species), tanks), plant.layer_species]),
        np.concatenate([states_of(outlets), layers]),
        np.column_stack([gainers, losers]),
        1e-9 * np.append(typical, 1e3 * typical.max()),
        float(renewal),
    )


class MixedMarcher:
    def __init__(self, plant: Plant, course: Course) -> None:
        self._plant, self._course, self._work = plant, course, _workspace(plant)
        self._arrays = _as_arrays(plant, self._work)
        inputs = plant.inputs.at_start()[None]
        self._record = Record(
            np.zeros(_EXPLICIT_BATCH + 1),
            np.zeros((_EXPLICIT_BATCH + 1, plant.size)),
            np.zeros((_EXPLICIT_BATCH, plant.size)),
            np.zeros((_EXPLICIT_BATCH, plant.tally_count)),
            np.zeros((len(FOURTH_ORDER.a) + 2, plant.size)),
            np.zeros((2, plant.tally_count)),
            inputs.copy(),
            np.zeros(1, np.int64),
        )
        state = course.state
        self._stage = kernel_address(solve_stage, self._arrays, self._work, inputs, state, 0.0, state, 0.0, state)
        self._done = 0

    def _advance(
        self, spans: Spans, tableau: Tableau, tolerance: float, fixed: float = 0.0, most: int = _BATCH
    ) -> bool:
        """Take up to a batch of steps. False if the march has stalled."""
        course, record, limits, kind = self._course, self._record, self._plant.limits, self._arrays.kind
        bounds = np.array([np.append(limits.lower, 0.0)[kind], np.append(limits.upper, np.inf)[kind]])
        control = Control(tableau, tolerance, fixed, bounds, most, self._stage)
        record.times[0], record.states[0], record.counts[0], self._work.flags[ITERATIONS] = (
            course.time,
            course.state,
            0,
            0,
        )
        wanted = course.step or fixed or _FIRST_STEP
        self._done, course.step = march(self._arrays, self._work, control, *spans, wanted, record)
        course.time, course.state = float(record.times[self._done]), record.states[self._done].copy()
        course.count("steps", self._done)
        course.count("rejected", int(record.counts[0]))
        course.count("iterations", int(self._work.flags[ITERATIONS]))
        return course.step > 0

    def march(self) -> Iterator[Steps]:
        plant, course, numerics = self._plant, self._course, self._plant.case.numerics
        inputs = plant.inputs.at_start()
        constant = plant.observe(np.zeros(plant.size), inputs)
        readings = np.array([plant.observe(unit, inputs) - constant for unit in np.eye(plant.size)])
        source, factor = np.abs(readings).argmax(axis=0), readings.sum(axis=0)  # each reading is one state, or none
        tolerance = (numerics.tolerance or _TOLERANCE) * (1e-2 if numerics.step else 1)
        while course.time < plant.inputs.breakpoints[-1]:
            # Spans are fetched from the present time, so that a resumed run takes the very same batches.
            spans, is_explicit = plant.inputs.next_spans(course.time, _BATCH), course.explicit_is_due
            if is_explicit:
                tableau, most = EXPLICIT, _EXPLICIT_BATCH
            else:
                tableau = SECOND_ORDER if numerics.step else FOURTH_ORDER
                most = _TRIAL if course.counts.get("explicit_steps") else _BATCH if plant.size < 20 else 10 * _TRIAL
            if not self._advance(spans, tableau, tolerance, numerics.step or 0.0, most) and not is_explicit:
                raise stalled(course.time)
            course.count("explicit_steps", self._done * is_explicit)
            course.explicit_is_due = not (is_explicit or numerics.step) and self._explicit_pays()
            if self._done:
                times, states, tallies = self._grouped(spans, _GROUP if is_explicit else 1)
                yield Steps(times, (states[:, :, source] * factor + constant).view, tallies, states[2])

    def _explicit_pays(self) -> bool:
        """Whether accuracy keeps the implicit steps so short that explicit ones, bound by stability, cost less.

        The kinks in a layered settler's flux do that while its feed varies.
        """
        states, recent = self._plant.size, np.diff(self._record.times[self._done // 2 : self._done + 1])
        if states < 20 or self._done < _TRIAL:
            return False
        fastest = np.abs(np.diag(self._work.matrices[0]) / self._arrays.capacity).max()
        return bool(recent.mean() * fastest < states / 3)

    def _grouped(self, spans: Spans, group: int) -> tuple[Floats, Floats, Floats]:
        """The times, the states at the start, middle and end, and the tallies of the steps, taken so many at a time."""
        record, done = self._record, self._done
        times, states = record.times[: done + 1], record.states
        if group == 1:
            return (
                times.copy(),
                np.array([states[:done], record.middles[:done], states[1 : done + 1]]),
                record.tallies[:done],
            )
        cuts = np.union1d(np.append(np.arange(0, done, group), done), np.flatnonzero(np.isin(times, spans.times)))
        middles = self._states_at((times[cuts[:-1]] + times[cuts[1:]]) / 2)
        return (
            times[cuts],
            np.array([states[cuts[:-1]], middles, states[cuts[1:]]]),
            np.add.reduceat(record.tallies[:done], cuts[:-1]),
        )

    def _states_at(self, moments: Floats) -> Floats:
        times, states = self._record.times[: self._done + 1], self._record.states
        step = np.clip(np.searchsorted(times, moments) - 1, 0, self._done - 1)
        share = ((moments - times[step]) / (times[step + 1] - times[step]))[:, None]
        return between(states[step], self._record.middles[step], states[step + 1], share)

    def state_at(self, time: float) -> Floats:
        return self._states_at(np.array([time]))[0]

    def settle(self) -> Iterator[Progress]:
        """Follow the state, in steps that soon grow huge, until it rests; then solve the steady equations there."""
        plant, course, inputs = self._plant, self._course, self._plant.inputs.at_start()[None]
        residual, horizon = np.inf, 1e6
        while horizon < ENDLESS and course.counts.get("steps", 0) < _MOST_STEADY_STEPS:
            before = course.state
            with plant.network.calmed():
                if not self._advance(Spans(np.array([0.0, horizon]), inputs, inputs), FOURTH_ORDER, _PATH_TOLERANCE):
                    break
            if course.time >= horizon:
                horizon *= 4
            scale = np.zeros(len(plant.species) + 1)
            np.maximum.at(scale, self._arrays.kind, np.abs(course.state))
            floor = FLOOR * np.maximum(scale, self._arrays.least_scale)[self._arrays.kind]
            residual = float((np.abs(course.state - before) / (np.abs(course.state) + floor)).max(initial=0.0))
            yield Progress("steady state", min(float(np.log10(horizon / 1e6)) / 3, 1.0), f"residual {residual:.1e}")
            if residual < 1e-3 and course.time > 1e7:
                resting = course.time, course.step, course.state
                course.time, course.step = 0.0, ENDLESS
                self._advance(Spans(np.array([0.0, ENDLESS]), inputs, inputs), FIRST_ORDER, 1e-9, ENDLESS)
                if (
                    course.time == ENDLESS
                    and (np.abs(course.state - resting[2]) <= 0.01 * (np.abs(resting[2]) + floor)).all()
                ):
                    clear_washed_out(plant, course.state, plant.limits.typical)
                    course.time = course.step = 0.0
                    return
                course.time, course.step, course.state = resting
        raise no_steady_state(residual)
