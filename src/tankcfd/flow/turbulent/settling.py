"""Iterate until the flow stops changing, or average it if it never does."""

import math
from collections.abc import Generator, Iterator

import numpy as np

from tankcfd.errors import RunError
from tankcfd.flow.turbulent.iteration import Diverged, Iteration
from tankcfd.numerics.anderson import Anderson
from tankcfd.numerics.arrays import Floats

TOLERANCE = 2e-5
"""On the residual: the mean relative change of velocity or of viscosity in one iteration, whichever is larger."""
_BATCH = 10
_MEMORY = 8
"""Batches that the acceleration looks back on."""
_NEARLY_LINEAR = 1e-2
"""The residual below which acceleration helps."""
_CREEP = 50
"""How many times the tolerance the velocity may be, by estimate, from where it would end."""
_PATIENCE = 300
"""Iterations without progress, after which the residual has levelled off."""
_WINDOW, _MOST_WINDOWS = 400, 8
"""Iterations in one average, and how many averages are tried."""
_MOST_ITERATIONS = 20_000
_CAUTIONS = (1.0, 4.0, 16.0, 64.0)
"""By how much the steps are shortened, in each attempt."""
_FLIPPING = 4
"""Where one step changes this many times the trend, the steps overshoot, and are shortened."""
_AT_REST = 1e-3
"""Of the speed that the power put in suggests. In water slower than this only the turbulence still dies away."""
_RUNAWAY = 50
"""No mean speed is this many times what the power put in suggests."""


class Settling:
    def __init__(self, flow: Iteration) -> None:
        self.flow = flow
        self.residual = math.inf
        self.swing: float | None = None
        """If the flow was averaged: the root mean square of the velocity about its mean, over that of the mean."""
        self.drift = 0.0
        """If the flow was averaged: the relative change in its speed or viscosity between the last two averages."""
        self._share = flow.mesh.volume / flow.mesh.volume.sum(dtype=float)
        self._axes = flow.mesh.dimensions
        self._speed = flow.speed
        self._caution, self._flips = 1.0, 0

    def settle(self, tolerance: float = TOLERANCE, rough: bool = False) -> Iterator[float]:
        """Yields the residual now and then. A `rough` flow, which is only to start another, is never averaged."""
        flow = self.flow
        start = flow.state.copy()
        for self._caution in _CAUTIONS:
            try:
                flow.balance_water()
                if (yield from self._converge(tolerance, _PATIENCE // 3 if rough else _PATIENCE)) or rough:
                    return
                # Where buoyancy and pressure all but cancel, what a loose solve leaves is enough to stir the water.
                # And long steps can keep up a swing that short ones let die.
                loosely, usual = self.residual, self._caution
                flow.solve_pressure_closely(True)
                self._caution = max(usual, _CAUTIONS[1])
                if not (yield from self._converge(tolerance, _PATIENCE)):
                    if not self.residual < loosely / 3:
                        flow.solve_pressure_closely(False)
                        self._caution = usual
                    yield from self._average(tolerance)
                return
            except Diverged:
                flow.state[:] = start
        raise RunError(
            "the turbulent flow diverged, even in short steps; check the sizes of the flows, air and thrusts, "
            "and try a finer or more even grid"
        )

    def _mean(self, values: Floats) -> float:
        return float(np.einsum("i,i", values, self._share))

    def _mean_length(self, vectors: Floats) -> float:
        return self._mean(np.sqrt(np.einsum("ai,ai->i", vectors, vectors)))

    def _advance(self, iterations: int, caution: float = 1.0) -> None:
        flow = self.flow
        with np.errstate(all="ignore"):
            flow.take_up_state()
            first = flow.velocity.copy(), flow.viscosity.copy()
            last = flow.advance(iterations, caution * self._caution)
            self._speed = max(self._mean_length(flow.velocity), 0.01 * flow.speed)
            # The last step counts too, or a flow that flips to and fro would seem settled.
            trend, step = self._change_since(*first) / iterations, self._change_since(*last)
        if not (math.isfinite(trend + step) and self._speed < _RUNAWAY * flow.speed):
            raise Diverged
        # Short steps change less, which must not pass for being settled.
        self.residual = max(trend, step) * self._caution
        self._flips = self._flips + 1 if step > _FLIPPING * trend else 0
        if self._flips >= 3 and self._caution < _CAUTIONS[2]:
            self._caution, self._flips = 2 * self._caution, 0

    def _change_since(self, velocity: Floats, viscosity: Floats) -> float:
        slight = 0.01 * self._mean(viscosity)  # dead corners may flicker far below what matters
        stirred = self._mean(np.abs(np.log((self.flow.viscosity + slight) / (viscosity + slight))))
        return float(np.maximum(self._mean_length(self.flow.velocity - velocity) / self._speed, stirred))

    def _converge(self, tolerance: float, patience: int) -> Generator[float, None, bool]:
        flow = self.flow
        for iterations in (1, 1, 3, 5):  # the steps are set anew for each batch, and at first the flow changes fast
            self._advance(iterations, caution=4.0)
        anderson = Anderson(_MEMORY, damping=1e-4)
        lowest, progress_at, before = math.inf, flow.count, self._packed()
        slowest = fastest = self._speed
        reached = before
        while flow.count < min(progress_at + patience, _MOST_ITERATIONS):
            self._advance(_BATCH)
            yield self.residual
            # While a roll spins up its residual stays level, but its speed goes where it has not been.
            if self.residual < 0.8 * lowest or not 0.99 * slowest < self._speed < 1.01 * fastest:
                lowest, progress_at = min(lowest, self.residual), flow.count
                slowest, fastest = min(slowest, self._speed), max(fastest, self._speed)
            after = self._packed()
            move, reached = after - reached, after
            if self.residual > _NEARLY_LINEAR:
                anderson.forget()
            elif (leap := anderson.leap(self._weighted(after - before).ravel(), move.ravel())) is not None:
                leap = leap.reshape(after.shape)
                # A roll can creep on for long at a small residual; the leap tells how far it has yet to go.
                to_go = self._mean_length(leap[: self._axes]) / self._speed
                if max(self.residual, to_go / _CREEP) < tolerance:
                    return True
                self._take(leap)
                after = self._packed()
            before = after
        return False

    def _packed(self) -> Floats:
        """The state with logarithms for k and ε, which span decades and must stay positive."""
        state = self.flow.state.copy()
        turbulence = state[self._axes + 1 : self._axes + 3]
        np.log(turbulence, out=turbulence)
        return state

    def _weighted(self, change: Floats) -> Floats:
        """Relative changes, by volume. The pressure follows the velocity, so it has no say."""
        gas = [0.3 / self._mean(gas) for gas in self.flow.gas]
        change *= np.array([*[1 / self._speed] * self._axes, 0.0, 0.5, 0.5, *gas])[:, None]
        change *= np.sqrt(self._share)
        return change

    def _take(self, leap: Floats) -> None:
        flow, axes = self.flow, self._axes
        flow.state[: axes + 1] += leap[: axes + 1]
        flow.state[axes + 1 : axes + 3] *= np.exp(np.clip(leap[axes + 1 : axes + 3], -1, 1))
        flow.gas += np.maximum(leap[axes + 3 :], -0.7 * flow.gas)

    def _average(self, tolerance: float) -> Iterator[float]:
        """Average over windows until two in a row agree, unless the flow settles after all."""
        flow, batches = self.flow, _WINDOW // _BATCH
        speed = viscosity = math.inf
        for _ in range(_MOST_WINDOWS):
            mean, eddy, squares = np.zeros_like(flow.state), np.zeros_like(flow.k), 0.0
            for _ in range(batches):
                self._advance(_BATCH)
                yield self.residual
                if self.residual < tolerance:
                    return
                mean += flow.state / batches
                eddy += flow.eddy_viscosity / batches
                squares += self._mean(np.square(flow.velocity).sum(axis=0)) / batches
            steady = self._mean(np.square(mean[: self._axes]).sum(axis=0))
            before = speed, viscosity
            speed, viscosity = max(math.sqrt(steady), 0.01 * flow.speed), self._mean(eddy) + flow.problem.viscosity
            self.drift = max(abs(before[0] / speed - 1), abs(before[1] / viscosity - 1))
            if self.drift < 0.01:
                break
        if math.sqrt(squares) > _AT_REST * flow.speed:
            self.swing = math.sqrt(max(squares - steady, 0)) / speed
        flow.state[:] = mean
        flow.take_up_state(eddy)
