"""Anderson acceleration of a fixed-point iteration (Walker and Ni 2011)."""

import numpy as np

from tankcfd.numerics.arrays import Floats


class Anderson:
    """Takes, of the last few steps, the mix that would have left the least to do.

    It keeps only differences, so single precision is enough, and it allocates on first use.
    """

    def __init__(self, depth: int, damping: float = 1e-6) -> None:
        self._depth, self._damping = depth, damping
        self._changes = self._moves = np.empty((0, 0), np.float32)
        self._products = np.zeros((depth, depth))
        self.forget()

    def forget(self) -> None:
        """The iteration itself has changed."""
        self._count = 0
        self._last: Floats | None = None
        self._leapt: Floats | float = 0.0
        self.weights: Floats | None = None

    def leap(self, change: Floats, move: Floats) -> Floats | None:
        """What to add to a step's result, or None after the first step.

        `change` is the step, weighted; `move` is its result less that of the step before.
        """
        change, last = change.astype(np.float32, copy=False), self._last
        self._last = change
        if last is None:
            return None
        if self._changes.shape[1] != len(change):
            self._changes, self._moves = np.empty((2, self._depth, len(change)), np.float32)
        row, used = self._count % self._depth, min(self._count + 1, self._depth)
        self._count += 1
        np.subtract(change, last, out=self._changes[row])
        self._moves[row] = move
        # einsum rather than BLAS, whose sums depend on how many threads it has.
        changes = self._changes[:used]
        self._products[row, :used] = self._products[:used, row] = np.einsum("ij,j->i", changes, changes[row])
        products = self._products[:used, :used]
        damped = products + np.diag(self._damping * products.diagonal() + 1e-60)
        mix = np.linalg.solve(damped, np.einsum("ij,j->i", changes, change))
        return np.einsum("i,ij->j", -mix.astype(np.float32), self._moves[:used])

    def advance(self, x: Floats, update: Floats) -> None:
        """Move x by `update` and by the leap. `weights` must be set since the last `forget`."""
        assert self.weights is not None
        change, move = (
            np.multiply(update, self.weights, dtype=np.float32),
            np.add(update, self._leapt, dtype=np.float32),
        )
        x += update
        if (leap := self.leap(change, move)) is not None:
            x += leap
            self._leapt = leap
