"""The steady state of a plant with gridded tanks, by pseudo-time continuation.

Backward Euler steps, solved loosely, follow the way from the initial state closely enough to end in the stable state
that it leads to. They grow as it flattens, and the last is Newton's method on the steady equations.
"""

from collections.abc import Iterator

import numpy as np

from tankcfd.errors import RunError
from tankcfd.numerics.arrays import Floats
from tankcfd.simulation.bounds import restore_bounds
from tankcfd.simulation.events import Progress
from tankcfd.simulation.implicit import ImplicitSolver
from tankcfd.simulation.plant import Plant
from tankcfd.simulation.steps import Course

ENDLESS = 1e13
"""A step, in s, against which anything in a plant is quick."""
TOLERANCE = 1e-8
WASHED_OUT = 1e-11
"""Of its typical value. A species that nothing feeds and that has fallen below this tends to zero."""
_PATH_ERROR = 0.08
_MOST_STEPS = 600


def no_steady_state(residual: float) -> RunError:
    return RunError(
        f"no steady state was found: the relative residual is still {residual:.1e}. The plant may oscillate, or "
        "something may pile up with no way out; run it in time (`time: {end: ...}`) to see"
    )


def clear_washed_out(plant: Plant, state: Floats) -> None:
    lowest, highest = plant.extremes(state)
    gone = (np.maximum(highest, -lowest) < WASHED_OUT * plant.limits.typical) & ~plant.limits.fed
    for tank in plant.tanks:
        tank.field(state)[gone] = 0.0
    state[plant.layers][np.append(gone, gone[plant.network.particulate].all())[plant.layer_species]] = 0.0


def settle_fields(plant: Plant, course: Course, solver: ImplicitSolver) -> Iterator[Progress]:
    inputs, state = plant.inputs.at_start(), course.state
    flows = [inputs[tank.outlets].sum() for tank in plant.tanks]
    times = [tank.volume / flow for tank, flow in zip(plant.tanks, flows, strict=True) if flow > 0]
    is_flushed = all(flows) and all(tank.grid.compartments == 1 for tank in plant.tanks)
    step = (
        ENDLESS if solver.is_linear and is_flushed and not plant.limits.made.any() else 0.1 * min([*times, 3600.0 * 6])
    )
    trial, change, last_change, last_step = np.empty_like(state), np.empty_like(state), np.zeros_like(state), np.inf
    lowest, highest = plant.extremes(state)
    peak = np.maximum(np.maximum(highest, -lowest), np.where(plant.limits.fed, 1, 1e-3) * plant.limits.typical)
    first_step, residual, before, failures = min(step, 60.0), np.inf, solver.iterations, 0
    for _ in range(_MOST_STEPS):
        is_last = step >= ENDLESS
        present = np.maximum(np.maximum(highest, -lowest), 0.1 * WASHED_OUT * plant.limits.typical)
        np.copyto(trial, state)
        if is_last:
            solver.set_scale(np.maximum(present, np.where(plant.limits.fed, 1e-3 * peak, 0)), floor=0.003)
            solved = solver.solve(inputs, state, 1 / step, trial, TOLERANCE, most=400, steady=True)
        else:
            solver.set_scale(np.maximum(present, 1e-3 * peak), floor=0.3)
            solved = solver.solve(inputs, state, 1 / step, trial, 2e-3, most=30, reduction=0.4, steady=True)
        residual, error = solver.size, np.inf
        if solved is not None:
            low, high = plant.extremes(trial)
            np.subtract(trial, state, out=change)
            solver.set_scale(np.maximum(peak, high), floor=0.3)
            if is_last and solver.is_linear and is_flushed and not plant.limits.made.any():
                error = 0.0
            elif is_last:
                residual = solver.norm(change, trial, inputs)
                error = residual / 0.5
            else:
                error = (
                    solver.norm(change - step / last_step * last_change, trial, inputs)
                    * step
                    / (step + min(last_step, step))
                )
            # Too long a step takes growth from a small seed through zero, and on to a state that is not stable.
            growing = plant.limits.made & (plant.network.moves * plant.network.soluble == 0) & (present > 1e-6 * peak)
            if (growing & (plant.limits.lower - low > 0.05 * np.maximum(present, high))).any():
                error = np.inf
        if not error <= 3 * _PATH_ERROR:
            failures += is_last
            if failures > 3 or step < 1e-6:
                break
            course.count("rejected")
            step = min(step * 0.3, 10 * last_step, 1e6 if is_last else np.inf)
            continue
        restore_bounds(plant, trial, state, low, high)
        np.copyto(state, trial)
        course.count("steps")
        lowest, highest = plant.extremes(state)
        peak = np.maximum(peak, highest)
        if is_last:
            clear_washed_out(plant, state)
            course.count("iterations", solver.iterations - before)
            return
        change, last_change, last_step = last_change, change, step
        step *= min(0.9 * (_PATH_ERROR / max(error, 1e-9)) ** 0.5, 30.0) if error > 0.2 * _PATH_ERROR else 10.0
        if step > 3e7:
            step = ENDLESS
        done = np.log(min(last_step, 3e7) / first_step) / np.log(1e8 / first_step)
        yield Progress("steady state", float(np.clip(done, 0, 1)), f"residual {residual:.1e}")
    raise no_steady_state(residual)
