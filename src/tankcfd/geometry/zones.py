"""The cells that a region inside the tank touches, and its weight in each."""

import itertools

import numpy as np

from tankcfd.case.parts import AXES, Region
from tankcfd.geometry.grid import Zone
from tankcfd.geometry.layout import Block, Layout, outer, replaced
from tankcfd.geometry.polygons import Mask
from tankcfd.numerics.arrays import Floats

_NAMES = {"carriers": "carrier zone"}
_ALL = (slice(None),) * 3


def water_in(layout: Layout, kind: str, name: str, region: Region) -> Zone:
    """Weights are the m³ of each cell's water inside the region."""
    for axis, span in enumerate(region):
        if span and span[0] == span[1]:
            raise layout.error((kind, name, "at"), f"{_what(kind, name)} has no volume", f"give {AXES[axis]} a range")
    return _zone(layout, kind, name, *_weights(layout, kind, name, region))


def shares_of(layout: Layout, kind: str, name: str, region: Region) -> Zone:
    """Weights sum to 1: by volume along ranges, and linear between the nearest centres at a plane or point."""
    return _normalised(_zone(layout, kind, name, *_weights(layout, kind, name, region)))


def diffusers(layout: Layout, name: str, region: Region) -> Zone:
    """Shares of the air. Diffusers lie on the floor unless z is given, and release into the cells above them."""
    height = region[2]
    if height and height[0] >= layout.tank.size[2] - layout.near[2]:
        cure = "give the height of the diffusers above the floor, or leave z out"
        raise layout.error(("aerators", name, "at"), f'aerator "{name}" releases its air at the surface', cure)
    if height and height[0] == height[1] and 2 in layout.tank.axes:
        line = min(layout.line(2, height[0]), layout.shape[2] - 1)
        region = (region[0], region[1], (layout.edges[2][line], layout.edges[2][line + 1]))
    block, weight = _weights(layout, "aerators", name, region)
    if height is None:
        weight = np.where((weight > 0).cumsum(axis=2) == 1, weight / layout.widths[2], 0)
    return _normalised(_zone(layout, "aerators", name, block, weight))


def _what(kind: str, name: str) -> str:
    return f'{_NAMES.get(kind, kind[:-1])} "{name}"'


def _normalised(zone: Zone) -> Zone:
    return Zone(zone.cells, zone.weight / zone.weight.sum())


def _zone(layout: Layout, kind: str, name: str, block: Block, weight: Floats) -> Zone:
    inside = weight > 0
    if not inside.any():
        raise layout.error((kind, name), f"{_what(kind, name)} lies in a solid", "move it into the water")
    return Zone(layout.numbers(block)[inside], weight[inside])


def _weights(layout: Layout, kind: str, name: str, region: Region) -> tuple[Block, Floats]:
    cells, lengths, shares, touches = [], [], [], []
    for axis, span in enumerate(region):
        if span and span[0] == span[1]:
            around, share, touch = _around(layout, axis, span[0])
            length: Floats = np.ones(len(share))
        else:
            around, length = layout.cover(axis, span)
            share = touch = np.ones(len(length))
        cells.append(around)
        lengths.append(length)
        shares.append(share)
        touches.append(touch)
    block = tuple(cells)
    wet = layout.volume[block] > 0
    pairs = [axis for axis, span in enumerate(region) if span and span[0] == span[1] and len(shares[axis]) == 2]
    if not pairs:
        return block, outer(*lengths) * wet
    is_open = {axis: layout.area[axis][block][replaced(_ALL, axis, 0, 1)] > 0 for axis in pairs}
    share = outer(*shares)
    if not all(faces.all() for faces in is_open.values()):
        home = wet & (outer(*touches) > 0)
        for axis, faces in is_open.items():
            astride = home.all(axis=axis, keepdims=True)
            if astride.any() and not (astride & faces).any():
                cure = f"move it along {AXES[axis]} to the side that you mean"
                raise layout.error((kind, name), f"{_what(kind, name)} lies on a plate", cure)
        share = share * _in_sight(home, is_open)
        share /= np.maximum(share.sum(axis=tuple(pairs), keepdims=True), 1e-300)
    return block, outer(*lengths) * share


def _around(layout: Layout, axis: int, place: float) -> tuple[slice, Floats, Floats]:
    """The one or two cells whose centres bracket a place, their linear weights, and 1 for each that touches it."""
    centres = layout.centres(axis)
    after = int(centres.searchsorted(place))
    if after in (0, len(centres)):
        cell = max(after - 1, 0)
        return slice(cell, cell + 1), np.ones(1), np.ones(1)
    share = round((place - centres[after - 1]) / (centres[after] - centres[after - 1]), 12)
    beyond = place - layout.edges[axis][after]
    touches = np.array([beyond <= layout.near[axis], beyond >= -layout.near[axis]], float)
    return slice(after - 1, after + 1), np.array([1 - share, share]), touches


def _in_sight(home: Mask, is_open: dict[int, Mask]) -> Mask:
    """The cells that can be reached from `home` whichever axis is taken first, and so not round a plate's tip."""
    seen = np.ones_like(home)
    for order in itertools.permutations(is_open):
        reached = home
        for axis in order:
            reached = reached | (np.flip(reached, axis) & is_open[axis])
        seen &= reached
    return seen
