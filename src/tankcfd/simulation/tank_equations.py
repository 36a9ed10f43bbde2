"""One tank's part in an implicit step: its residual, and an approximate inverse of its Jacobian."""

import functools

import numpy as np

from tankcfd.flow.faces import FaceFlow
from tankcfd.numerics.arrays import Floats, Integers
from tankcfd.simulation.field_sums import SHAPE_RESPONSE, add_shaped, weigh
from tankcfd.simulation.setpoints import Setpoints
from tankcfd.simulation.tank import NO_JACOBIAN, PlantTank
from tankcfd.transport.operator import Transport, coarsening_for, diffusive_conductance
from tankcfd.transport.ports import SIGNED, add_means, drain, pour

_NO_SLOPES = np.empty(0, np.float32)


def _runs(compartment: Integers) -> tuple[Integers, Integers]:
    """Where each stretch of cells in one body of water starts, and its body. Solids join the stretch before them."""
    if compartment.max() == 0:
        return np.array([0, len(compartment)]), np.zeros(1, np.int64)
    wet = np.flatnonzero(compartment >= 0)
    firsts = wet[np.flatnonzero(np.diff(compartment[wet], prepend=-1))]
    return np.concatenate([[0], firsts[1:], [len(compartment)]]), compartment[firsts].astype(np.int64)


class TankEquations:
    def __init__(self, tank: PlantTank, moves: Floats, inputs: Floats) -> None:
        """`inputs` are typical ones."""
        self.tank, self._moves = tank, moves
        grid, hydraulics, diffusivity = tank.grid, tank.hydraulics, tank.parts.diffusivity
        assert hydraulics is not None
        self.flow = hydraulics.at
        conductance = diffusive_conductance(grid, hydraulics.geometric, diffusivity, hydraulics.eddy_diffusivity)
        is_even = hydraulics.eddy_diffusivity is None and len({diffusivity[axis] for axis in grid.axes}) <= 1
        even = hydraulics.coarsening if is_even else None
        coarsening = coarsening_for(grid, hydraulics.geometric, conductance, hydraulics.flow.base.flux, even)
        limited = tank.sheet.case.numerics.advection == "limited"
        self._transport = Transport(grid, conductance, coarsening, moves, limited, tank.team)
        self.setpoints = Setpoints(tank)
        self.runs = _runs(grid.compartment)
        self.jacobian = np.zeros((grid.size, len(moves) ** 2), np.float32)
        self.reacting: Floats | None = None
        """In place of the tank's own."""
        self.floor: Floats = np.ones(len(moves))
        """For each species, the concentration below which errors count as absolute."""
        self.least_shape = 0.0
        """Of the floor: what a correction in proportion to the concentration takes an empty cell to hold."""
        self._linearised_flow: FaceFlow | None = None
        self._shift: float | None = None
        self._through, self._is_long = 0.0, True

        outflows = tank.outflows(inputs)
        pairs, self._pair_of_entry = np.unique(
            outflows.rows * grid.compartments + grid.compartment[outflows.cells], return_inverse=True
        )
        self.pair_outlet, self.pair_body = np.divmod(pairs, grid.compartments)
        """A pair is the part of an outlet that lies in one body of water."""

    def set_residual(
        self,
        inputs: Floats,
        loads: Floats,
        base: Floats,
        shift: float,
        state: Floats,
        residual: Floats,
        linearise: bool,
    ) -> tuple[Floats, Floats]:
        """Set the tank's part of `residual` to its net gain in g/s, less storage. Returns the `local_gain` totals."""
        tank, flow = self.tank, self.flow(inputs)
        c, gain = tank.field(state), tank.field(residual)
        jacobian = self.jacobian if linearise else NO_JACOBIAN
        totals = tank.local_gain(
            inputs, c, gain, tank.field(base), shift, jacobian, self.reacting, self.setpoints.exchangers
        )
        self._transport.add_gain(flow.flux, c, gain)
        pour(*tank.inflows, loads, gain)
        drain(*tank.outflows(inputs), inputs[tank.outlets], self._moves, c, gain)
        if exchange := tank.exchange(inputs):
            drain(*exchange, np.ones(len(tank.outlets)), self._moves, c, gain)
        if linearise:
            self._transport.multigrid.set_jacobian(self.jacobian)
            self._shift = None
        return totals

    def follow_flow(self, inputs: Floats) -> None:
        """Set the preconditioner to the flow at these inputs."""
        flow = self.flow(inputs)
        if flow is not self._linearised_flow:
            cells, rows, shares = self.tank.outflows(inputs)
            exchange, escape = self.tank.exchange(inputs), np.zeros(self.tank.grid.size)
            np.add.at(escape, cells, shares * inputs[self.tank.outlets][rows] + (exchange.shares if exchange else 0))
            self._transport.linearise(flow.flux, escape)
            self._linearised_flow, self._shift = flow, None
            self._through = float(escape.sum()) or np.inf

    def precondition(self, shift: float, residual: Floats, update: Floats) -> None:
        if shift != self._shift:
            self._transport.multigrid.set_cells(shift)
            self._shift = shift
            self._is_long = bool(shift * self.tank.volume < 2 * self._through)
        self._transport.multigrid.cycle(self.tank.field(residual), self.tank.field(update), self._is_long)

    def sums(self, state: Floats, update: Floats, residual: Floats, responses: bool) -> Floats:
        """As `weigh` gives them; those of the Jacobian only with `responses`."""
        tank, species = self.tank, len(self._moves)
        fields = tank.field(state), tank.field(update), tank.field(residual)
        jacobian = self.jacobian.ravel() if responses else _NO_SLOPES

        def part(low: int, high: int) -> Floats:
            sums = np.zeros((tank.grid.compartments, SHAPE_RESPONSE + species, species))
            weigh(low, high, *self.runs, tank.grid.volume, self.floor, *fields, jacobian, self.least_shape, sums)
            return sums

        return functools.reduce(np.add, tank.team.split(part, tank.grid.size))

    def at_pairs(self, inputs: Floats, vector: Floats, as_shape: bool = False) -> Floats:
        """(2, pairs, species), of `vector` or its shape: each pair's part in its outlet's concentration, and in the
        g/s of any exchange.
        """
        field, offset = self.tank.field(vector), self.least_shape * self.floor
        parts = np.zeros((2, len(self.pair_body), len(field)))
        for n, ports in enumerate((self.tank.outflows(inputs), self.tank.exchange(inputs))):
            if ports:
                add_means(
                    ports.cells, self._pair_of_entry, ports.shares, field, offset if as_shape else SIGNED, parts[n]
                )
        return parts * self._moves

    def add_shaped(self, state: Floats, amounts: Floats, update: Floats, apply: bool) -> None:
        tank = self.tank
        arrays = self.least_shape * self.floor, tank.field(state), amounts, tank.field(update)
        tank.team.split(add_shaped, tank.grid.size, *self.runs, tank.grid.volume, *arrays, apply)

    def supply_response(self, state: Floats, amounts: Floats, update: Floats) -> list[float]:
        """How each item's oxygen supply answers to `update` plus the shaped `amounts`."""
        tank, responses = self.tank, []
        for n, item in enumerate(tank.items):
            response = 0.0
            if item.setting is not None:
                shape = (
                    np.abs(tank.field(state)[item.species, item.cells]) + self.least_shape * self.floor[item.species]
                )
                amount = amounts[tank.grid.compartment[item.cells], item.species]
                change = tank.field(update)[item.species, item.cells] + amount * shape
                response = float(tank.exchangers.slope[tank.entries(n)] @ change)
            responses.append(response)
        return responses
