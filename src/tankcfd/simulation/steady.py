"""The steady state of a plant with gridded tanks, by pseudo-time continuation.

Backward Euler steps, solved loosely, follow the way from the initial state closely enough to end in the stable state
that it leads to. They grow as it flattens, and the last is Newton's method on the steady equations.
"""

from collections.abc import Iterator

import numpy as np

from tankcfd.errors import RunError
from tankcfd.numerics.arrays import Floats
from tankcfd.simulation.balance import entering_and_leaving
from tankcfd.simulation.bounds import restore_bounds
from tankcfd.simulation.events import Progress
from tankcfd.simulation.implicit import ImplicitSolver
from tankcfd.simulation.limits import sludges
from tankcfd.simulation.plant import Plant
from tankcfd.simulation.steps import Course

ENDLESS = 1e13
"""A step, in s, against which anything in a plant is quick."""
TOLERANCE = 5e-8
WASHED_OUT = 1e-9
"""Of its `reference` value. A species that nothing feeds and that has fallen below this tends to zero."""
_SEED = 1e-9  # of a sludge's highest concentration
_GONE = 1e-6  # the same; a sludge that the longest steps leave below it has washed out
_LONGEST = 3e7  # s; if little moves in a step this long, the next is endless
_PATH_ERROR = 0.05
_MOST_STEPS = 600


def no_steady_state(residual: float) -> RunError:
    return RunError(
        f"no steady state was found: the relative residual is still {residual:.1e}. The plant may oscillate, or "
        "something may pile up with no way out; run it in time (`time: {end: ...}`) to see"
    )


def clear_washed_out(plant: Plant, state: Floats, reference: Floats) -> None:
    lowest, highest = plant.extremes(state)
    gone = (np.maximum(highest, -lowest) < WASHED_OUT * reference) & ~plant.fed_at_start()
    for tank in plant.tanks:
        tank.field(state)[gone] = 0.0
    state[plant.layers][np.append(gone, gone[plant.network.particulate].all())[plant.layer_species]] = 0.0


def check_nothing_piles_up(plant: Plant, state: Floats) -> None:
    """A load with no way out solves the equations of one endless step too, at a huge concentration."""
    rates = plant.rates(state, plant.inputs.at_start())[0]
    entering, leaving = entering_and_leaving(plant, rates)
    reacted = plant.tallies(rates).reacted
    piling = ((entering - leaving + reacted) / np.maximum(entering + np.abs(reacted), 1e-300))[entering > 0]
    if piling.max(initial=0.0) > 1e-3:
        raise no_steady_state(float(piling.max()))


def is_linear_and_flushed(plant: Plant) -> bool:
    """Then there is one steady state, it is stable, and the way to it does not matter."""
    inputs = plant.inputs.at_start()
    is_flushed = all(tank.grid.compartments == 1 and inputs[tank.outlets].sum() > 0 for tank in plant.tanks)
    return plant.is_linear and is_flushed and not plant.limits.made.any()


class _Continuation:
    def __init__(self, plant: Plant, state: Floats, solver: ImplicitSolver) -> None:
        self._plant, self._solver, self._inputs = plant, solver, plant.inputs.at_start()
        self.endless = max([ENDLESS, *(1e8 * time for time in plant.residence_times(self._inputs))])
        self.state, self._trial = state, np.empty_like(state)
        self._change, self._last_change, self.last_step = np.empty_like(state), np.zeros_like(state), np.inf
        self.peak = np.where(plant.fed_at_start(), 1, 1e-3) * plant.limits.typical
        self._sludges = sludges(plant.network, plant.kinetics, plant.limits)
        self._grows = self._sludges & ~plant.fed_at_start()
        """The sludges that only what is left of them can bring back."""
        self._note_extremes(*plant.extremes(state))
        self._is_rising = np.zeros_like(self._grows)
        self._sludge_moves = False
        self.residual = np.inf

    def _note_extremes(self, lowest: Floats, highest: Floats) -> None:
        self._present = np.maximum(highest, -lowest)
        self.peak = np.where(self._grows & (self._present > 0) & np.isinf(self.last_step), self._present, self.peak)
        self.peak = np.maximum(self.peak, self._present)

    def is_moving(self) -> bool:
        """Whether the last step still changed much: in a very slow tank, or for a sludge on the edge of washout."""
        return self._sludge_moves or self._solver.norm(self._last_change, self.state, None) > 0.02

    def take(self, step: float, guess: Floats | None = None) -> float:
        """Try a step, and keep it unless its error, which is returned as a share of that aimed at, is above 3."""
        plant, solver, state, trial, limits = self._plant, self._solver, self.state, self._trial, self._plant.limits
        is_last = step >= self.endless
        start = state if guess is None else guess
        if is_last and guess is None:
            clear_washed_out(plant, state, np.where(self._grows & ~self._is_rising, _GONE / WASHED_OUT * self.peak, 0))
        np.copyto(trial, start)
        present = self._present if guess is None else np.abs(plant.extremes(guess)).max(axis=0)
        scale = np.maximum(present, np.where(self._grows, _SEED, 1e-3) * self.peak)
        if is_last:
            solver.set_scale(scale, floor=0.003)
            most = 400 if guess is None else 120
            solved = solver.solve(self._inputs, state, 1 / step, trial, TOLERANCE, most=most, steady=True)
        else:
            solver.set_scale(scale, floor=0.3)
            solved = solver.solve(self._inputs, state, 1 / step, trial, 2e-3, most=12, reduction=0.4, steady=True)
            if solved is not None and (self._sludges & (plant.extremes(trial)[0] < -1e-3 * scale)).any():
                # Only a close solve tells a sludge that is flushed out from one whose growth has been overstepped.
                solved = solver.solve(self._inputs, state, 1 / step, trial, 1e-4, most=60, steady=True)
        self.residual = solver.size
        if solved is None:
            return np.inf
        lowest, highest = plant.extremes(trial)
        np.subtract(trial, start, out=self._change)
        is_rising = self._grows & (highest > 1.01 * present) & (present > 0)
        solver.set_scale(np.where(is_rising, highest, np.maximum(self.peak, highest)), floor=0.3)
        if not is_last:
            bend = self._change - step / self.last_step * self._last_change
            error = solver.norm(bend, trial, None) * step / (step + min(self.last_step, step)) / _PATH_ERROR
        else:
            # What is still moving after the longest step is piling up, or has jumped to some other state.
            moved = 0.0 if is_linear_and_flushed(plant) else solver.norm(self._change, trial, None)
            error, self.residual = moved / (_PATH_ERROR if guess is None else 0.2), max(moved, self.residual)
        if not error <= 3:
            return error
        # Too long a step takes growth from a small seed through zero, and on to a state that is not stable.
        if (self._sludges & (limits.lower - lowest > 1e-3 * np.maximum(scale, highest))).any():
            return np.inf
        if guess is not None and (self._grows & (highest < 0.1 * present)).any():
            return np.inf
        restore_bounds(plant, trial, state, lowest, highest)
        lowest, highest = plant.extremes(trial)
        self._is_rising = is_rising
        self._sludge_moves = bool(
            (self._grows & (abs(highest - present) > 0.05 * present) & (highest > _GONE * self.peak)).any()
        )
        # A trace of each sludge is kept until the last step, in case the plant comes to let it grow again.
        if not is_last and (is_trace := self._grows & (highest < _SEED * self.peak) & (present > highest)).any():
            for tank in plant.tanks:
                tank.field(trial)[is_trace] = tank.field(state)[is_trace] * (_SEED * self.peak / scale)[is_trace, None]
            lowest, highest = plant.extremes(trial)
        np.copyto(state, trial)
        self._change, self._last_change, self.last_step = self._last_change, self._change, step
        self._note_extremes(lowest, highest)
        return error


def settle_fields(
    plant: Plant, course: Course, solver: ImplicitSolver, guess: Floats | None = None
) -> Iterator[Progress]:
    """`guess` is near the steady state that the course's state leads to."""
    inputs, state = plant.inputs.at_start(), course.state
    for equations in solver.equations:
        for zone in equations.tank.moving.values():  # they do not depend on the species
            if change_left := zone.carriers.settle(equations.flow(inputs), state[zone.states]):
                raise no_steady_state(change_left)
            if guess is not None:
                guess[zone.states] = state[zone.states]
    first = 0.1 * min([6 * 3600.0, *plant.residence_times(inputs)])
    path, before, failures = _Continuation(plant, state, solver), solver.iterations, 0
    step = path.endless if guess is not None or is_linear_and_flushed(plant) else first
    for _ in range(_MOST_STEPS):
        with plant.network.calmed(step < path.endless):
            error = path.take(step, guess)
        course.count("steps" if error <= 3 else "rejected")
        if error <= 3 and step >= path.endless:
            clear_washed_out(plant, state, path.peak)
            course.count("iterations", solver.iterations - before)
            return
        if guess is not None:
            np.copyto(state, guess)
            path, step, guess = _Continuation(plant, state, solver), first, None
        elif error <= 3:
            step *= min(0.9 * max(error, 1e-9) ** (-0.5 if error > 0.2 else -0.8), 30.0)
            if step > _LONGEST:
                step = min(step, path.endless / 100) if path.is_moving() else path.endless
        else:
            failures += step >= path.endless
            step = 0.3 * min(step, 30 * path.last_step, path.endless / 100)
            if failures > 3 or step < 1e-6:
                break
        done = np.log(min(step, _LONGEST) / first) / np.log(3 * _LONGEST / first)
        yield Progress("steady state", float(np.clip(done, 0, 1)), f"residual {path.residual:.1e}")
    raise no_steady_state(path.residual)
