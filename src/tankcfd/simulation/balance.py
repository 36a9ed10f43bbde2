"""The mass balance of each species, from terms that were each tallied on their own."""

import numpy as np

from tankcfd.numerics.arrays import Floats
from tankcfd.simulation.plant import Plant
from tankcfd.simulation.series import Ledger

# At a steady state the terms are rates, so the inventory counts as one too.
_DAY = 86400.0


def entering_and_leaving(plant: Plant, tallies: Floats) -> tuple[Floats, Floats]:
    """By species; what enters includes aeration."""
    terms = plant.tallies(tallies)
    entering = terms.loads[: plant.sheet.feeds].sum(axis=0)
    np.add.at(entering, np.array([item.species for item in plant.items], int), terms.supplied)
    return entering, terms.loads[plant.sheet.leaving].sum(axis=0) + terms.exchanged


def mass_balance(
    plant: Plant, state: Floats, inputs: Floats, ledger: Ledger | None, rates: Floats
) -> dict[str, dict[str, float]]:
    """Over the run that the ledger covers; without one, of the `rates` of a steady state."""
    in_tanks, in_layers = plant.tank_inventory(state), plant.network.inventory(inputs, plant.exits(state, inputs))
    tallies = rates if ledger is None else ledger.totals["run"]
    entering, leaving = entering_and_leaving(plant, tallies)
    stored, drift, inventory = np.zeros_like(entering), np.zeros_like(entering), np.abs(in_tanks + in_layers) / _DAY
    if ledger is not None:
        tanks_before, layers_before = ledger.totals["tanks_at_start"], ledger.totals["layers_at_start"]
        stored = in_tanks - tanks_before + in_layers - layers_before
        drift = np.where(plant.network.particulate, in_layers - layers_before - plant.tallies(tallies).held, 0.0)
        inventory = np.maximum(np.abs(in_tanks + in_layers), np.abs(tanks_before + layers_before))
    terms = {"in": entering, "out": leaving, "reacted": plant.tallies(tallies).reacted, "stored": stored}
    if plant.network.layered:
        terms["drift"] = drift
    largest = np.abs([*terms.values(), inventory]).max(axis=0)
    missing = entering - leaving + terms["reacted"] + drift - stored
    terms["error"] = np.divide(missing, largest, out=np.zeros_like(missing), where=largest > 0)
    return {name: {key: float(values[s]) for key, values in terms.items()} for s, name in enumerate(plant.species)}
