"""The implicit stage of a plant of mixed tanks, compiled whole: such plants are too small to pay for Python's calls."""

from typing import NamedTuple

from tankcfd.equipment.exchange import Exchangers, add_exchange
from tankcfd.numerics.arrays import Floats, Integers
from tankcfd.numerics.dense import factor, solve
from tankcfd.numerics.intrinsics import call_kernel
from tankcfd.numerics.jit import helper, lean_kernel
from tankcfd.simulation.network import DIFFERENCE
from tankcfd.simulation.reacting import store_and_react
from tankcfd.simulation.routing import Wiring, route

FLOOR = 1e-3
"""Errors are relative to the concentration plus this share of the species' highest."""
STALE, ENTRIES, ITERATIONS = range(3)
_MOST_ITERATIONS = 25


class MixedPlant(NamedTuple):
    """The state is each tank's species, then the layer states."""

    wiring: Wiring
    equipment: Exchangers
    addresses: Integers
    """Of the kinetics, `store_and_react`, `add_exchange` and `route`."""
    parameters: Floats
    volumes: Floats
    """(2, tanks): where the kinetics act, and all."""
    capacity: Floats
    """What a state's rate is multiplied by to give its gain: the tank's volume, or 1 in a settler."""
    kind: Integers
    """Each state's species; one past the last for solids."""
    state_of_exit: Integers
    takers: Integers
    """(rates, 2): the state that gains each of the network's rates, and the one that loses it; -1 for none."""
    least_scale: Floats
    renewal: float
    """1/s: the pace against which a residual is judged when the step is endless."""


class Workspace(NamedTuple):
    cells: Floats
    """(2, species, tanks): concentrations and gains."""
    blocks: Floats
    scratch: Floats
    made: Floats
    totals: Floats
    exits: Floats
    """(exits + 1, exits): the exits, then with each in turn nudged."""
    carried: Floats
    rates: Floats
    entries: Integers
    """The (state, rate) of each slope of the network that is not zero."""
    slopes: Floats
    matrices: Floats
    """The Jacobian of the gains, and the factors of the stage's matrix."""
    rows: Integers
    vectors: Floats
    """The gains, the update, and the weights of errors."""
    scale: Floats
    flags: Integers
    factored_shift: Floats


@helper
def set_weights(plant: MixedPlant, work: Workspace, state: Floats, tolerance: float) -> None:
    for s in range(len(work.scale)):
        work.scale[s] = plant.least_scale[s]
    for i in range(len(state)):
        work.scale[plant.kind[i]] = max(work.scale[plant.kind[i]], abs(state[i]))
    for i in range(len(state)):
        work.vectors[2, i] = 1 / (tolerance * (abs(state[i]) + FLOOR * work.scale[plant.kind[i]]))


@helper
def _set_gains(plant: MixedPlant, work: Workspace, inputs: Floats, state: Floats, linearise: bool) -> None:
    c, local, gain, jacobian = work.cells[0], work.cells[1], work.vectors[0], work.matrices[0]
    species, tanks = c.shape
    for tank in range(tanks):
        for s in range(species):
            c[s, tank] = state[tank * species + s]
    water = plant.volumes[0], plant.volumes[1]
    call_kernel(
        store_and_react,
        plant.addresses[1],
        (0, tanks, plant.addresses[0], plant.parameters, water[0], water[1], 0.0, c, c, local)
        + (work.blocks, linearise, work.scratch, work.made),
    )
    call_kernel(
        add_exchange, plant.addresses[2], (plant.equipment, inputs[0], c, local, work.blocks, linearise, work.totals)
    )
    rows = len(work.exits) if linearise else 1
    for row in range(rows):
        for z, i in enumerate(plant.state_of_exit):
            value = state[i] if i >= 0 else 0.0
            work.exits[row, z] = value + DIFFERENCE * (abs(value) + 1) if row == z + 1 else value
    call_kernel(route, plant.addresses[3], (plant.wiring, inputs, work.exits[:rows], True, work.carried, work.rates))
    for i in range(len(state)):
        gain[i] = 0.0
    for tank in range(tanks):
        for s in range(species):
            gain[tank * species + s] = local[s, tank]
    for k in range(len(plant.takers)):
        for side in range(2):
            if plant.takers[k, side] >= 0:
                gain[plant.takers[k, side]] += (1 - 2 * side) * work.rates[0, k]
    if not linearise:
        return
    for i in range(len(state)):
        for j in range(len(state)):
            jacobian[i, j] = 0.0
        for t in range(species if i < species * tanks else 0):
            jacobian[i, i - plant.kind[i] + t] = work.blocks[i // species, plant.kind[i] * species + t]
    entries = 0
    for z, j in enumerate(plant.state_of_exit):
        for k in range(len(plant.takers) if j >= 0 else 0):
            if work.rates[z + 1, k] != work.rates[0, k]:
                slope = (work.rates[z + 1, k] - work.rates[0, k]) / (work.exits[z + 1, z] - work.exits[0, z])
                work.entries[entries, 0], work.entries[entries, 1], work.slopes[entries] = j, k, slope
                entries += 1
                for side in range(2):
                    if plant.takers[k, side] >= 0:
                        jacobian[plant.takers[k, side], j] += (1 - 2 * side) * slope
    work.flags[ENTRIES] = entries


@helper
def _set_tallies(plant: MixedPlant, work: Workspace, updated: bool, tallies: Floats) -> None:
    """The tallies' rates, carried along any last update by the Jacobian that gave it; so they balance exactly."""
    update, items = work.vectors[1], plant.equipment.items
    species, tanks = work.cells[0].shape
    through = (len(plant.wiring.origin) + 1) * species
    for k in range(len(tallies)):
        tallies[k] = work.rates[0, k] if k < through else work.made[k - through] if k < through + species else 0.0
    for n in range(work.flags[ENTRIES] if updated else 0):
        if work.entries[n, 1] < through:
            tallies[work.entries[n, 1]] += work.slopes[n] * update[work.entries[n, 0]]
    for i in range(species * tanks if updated else 0):
        for s in range(species):
            tallies[through + s] += work.blocks[i // species, s * species + plant.kind[i]] * update[i]
    for n in range(len(items)):
        if items[n, 0] < 2:  # an aerator
            tallies[through + species + n] = work.totals[n, 0]
            for entry in range(items[n, 3], items[n, 4] if updated else 0):
                response = plant.equipment.slope[entry] * update[plant.equipment.cells[entry] * species + items[n, 1]]
                tallies[through + species + n] += response
                tallies[through + items[n, 1]] -= response
        else:
            tallies[through + items[n, 1]] += work.totals[n, 0]
            tallies[through + max(items[n, 2], 0)] += work.totals[n, 1]


@lean_kernel
def solve_stage(
    plant: MixedPlant,
    work: Workspace,
    inputs: Floats,
    base: Floats,
    shift: float,
    state: Floats,
    tolerance: float,
    tallies: Floats,
) -> bool:
    """Newton's method on  shift (state - base) = d state / dt,  keeping a Jacobian for as long as it serves.

    With `shift` 0 the stage is explicit. Either way it leaves d state / dt in the workspace's first vector.
    """
    gain, update, weights, matrix = work.vectors[0], work.vectors[1], work.vectors[2], work.matrices[1]
    previous = previous_left = 1e300
    for iteration in range(_MOST_ITERATIONS):
        linearise = work.flags[STALE] != 0 and shift > 0
        _set_gains(plant, work, inputs, state, linearise)
        for i in range(len(state)):
            gain[i] = update[i] = gain[i] / plant.capacity[i] - shift * (state[i] - base[i])
        if shift == 0:
            break
        work.flags[STALE] = 0
        work.flags[ITERATIONS] += 1
        if linearise or shift != work.factored_shift[0]:
            for i in range(len(state)):
                row, slopes, per_capacity = matrix[i], work.matrices[0, i], -1 / plant.capacity[i]
                for j in range(len(row)):
                    row[j] = per_capacity * slopes[j]
                row[i] += shift
            factor(matrix, work.rows)
            work.factored_shift[0] = shift
        solve(matrix, work.rows, update)
        for s in range(len(work.scale)):
            work.scale[s] = 0.0
        for i in range(len(state)):
            work.scale[plant.kind[i]] += abs(state[i]) + abs(gain[i])
        for i in range(len(state)):
            if work.scale[plant.kind[i]] == 0:  # rounding must not seed a species that is absent: it might grow
                update[i] = 0.0
            state[i] += update[i]
        set_weights(plant, work, state, tolerance)
        size = left = total = 0.0
        for i in range(len(state)):
            size = max(size, abs(update[i]) * weights[i])
            left = max(left, abs(gain[i]) * weights[i] / (shift + plant.renewal))
            total += update[i]
            gain[i] = shift * (state[i] - base[i])
        # An update can be small because a rate is steep where it was taken, so the residual must be small too.
        contraction = max(size / previous, 0.01) if iteration else 0.5
        is_close = (size * contraction <= 0.1 * (1 - contraction) and left <= 30) or max(size, left) < 0.01
        if is_close and abs(total) < 1e300:
            break
        if size > 0.15 * previous or left > max(0.5 * previous_left, 30.0):
            work.flags[STALE] = 1
        if iteration == _MOST_ITERATIONS - 1 or not abs(total) < 1e300:
            work.flags[STALE] = 1
            return False
        previous, previous_left = size + 1e-300, left
    _set_tallies(plant, work, shift > 0, tallies)
    return True
