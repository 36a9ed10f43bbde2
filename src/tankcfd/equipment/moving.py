"""Carriers that drift with the water inside their zone.

With θ the count over its maximum, closed screens give  dθ/dt + div(u θ (1 - θ)) = D div grad θ.  A face carries
onward θ_i (1 - θ_j) - back θ_j (1 - θ_i), with the weights of Scharfetter and Gummel (1969): that keeps θ in [0, 1],
is of second order, and is exact for the steady logistic profile. Fixed screens give plain diffusion, with θ = 0 where
water enters the zone and 1 where it leaves.
"""

import numpy as np

from tankcfd.case.parts import Moving
from tankcfd.flow.faces import FaceFlow, opening_widths
from tankcfd.geometry.grid import Grid, Zone
from tankcfd.numerics.anderson import Anderson
from tankcfd.numerics.arrays import Floats, Integers
from tankcfd.numerics.coarsening import Coarsening
from tankcfd.numerics.multigrid import Multigrid
from tankcfd.numerics.threads import Team

_MOST_ITERATIONS = 60
_MOST_STEPS = 2000


class MovingCarriers:
    """Works on the box of cells round the zone. A state is θ in each cell of that box."""

    def __init__(self, moving: Moving, zone: Zone, grid: Grid, geometric: Floats, team: Team) -> None:
        self.moving, self._grid = moving, grid
        places = np.unravel_index(zone.cells, grid.shape)
        box = tuple(slice(int(along.min()), int(along.max()) + 1) for along in places)
        self._cells = np.arange(grid.size).reshape(grid.shape)[box].ravel()
        shape = (box[0].stop - box[0].start, box[1].stop - box[1].start, box[2].stop - box[2].start)
        self.size = len(self._cells)
        self.entries = np.searchsorted(self._cells, zone.cells)
        """Where the zone's cells are in the box."""
        self._inside = np.zeros(grid.size, bool)
        self._inside[zone.cells] = True
        self.volume = np.zeros(self.size)
        self.volume[self.entries] = zone.weight
        self._share = float(zone.weight.sum() / grid.volume[zone.cells].sum())
        self._open = np.zeros((3, self.size), np.float32)
        for axis in grid.axes:
            onward = np.minimum(self._cells + grid.strides[axis], grid.size - 1)
            self._open[axis] = geometric[axis, self._cells] * self._inside[self._cells] * self._inside[onward]
        levels = Coarsening(shape, self.volume > 0, self._open)
        self._faces = [(axis, int(levels.strides[axis])) for axis in levels.axes]
        self._body = levels.bodies()
        self._multigrid, self._anderson = Multigrid(levels, team), Anderson(6)
        self._multigrid.set_storage(self.volume)
        self._flow: FaceFlow | None = None

    def initial(self) -> Floats:
        return (self.volume > 0) * self.moving.count / self.moving.max_count

    def _take_flow(self, flow: FaceFlow) -> None:
        self._flow = flow
        spread = self._share * self.moving.dispersion * self._open.astype(float)
        self._onward = self._back = spread
        self._to_empty, self._to_full = np.zeros((2, self.size))
        if self.moving.screens == "fixed":
            self._find_screens(flow)
            return
        drift = self._share * flow.flux[:, self._cells] * (self._open > 0)
        with np.errstate(all="ignore"):
            against = np.where(np.abs(drift) > 1e-9 * spread, np.abs(drift) / np.expm1(np.abs(drift) / spread), spread)
        self._onward, self._back = against + np.maximum(drift, 0), against + np.maximum(-drift, 0)

    def _find_screens(self, flow: FaceFlow) -> None:
        """The conductance from each cell to the faces where water enters the zone, and to those where it leaves."""
        grid, cells = self._grid, self._cells[self.entries]
        faces: list[tuple[Integers, Floats, Floats]] = []
        for axis in grid.axes:
            widths = grid.widths(axis)[np.unravel_index(cells, grid.shape)[axis]]
            for side in (-1, 1):
                # Past the grid's ends this wraps round to a wall's faces, which have no area.
                beside = (cells + side * grid.strides[axis]) % grid.size
                face = cells if side > 0 else beside
                area = grid.area[axis, face] * ~self._inside[beside]
                faces.append((cells, 2 * area / widths, side * flow.flux[axis, face]))
        for openings, fluxes, outward in ((grid.inlets, flow.inlets, -1), (grid.outlets, flow.outlets, 1)):
            for name, opening in openings.items():
                within = self._inside[opening.cells]
                conductance = 2 * opening.area / opening_widths(grid, opening)
                faces.append((opening.cells[within], conductance[within], outward * fluxes[name][within]))
        still = 1e-7 * max(float(np.abs(outflow).max(initial=0)) for _, _, outflow in faces)
        for where, reach, outflow in faces:
            for held, chosen in ((self._to_empty, outflow < -still), (self._to_full, outflow > still)):
                held[np.searchsorted(self._cells, where)] += self._share * self.moving.dispersion * reach * chosen

    def solve(self, flow: FaceFlow, base: Floats, shift: float, fill: Floats, tolerance: float) -> bool:
        """Solve shift (θ - base) = dθ/dt in place from the guess `fill`. False if that does not converge."""
        if flow is not self._flow:
            self._take_flow(flow)
        closed, update = self.moving.screens == "closed", np.empty((1, self.size))
        self._anderson.forget()
        self._anderson.weights = np.ones(self.size, np.float32)
        moved = np.inf
        for _ in range(_MOST_ITERATIONS):
            gain = shift * self.volume * (base - fill) + self._to_full * (1 - fill) - self._to_empty * fill
            bounded = np.clip(fill, 0.0, 1.0)
            for axis, stride in self._faces:
                onward, back = self._onward[axis, :-stride], self._back[axis, :-stride]
                crowding = (onward - back) * bounded[:-stride] * bounded[stride:]
                carried = onward * fill[:-stride] - back * fill[stride:] - crowding
                gain[:-stride] -= carried
                gain[stride:] += carried
            if moved > 0.02:
                self._linearise(bounded, shift)
                moved = 0.0
            self._multigrid.cycle(gain[None], update)
            size = float(np.abs(update).max())
            if size < min(max(tolerance, 1e-7), 3e-4):
                fill += update[0]
                if closed:
                    self._keep_total(fill, base)
                return True
            if not size < 10:
                return False
            self._anderson.advance(fill, update[0])
            moved += size if closed else 0.0
        return False

    def settle(self, flow: FaceFlow, fill: Floats) -> float:
        """Take θ in place to rest by ever longer steps. Returns 0, or the change that is left if it does not rest.

        The steps stay finite: a closed zone's total is free, so its steady equations alone are singular.
        """
        self._take_flow(flow)
        cells_across = max(self._multigrid.coarsening.shape)
        exchange = float((self._onward + self._back).sum() + (self._to_empty + self._to_full).sum())
        if exchange == 0:
            return 0.0
        drift = float(np.abs(self._onward - self._back).sum())
        crossing = float(self.volume.sum()) * cells_across / (drift + exchange / cells_across)
        step, change = 0.05 * crossing, np.inf
        for _ in range(_MOST_STEPS):
            trial = fill.copy()
            if not self.solve(flow, fill, 1 / step, trial, 0.01 * change) or self.overshoot(trial) > 0.01:
                step /= 3
                continue
            self.restore_bounds(trial)
            change = float(np.sqrt(np.average((trial - fill) ** 2, weights=self.volume)))
            fill[:] = trial
            if change * crossing / step < 1e-6:
                return 0.0
            step = min(step * min(3.0, 0.1 / change), 10 * crossing)
        return change

    def _linearise(self, fill: Floats, shift: float) -> None:
        onward, back = self._onward.copy(), self._back.copy()
        for axis, stride in self._faces:
            drift = (onward - back)[axis, :-stride]
            onward[axis, :-stride] -= drift * fill[stride:]
            back[axis, :-stride] += drift * fill[:-stride]
        self._multigrid.set_faces(np.minimum(onward, back), onward - back, self._to_empty + self._to_full)
        self._multigrid.set_cells(shift)

    def _keep_total(self, fill: Floats, wanted: Floats) -> None:
        """Make up, in each body of water, for the carriers that an inexact solve lost or gained."""
        room = np.abs(fill * (1 - fill))
        missing, capacity = (np.bincount(self._body, self.volume * values) for values in (wanted - fill, room))
        share = np.divide(missing, capacity, out=np.zeros_like(missing), where=capacity > np.abs(missing))
        fill += share[self._body] * room

    def overshoot(self, fill: Floats) -> float:
        return max(float(fill.max()) - 1, -float(fill.min()), 0.0)

    def restore_bounds(self, fill: Floats) -> None:
        if self.overshoot(fill) > 0:
            wanted = fill.copy()
            np.clip(fill, 0.0, 1.0, out=fill)
            if self.moving.screens == "closed":
                self._keep_total(fill, wanted)
