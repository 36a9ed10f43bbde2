"""`reaction: euler`: the plain explicit step of the textbooks, which stops a process where it would take too much."""

from collections.abc import Iterator

import numpy as np

from tankcfd.equipment.exchange import SETPOINT, TRANSFER
from tankcfd.numerics.arrays import Floats
from tankcfd.simulation.plant import Plant
from tankcfd.simulation.steps import Course, Steps, next_fixed_time, stalled
from tankcfd.simulation.tank import PlantTank
from tankcfd.simulation.wording import as_time

_BATCH = 256  # steps


def _limited(plant: Plant, course: Course, stoichiometry: Floats, extents: Floats, available: Floats) -> Floats:
    """`extents` (processes, cells) in g/m³, each cut so that no species that must stay positive is overdrawn."""
    forward, backward = np.maximum(extents, 0), np.maximum(-extents, 0)
    demand = np.maximum(-stoichiometry, 0).T @ forward + np.maximum(stoichiometry, 0).T @ backward
    short = (demand > np.maximum(available, 0)) & plant.kinetics.stays_positive[:, None]
    if not short.any():
        return extents
    course.counts.setdefault("first_cut_time", course.time)
    course.counts.setdefault("first_cut_species", int(short.any(axis=1).argmax()))
    course.count("cut_steps")
    share = np.divide(np.maximum(available, 0), demand, out=np.ones_like(demand), where=short)
    for process, coefficients in enumerate(stoichiometry):
        forward[process] *= share[coefficients < 0].min(axis=0, initial=1.0)
        backward[process] *= share[coefficients > 0].min(axis=0, initial=1.0)
    return forward - backward


def _add(plant: Plant, c: Floats, change: Floats) -> None:
    """A species that is used up may be left a rounding error below zero."""
    c += change
    np.maximum(c, np.where(plant.kinetics.stays_positive, 0.0, -np.inf)[:, None], out=c)


def react_explicitly(plant: Plant, course: Course, state: Floats, step: float) -> Floats:
    """The reaction half of a split step. Returns the grams made."""
    made, stoichiometry = np.zeros(len(plant.species)), plant.kinetics.stoichiometry
    for tank in plant.tanks:
        c, volume = tank.field(state), tank.grid.volume
        share = np.divide(tank.reacting, volume, out=np.zeros(len(volume)), where=volume > 0)
        extents = np.where(share > 0, step * share * plant.kinetics.process_rates(c), 0.0)
        change = stoichiometry.T @ _limited(plant, course, stoichiometry, extents, c)
        _add(plant, c, change)
        made += change @ volume
    if not np.isfinite(made).all():
        raise stalled(course.time)
    return made


class EulerMarcher:
    """Mixed tanks only: inflow, reaction and aeration all take their rates from the start of the step."""

    def __init__(self, plant: Plant, course: Course) -> None:
        self._plant, self._course = plant, course
        self._times, self._states = np.empty(0), np.empty((0, 0))

    def march(self) -> Iterator[Steps]:
        plant, course, fixed = self._plant, self._course, self._plant.case.numerics.step
        assert fixed
        for spans in plant.inputs.spans_from(course.time):
            for span, end in enumerate(spans.times[1:].tolist()):
                while course.time < end:
                    times, states = [course.time], [course.state]
                    tallies: list[Floats] = []
                    while course.time < end and len(tallies) < _BATCH:
                        stop = next_fixed_time(course.time, fixed, end)
                        tallies.append(self._step(spans.at(span, course.time), stop - course.time))
                        course.time = stop
                        times.append(stop)
                        states.append(course.state)
                    course.count("steps", len(tallies))
                    self._times, self._states = np.array(times), np.array(states)
                    seen = np.array([plant.observe(state, spans.first[span]) for state in states])
                    observed = np.array([seen[:-1], (seen[:-1] + seen[1:]) / 2, seen[1:]])
                    yield Steps(self._times, observed.view, np.array(tallies), self._states[1:])

    def state_at(self, time: float) -> Floats:
        return np.array([np.interp(time, self._times, values) for values in self._states.T])

    def _step(self, inputs: Floats, step: float) -> Floats:
        plant, course, network = self._plant, self._course, self._plant.network
        self._check_stable(inputs, step)
        rates, local = plant.rates(course.state, inputs)
        routed = network.route(inputs[None], plant.exits(course.state, inputs)[None])[1][0]
        state, tallies = course.state.copy(), step * rates
        state[plant.layers] += step * routed[network.loads + len(plant.species) :]
        terms, first = plant.tallies(tallies), 0
        terms.reacted[:] = 0.0
        for tank, (_, totals) in zip(plant.tanks, local, strict=True):
            c, supplied = tank.field(state), terms.supplied[first : first + len(tank.items)]
            c[:, 0] += (
                terms.loads[plant.sheet.into(tank.name)].sum(0) - terms.loads[tank.outlets].sum(0)
            ) / tank.volume
            for n, item in enumerate(tank.items):
                c[item.species] += supplied[n] / tank.volume if item.kind == TRANSFER else 0.0
            holding = {
                n: inputs[plant.first_setting + first + n] for n, item in enumerate(tank.items) if item.kind == SETPOINT
            }
            terms.reacted[:] += self._react(tank, state, step * totals, step, bool(holding))
            for n, setpoint in holding.items():
                missing = max(setpoint - c[tank.items[n].species, 0], 0.0)
                c[tank.items[n].species] += missing
                supplied[n] = missing * tank.volume
            first += len(tank.items)
        if not np.isfinite(state).all():
            raise stalled(course.time)
        course.state = state
        return tallies

    def _react(self, tank: PlantTank, state: Floats, taken: Floats, step: float, holds_oxygen: bool) -> Floats:
        """Kinetics and carriers, at the rates of the step's start. Returns the grams made."""
        plant, c = self._plant, tank.field(state)
        rows = [plant.kinetics.stoichiometry]
        extents = [step * tank.reacting / tank.volume * plant.kinetics.process_rates(tank.field(self._course.state))]
        for item, (own, oxygen) in zip(tank.items, taken, strict=True):
            if item.setting is None:
                rows.append(np.zeros((1, len(c))))
                rows[-1][0, item.oxygen] = oxygen / tank.volume
                rows[-1][0, item.species] = own / tank.volume
                extents.append(np.ones((1, 1)))
        stoichiometry, available = np.vstack(rows), c.copy()
        oxygen = [item.species for item in tank.items if item.kind == SETPOINT and holds_oxygen]
        available[oxygen] = np.inf
        change = stoichiometry.T @ _limited(plant, self._course, stoichiometry, np.vstack(extents), available)
        held = c[oxygen] + change[oxygen]
        _add(plant, c, change)
        c[oxygen] = held
        return change[:, 0] * tank.volume

    def _check_stable(self, inputs: Floats, step: float) -> None:
        """An explicit step must not replace more than a tank or a settler's layer holds."""
        plant, turnover, setting = self._plant, {}, self._plant.first_setting
        for tank in plant.tanks:
            aeration = sum(
                inputs[setting + n] * item.weight.sum() for n, item in enumerate(tank.items) if item.kind == TRANSFER
            )
            turnover[tank.name] = (inputs[tank.outlets].sum() + aeration) / tank.volume
            setting += len(tank.items)
        for name, (_, settler, _) in plant.network.layered.items():
            speed = inputs[plant.sheet.into(name)].sum() / settler.area + settler.parameters["v0_max"]
            turnover[name] = speed * settler.layers / settler.depth
        name = max(turnover, key=turnover.__getitem__)
        if step * turnover[name] > 1 + 1e-9:
            cause = f'an Euler step of {as_time(step)} is not stable in "{name}", as its contents are renewed sooner'
            cure = f"use at most {as_time(1 / turnover[name])}, or leave out `reaction: euler`"
            raise plant.case.error(("numerics", "step"), cause, cure)
