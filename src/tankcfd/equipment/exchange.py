"""What aerators add to the water of single cells, and what carriers take from it."""

from typing import NamedTuple

from tankcfd.biofilm.lookup import film_flux
from tankcfd.numerics.arrays import Floats, Integers
from tankcfd.numerics.jit import ordered_kernel

TRANSFER, SETPOINT, POWER_LAW, FILM = range(4)

HOLDING_RATE = 1000.0
"""1/s. A setpoint is a stiff spring: an uptake of 100 mg/L/h pulls the oxygen 3e-5 mg/L under it."""
DEPLETED = 1e-4
"""g/m³. Below this, a flux of order under 1 is bent to reach zero with a finite slope."""


class Exchangers(NamedTuple):
    """Items, each acting on a run of entries."""

    items: Integers
    """For each: its kind, species, oxygen species, first entry, end of its entries, setting, and table offset."""
    constants: Floats
    """For each: the k and order of a power law."""
    cells: Integers
    weight: Floats
    """For each entry: m³ of aerated water (times kLa per unit of air, for air), or m² of film."""
    saturation: Floats
    slope: Floats
    """For each entry: d(supply)/d(oxygen), as of the last Jacobian."""
    holding: Integers
    """For each entry of a setpoint: 1 where it is held, 0 where it is free, -1 to tell by the concentration."""
    tables: Floats


@ordered_kernel
def add_exchange(
    equipment: Exchangers, inputs: Floats, c: Floats, gain: Floats, jacobian: Floats, linearise: bool, totals: Floats
) -> None:
    """Add each item's g/s to `gain` (species, cells), and set `totals` (items, 2) for its species and for oxygen.

    An aerator adds kla (saturation - O2) or holds a setpoint, by its setting in `inputs`. Carriers take k S^order per
    m² (Harremoës), or a tabulated film's fluxes; both go on linearly below S = 0, which draws an iterate back.
    With `linearise`, the slopes are added to `jacobian` (cells, species²).
    """
    species = len(c)
    for n in range(len(equipment.items)):
        item = equipment.items[n]
        kind, s, oxygen, setting = item[0], item[1], item[2], inputs[item[5]]
        k, order = equipment.constants[n, 0], equipment.constants[n, 1]
        at_depletion = k * DEPLETED ** (order - 1)
        totals[n, 0] = totals[n, 1] = 0.0
        for entry in range(item[3], item[4]):
            cell, weight = equipment.cells[entry], equipment.weight[entry]
            value = c[s, cell]
            if kind == TRANSFER:
                slope = -setting
                rate = slope * (value - equipment.saturation[entry])
            elif kind == SETPOINT:
                is_held = equipment.holding[entry] == 1 if equipment.holding[entry] >= 0 else value <= setting
                slope = -HOLDING_RATE if is_held and setting > 0 else 0.0
                rate = slope * (value - setting)
            elif kind == FILM:
                rate, breath, slope, by_oxygen, breath_by_s, breath_by_oxygen = film_flux(
                    equipment.tables, item[6], value, c[oxygen, cell] if oxygen >= 0 else 0.0
                )
                rate, slope = -rate, -slope
                if oxygen >= 0:
                    gain[oxygen, cell] -= weight * breath
                    totals[n, 1] -= weight * breath
                    if linearise:
                        jacobian[cell, s * species + oxygen] -= weight * by_oxygen
                        jacobian[cell, oxygen * species + s] -= weight * breath_by_s
                        jacobian[cell, oxygen * species + oxygen] -= weight * breath_by_oxygen
            elif value >= DEPLETED:
                rate = -k * value**order
                slope = order * rate / value
            else:
                bend = (min(order, 2.0) - 1) * (max(value, 0.0) / DEPLETED - 1)
                rate = -at_depletion * value * (1 + bend)
                slope = -at_depletion * (min(order, 2.0) + 2 * bend)
            gain[s, cell] += weight * rate
            totals[n, 0] += weight * rate
            if linearise:
                jacobian[cell, s * species + s] += weight * slope
                equipment.slope[entry] = weight * slope
