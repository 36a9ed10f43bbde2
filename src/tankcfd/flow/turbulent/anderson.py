"""Anderson acceleration of a fixed-point iteration (Walker and Ni, 2011)."""

import numpy as np

from tankcfd.numerics.arrays import Floats


class Anderson:
    """Remembers how the last few results and changes differed, in single precision."""

    def __init__(self, size: int, depth: int) -> None:
        self._changes, self._results = np.zeros((2, depth, size), np.float32)
        self._products = np.zeros((depth, depth))
        self._last: tuple[Floats, Floats] | None = None
        self._seen = 0

    def forget(self) -> None:
        self._last, self._seen = None, 0

    def leap(self, change: Floats, result: Floats) -> Floats | None:
        """What to add to `result`, which one step reached by the weighted `change`, for the least change next time."""
        change, last = change.astype(np.float32), self._last
        self._last = change, result
        if last is None:
            return None
        row = self._seen % len(self._products)
        self._seen += 1
        used = min(self._seen, len(self._products))
        self._changes[row], self._results[row] = change - last[0], result - last[1]
        # einsum rather than BLAS, whose sums depend on how many threads it has.
        changes = self._changes[:used]
        self._products[row, :used] = self._products[:used, row] = np.einsum("ij,j->i", changes, changes[row])
        products = self._products[:used, :used]
        damped = products + np.diag(1e-4 * products.diagonal() + 1e-60)
        weights = np.linalg.solve(damped, np.einsum("ij,j->i", changes, change))
        return np.einsum("i,ij->j", -weights.astype(np.float32), self._results[:used])
