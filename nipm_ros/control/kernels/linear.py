"""Small dense linear algebra."""

from __future__ import annotations

import math

from ...compiling.jit import Indices, Matrix, Table, Vector, inlined, kernel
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


@kernel
def drop_near_dependence(A: Table, picked: Indices, tolerance: float, work: Table) -> None:
    """Make the `picked` rows of A that nearly depend on the other picked ones do so exactly.

    Gram-Schmidt with pivoting: `work` holds what is left of each row, and in its last column the square of
    that, or -1 once the row has been a pivot. What is left at the end is taken off the rows.
    """
    count, width = len(picked), work.shape[1] - 1
    for index in range(count):
        row, copy = A[picked[index], :width], work[index, :width]
        for column in range(len(copy)):
            copy[column] = row[column]
        work[index, width] = _product(work, index, index)
    for _ in range(count):
        pivot = 0
        for index in range(count):
            pivot = index if work[index, width] > work[pivot, width] else pivot
        square = work[pivot, width]
        if not square > tolerance * tolerance:
            break
        work[pivot, width] = -1.0
        for index in range(count):
            if work[index, width] >= 0:
                share, rest, taken = _product(work, index, pivot) / square, work[index, :-1], work[pivot, :-1]
                for column in range(len(rest)):
                    rest[column] -= share * taken[column]
                work[index, width] = max(work[index, width] - share * share * square, 1e-300)
    for index in range(count):
        for column in range(width if work[index, width] > 0 else 0):
            A[picked[index], column] -= work[index, column]


@inlined
def _product(work: Table, first: int, second: int) -> float:
    total, one, other = 0.0, work[first, :-1], work[second, :-1]
    for column in range(len(one)):
        total += one[column] * other[column]
    return total
