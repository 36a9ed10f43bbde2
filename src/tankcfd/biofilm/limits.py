"""Says what holds a filter's removal back, and where."""

import itertools
from collections.abc import Callable, Sequence

from tankcfd.biofilm.bed import Bed
from tankcfd.biofilm.march import March

SATURATED = 0.1
"""A species does not limit if 1 % more of it raises removal by less than this many per cent."""
LIVING = 1e-4
"""Of the grain's radius: a grown film thinner than this, far less than one cell, has washed out."""
PLENTY = 1e7
"""In g/m³."""

_CAUSES = {
    "substrate": "substrate limits removal",
    "oxygen": "oxygen limits removal",
    "film": "the amount of film limits removal",
    "no substrate": "no film survives, for lack of substrate",
    "no growth": "no film survives, as its losses exceed its fastest growth",
    "no oxygen": "no film survives, for lack of oxygen",
}


def limiting(bed: Bed, substrate: float, oxygen: float) -> str:
    """A key of `_CAUSES`: of substrate and oxygen, the one to which removal answers more."""
    layer, supply = bed.layer_in(substrate, oxygen), bed.oxygen_at_film(oxygen)
    dead = bed.growth is not None and layer.thickness < LIVING * bed.radius
    if dead and bed.layer(PLENTY, PLENTY).thickness == 0:
        return "no growth"
    if dead or layer.uptake <= 0:
        medium = bed.solver.medium
        stifled = bed.solver.has_oxygen and supply / medium.half_saturation_o < substrate / medium.half_saturation_s
        return ("no " if dead else "") + ("oxygen" if stifled else "substrate")
    by_substrate = bed.layer(1.01 * substrate, supply).uptake
    by_oxygen = bed.layer(substrate, 1.01 * supply).uptake if bed.solver.has_oxygen else 0.0
    if max(by_substrate, by_oxygen) < layer.uptake * (1 + 0.01 * SATURATED):
        return "film"
    return "oxygen" if by_oxygen > by_substrate else "substrate"


def stretches(march: March, depths: Sequence[float]) -> list[tuple[str, float, float]]:
    """What limits, from one depth to another, looked for at `depths` and then pinned down between them."""

    def cause_at(depth: float) -> str:
        return limiting(march.bed, *march.at(depth)[:2].tolist())

    height = depths[-1]
    found = [(cause_at(0.0), 0.0)]
    for start, end in itertools.pairwise(depths):
        while cause_at(end) != found[-1][0]:
            start = _first_change(cause_at, found[-1][0], start, end, 1e-5 * height)
            found.append((cause_at(start), start))
    ends = [start for _, start in found[1:]] + [height]
    kept = [entry for entry, end in zip(found, ends, strict=True) if end - entry[1] > 1e-3 * height] or found
    starts = [next(group) for _, group in itertools.groupby(kept, key=lambda entry: entry[0])]
    edges = [0.0, *(start for _, start in starts[1:]), height]
    return [(cause, *span) for (cause, _), span in zip(starts, itertools.pairwise(edges), strict=True)]


def _first_change(cause_at: Callable[[float], str], cause: str, low: float, high: float, precision: float) -> float:
    while high - low > precision:
        middle = (low + high) / 2
        low, high = (middle, high) if cause_at(middle) == cause else (low, middle)
    return high


def place(start: float, end: float, height: float) -> str:
    if start == 0:
        return "throughout the bed" if end == height else f"from the inlet to {end:.3g} m"
    return f"from {start:.3g} m to " + ("the outlet" if end == height else f"{end:.3g} m")


def sentence(cause: str, start: float, end: float, height: float) -> str:
    where = place(start, end, height)
    return f"{where[0].upper()}{where[1:]}, {_CAUSES[cause]}."
