"""Takes back what a step's remaining error has put outside the bounds of the data, and conserves mass in doing so."""

import numpy as np

from tankcfd.numerics.arrays import Floats
from tankcfd.simulation.plant import Plant


def overshoot(plant: Plant, state: Floats, lowest: Floats, highest: Floats, scale: Floats) -> float:
    """The furthest that any value lies outside its bounds, as a share of `scale`; NaN if any value is."""
    beyond = [0.0, *(np.maximum(plant.limits.lower - lowest, highest - plant.limits.upper) / scale)]
    beyond += [zone.carriers.overshoot(state[zone.states]) for tank in plant.tanks for zone in tank.moving.values()]
    if plant.network.layer_states:
        solids = state[plant.layers][plant.layer_species == len(plant.species)]
        beyond.append(-solids.min() / (np.abs(solids).max() + 1))
    return float(np.max(beyond))


def restore_bounds(plant: Plant, state: Floats, before: Floats, lowest: Floats, highest: Floats) -> None:
    """What is cut off goes to the cells of the same body of water that changed most since `before` and have room."""
    lower, upper = plant.limits.lower, plant.limits.upper
    for tank in plant.tanks:
        volume, bodies = tank.grid.volume, tank.grid.compartments
        for s in np.flatnonzero((lowest < lower) | (highest > upper)):
            values, body = tank.field(state)[s], np.maximum(tank.grid.compartment, 0)
            outside = np.flatnonzero(((values < lower[s]) | (values > upper[s])) & (volume > 0))
            bounded = np.clip(values[outside], lower[s], upper[s])
            cut = np.bincount(body[outside], volume[outside] * (values[outside] - bounded), bodies)
            values[outside] = bounded
            if not cut.any():
                continue
            change = np.abs(values - tank.field(before)[s])
            for reach in (change, np.abs(values) + change):
                gives = cut[body] if bodies > 1 else cut[0]
                room = np.minimum(np.where(gives > 0, upper[s] - values, values - lower[s]), reach) * (volume > 0)
                capacity = np.bincount(body, volume * room, bodies) if bodies > 1 else np.array([volume @ room])
                share = np.clip(np.divide(cut, capacity, out=np.zeros(bodies), where=capacity > 0), -1, 1)
                values += (share[body] if bodies > 1 else share[0]) * room
                cut -= share * capacity
                if (np.abs(share) < 1).all() and capacity[cut != 0].all():
                    break
            np.clip(values, lower[s], upper[s], out=values, where=volume > 0)  # rounding
        for zone in tank.moving.values():
            zone.carriers.restore_bounds(state[zone.states])
    layers = state[plant.layers]
    np.clip(
        layers, np.append(lower, 0.0)[plant.layer_species], np.append(upper, np.inf)[plant.layer_species], out=layers
    )
