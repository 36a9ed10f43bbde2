"""Orders of a graph's edges and nodes."""

import numpy as np

from tankcfd.numerics.arrays import Floats, Integers
from tankcfd.numerics.jit import ordered_kernel


@ordered_kernel
def _counting_sort(row: Integers, start: Integers, order: Integers) -> None:
    for e in range(len(row)):
        start[row[e] + 2] += 1
    for node in range(2, len(start)):
        start[node] += start[node - 1]
    for e in range(len(row)):
        order[start[row[e] + 1]] = e
        start[row[e] + 1] += 1


def rows_of(row: Integers, rows: int) -> tuple[Integers, Integers]:
    """Where each row starts, and the entries sorted by row."""
    start, order = np.zeros(rows + 2, np.uint32), np.empty(len(row), np.uint32)
    _counting_sort(row, start, order)
    return start[:-1], order


@ordered_kernel
def _rank_after_sources(start: Integers, source: Integers, stack: Integers, cursor: Integers, rank: Integers) -> None:
    """Depth first upstream: a node is ranked once its sources are, or are already waiting, which cuts each loop."""
    ranked = 0
    for root in range(len(rank)):
        depth = 0
        if rank[root] == -1:
            stack[0], rank[root], depth = root, -2, 1
        while depth:
            node = stack[depth - 1]
            if cursor[node] < start[node + 1]:
                upstream = source[cursor[node]]
                cursor[node] += 1
                if rank[upstream] == -1:
                    stack[depth], rank[upstream] = upstream, -2
                    depth += 1
            else:
                rank[node] = ranked
                ranked += 1
                depth -= 1


def downstream_ranks(nodes: int, first: Integers, second: Integers, flux: Floats) -> Integers:
    """Each node's place in an order that follows `flux`, which is positive from `first` to `second`."""
    forward = flux >= 0
    start, order = rows_of(np.where(forward, second, first), nodes)
    rank = np.full(nodes, -1, np.int32)
    _rank_after_sources(start, np.where(forward, first, second)[order], np.empty_like(rank), start.copy(), rank)
    return rank
