"""Long series cut down to what a chart can show, with every peak kept."""

from collections.abc import Iterable

import numpy as np

from tankcfd.numerics.arrays import Floats

BINS = 500


def thin(x: Floats, blocks: Iterable[tuple[int, Floats]], bins: int = BINS) -> tuple[Floats, Floats]:
    """Of each of `bins` even stretches of rising x, the first, least, greatest and last values.

    The values, (rows, columns), come in blocks, each with the number of its first row. A short series stays whole.
    """
    if len(x) <= 4 * bins:
        return x, np.concatenate([values for _, values in blocks])
    which = np.searchsorted(np.linspace(x[0], x[-1], bins + 1)[1:-1], x, side="right")
    places, kept = [], []
    for start, values in blocks:
        firsts = np.flatnonzero(np.diff(which[start : start + len(values)], prepend=-1))
        lasts = np.append(firsts[1:], len(values)) - 1
        least, greatest = np.minimum.reduceat(values, firsts), np.maximum.reduceat(values, firsts)
        places.append(np.column_stack([x[start + firsts], x[start + lasts], which[start + firsts]]))
        kept.append(np.stack([values[firsts], least, greatest, values[lasts]]))
    # A stretch may have come in several blocks.
    (begin, end, stretch), (first, least, greatest, last) = np.concatenate(places).T, np.concatenate(kept, axis=1)
    firsts = np.flatnonzero(np.diff(stretch, prepend=-1))
    lasts = np.append(firsts[1:], len(stretch)) - 1
    begin, end, first, last = begin[firsts], end[lasts], first[firsts], last[lasts]
    least, greatest = np.minimum.reduceat(least, firsts), np.maximum.reduceat(greatest, firsts)
    rising, middle = last >= first, (begin + end) / 2
    four = [first, np.where(rising, least, greatest), np.where(rising, greatest, least), last]
    return np.column_stack([begin, middle, middle, end]).ravel(), np.stack(four, axis=1).reshape(4 * len(begin), -1)


def spread(count: int, most: int) -> list[int]:
    """At most this many of `count` frames, evenly spaced, with the last and (if there is room) the first."""
    return sorted(set(np.linspace(count - 1, 0, min(count, most)).round().astype(int).tolist()))
