"""The levels of a multigrid: what merges with what. One coarsening serves any operator on the same open faces."""

from dataclasses import dataclass

import numpy as np

from tankcfd.numerics.aggregation import Graph, follow, graph_of_faces
from tankcfd.numerics.arrays import Flags, Floats, Integers
from tankcfd.numerics.jit import ordered_kernel
from tankcfd.numerics.ordering import downstream_ranks, rows_of


@ordered_kernel
def sum_edges(target: Integers, conductance: Floats, flux: Floats, total: Floats, net: Floats) -> None:
    """Add each edge's conductance and flux to the coarse edge that it is part of. `flux` may be empty."""
    for e in range(len(target)):
        if target[e] >= 0:
            total[target[e] >> 1] += conductance[e]
            if len(flux):
                net[target[e] >> 1] += -flux[e] if target[e] & 1 else flux[e]


@ordered_kernel
def _add_to_parents(parent: Integers, values: Floats, totals: Floats) -> None:
    """Add each row of `values` to its parent's. With one array for both, this carries sums down all levels."""
    for i in range(len(parent)):
        if parent[i]:
            for k in range(values.shape[1]):
                totals[parent[i], k] += values[i, k]


@ordered_kernel
def _reach(parent: Integers, earliest: Integers) -> int:
    """The greatest distance between two nodes with one parent. `earliest` starts at -1."""
    reach = 0
    for i in range(len(parent)):
        if parent[i] > 0:
            if earliest[parent[i]] < 0:
                earliest[parent[i]] = i
            reach = max(reach, i - earliest[parent[i]])
    return reach


def _edge_scale(fine: Graph, coarse: Graph, merged: Integers) -> Floats:
    """Each coarse conductance over the plain sum of its parts, which ignores that the nodes are further apart."""
    total, nothing = np.zeros_like(coarse.weight), np.empty(0, np.float32)
    sum_edges(merged, fine.weight, nothing, total, nothing)
    return coarse.weight / total


@dataclass(frozen=True)
class Level:
    nodes: slice
    edges: slice
    reach: int
    """Nodes further apart than this share no edge and no parent, so threads may work on them at once."""


class Coarsening:
    """Graphs of ever fewer nodes under a grid, down to one node for each connected body of cells.

    The nodes of all levels share one numbering. Node 0 belongs to no level: it is the parent of whatever has none.
    """

    def __init__(
        self,
        shape: tuple[int, int, int],
        wet: Flags,
        strength: Floats,
        ground: Floats | None = None,
        follow_flux: Floats | None = None,
    ) -> None:
        """`strength` (3, cells) is a typical conductance, positive on every open face, and `ground` (cells,) the
        conductance to a fixed value. With `follow_flux` the first level is the cells in downstream order, so that
        one sweep solves upwind advection.
        """
        self.shape, self.cells = shape, len(wet)
        self.strides = np.array([shape[1] * shape[2], shape[2], 1])
        self.axes = [axis for axis in range(3) if shape[axis] > 1]
        ground = np.zeros(self.cells, np.float32) if ground is None else ground
        strength = strength.astype(np.float32, copy=False)
        graph, self.edge_of_face = graph_of_faces(wet, self.strides, strength, ground)
        fine = graph
        if follow_flux is None:
            graph, parent, merged = fine.coarsened()
        else:
            graph, parent, merged = self._in_downstream_order(fine, strength, follow_flux)
        follow(self.edge_of_face, merged)
        self.parent_of_cell = np.zeros(self.cells, np.uint32)
        self.parent_of_cell[wet] = parent + 1

        graphs, scales, maps = [graph], [_edge_scale(fine, graph, merged)], []
        while len(graph.first):
            fine = graph
            graph, parent, merged = fine.coarsened()
            graphs.append(graph)
            scales.append(_edge_scale(fine, graph, merged))
            maps.append((parent, merged))
        self._number(graphs, maps)
        self.edge_scale = np.concatenate(scales)
        held = np.concatenate([np.zeros(1, np.float32), *(graph.ground for graph in graphs)])
        self.ground_scale = np.ones(self.nodes, np.float32)
        plain = self.summed(ground.astype(np.float32)[:, None])[:, 0]
        np.divide(held, plain, out=self.ground_scale, where=plain > 0)

    def summed(self, values: Floats) -> Floats:
        """For each node, the sum of its cells' rows of the float32 `values`."""
        totals = np.zeros((self.nodes, values.shape[1]), np.float32)
        _add_to_parents(self.parent_of_cell, values, totals)
        _add_to_parents(self.parent, totals, totals)
        return totals

    def bodies(self) -> Integers:
        """For each cell, a number from 1 that it shares with all the cells it is connected to; 0 if it is dry."""
        node = self.parent_of_cell
        for _ in self.levels[1:]:
            node = self.parent[node]
        return np.maximum(node.astype(np.int64) - self.levels[-1].nodes.start + 1, 0)

    def _in_downstream_order(self, graph: Graph, strength: Floats, flux: Floats) -> tuple[Graph, Integers, Integers]:
        total, net = np.zeros((2, len(graph.first)), np.float32)
        sum_edges(self.edge_of_face, strength.ravel(), flux.astype(np.float32).ravel(), total, net)
        rank = downstream_ranks(graph.nodes, graph.first, graph.second, net)
        ground = np.empty_like(graph.ground)
        ground[rank] = graph.ground
        ordered, merged = graph.merged(rank, np.zeros((graph.nodes, 3), np.float32), ground)
        return ordered, rank, merged

    def _number(self, graphs: list[Graph], maps: list[tuple[Integers, Integers]]) -> None:
        nodes = np.cumsum([1, *(graph.nodes for graph in graphs)]).tolist()
        edges = np.cumsum([0, *(len(graph.first) for graph in graphs)]).tolist()
        self.nodes = nodes[-1]
        parents = [parent + start for (parent, _), start in zip(maps, nodes[1:], strict=False)]
        self.parent = np.concatenate([[0], *parents, np.zeros(graphs[-1].nodes, int)]).astype(np.uint32)
        self.edge_maps = [merged for _, merged in maps]
        first = np.concatenate([graph.first + start for graph, start in zip(graphs, nodes, strict=False)])
        second = np.concatenate([graph.second + start for graph, start in zip(graphs, nodes, strict=False)])
        self.upper_start, _ = rows_of(first, self.nodes)
        self.upper_node = second.view(np.uint32)
        self.lower_start, self.lower_edge = rows_of(second, self.nodes)
        self.lower_node = first.view(np.uint32)[self.lower_edge]
        earliest = np.full(self.nodes, -1, np.int32)
        self.cell_reach = max(
            _reach(self.parent_of_cell, earliest), int(self.strides[self.axes[0]]) if self.axes else 0
        )
        self.levels = []
        for level, graph in enumerate(graphs):
            span = slice(nodes[level], nodes[level + 1])
            reach = max(_reach(self.parent[span], earliest), int((graph.second - graph.first).max(initial=0)))
            self.levels.append(Level(span, slice(edges[level], edges[level + 1]), reach))
