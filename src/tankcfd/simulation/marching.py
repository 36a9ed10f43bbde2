"""Marches a plant with gridded tanks by Alexander's two-stage implicit method, of second order and L-stable."""

import functools
from collections.abc import Iterator

import numpy as np

from tankcfd.numerics.arrays import Floats
from tankcfd.numerics.tableaus import GAMMA, SECOND_ORDER
from tankcfd.simulation.bounds import overshoot, restore_bounds
from tankcfd.simulation.euler import react_explicitly
from tankcfd.simulation.field_sums import combine
from tankcfd.simulation.implicit import ImplicitSolver
from tankcfd.simulation.inputs import Spans
from tankcfd.simulation.limits import abrupt_species
from tankcfd.simulation.plant import Plant
from tankcfd.simulation.steps import Course, Steps, between, next_fixed_time, stalled, step_tolerance

_ONWARD = (1 - GAMMA) / GAMMA  # the second stage starts this many times as far along as the first went


class FieldMarcher:
    def __init__(self, plant: Plant, course: Course, solver: ImplicitSolver) -> None:
        self._plant, self._course, self._solver = plant, course, solver
        self._fixed, self._tolerance = plant.case.numerics.step, step_tolerance(plant)
        # A fixed step has no error estimate to hide the solver's error under.
        self._precision = self._tolerance * (1e-3 if self._fixed else 0.15)
        self._is_split = plant.case.numerics.reaction == "euler"
        if self._is_split:
            solver.switch_kinetics_off()
        self._stage, self._base, self._next = (np.empty(plant.size) for _ in range(3))
        self._extremes = plant.extremes(course.state)
        self._abrupt = not plant.is_linear and abrupt_species(plant.kinetics, plant.items, plant.limits.typical)
        self._last = (0.0, 0.0, False)

    def _combine(
        self, out: Floats, a: Floats, towards: float, b: Floats, along: float = 0.0, c: Floats | None = None
    ) -> None:
        self._plant.team.split(combine, len(out), np.array([towards, along]), a, b, a if c is None else c, out)

    def march(self) -> Iterator[Steps]:
        course, inputs = self._course, self._plant.inputs
        for spans in inputs.spans_from(course.time):
            for span, end in enumerate(spans.times[1:].tolist()):
                if course.time == spans.times[span]:
                    before = spans.last[span - 1] if span else inputs.before(spans.times[:1])[0]
                    if not np.allclose(before, spans.first[span], rtol=1e-9, atol=0):
                        course.slope = np.empty(0)
                while course.time < end:
                    yield self._step(spans, span, end)

    def _step(self, spans: Spans, span: int, end: float) -> Steps:
        plant, course, solver = self._plant, self._course, self._solver
        start, first = course.time, spans.at(span, course.time)
        feeds = first[len(plant.sheet.streams) : plant.first_setting].reshape(-1, len(plant.species))
        feeds = feeds[[stream.wet for stream in plant.sheet.streams[: plant.sheet.feeds]]]
        lowest, highest = self._extremes
        solver.set_scale(np.vstack([-lowest, highest, 1e-6 * plant.limits.typical, 0.1 * feeds]).max(axis=0))
        solver.is_depleted = bool((self._abrupt & (lowest < 0.02 * solver.scale)).any())
        before = solver.iterations
        stop, tallies, is_second_order = (self._fixed_step if self._fixed else self._adaptive_step)(spans, span, end)
        course.count("steps")
        course.count("iterations", solver.iterations - before)

        last = spans.at(span, stop)
        restore_bounds(plant, self._next, course.state, *self._extremes)
        if self._is_split:
            plant.tallies(tallies).reacted[:] += react_explicitly(plant, course, self._next, stop - start)
            self._extremes = plant.extremes(self._next)
            is_second_order = False
        elif (self._extremes[0] < plant.limits.lower).any() or (self._extremes[1] > plant.limits.upper).any():
            self._extremes = plant.extremes(self._next)
        self._last = (start, stop, is_second_order)
        course.state, self._next, course.time = self._next, course.state, stop
        observed = functools.partial(self._observe, first, last)
        return Steps(np.array([start, stop]), observed, tallies[None], course.state[None])

    def _observe(self, first: Floats, last: Floats) -> Floats:
        observe, start, end = self._plant.observe, self._next, self._course.state
        middle = self._middle(*(observe(state, (first + last) / 2) for state in (start, self._stage, end)))
        return np.array([observe(start, first), middle, observe(end, last)])[:, None]

    def _middle(self, start: Floats, stage: Floats, end: Floats) -> Floats:
        if not self._last[2]:
            return (start + end) / 2
        first, second = SECOND_ORDER.middle / GAMMA
        middle = start + (first - second * _ONWARD) * (stage - start) + second * (end - start)
        return np.clip(middle, np.minimum(start, end), np.maximum(start, end))

    def state_at(self, time: float) -> Floats:
        start, stop, _ = self._last
        states = self._next, self._stage, self._course.state
        if time >= stop:
            return states[2].copy()
        return between(states[0], self._middle(*states), states[2], (time - start) / (stop - start))

    def _adaptive_step(self, spans: Spans, span: int, end: float) -> tuple[float, Floats, bool]:
        course = self._course
        if not course.step:
            course.step = self._first_step(spans.at(span, course.time))
        growth = 4.0
        while True:
            count = np.ceil((end - course.time) / course.step - 0.1)
            stop = end if count <= 1 else course.time + (end - course.time) / count
            step = stop - course.time
            if step <= 0 or course.step < 1e-9:
                raise stalled(course.time)
            tallies = self._two_stages(spans, span, step)
            error = beyond = np.inf
            if tallies is not None:
                error, beyond = self._error(spans.at(span, stop), step), self._overshoot() / (3 * self._tolerance)
            power = -1 / 3 if len(course.slope) else -1 / 2
            factor = 0.9 * max(error, beyond, 1e-9) ** power if error + beyond < np.inf else 0.25
            if tallies is not None and error <= 1.2 and beyond <= 1:
                # A step cut short by a breakpoint says nothing against the longer one that was wanted.
                course.step = max(
                    step * min(factor, growth), course.step if step < course.step / 2 and factor > 1 else 0
                )
                self._take_slope(self._base, GAMMA * step)
                return stop, tallies, True
            course.count("rejected")
            course.step, growth = step * min(max(factor, 0.1), 0.8), 1.0

    def _first_step(self, inputs: Floats) -> float:
        """A small share of the run, or of the time in which a tank's water is replaced."""
        plant = self._plant
        return 0.4 * self._tolerance**0.5 * min([plant.case.time.end or np.inf, *plant.residence_times(inputs)])

    def _fixed_step(self, spans: Spans, span: int, end: float) -> tuple[float, Floats, bool]:
        course = self._course
        assert self._fixed
        stop = next_fixed_time(course.time, self._fixed, end)
        if course.step and course.time + course.step < stop:
            stop = course.time + (stop - course.time) / np.ceil((stop - course.time) / course.step)
        allowed = 100 * self._precision
        while True:
            step = stop - course.time
            if step < 1e-9:
                raise stalled(course.time)
            tallies = self._two_stages(spans, span, step)
            is_second_order = tallies is not None and self._overshoot() <= allowed
            if not is_second_order:
                np.copyto(self._next, course.state)
                rates = self._solver.solve(
                    spans.at(span, stop), course.state, 1 / step, self._next, self._precision, most=100
                )
                tallies = step * rates if rates is not None and self._overshoot() <= allowed else None
            if tallies is not None:
                course.count("first_order_steps", not is_second_order)
                course.step *= 2
                if course.step > self._fixed:
                    course.step = 0.0
                self._take_slope(*((self._base, GAMMA * step) if is_second_order else (course.state, step)))
                return stop, tallies, is_second_order
            course.count("rejected")
            course.step, stop = step / 2, course.time + step / 2

    def _two_stages(self, spans: Spans, span: int, step: float) -> Floats | None:
        """Set the next state. Returns the step's tallies, or None if a stage does not converge."""
        course, solver, shift = self._course, self._solver, 1 / (GAMMA * step)
        state, stage, base = course.state, self._stage, self._base
        slope, known = (course.slope, 1.0) if len(course.slope) else (state, 0.0)
        most = 100 if self._fixed else 40
        self._combine(stage, state, 0.0, state, known * GAMMA * step, slope)
        first = solver.solve(
            spans.at(span, course.time + GAMMA * step), state, shift, stage, self._precision, most=most
        )
        if first is None:
            return None
        self._combine(base, state, _ONWARD, stage)
        # The guess is the parabola that has the known slope at the start, and the first stage's slope at its time.
        self._combine(self._next, state, _ONWARD + 1 + known * _ONWARD, stage, -known * (1 - GAMMA) * step, slope)
        second = solver.solve(
            spans.at(span, course.time + step), base, shift, self._next, self._precision, anew=False, most=most
        )
        return None if second is None else step * ((1 - GAMMA) * first + GAMMA * second)

    def _error(self, inputs: Floats, step: float) -> float:
        """The step's error over its tolerance, from the second difference of three slopes, or the first of two."""
        course, solver, error = self._course, self._solver, self._solver.update
        if len(course.slope):
            # (2/3) step ((1 - γ) k0 - k1 + γ k2)
            self._combine(
                solver.residual, course.state, 1 / GAMMA + _ONWARD, self._stage, -(1 - GAMMA) * step, course.slope
            )
            factor = 2 / 3
        else:
            self._combine(solver.residual, course.state, 1 + _ONWARD, self._stage)
            factor = 0.25
        self._combine(error, solver.residual, 0.0, solver.residual, -1.0, self._next)
        size = factor * solver.norm(error, self._next, inputs) / self._tolerance
        if 1.2 < size < 30:
            # What dies out within the step is no error at its end. But it is one in the series, and in the means.
            at_exits = solver.at_exits(error, self._plant.exits(self._next, inputs), inputs)
            if factor * at_exits <= 1.2 * self._tolerance:
                solver.iterations += 1
                solver.smooth(error, 1 / (GAMMA * step))
                size = max(factor * max(solver.norm(error, self._next, inputs), at_exits) / self._tolerance, size / 25)
        return size

    def _overshoot(self) -> float:
        self._extremes = self._plant.extremes(self._next)
        return overshoot(self._plant, self._next, *self._extremes, np.maximum(self._solver.scale, self._extremes[1]))

    def _take_slope(self, base: Floats, span: float) -> None:
        course = self._course
        course.slope = course.slope if len(course.slope) else np.empty_like(base)
        self._combine(course.slope, base, 1 / span, self._next, -1.0, base)
