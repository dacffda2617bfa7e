"""The weighted least-squares problem of a level's active rows, in the current nullspace.

Gram-Schmidt on the rows reveals the rank, heaviest row first. That order makes the weighted
triangle well conditioned however far apart the weights are, so its normal equations are safe.
The first `rank` rows, which could all be met, are the leading rows. Any conflict comes from the rest.
"""

import math

from .clock import out_of_time
from .dense import (
    add_gram,
    add_row,
    cholesky,
    clear,
    combine,
    dot,
    multiply,
    solve_transposed,
    solve_upper,
    squared_norm,
    swap_rows,
)
from .jit import Matrix, Vector, inlined, kernel
from .lanes import LANES, lane_sum, load, padded, splat, store
from .rows import active_bound, evaluate, project
from .workspace import NOISE, RANK_TOLERANCE, Workspace

GRAM_ROWS = 128  # rows of a Gram product between looks at the clock; they also fit the cache


@inlined
def _next_pivot(ws: Workspace, first: int, weighted: bool) -> int:
    best, best_size = -1, -1.0
    for i in range(first, ws.active_count):
        size = ws.remainder[i]
        if size > RANK_TOLERANCE**2:
            size *= ws.row_work[i] if weighted else 1.0
            if size > best_size:
                best, best_size = i, size
    return best


@inlined
def _exchange(ws: Workspace, one: int, other: int, stop: int) -> None:
    swap_rows(ws.projected, one, other, stop)
    swap_rows(ws.triangle, one, other, padded(one))
    ws.active[one], ws.active[other] = ws.active[other], ws.active[one]
    ws.remainder[one], ws.remainder[other] = ws.remainder[other], ws.remainder[one]
    ws.row_work[one], ws.row_work[other] = ws.row_work[other], ws.row_work[one]


@inlined
def _orthogonalise_against(ws: Workspace, pivot: int, stop: int) -> None:
    projected, triangle, remainder = ws.projected, ws.triangle, ws.remainder
    norm = math.sqrt(remainder[pivot])
    triangle[pivot, pivot] = norm
    unit, inverse = projected[pivot], 1.0 / norm
    for k in range(0, stop, LANES):
        store(unit, k, load(unit, k) * inverse)
    shares, first = ws.error, pivot + 1
    multiply(projected, first, ws.active_count - first, unit, 0, stop, shares)
    for i in range(first, ws.active_count):
        if remainder[i] > RANK_TOLERANCE**2:  # the rest of a dependent row is round-off, and stays out
            share, squares = shares[i - first], splat(0.0)
            for k in range(0, stop, LANES):
                rest = load(projected, (i, k)) - share * load(unit, k)
                store(projected, (i, k), rest)
                squares += rest * rest
            triangle[i, pivot], remainder[i] = share, lane_sum(squares)


@kernel
def factor_active(ws: Workspace, weighted: bool) -> None:
    """Reorder ws.active so that its projection is triangle @ projected[:rank], the latter orthonormal."""
    free, count = ws.n - ws.held, ws.active_count
    stop, most = padded(free), min(free, count)
    ws.rank = 0
    for i in range(count):
        if i % 32 == 31 and out_of_time(ws):
            return
        project(ws, ws.active[i], ws.projected[i])
        clear(ws.triangle[i], padded(most))
        ws.remainder[i] = squared_norm(ws.projected[i], stop)
        ws.row_work[i] = ws.weight[ws.active[i]] ** 2
    for pivot in range(most):
        best = _next_pivot(ws, pivot, weighted)
        if best < 0 or (pivot % 8 == 7 and out_of_time(ws)):
            return
        if best != pivot:
            _exchange(ws, pivot, best, stop)
        _orthogonalise_against(ws, pivot, stop)
        ws.rank = pivot + 1


@kernel
def _meet_leading_rows(ws: Workspace, point: Vector, y: Vector) -> None:
    """The step y that meets the leading rows, and the error that it leaves in the others."""
    stop, largest_bound = padded(ws.rank), 0.0
    clear(y, stop)
    for i in range(ws.active_count):
        row = ws.active[i]
        bound = active_bound(ws, row)
        ws.error[i] = evaluate(ws, row, point) - bound + dot(ws.triangle, i, y, 0, stop)
        if i < ws.rank:
            y[i], ws.error[i] = -ws.error[i] / ws.triangle[i, i], 0.0
            largest_bound = max(largest_bound, abs(bound))
    ws.conflict = 0
    for i in range(ws.rank, ws.active_count):
        if abs(ws.error[i]) <= NOISE * max(ws.size, largest_bound):
            ws.error[i] = 0.0
        else:
            ws.conflict = 1


@kernel
def factor_gram(ws: Workspace, matrix: Matrix, count: int, weights: Vector, size: int, ridge: float) -> None:
    """ws.factor = the Cholesky factor of M' diag(weights) M + ridge I."""
    for j in range(padded(size)):
        clear(ws.factor[j], padded(size))
        ws.factor[j, j] = ridge
    for first in range(0, count, GRAM_ROWS):
        if first > 0 and out_of_time(ws):
            return
        add_gram(matrix, first, min(first + GRAM_ROWS, count), weights, size, ws.factor)
    cholesky(ws.factor, size, ws.inverse_diagonal, ws.direction, ws.spare)


@kernel
def _share_conflict(ws: Workspace, y: Vector) -> None:
    """Correct y and the errors to the weighted optimum. The second round refines the first."""
    rank, count, weights, work = ws.rank, ws.active_count, ws.row_work, ws.remainder
    stop, correction = padded(rank), ws.direction
    factor_gram(ws, ws.triangle, count, weights, rank, 0.0)
    for _ in range(2):
        for i in range(count):
            work[i] = -weights[i] * ws.error[i]
        combine(ws.triangle, 0, count, work, 0, stop, correction)
        solve_transposed(ws.factor, rank, ws.inverse_diagonal, correction)
        solve_upper(ws.factor, rank, ws.inverse_diagonal, correction)
        multiply(ws.triangle, 0, count, correction, 0, stop, work)
        for i in range(count):
            ws.error[i] += work[i]
        for j in range(rank):
            y[j] += correction[j]


@kernel
def step_to_optimum(ws: Workspace, point: Vector) -> None:
    """Move the point the shortest way to an optimum of the factored rows; ws.error is what remains."""
    y, step, stop = ws.coordinates, ws.direction, padded(ws.n - ws.held)
    _meet_leading_rows(ws, point, y)
    if ws.rank == 0:
        return
    if ws.conflict:
        _share_conflict(ws, y)
    clear(step, stop)
    for j in range(ws.rank - 1, -1, -1):  # the dot product makes up for orthogonality lost to round-off
        add_row(ws.projected, j, y[j] - dot(ws.projected, j, step, 0, stop), step, 0, stop)
    combine(ws.basis, ws.held, ws.n - ws.held, step, 0, ws.width, ws.spare)
    for k in range(0, ws.width, LANES):
        store(point, k, load(point, k) + load(ws.spare, k))


@kernel
def find_own_forces(ws: Workspace) -> None:
    """The multipliers of the active rows: weight squared times error.

    A heavy row's error may be below round-off while its force is not. So the leading rows' forces
    come from the balance with the other rows instead.
    """
    rank, stop, work, balance = ws.rank, padded(ws.rank), ws.remainder, ws.direction
    for i in range(rank, ws.active_count):
        work[i - rank] = ws.force[ws.active[i]] = ws.row_work[i] * ws.error[i]
    combine(ws.triangle, rank, ws.active_count - rank, work, 0, stop, balance)
    for j in range(rank - 1, -1, -1):
        force = -balance[j] / ws.triangle[j, j]
        ws.force[ws.active[j]] = force
        add_row(ws.triangle, j, force, balance, 0, padded(j))
