"""Which cells are joined by water, and whether the water that enters each body can leave it."""

from collections.abc import Mapping

import numpy as np

from tankcfd.case.schedule import Schedule
from tankcfd.geometry.grid import Opening, Zone
from tankcfd.geometry.layout import Layout
from tankcfd.numerics.arrays import Integers


def label_compartments(layout: Layout) -> Integers:
    """Flat labels from 0, and -1 in a solid. One cell stands for each block that no plate or solid cuts."""
    cuts = [np.array(sorted(lines)) for lines in layout.cuts]
    last = np.ix_(*(lines[1:] - 1 for lines in cuts))
    wet = layout.volume[last] > 0
    if not wet.any():
        raise layout.error(("obstacles",), "the obstacles leave no water in the tank")
    low = [np.flatnonzero(area[last]) for area in layout.area]
    strides = (wet.shape[1] * wet.shape[2], wet.shape[2], 1)
    high = [blocks + stride for blocks, stride in zip(low, strides, strict=True)]
    root = _roots(wet.size, np.concatenate(low), np.concatenate(high))
    is_first = (root == np.arange(wet.size)) & wet.ravel()
    if wet.all() and not root.any():
        return np.zeros(layout.volume.size, np.int32)
    labels = np.where(wet, (is_first.cumsum() - 1)[root].reshape(wet.shape), -1).astype(np.int32)
    for axis in (2, 1, 0):
        labels = labels.repeat(np.diff(cuts[axis]), axis)
    return labels.ravel()


def _roots(count: int, low: Integers, high: Integers) -> Integers:
    """The lowest node joined to each, by hooking trees and halving paths (Shiloach and Vishkin)."""
    root = np.arange(count)
    while len(low):
        np.minimum.at(root, np.maximum(low, high), np.minimum(low, high))
        while not np.array_equal(above := root[root], root):
            root = above
        low, high = root[low], root[high]
        apart = low != high
        low, high = low[apart], high[apart]
    return root


def check_ways_out(
    layout: Layout,
    compartment: Integers,
    inlets: Mapping[str, Opening],
    outlets: Mapping[str, Opening],
    injections: Mapping[str, Zone],
) -> None:
    """Refuse water that enters where it cannot leave, and a pump where none enters."""
    tank = layout.tank

    def bodies(part: Opening | Zone) -> set[int]:
        return set(np.flatnonzero(np.bincount(compartment[part.cells])).tolist())

    def runs(flow: Schedule | None) -> bool:
        return flow is not None and bool(flow.values.any())

    feeds = {("inlets", name): bodies(inlets[name]) for name, it in tank.inlets.items() if it.source or runs(it.flow)}
    feeds |= {("injections", name): bodies(injections[name]) for name, it in tank.injections.items() if runs(it.flow)}
    drains = {name: bodies(opening) for name, opening in outlets.items()}
    drained, fed = set().union(*drains.values()), set().union(*feeds.values())
    for (kind, name), reached in feeds.items():
        if reached - drained:
            cure = "plates or obstacles cut it off from every outlet; leave a gap" if outlets else "add an outlet"
            raise layout.error((kind, name), f'the water from {kind[:-1]} "{name}" has no way out', cure)
    for name, reached in drains.items():
        if runs(tank.outlets[name].flow) and reached - fed:
            cure = "plates or obstacles cut it off from every inlet; leave a gap" if feeds else "add an inlet"
            raise layout.error(("outlets", name), f'outlet "{name}" pumps from water that nothing feeds', cure)
