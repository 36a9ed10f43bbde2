"""Anderson acceleration of a fixed-point iteration (Walker and Ni 2011)."""

import numpy as np

from tankcfd.numerics.arrays import Floats


class Anderson:
    """Takes, of the last few updates, the mix that would have left the least to do. Allocates on first use."""

    def __init__(self, depth: int) -> None:
        self._depth = depth
        self._changes = self._moves = np.empty((0, 0), np.float32)
        self._products = np.zeros((depth, depth))
        self.forget()

    def forget(self) -> None:
        """The iteration itself has changed."""
        self._count = 0
        self._last: tuple[Floats, Floats] | None = None
        self.weights: Floats | None = None

    def advance(self, x: Floats, update: Floats) -> None:
        """Move x by `update` and by what the history adds. `weights` (float32) must be set since the last `forget`."""
        assert self.weights is not None
        wanted = np.multiply(update, self.weights, dtype=np.float32)
        extra = np.zeros(len(x), np.float32)
        if self._last is not None:
            if self._changes.shape[1] != len(x):
                self._changes, self._moves = np.empty((2, self._depth, len(x)), np.float32)
            row, used = self._count % self._depth, min(self._count + 1, self._depth)
            self._count += 1
            # Single precision is enough, since only differences are kept.
            np.subtract(wanted, self._last[0], out=self._changes[row])
            np.subtract(update, self._last[1], out=self._moves[row])
            changes = self._changes[:used]
            self._products[row, :used] = self._products[:used, row] = changes @ changes[row]
            products = self._products[:used, :used]
            lengths = np.sqrt(np.diag(products))
            if np.isfinite(lengths).all() and lengths.all():
                scaled = products / np.outer(lengths, lengths) + 1e-6 * np.eye(used)
                mix = np.linalg.solve(scaled, changes @ wanted / lengths) / lengths
                extra = mix.astype(np.float32) @ self._moves[:used]
        x += update
        x -= extra
        self._last = wanted, extra
