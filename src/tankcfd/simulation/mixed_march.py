"""Takes many steps of a plant of mixed tanks in one compiled call."""

import math
from typing import NamedTuple

from tankcfd.numerics.arrays import Floats, Integers
from tankcfd.numerics.intrinsics import call_kernel
from tankcfd.numerics.jit import ordered_kernel
from tankcfd.numerics.tableaus import Tableau
from tankcfd.simulation.mixed_kernels import STALE, MixedPlant, Workspace, set_weights, solve_stage


class Control(NamedTuple):
    tableau: Tableau
    tolerance: float
    fixed: float
    """The step, or 0 to choose each by its error."""
    bounds: Floats
    """(2, states)"""
    most: int
    """Steps."""
    address: int
    """Of `solve_stage`."""


class Record(NamedTuple):
    times: Floats
    states: Floats
    """(steps + 1, states): at the start, and after each step."""
    middles: Floats
    tallies: Floats
    slopes: Floats
    """Scratch (stages + 2, states)."""
    rates: Floats
    """Scratch (2, tallies): the rates in a stage, and at the end of the last step."""
    inputs: Floats
    """Scratch (1, inputs)."""
    counts: Integers
    """Of rejected steps."""


@ordered_kernel
def march(
    plant: MixedPlant,
    work: Workspace,
    control: Control,
    times: Floats,
    first: Floats,
    last: Floats,
    wanted: float,
    record: Record,
) -> tuple[int, float]:
    """Fill the record from its first time and state, through the spans between `times`, trying the step `wanted`.

    Returns the number of steps and the next step to try, which is 0 if even the smallest fails.
    """
    a, slopes, fixed = control.tableau.a, record.slopes, control.fixed
    stages, states = len(a), record.states.shape[1]
    base, known = slopes[stages], slopes[stages + 1]
    rates, known_rates = record.rates[0], record.rates[1]
    for i in range(states):
        known[i] = 0.0
    work.flags[STALE] = 1
    done = span = 0
    growth = 5.0
    while done < control.most and record.times[done] < times[-1]:
        now, start, state, tallies = (
            record.times[done],
            record.states[done],
            record.states[done + 1],
            record.tallies[done],
        )
        while times[span + 1] <= now:
            span += 1
        end = times[span + 1]
        if fixed and (math.floor(now / fixed + 1e-6) + 1) * fixed < end - 1e-6 * fixed:
            end = (math.floor(now / fixed + 1e-6) + 1) * fixed
        parts = -((now - end) / wanted + 0.1) // 1 + 1
        stop = end if parts <= 1 else now + (end - now) / parts
        step = stop - now
        if step <= 0 or wanted < 1e-12:
            return done, 0.0
        solved = True
        # An explicit step begins with the slopes that the last one ended on, unless the inputs may have jumped.
        reused = 1 if a[0, 0] == 0 and done > 0 and now > times[span] else 0
        for i in range(states * reused):
            slopes[0, i] = known[i]
        for k in range(len(tallies)):
            tallies[k] = step * a[stages - 1, 0] * known_rates[k] if reused else 0.0
        for stage in range(reused, stages):
            elapsed = now - times[span]
            for i in range(states):
                base[i] = start[i]
            for earlier in range(stage + 1):
                elapsed += step * a[stage, earlier]
                for i in range(states if earlier < stage else 0):
                    base[i] += step * a[stage, earlier] * slopes[earlier, i]
            guess = slopes[stage - 1] if stage else known
            for i in range(states):
                state[i] = base[i] + step * a[0, 0] * guess[i]
            share = elapsed / (times[span + 1] - times[span])
            for k in range(first.shape[1]):
                record.inputs[0, k] = first[span, k] + share * (last[span, k] - first[span, k])
            shift = 1 / (step * a[0, 0]) if a[0, 0] else 0.0
            arguments = (plant, work, record.inputs, base, shift, state, control.tolerance, rates)
            solved = call_kernel(solve_stage, control.address, arguments)
            if not solved:
                break
            for i in range(states):
                slopes[stage, i] = work.vectors[0, i]
            for k in range(len(tallies)):
                tallies[k] += step * a[stages - 1, stage] * rates[k]
        error = 0.0 if solved else 250.0
        if solved:
            set_weights(plant, work, state, control.tolerance)
            for i in range(states):
                estimate, middle = 0.0, start[i]
                for stage in range(stages):
                    estimate += step * control.tableau.error[stage] * slopes[stage, i]
                    middle += step * control.tableau.middle[stage] * slopes[stage, i]
                lower, upper = control.bounds[0, i], control.bounds[1, i]
                beyond = max(lower - state[i], state[i] - upper) * work.vectors[2, i]
                error = max(error, 0.0 if fixed else abs(estimate) * work.vectors[2, i], 16.0 if beyond > 0.1 else 0.0)
                error = error if abs(middle) < 1e300 else 250.0
                state[i] = min(max(state[i], lower), upper)
                record.middles[done, i] = min(max(middle, lower), upper)
        factor = 0.9 / math.sqrt(math.sqrt(max(error, 1e-12)))
        if error > 1:
            wanted, growth = step * max(factor, 0.1), 1.0
            record.counts[0] += 1
            continue
        # A step cut short by a breakpoint says nothing against the longer one that was wanted.
        wanted = max(step * min(factor, growth), wanted if step < wanted / 2 and factor > 1 else 0.0)
        growth = 5.0
        for i in range(states):
            known[i] = slopes[stages - 1, i]
        for k in range(len(rates)):
            known_rates[k] = rates[k]
        done += 1
        record.times[done] = stop
    return done, wanted
