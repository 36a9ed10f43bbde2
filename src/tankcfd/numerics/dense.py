"""LU factors of a small matrix that is mostly zeros, for kernels (numba's own would load LAPACK through scipy)."""

from tankcfd.numerics.arrays import Floats, Integers
from tankcfd.numerics.jit import helper


@helper
def factor(matrix: Floats, rows: Integers) -> None:
    """Factor in place. `rows` (n, 3) gets each step's pivot row, and where each row's entries begin and end."""
    n = len(matrix)
    for i in range(n):
        rows[i, 1] = i
    for p in range(n):
        # The diagonal is kept unless it is far smaller: swaps would fill the zeros in.
        best, largest = p, 100 * abs(matrix[p, p])
        for i in range(p + 1, n):
            if abs(matrix[i, p]) > largest:
                best, largest = i, abs(matrix[i, p])
        rows[p, 0] = best
        if best != p:
            for j in range(n):
                matrix[p, j], matrix[best, j] = matrix[best, j], matrix[p, j]
            rows[p, 1], rows[best, 1] = min(rows[best, 1], p), rows[p, 1]
        end = n
        while end > p + 1 and matrix[p, end - 1] == 0:
            end -= 1
        rows[p, 2] = end
        inverse = matrix[p, p] = 1 / matrix[p, p]
        source = matrix[p, p + 1 : end]
        for i in range(p + 1, n):
            if matrix[i, p] != 0:
                multiple = matrix[i, p] = matrix[i, p] * inverse
                rows[i, 1] = min(rows[i, 1], p)
                target = matrix[i, p + 1 :]
                for j in range(len(source)):
                    target[j] -= multiple * source[j]


@helper
def solve(matrix: Floats, rows: Integers, x: Floats) -> None:
    """Replace the right-hand side x by the solution."""
    n = len(x)
    for p in range(n):
        x[p], x[rows[p, 0]] = x[rows[p, 0]], x[p]
    for step in range(2 * n):
        i = step if step < n else 2 * n - 1 - step
        begin, end = (rows[i, 1], i) if step < n else (i + 1, rows[i, 2])
        row, known = matrix[i, begin:end], x[begin:]
        total = x[i]
        for j in range(len(row)):
            total -= row[j] * known[j]
        x[i] = total if step < n else total * matrix[i, i]
