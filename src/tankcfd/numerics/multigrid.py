"""A multigrid V-cycle for upwind advection, diffusion and coupled reactions on a grid with closed faces.

For each species, the operator on cell i is

    shift * storage_i x_i - (jacobian_i x_i) + escape_i x_i + sum over faces of (g (x_i - x_j) + flux x_upwind).

The cycle is a preconditioner: its coefficients are single precision.
"""

import numpy as np

from tankcfd.numerics.arrays import Floats, Integers
from tankcfd.numerics.coarsening import Coarsening, sum_edges
from tankcfd.numerics.cycle import down_and_up, node_plans
from tankcfd.numerics.jit import kernel, ordered_kernel
from tankcfd.numerics.relaxation import BACKWARD, PROLONG, invert_blocks, relax_cells, relax_nodes
from tankcfd.numerics.scalar_relaxation import relax_interior
from tankcfd.numerics.threads import Team

_NO_FLUX = np.empty(0, np.float32)


@kernel
def _upwind_faces(
    conductance: Floats, flux: Floats, stride: int, below: Floats, above: Floats, leaving: Floats
) -> None:
    """One axis's couplings, and what they take from each cell. `flux` may be empty."""
    faces = len(conductance) - stride
    onward, next_leaving = below[stride:], leaving[stride:]
    for i in range(faces):
        carried = flux[i] if len(flux) else np.float32(0)
        above[i] = conductance[i] + max(-carried, np.float32(0))
        onward[i] = conductance[i] + max(carried, np.float32(0))
        leaving[i] += onward[i]
    for i in range(faces):
        next_leaving[i] += above[i]


@ordered_kernel
def _hybrid_edges(
    start: Integers, second: Integers, conductance: Floats, flux: Floats, onward: Floats, back: Floats, leaving: Floats
) -> None:
    """Couplings on the graphs. Upwinding between large nodes diffuses much, so that is taken off the conductance."""
    for i in range(len(start) - 1):
        for e in range(start[i], start[i + 1]):
            spread = max(conductance[e] - 0.5 * abs(flux[e]), 0.0)
            onward[e], back[e] = spread + max(flux[e], 0.0), spread + max(-flux[e], 0.0)
            leaving[i] += onward[e]
            leaving[second[e]] += back[e]


class Multigrid:
    """Call `set_faces`, then `set_cells` (which may be repeated), then `cycle`."""

    def __init__(self, coarsening: Coarsening, team: Team, moves: tuple[float, ...] = (1.0,)) -> None:
        """`moves` has an item for each species: 0.0 for one that the water does not carry."""
        self.coarsening, self.team, self.moves = coarsening, team, moves
        cells, nodes, species = coarsening.cells, coarsening.nodes, len(moves)
        self._slots = range(3 - len(coarsening.axes), 3)
        self._strides = np.full(3, cells)
        self._strides[self._slots] = coarsening.strides[coarsening.axes]
        strides = [int(stride) for stride in coarsening.strides[coarsening.axes]] or [1]
        self._reaches = strides[0], strides[1] if len(strides) == 3 else strides[0]
        self._below, self._above = np.zeros((2, 3, cells), np.float32)
        self._inverse = np.empty((cells, species**2), np.float32)
        self._node_inverse = np.zeros((nodes, species**2), np.float32)
        self._b, self._x = np.zeros((2, species, nodes))
        self._storage: Floats = np.empty(0)
        self._node_storage: Floats = np.empty(0)
        self._jacobian: Floats = np.empty((0, species**2), np.float32)
        self._node_jacobian = self._jacobian

        self._down, self._up = down_and_up(team, 0, cells, coarsening.cell_reach)
        self._node_plans = [node_plans(coarsening, team, thorough) for thorough in (False, True)]

    def set_faces(
        self,
        conductance: Floats,
        flux: Floats | None = None,
        escape: Floats | None = None,
        ground: Floats | None = None,
    ) -> None:
        """`conductance` and `flux` are (3, cells), on each cell's high faces; `escape` (cells,) flows out of the grid.

        `ground` (cells,) is a conductance to zero, in the cells that had one when the coarsening was made.
        """
        levels = self.coarsening
        conductance = conductance.astype(np.float32, copy=False)
        carried = np.empty((3, 0), np.float32) if flux is None else flux.astype(np.float32, copy=False)
        self._leaving = np.zeros(levels.cells, np.float32)
        self._node_leaving = np.zeros(levels.nodes, np.float32)
        if escape is not None:
            self._leaving += escape
            self._node_leaving += self.coarsening.summed(self._leaving[:, None])[:, 0]
        if ground is not None:
            self._leaving += ground
            self._node_leaving += self.coarsening.summed(ground.astype(np.float32)[:, None])[:, 0] * levels.ground_scale
        self.team.each(lambda part: part(conductance, carried), [self._set_grid, self._set_graphs], levels.cells)

    def _set_grid(self, conductance: Floats, carried: Floats) -> None:
        for slot, axis in zip(self._slots, self.coarsening.axes, strict=True):
            couplings = self._below[slot], self._above[slot], self._leaving
            _upwind_faces(conductance[axis], carried[axis], self.coarsening.strides[axis], *couplings)

    def _set_graphs(self, conductance: Floats, carried: Floats) -> None:
        levels = self.coarsening
        total, net, onward, back = np.zeros((4, len(levels.upper_node)), np.float32)
        finer = conductance.ravel(), carried.ravel()
        for level, target in zip(levels.levels, [levels.edge_of_face, *levels.edge_maps], strict=True):
            sum_edges(target, *finer, total[level.edges], net[level.edges])
            total[level.edges] *= levels.edge_scale[level.edges]
            finer = total[level.edges], net[level.edges] if carried.size else _NO_FLUX
        _hybrid_edges(levels.upper_start, levels.upper_node, total, net, onward, back, self._node_leaving)
        self._upper, self._lower = back.copy(), onward[levels.lower_edge]

    def set_storage(self, storage: Floats) -> None:
        """(cells,), such as the volumes. It is 0 until set."""
        self._storage = storage.astype(np.float32)
        self._node_storage = self.coarsening.summed(self._storage[:, None])[:, 0]

    def set_jacobian(self, jacobian: Floats) -> None:
        """(cells, species²) float32, by rows. It is 0 until set, and is not copied."""
        self._jacobian, self._node_jacobian = jacobian, self.coarsening.summed(jacobian)

    def set_cells(self, shift: float = 0.0) -> None:
        """Take up what was set, with this factor on the storage."""
        if not len(self._storage):
            self._storage, self._node_storage = (
                np.zeros(count, np.float32) for count in (self.coarsening.cells, self.coarsening.nodes)
            )
        for blocks in (
            (self._storage, self._leaving, self._jacobian, self._inverse),
            (self._node_storage, self._node_leaving, self._node_jacobian, self._node_inverse),
        ):
            self.team.split(invert_blocks, len(blocks[0]), self.moves, float(shift), *blocks)

    def _relax(self, row: tuple[int, int, int, int], residual: Floats, correction: Floats) -> None:
        action, low, high, start = row
        parent, (outer, middle) = self.coarsening.parent_of_cell, self._reaches
        rest = (
            self.moves,
            self._strides,
            self._below,
            self._above,
            self._inverse,
            parent,
            residual,
            correction,
            self._b,
            self._x,
        )
        first, last = max(low, start + outer), min(high, len(parent) - outer)
        if action == PROLONG or self.moves != (1.0,) or last - first < 1000:
            relax_cells(action, low, high, start, *rest)
            return
        begin, end = (last, high) if action == BACKWARD else (low, first)
        relax_cells(action, begin, end, start, *rest)
        relax_interior(
            action,
            first,
            last,
            outer,
            middle,
            self._below,
            self._above,
            self._inverse.ravel(),
            parent,
            residual,
            correction,
            self._b,
        )
        begin, end = (low, first) if action == BACKWARD else (last, high)
        relax_cells(action, begin, end, start, *rest)

    def cycle(self, residual: Floats, correction: Floats, thorough: bool = True) -> None:
        """Overwrite `correction` with roughly the inverse of the operator times `residual`; both (species, cells).

        A step in time has so much storage on the coarse levels that it need not be `thorough` there.
        """
        levels = self.coarsening
        graphs = (
            *(self.moves, levels.lower_start, levels.lower_node, self._lower),
            *(levels.upper_start, levels.upper_node, self._upper, self._node_inverse, levels.parent, self._b, self._x),
        )
        self._b.fill(0.0)
        for rows in self._down:
            self.team.each(lambda row: self._relax(row, residual, correction), rows)
        for plans in self._node_plans[thorough]:
            self.team.each(lambda plan: relax_nodes(plan, *graphs), plans)
        for rows in self._up:
            self.team.each(lambda row: self._relax(row, residual, correction), rows)
