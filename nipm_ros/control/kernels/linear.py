"""Small dense linear algebra."""

from __future__ import annotations

import math

from ...compiling.jit import Matrix, Vector, kernel
from ...compiling.vectors import row_times

_REGULARISATION = 1e-12


def least_norm(A: Matrix, b: Vector, work: Matrix, x: Vector) -> None:
    """x = A' (A A')^-1 b. `work` has a column for each row of A, and one row more than columns."""
    rows = len(b)
    _gram(A, work)
    for row in range(rows):
        work[rows, row] = b[row]
    _factorise(work)
    for row in range(rows - 1, -1, -1):
        for later in range(row + 1, rows):
            work[rows, row] -= work[later, row] * work[rows, later]
        work[rows, row] /= work[row, row]
    for column in range(len(x)):
        x[column] = row_times(A.T, column, work[rows])


@kernel
def _gram(A: Matrix, gram: Matrix) -> None:
    """The lower half of A A', made definite."""
    trace = 0.0
    for row in range(len(A)):
        for other in range(row + 1):
            gram[row, other] = row_times(A, row, A[other])
        trace += gram[row, row]
    for row in range(len(A)):
        gram[row, row] += _REGULARISATION * (1 + trace)


@kernel
def _factorise(work: Matrix) -> None:
    """Cholesky's factor L in place. The extra row b becomes L^-1 b on the way."""
    for column in range(work.shape[1]):
        for row in range(column, len(work)):
            rest = work[row, column] - row_times(work, row, work[column, :column])
            work[row, column] = math.sqrt(rest) if row == column else rest / work[column, column]
