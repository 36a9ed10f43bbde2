"""Where streams meet a grid: each entry is a cell, the number of a stream, and the cell's share of it."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from tankcfd.numerics.arrays import Floats, Integers
from tankcfd.numerics.jit import ordered_kernel

SIGNED = np.empty(0)


class Ports(NamedTuple):
    cells: Integers
    rows: Integers
    shares: Floats


def join_ports(parts: Iterable[tuple[Integers, int, Floats]]) -> Ports:
    """From the (cells, row, shares) of each port."""
    listed = [(np.empty(0, np.int64), 0, np.empty(0)), *parts]
    return Ports(
        np.concatenate([cells for cells, _, _ in listed]).astype(np.int64),
        np.concatenate([np.full(len(cells), row, np.int64) for cells, row, _ in listed]),
        np.concatenate([shares for _, _, shares in listed]),
    )


@ordered_kernel
def add_means(cells: Integers, rows: Integers, shares: Floats, field: Floats, offset: Floats, means: Floats) -> None:
    """Add to `means` (rows, species) each row's weighted sum of `field` (species, cells).

    Unless `offset` (species,) is SIGNED, it is the sum of |field| + offset.
    """
    for k in range(len(cells)):
        for s in range(len(field)):
            value = field[s, cells[k]]
            means[rows[k], s] += shares[k] * (abs(value) + offset[s] if len(offset) else value)


def sample(ports: Ports, field: Floats, rows: int) -> Floats:
    """(rows, species): each row's weighted sum of `field` (species, cells)."""
    means = np.zeros((rows, len(field)))
    add_means(*ports, field, SIGNED, means)
    return means


@ordered_kernel
def pour(cells: Integers, rows: Integers, shares: Floats, loads: Floats, gain: Floats) -> None:
    """Share the streams' `loads` (streams, species) in g/s out over `gain` (species, cells)."""
    for k in range(len(cells)):
        for s in range(len(gain)):
            gain[s, cells[k]] += shares[k] * loads[rows[k], s]


@ordered_kernel
def drain(
    cells: Integers, rows: Integers, shares: Floats, flows: Floats, moves: Floats, concentration: Floats, gain: Floats
) -> None:
    """Water leaves at each row's `flows` in m³/s with its cell's concentration, and brings that if it turns back."""
    for k in range(len(cells)):
        for s in range(len(moves)):
            gain[s, cells[k]] -= moves[s] * shares[k] * flows[rows[k]] * concentration[s, cells[k]]
