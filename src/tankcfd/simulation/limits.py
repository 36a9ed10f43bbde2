"""What a plant's data say about each species before anything is solved: its bounds, and its typical size."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tankcfd.equipment.exchange import FILM, POWER_LAW, SETPOINT
from tankcfd.equipment.items import Item
from tankcfd.kinetics.compiled import CompiledKinetics
from tankcfd.numerics.arrays import Flags, Floats
from tankcfd.simulation.network import Network


class Limits(NamedTuple):
    lower: Floats
    upper: Floats
    typical: Floats
    """Always positive."""
    fed: Flags
    """Whether any feed, load or aerator ever brings the species."""
    made: Flags
    """Whether the kinetics can raise it."""


def _directions(kinetics: CompiledKinetics) -> tuple[Flags, Flags]:
    """Whether any process can raise each species, and whether any can lower it, judged over ten decades of states."""
    # Multiples of irrational numbers spread evenly, and need no random generator to be imported.
    steps = np.sqrt(2) * np.pi ** (1 + np.arange(len(kinetics.species)) / 7) % 1
    with np.errstate(all="ignore"):
        rates = kinetics.process_rates(10.0 ** (10 * (np.outer(steps, np.arange(400)) % 1) - 5))
    forward, backward = ~np.all(rates <= 0, axis=1, keepdims=True), ~np.all(rates >= 0, axis=1, keepdims=True)
    makes, takes = kinetics.stoichiometry > 0, kinetics.stoichiometry < 0
    rises, falls = np.any([forward & makes | backward & takes, forward & takes | backward & makes], axis=1).reshape(
        2, -1
    )
    return rises, falls


def sludges(network: Network, kinetics: CompiledKinetics, limits: Limits) -> Flags:
    """The species that the kinetics make and that are solids, or that make more of themselves."""
    traces = limits.typical[:, None] * (1 - (1 - 1e-6) * np.eye(len(limits.typical)))
    with np.errstate(all="ignore"):
        breeds = np.diag(kinetics.rates(traces) - kinetics.rates(traces * (1 - np.eye(len(traces))))) > 0
    return np.asarray(limits.made & (~network.soluble | breeds))


def abrupt_species(kinetics: CompiledKinetics, items: Sequence[Item], typical: Floats) -> Flags:
    """Which species are taken at nearly the full rate until almost none is left, as at an order below 1."""
    species = len(typical)
    with np.errstate(all="ignore"):
        rates = kinetics.rates(np.column_stack([typical[:, None] * (1 - (1 - 1e-7) * np.eye(species)), typical]))
        nothing = np.diag(kinetics.rates(typical[:, None] * (1 - np.eye(species))))
        abrupt = (nothing - np.diag(rates) > 3e-5 * np.abs(nothing - rates[:, -1])) & kinetics.stays_positive
    for item in items:
        if item.kind == FILM or (item.kind == POWER_LAW and item.constants[1] < 1):
            abrupt[[item.species, item.species if item.oxygen < 0 else item.oxygen]] = True
    return np.asarray(abrupt)


def species_limits(
    network: Network, kinetics: CompiledKinetics, items: Sequence[Item], lowest: Floats, highest: Floats
) -> Limits:
    """`lowest` and `highest` are the initial state's extremes."""
    made, taken = _directions(kinetics)
    lower, upper, fed = lowest.copy(), highest.copy(), np.zeros(len(lowest), bool)
    rises, falls = made.copy(), taken.copy()
    for stream in network.sheet.streams[: network.sheet.feeds]:
        for s, name in enumerate(kinetics.species):
            values = stream.concentration[name].values if name in stream.concentration else np.zeros(1)
            fed[s] |= values.max() > 0
            if stream.wet and network.moves[s]:
                lower[s], upper[s] = min(lower[s], values.min()), max(upper[s], values.max())
            elif values.max() > 0:
                rises[s] = True
    for item in items:
        if item.setting is None:
            falls[[item.species, item.species if item.oxygen < 0 else item.oxygen]] = True
        else:
            level = item.setting.values.max() if item.kind == SETPOINT else item.saturation
            lower[item.species] = min(lower[item.species], level)
            upper[item.species], fed[item.species] = max(upper[item.species], level), True
            # Saturation varies under air; and what a step overshoots a setpoint by has no cell to go back to.
            rises[item.species] |= item.bubbles is not None or item.kind == SETPOINT
            falls[item.species] |= item.bubbles is not None
    if network.settlers:
        rises |= network.particulate
        falls |= network.particulate
    typical = np.maximum(upper, -lower)
    typical[typical == 0] = 1e-3 * (typical.max() or 1.0)
    lower = np.where(falls, np.minimum(lower, 0.0), lower)
    return Limits(np.where(kinetics.stays_positive, lower, -np.inf), np.where(rises, np.inf, upper), typical, fed, made)
