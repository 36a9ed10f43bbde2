"""Coarser and coarser graphs of a grid's cells, by pairing each node with its strongest neighbour.

Pairs form along open faces only, so no coarse node reaches through a wall, and flat cells pair across their wide
faces first. After Notay (2010), "An aggregation-based algebraic multigrid method".
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from tankcfd.numerics.arrays import Flags, Floats, Integers
from tankcfd.numerics.jit import ordered_kernel

NONE = -1


@ordered_kernel
def _list_faces(
    node: Integers,
    strides: Integers,
    strength: Floats,
    first: Integers,
    second: Integers,
    axis: Integers,
    weight: Floats,
    edge_of_face: Integers,
) -> None:
    """The faces of positive `strength` (3, cells) as edges between the cells' nodes, z first."""
    edges = 0
    for cell in range(len(node)):
        for along in range(2, -1, -1):
            edge_of_face[along, cell] = NONE
            if strength[along, cell] > 0:
                first[edges], second[edges] = node[cell], node[cell + strides[along]]
                axis[edges], weight[edges] = along, strength[along, cell]
                edge_of_face[along, cell] = 2 * edges
                edges += 1


@ordered_kernel
def _pair(
    first: Integers,
    second: Integers,
    axis: Integers,
    weight: Floats,
    ground: Floats,
    strongest: Floats,
    closest: Integers,
    parent: Integers,
    inner: Floats,
    coarse_ground: Floats,
    votes: Integers,
) -> int:
    """Give each node a `parent`, shared with a strong neighbour, a free one if it can. Edges are sorted by `first`.

    `inner` (pairs, 3) gets the resistance from a pair's middle to its members, on the axis that joins them;
    `votes` (3,) counts the pairs along each axis.
    """
    for e in range(len(first)):
        for node, other in ((first[e], second[e]), (second[e], first[e])):
            if weight[e] > strongest[node]:
                strongest[node], closest[node] = weight[e], other
    pairs = e = 0
    for i in range(len(parent)):
        best, needed = NONE, 0.3 * strongest[i]
        while e < len(first) and first[e] == i:
            # A later edge must be clearly stronger, so that an even grid pairs up in rows.
            if parent[i] == NONE and parent[second[e]] == NONE and weight[e] > needed:
                best, needed = e, 1.3 * weight[e]
            e += 1
        if parent[i] == NONE and best == NONE and strongest[i] > 0:
            parent[i] = parent[closest[i]]  # left single, such nodes would stall the coarsening
            coarse_ground[parent[i]] += ground[i]
        elif parent[i] == NONE:
            parent[i] = pairs
            held = ground[i]
            if best != NONE:
                j = second[best]
                parent[j] = pairs
                resistance = 0.5 / weight[best]
                inner[pairs, axis[best]] = resistance
                votes[axis[best]] += 1
                held += ground[j]
                if ground[i] == 0 or ground[j] == 0:
                    held /= min(1 + held * resistance, 2.0)
            coarse_ground[pairs] = held
            pairs += 1
    return pairs


@ordered_kernel
def _merge_edges(
    first: Integers,
    second: Integers,
    axis: Integers,
    weight: Floats,
    parent: Integers,
    inner: Floats,
    end: Integers,
    by_node: Integers,
    latest: Integers,
    merged: Integers,
    new_first: Integers,
    new_second: Integers,
    new_axis: Integers,
    new_weight: Floats,
) -> int:
    """The edges between parents, sorted, with `first` < `second`: parallel ones add, then `inner` acts in series.

    `merged` gets twice each edge's new number, plus 1 if it now points the other way; NONE inside a parent.
    """
    for e in range(len(first)):
        a, b = parent[first[e]], parent[second[e]]
        merged[e] = NONE
        if a != b:
            end[min(a, b) + 1] += 1
    for node in range(1, len(end)):
        end[node] += end[node - 1]
    for e in range(len(first)):
        a, b = parent[first[e]], parent[second[e]]
        if a != b:
            by_node[end[min(a, b)]] = e
            end[min(a, b)] += 1
    edges = k = 0
    for node in range(len(end) - 1):
        start = edges
        while k < end[node]:
            e = by_node[k]
            a, b = parent[first[e]], parent[second[e]]
            other = max(a, b)
            new = latest[other]
            if new < start:
                new = latest[other] = edges
                new_first[new], new_second[new], new_weight[new] = node, other, 0.0
                edges += 1
            if weight[e] > new_weight[new]:
                new_axis[new] = axis[e]
            new_weight[new] += weight[e]
            merged[e] = 2 * new + (a > b)
            k += 1
        for new in range(start, edges):
            along = new_axis[new]
            # Pairing at most doubles a distance. More comes from a weak member that the edge does not pass through.
            new_weight[new] /= min(1 + new_weight[new] * (inner[node, along] + inner[new_second[new], along]), 2.0)
    return edges


@ordered_kernel
def follow(earlier: Integers, later: Integers) -> None:
    """Carry a map of edges on through one more merge."""
    for e in range(len(earlier)):
        if earlier[e] != NONE:
            onward = later[earlier[e] >> 1]
            earlier[e] = onward if onward == NONE else onward ^ (earlier[e] & 1)


@dataclass(frozen=True, eq=False)
class Graph:
    """Nodes joined by edges that each lie along an axis. `ground` is a node's conductance to a fixed value."""

    first: Integers
    second: Integers
    axis: Integers
    weight: Floats
    ground: Floats

    @property
    def nodes(self) -> int:
        return len(self.ground)

    def _blank_edges(self) -> list[Any]:
        return [np.empty_like(array) for array in (self.first, self.second, self.axis, self.weight)]

    def merged(self, parent: Integers, inner: Floats, ground: Floats) -> tuple["Graph", Integers]:
        """The graph of the parents, and the map from these edges to its edges."""
        new = self._blank_edges()
        merged, by_node = np.empty_like(self.first), np.empty_like(self.first)
        end, latest = np.zeros(len(ground) + 1, np.int32), np.full(len(ground), NONE, np.int32)
        edges = _merge_edges(
            self.first, self.second, self.axis, self.weight, parent, inner, end, by_node, latest, merged, *new
        )
        return Graph(new[0][:edges], new[1][:edges], new[2][:edges], new[3][:edges], ground), merged

    def coarsened(self) -> tuple["Graph", Integers, Integers]:
        """The graph after pairing up to once along each axis, each node's place in it, and each edge's."""
        graph = self
        paired_along: set[int] = set()
        parent: Integers = np.empty(0, np.int32)
        merged: Integers = parent
        while not paired_along or len(graph.first):
            pair_of = np.full(graph.nodes, NONE, np.int32)
            strongest, ground = np.zeros(graph.nodes, np.float32), np.empty(graph.nodes, np.float32)
            inner, votes = np.zeros((graph.nodes, 3), np.float32), np.zeros(3, np.int64)
            edges = graph.first, graph.second, graph.axis, graph.weight
            pairs = _pair(*edges, graph.ground, strongest, np.empty_like(pair_of), pair_of, inner, ground, votes)
            if votes.argmax() in paired_along:  # relaxation does not smooth over more than two cells in a row
                break
            graph, edge_of = graph.merged(pair_of, inner, ground[:pairs])
            if paired_along:
                parent = pair_of[parent]
                follow(merged, edge_of)
            else:
                parent, merged = pair_of, edge_of
            paired_along.add(int(votes.argmax()))
        return graph, parent, merged


def graph_of_faces(wet: Flags, strides: Integers, strength: Floats, ground: Floats) -> tuple[Graph, Integers]:
    """The graph of the wet cells, and the map from the faces, flattened, to its edges."""
    node = np.cumsum(wet, dtype=np.int32)
    node -= 1
    edges = np.count_nonzero(strength)
    first, second = np.empty(edges, np.int32), np.empty(edges, np.int32)
    axis, weight = np.empty(edges, np.int8), np.empty(edges, np.float32)
    edge_of_face = np.empty(strength.shape, np.int32)
    _list_faces(node, strides, strength, first, second, axis, weight, edge_of_face)
    return Graph(first, second, axis, weight, ground[wet].astype(np.float32)), edge_of_face.ravel()
