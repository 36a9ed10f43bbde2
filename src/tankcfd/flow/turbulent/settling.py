"""Iterate until the flow stops changing, or average it if it never does."""

import math
from collections.abc import Generator, Iterator

import numpy as np

from tankcfd.errors import RunError
from tankcfd.flow.turbulent.anderson import Anderson
from tankcfd.flow.turbulent.iteration import Diverged, Iteration, T
from tankcfd.numerics.arrays import Floats

TOLERANCE = 2e-5
"""On the residual: the mean relative change of velocity or of viscosity in one iteration, whichever is larger."""
_PATIENCE = 300
"""Iterations without a new low of the residual, after which it has levelled off."""
_WINDOW = 400
"""Iterations in one average."""
_MOST_WINDOWS = 8
_MOST_ITERATIONS = 20_000
_CAUTIONS = (1.0, 4.0, 16.0, 64.0)
"""By how much the steps are shortened, in each attempt."""


class Settling:
    def __init__(self, flow: Iteration) -> None:
        self.flow = flow
        self.residual = math.inf
        self.swing: float | None = None
        """If the flow was averaged: the root mean square of the velocity about its mean, over that of the mean."""
        self._share = flow.mesh.volume / flow.mesh.volume.sum()
        self._axes = flow.mesh.dimensions
        self._speed = flow.speed
        self._caution = 1.0

    def settle(self, tolerance: float = TOLERANCE, rough: bool = False) -> Iterator[float]:
        """Yields the residual now and then. A `rough` flow, which is only to start another, is never averaged."""
        flow = self.flow
        start = flow.state.copy()
        for self._caution in _CAUTIONS:
            try:
                flow.balance_water()
                if not (yield from self._converge(tolerance, _PATIENCE // 4 if rough else _PATIENCE)) and not rough:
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

    def _advance(self, iterations: int) -> None:
        flow = self.flow
        flow.take_up_state()
        velocity, viscosity = flow.velocity.copy(), flow.viscosity.copy()
        with np.errstate(all="ignore"):
            flow.advance(iterations, self._caution * (T["early"] if flow.count < 20 else 1))
            self._speed = max(self._mean_length(flow.velocity), 0.01 * flow.speed)
            moved = self._mean_length(flow.velocity - velocity) / self._speed
            self.residual = max(self._mean(np.abs(np.log(flow.viscosity / viscosity))), moved) / iterations
        if not (math.isfinite(self.residual + moved) and self._speed < 1e4 * flow.speed):
            raise Diverged

    def _converge(self, tolerance: float, patience: int) -> Generator[float, None, bool]:
        flow = self.flow
        for iterations in (1, 1, 3, 5):  # the steps are set anew for each batch, and at first the flow changes fast
            self._advance(iterations)
        anderson = Anderson(flow.state.size, T["mem"])
        lowest, lowest_at, before = math.inf, flow.count, self._packed()
        slowest = fastest = self._speed
        while flow.count < min(lowest_at + patience, T.get("most", _MOST_ITERATIONS)):
            self._advance(T["block"])
            yield self.residual
            if self.residual < tolerance:
                return True
            # While a roll spins up its residual stays level, but its speed goes where it has not been.
            if self.residual < 0.8 * lowest or not 0.99 * slowest < self._speed < 1.01 * fastest:
                lowest, lowest_at = min(lowest, self.residual), flow.count
                slowest, fastest = min(slowest, self._speed), max(fastest, self._speed)
            after = self._packed()
            if self.residual > T["start"]:
                anderson.forget()
            elif (leap := anderson.leap(self._weighted(after - before).ravel(), after.ravel())) is not None:
                self._take(leap.reshape(after.shape))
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
        gas = [0.3 / self._mean(gas) for gas in self.flow.gas]
        scales = [*[1 / self._speed] * self._axes, 0.0, T.get("wk", 0.3), T.get("wk", 0.3), *gas]
        change *= np.array(scales)[:, None]
        change *= np.sqrt(self._share)
        return change

    def _take(self, leap: Floats) -> None:
        flow, axes = self.flow, self._axes
        flow.state[: axes + 1] += leap[: axes + 1]
        flow.state[axes + 1 : axes + 3] *= np.exp(np.clip(leap[axes + 1 : axes + 3], -1, 1))
        flow.gas += np.maximum(leap[axes + 3 :], -0.7 * flow.gas)

    def _average(self, tolerance: float) -> Iterator[float]:
        """Average over windows until two in a row have the same mean speed, unless the flow settles after all."""
        flow, batches = self.flow, _WINDOW // 10
        if T.get("most"): return
        speed_before = math.inf
        for _ in range(_MOST_WINDOWS):
            mean, eddy, squares = np.zeros_like(flow.state), np.zeros_like(flow.k), 0.0
            for _ in range(batches):
                self._advance(10)
                yield self.residual
                if self.residual < tolerance:
                    return
                mean += flow.state / batches
                eddy += flow.eddy_viscosity / batches
                squares += self._mean(np.square(flow.velocity).sum(axis=0)) / batches
            steady = self._mean(np.square(mean[: self._axes]).sum(axis=0))
            if abs(math.sqrt(steady) - speed_before) < 0.01 * flow.speed:
                break
            speed_before = math.sqrt(steady)
        self.swing = math.sqrt(max(squares - steady, 0) / max(steady, (0.01 * flow.speed) ** 2))
        flow.state[:] = mean
        flow.take_up_state(eddy)
