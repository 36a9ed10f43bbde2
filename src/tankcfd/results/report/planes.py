"""A plane through a tank's grid, merged into blocks where it has more cells than a page can show."""

import math
from collections.abc import Iterator

import numpy as np

from tankcfd.numerics.arrays import Floats
from tankcfd.results.report.page import Block
from tankcfd.results.report.shapes import Outline, View
from tankcfd.results.tree import Array

SOLID = 255
_MOST_ALONG = 900
"""No map is more pixels long."""


def quantise(values: Floats, wet: Array) -> Block:
    """One byte for each value: low + (high − low) (code / 254)².

    The square keeps detail in a field that is mostly far below its peak. The error is under 0.4 % of the range.
    """
    low, high = float(values[wet].min()), float(values[wet].max())
    shares = np.where(wet, values - low, 0.0) / ((high - low) or 1.0)
    codes = (np.sqrt(shares) * (SOLID - 1) + 0.5).astype(np.uint8)
    codes[~wet] = SOLID
    return {"low": low, "high": high, "codes": codes}


def _layer(tank: Outline, edges: Floats, volume: Floats, axis: int) -> int:
    """Through the first probe or injection that has a place on this axis, else the middle; never all solid."""
    places = (part["at"][axis] for kind in ("probes", "injections") for part in tank[kind].values())
    wanted = sum(next(filter(None, places), (0, edges[-1]))) / 2
    wet = np.flatnonzero(volume.any(axis=tuple(other for other in range(3) if other != axis)))
    return int(wet[np.abs((edges[wet] + edges[wet + 1]) / 2 - wanted).argmin()])


def _changes(closed: tuple[Array, Array], axis: int) -> Array:
    """The inner grid lines on an axis along which closed faces lie, or at which they end."""
    along, across = (np.moveaxis(closed[side], axis, 0) for side in (axis, 1 - axis))
    return 1 + np.flatnonzero(along[:-1].any(axis=1) | (across[1:] != across[:-1]).any(axis=1))


class Plane:
    """Arrays are (right, up). Blocks never straddle a plate, so a jump across one stays sharp."""

    def __init__(
        self, tank: Outline, view: View, edges: tuple[Floats, ...], volume: Floats, area: Floats, most: int
    ) -> None:
        self.view, self._hidden = view, 3 - sum(view)
        self._layer = _layer(tank, edges[self._hidden], volume, self._hidden)
        self.position = float(edges[self._hidden][self._layer : self._layer + 2].mean())
        self._volume = self._cut(volume)
        self._edges = edges[view[0]], edges[view[1]]
        wet = self._volume > 0
        wet_beyond = np.pad(wet[1:], ((0, 1), (0, 0))), np.pad(wet[:, 1:], ((0, 0), (0, 1)))
        shut = self._cut(area[view[0]]) == 0, self._cut(area[view[1]]) == 0
        self._plates = shut[0] & wet & wet_beyond[0], shut[1] & wet & wet_beyond[1]
        self._shut = shut
        banks = wet != wet_beyond[0], wet != wet_beyond[1]
        banks[0][-1] = banks[1][:, -1] = False
        step = math.ceil(math.sqrt(wet.size / most))
        self._firsts = [self._blocks(axis, step, banks) for axis in (0, 1)]
        self.is_merged = tuple(map(len, self._firsts)) != wet.shape
        self._water = self._sum(self._volume)
        self.wet = self._water > 0

    def _cut(self, values: Array) -> Array:
        return values.take(self._layer, self._hidden)

    def _blocks(self, axis: int, step: int, banks: tuple[Array, Array]) -> Array:
        """The first cell of each block."""
        count = self._volume.shape[axis]
        even = np.arange(0, count, max(min(step, count // 20), math.ceil(count / _MOST_ALONG)))
        obstacles = _changes(banks, axis)
        # A slanting obstacle has a corner on every line, and is left to the even ones.
        kept = [even, _changes(self._plates, axis), obstacles[: len(obstacles) * (len(obstacles) <= len(even))]]
        return np.flatnonzero(np.bincount(np.concatenate(kept)))

    def _sum(self, values: Array) -> Array:
        if not self.is_merged:
            return values
        return np.add.reduceat(np.add.reduceat(values, self._firsts[0]), self._firsts[1], axis=1)

    def sample(self, field: Floats) -> Floats:
        """The mean over the water of each block, of a field of (nx, ny, nz)."""
        if not self.is_merged:
            return self._cut(field)
        return self._sum(self._cut(field) * self._volume) / np.where(self.wet, self._water, 1.0)

    def _closed(self, axis: int) -> Array:
        """Whether any of each block's high side is closed."""
        lasts = np.append(self._firsts[axis][1:], self._volume.shape[axis]) - 1
        return np.logical_or.reduceat(self._shut[axis].take(lasts, axis), self._firsts[1 - axis], axis=1 - axis)

    def _walls(self) -> Iterator[list[tuple[float, float]]]:
        """The plates that the plane cuts, as the solver has them."""
        for axis in (0, 1):
            faces = np.pad(np.moveaxis(self._plates[axis], axis, 0), ((0, 0), (1, 1)))
            lines, ends = np.nonzero(faces[:, 1:] != faces[:, :-1])
            points = np.column_stack([self._edges[axis][lines + 1], self._edges[1 - axis][ends]])
            yield from points[:, :: 1 - 2 * axis].reshape(-1, 2, 2).tolist()

    def describe(self, velocity: Floats | None) -> Block:
        """For assets/maps.js, which draws streamlines if there is a `velocity` of (3, nx, ny, nz)."""
        lines = [np.append(edges[firsts], edges[-1]) for edges, firsts in zip(self._edges, self._firsts, strict=True)]
        described: Block = {"lines": lines, "walls": list(self._walls()), "position": self.position}
        if velocity is not None:
            described["velocity"] = [self.sample(velocity[axis]) for axis in self.view]
            described["closed"] = [self._closed(axis) for axis in (0, 1)]
        return described
