"""A polygon on a grid: the cells whose centres it holds, and the faces that it bars between the others."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from tankcfd.numerics.arrays import Floats, Integers

Mask = NDArray[np.bool_]


def polygon_area(corners: Floats) -> float:
    following = np.roll(corners, -1, axis=0)
    return float(abs(np.sum(corners[:, 0] * following[:, 1] - corners[:, 1] * following[:, 0])) / 2)


def rasterise(corners: Floats, centres: Sequence[Floats], nudge: float) -> tuple[Mask, tuple[Mask, Mask]]:
    """Which cells are solid, and for each of the two axes which cells have the outline before the next centre.

    The second keeps a slanted wall that is thinner than a cell from leaking. A centre within `nudge` of the outline
    is solid whichever way the outline faces, so that a mirrored polygon gives the mirrored cells.
    """
    shape = len(centres[0]), len(centres[1])
    solid, first, second = np.zeros(shape, bool), np.zeros(shape, bool), np.zeros(shape, bool)
    for shift in ((nudge, 0), (-nudge, 0), (0, nudge), (0, -nudge)):
        moved = corners + shift
        crossings = _crossings(moved, centres[0], centres[1])
        solid |= crossings.cumsum(axis=0)[:-1] % 2 == 1
        first |= crossings[1:] > 0
        second |= _crossings(moved[:, ::-1], centres[1], centres[0])[1:].T > 0
    return solid, (first, second)


def _crossings(corners: Floats, along: Floats, rows: Floats) -> Integers:
    """(len(along) + 1, len(rows)): how often the outline crosses each row before each centre, and after the last."""
    start, end = corners, np.roll(corners, -1, axis=0)
    side, row = np.nonzero((start[:, 1, None] <= rows) != (end[:, 1, None] <= rows))
    start, end = start[side], end[side]
    place = start[:, 0] + (rows[row] - start[:, 1]) / (end[:, 1] - start[:, 1]) * (end[:, 0] - start[:, 0])
    counts = np.bincount(along.searchsorted(place) * len(rows) + row, minlength=(len(along) + 1) * len(rows))
    return counts.reshape(-1, len(rows))
