"""From what leaves the tanks to what every stream carries, through the settlers."""

from typing import NamedTuple

from tankcfd.equipment.settlers import PARTICULATE, SOLUBLE, TAKACS, add_settling, ideal_factors, layer_rates
from tankcfd.numerics.arrays import Floats, Integers
from tankcfd.numerics.jit import ordered_kernel


class Wiring(NamedTuple):
    """Units are numbered tanks first; -1 is outside the plant."""

    origin: Integers
    destination: Integers
    pumped: Integers
    feeds: int
    tank_outlets: int
    phase: Integers
    solids: Floats
    """The grams of solids in a unit of each species."""
    settlers: Integers
    """For each: its unit, its rule, where its layers start in `exits`, how many it has, and its feed layer."""
    sizes: Floats
    """For each: its rule's value, or the area, a layer's height and the Takács parameters."""
    hindered: Integers
    """Scratch, as long as `exits`."""
    mixed: Floats
    """Scratch (settlers, species + 1): the feed of each, and its underflow's factor, in the last row routed."""


@ordered_kernel
def route(wiring: Wiring, inputs: Floats, exits: Floats, one_branch: bool, carried: Floats, rates: Floats) -> None:
    """For each row of `exits`, the concentrations `carried` (rows, streams * species) and the plant's `rates`.

    A row of `inputs` (or its only row) is the streams' flows, then the feeds' concentrations. A row of `exits` is the
    concentrations at the tanks' outlets, then the layered settlers' states: solids, then each soluble, by layer.
    A row of `rates` is the streams' loads in g/s, then the g/s of each particulate that the layers' solids take up
    at the feed's present composition, then the rate of each layer state. With `one_branch`, all rows take the
    settling branches of the first.
    """
    species, streams = len(wiring.phase), len(wiring.origin)
    fed, known = wiring.feeds * species, (wiring.feeds + wiring.tank_outlets) * species
    held = streams * species
    for row in range(len(exits)):
        given, state, c, out = inputs[min(row, len(inputs) - 1)], exits[row], carried[row], rates[row]
        layer_out = out[held + species - (known - fed) :]
        for k in range(known):
            c[k] = given[streams + k] if k < fed else state[k - fed]
        for s in range(species):
            out[held + s] = 0.0
        for n in range(len(wiring.settlers)):
            unit, rule, start = wiring.settlers[n, 0], wiring.settlers[n, 1], wiring.settlers[n, 2]
            count, feed_layer = wiring.settlers[n, 3], wiring.settlers[n, 4]
            feed, sizes = wiring.mixed[n], wiring.sizes[n]
            inflow = underflow = feed_solids = 0.0
            for s in range(species):
                feed[s] = 0.0
            for k in range(streams):
                if wiring.destination[k] == unit:
                    inflow += given[k]
                    for s in range(species):
                        feed[s] += given[k] * c[k * species + s]
                elif wiring.origin[k] == unit and wiring.pumped[k]:
                    underflow += given[k]
            for s in range(species):
                feed[s] = feed[s] / inflow if inflow > 0 else 0.0
                feed_solids += wiring.solids[s] * feed[s]
            up = down = gathering = 0.0
            if rule == TAKACS:
                up, down = (inflow - underflow) / sizes[0], underflow / sizes[0]
                layer_rates(sizes, feed_layer, up, down, feed_solids, state, layer_out, start, count)
                choose = row == 0 or not one_branch
                add_settling(sizes, feed_layer, feed_solids, state, layer_out, start, count, wiring.hindered, choose)
                per_solids = 1 / feed_solids if feed_solids > 0 else 0.0
                over, under = state[start] * per_solids, state[start + count - 1] * per_solids
                for j in range(start, start + count):
                    gathering += layer_out[j] * sizes[0] * sizes[1] * per_solids
            else:
                over, under = ideal_factors(rule, sizes[0], feed_solids, inflow, underflow)
            feed[species] = under
            for s in range(species):
                top = bottom = feed[s]
                if wiring.phase[s] == PARTICULATE:
                    top, bottom = top * over, bottom * under
                    out[held + s] += gathering * feed[s]
                elif wiring.phase[s] == SOLUBLE and rule == TAKACS:
                    start += count
                    layer_rates(sizes, feed_layer, up, down, feed[s], state, layer_out, start, count)
                    top, bottom = state[start], state[start + count - 1]
                for k in range(wiring.feeds + wiring.tank_outlets, streams):
                    if wiring.origin[k] == unit:
                        c[k * species + s] = bottom if wiring.pumped[k] else top
        for k in range(streams):
            for s in range(species):
                out[k * species + s] = given[k] * c[k * species + s]
