"""How settlers split their feed. Species are SOLUBLE, PARTICULATE or ATTACHED by `phase`."""

import math

from tankcfd.numerics.arrays import Floats, Integers
from tankcfd.numerics.jit import helper

SOLUBLE, PARTICULATE, ATTACHED = range(3)
THICKENING, SOLIDS, ESCAPE, TAKACS = range(4)
TAKACS_PARAMETERS = ("v0", "v0_max", "r_h", "r_p", "f_ns", "X_t")


@helper
def ideal_factors(rule: int, value: float, feed_solids: float, inflow: float, underflow: float) -> tuple[float, float]:
    """What particulates are multiplied by in the overflow and in the underflow, which never takes more than arrives."""
    overflow = inflow - underflow
    if underflow <= 0 or overflow <= 1e-9 * inflow:
        return 1.0, 1.0
    most = inflow / underflow
    if rule == THICKENING:
        factor = min(value, most)
    elif rule == SOLIDS:
        factor = value / feed_solids if feed_solids * most > value else most
    else:
        factor = (1 - value) * most
    return (most - factor) * underflow / overflow, factor


@helper
def layer_rates(
    sizes: Floats,
    feed_layer: int,
    up: float,
    down: float,
    feed: float,
    layers: Floats,
    rates: Floats,
    start: int,
    count: int,
) -> None:
    """The change, in g/m³/s, that the water's flow brings to one quantity in `layers[start : start + count]`.

    The water rises at `up` and sinks at `down` m/s from `feed_layer`, counted from 0 at the top. `sizes[1]` is a
    layer's height.
    """
    per_height = 1 / sizes[1]
    for j in range(start, start + count):
        if j < start + feed_layer:
            change = up * (layers[j + 1] - layers[j])
        elif j > start + feed_layer:
            change = down * (layers[j - 1] - layers[j])
        else:
            change = (up + down) * (feed - layers[j])
        rates[j] = change * per_height


@helper
def add_settling(
    sizes: Floats,
    feed_layer: int,
    feed_solids: float,
    solids: Floats,
    rates: Floats,
    start: int,
    count: int,
    hindered: Integers,
    choose: bool,
) -> None:
    """Add the settling of solids between layers (Takács, Patry and Nolasco 1991).

    `sizes` is the area, a layer's height, TAKACS_PARAMETERS, and 1 to be calm. The flux into a layer is the lesser of
    its own and that of the layer above; when calm, the greater where it is the thinner of the two (Godunov).
    `hindered` tells which, and is kept unless `choose`, so that differences see one branch.
    """
    v0, fastest, hindering, flocculent, threshold = sizes[2], sizes[3], sizes[4], sizes[5], sizes[7]
    above = 0.0
    for j in range(start, start + count):
        excess = max(solids[j] - sizes[6] * feed_solids, 0.0)
        own = solids[j] * max(0.0, min(fastest, v0 * (math.exp(-hindering * excess) - math.exp(-flocculent * excess))))
        if j > start:
            if choose:
                is_limit = own > above if sizes[8] and solids[j] < solids[j - 1] else own < above
                hindered[j] = is_limit and (j > start + feed_layer or solids[j] > threshold)
            settled = (own if hindered[j] else above) / sizes[1]
            rates[j - 1] -= settled
            rates[j] += settled
        above = own
