"""GMRES (Saad and Schultz 1986) for an operator that is already preconditioned."""

from collections.abc import Callable

import numpy as np

from tankcfd.numerics.arrays import Floats


def gmres(apply: Callable[[Floats], Floats], target: Floats, accuracy: float, most: int) -> Floats:
    """The x for which `apply(x)` misses `target` by no more than `accuracy` times |x|, or the best in `most` calls.

    Unlike scipy's it measures against the solution, since a preconditioner may make `target` far too large.
    """
    length = float(np.linalg.norm(target))
    if not 0 < length < np.inf:
        return target
    basis, projected = [target / length], np.zeros((most + 1, most))
    for k in range(most):
        image = apply(basis[k])
        for j, vector in enumerate(basis):
            projected[j, k] = vector @ image
            image -= projected[j, k] * vector
        projected[k + 1, k] = np.linalg.norm(image)
        if not np.isfinite(projected[k + 1, k]):
            return target * np.nan
        matrix, wanted = projected[: k + 2, : k + 1], length * np.eye(k + 2)[0]
        mix = np.linalg.lstsq(matrix, wanted)[0]
        if np.linalg.norm(matrix @ mix - wanted) <= accuracy * np.linalg.norm(mix) or not projected[k + 1, k]:
            break
        basis.append(image / projected[k + 1, k])
    return sum((weight * vector for weight, vector in zip(mix, basis, strict=False)), np.zeros(len(target)))
