"""The weighted least-squares problem of a level's active rows, in the current nullspace.

Gram-Schmidt on the rows reveals the rank, heaviest row first. That order makes the weighted
triangle well conditioned however far apart the weights are, so its normal equations are safe.
The `rank` rows that it picks, which could all be met, lead. Any conflict comes from the others.

Here a row of the problem is a column of each array, so that one pack serves eight rows.
"""

import math

from .clock import out_of_time
from .dense import add_row, cholesky, clear, combine, dot, multiply, solve_transposed, solve_upper
from .jit import Vector, inlined, kernel
from .lanes import LANES, aligned, first_lane, greater, lane_max, lanes_equal, load, splat, store, where_above
from .rows import active_bound, evaluate, project
from .workspace import NOISE, Workspace

LIGHTEST = 1e-200  # a squared weight, kept from underflow


@kernel
def _project_active(ws: Workspace) -> None:
    projected, free, count = ws.projected, ws.n - ws.held, ws.active_count
    last = aligned(max(count - 1, 0))
    for j in range(free):
        store(projected, (j, last), 0.0)
    store(ws.active_weight, last, 0.0)
    for i in range(count):
        if i % 32 == 31 and out_of_time(ws):
            return
        project(ws, ws.active[i], ws.coordinates)
        for j in range(free):
            projected[j, i] = ws.coordinates[j]
        ws.active_weight[i] = max(ws.weight[ws.active[i]] ** 2, LIGHTEST)
    for k in range(0, count, LANES):
        squares = splat(0.0)
        for j in range(free):
            squares += load(projected, (j, k)) * load(projected, (j, k))
        store(ws.remainder, k, squares)


@inlined
def _next_pivot(ws: Workspace, weighted: bool, dependent: float) -> int:
    """The independent row with the most left of it, or -1."""
    peak = splat(0.0)
    for k in range(0, ws.active_count, LANES):
        size = where_above(load(ws.remainder, k), dependent, load(ws.remainder, k))
        if weighted:
            size *= load(ws.active_weight, k)
        store(ws.row_work, k, size)
        peak = greater(size, peak)
    best = lane_max(peak)
    if best > 0.0:
        for k in range(0, ws.active_count, LANES):
            lanes = lanes_equal(load(ws.row_work, k), best)
            if lanes:
                return k + first_lane(lanes)
    return -1


@kernel
def _eliminate(ws: Workspace, i: int, dependent: float) -> None:
    """Make row i the next leading row, and take its direction out of all others."""
    projected, free, rank = ws.projected, ws.n - ws.held, ws.rank
    unit, norm = ws.units[rank], math.sqrt(ws.remainder[i])
    store(unit, aligned(free - 1), 0.0)
    for j in range(free):
        unit[j] = projected[j, i] * (1.0 / norm)
    for k in range(0, ws.active_count, LANES):
        remainder = load(ws.remainder, k)
        if lane_max(remainder) <= dependent:
            store(ws.triangle, (rank, k), 0.0)
            continue
        even, odd = splat(0.0), splat(0.0)
        for j in range(0, free - 1, 2):
            even += unit[j] * load(projected, (j, k))
            odd += unit[j + 1] * load(projected, (j + 1, k))
        if free & 1:
            even += unit[free - 1] * load(projected, (free - 1, k))
        # What is left of a dependent row is round-off. It stays out, since the row may be heavy.
        shares, squares = where_above(remainder, dependent, even + odd), splat(0.0)
        for j in range(free):
            rest = load(projected, (j, k)) - unit[j] * shares
            store(projected, (j, k), rest)
            squares += rest * rest
        store(ws.triangle, (rank, k), shares)
        store(ws.remainder, k, where_above(remainder, dependent, squares))
    ws.remainder[i], ws.leading[rank], ws.diagonal[rank] = 0.0, i, ws.triangle[rank, i]
    ws.rank = rank + 1


@kernel
def factor_active(ws: Workspace, weighted: bool, tolerance: float) -> None:
    """Write the projection of the rows in ws.active as triangle.T @ units, the latter orthonormal."""
    ws.rank = 0
    _project_active(ws)
    while ws.rank < ws.n - ws.held and not ws.expired:
        i = _next_pivot(ws, weighted, tolerance**2)
        if i < 0 or (ws.rank % 8 == 7 and out_of_time(ws)):
            return
        _eliminate(ws, i, tolerance**2)


@inlined
def leading_row(ws: Workspace, j: int) -> int:
    return ws.active[ws.leading[j]]


@kernel
def _meet_leading_rows(ws: Workspace, point: Vector, y: Vector) -> None:
    """The step y that meets the leading rows, and the error that it leaves in the others."""
    error, count, size = ws.error, ws.active_count, ws.size
    store(error, aligned(max(count - 1, 0)), 0.0)
    for i in range(count):
        error[i] = evaluate(ws, ws.active[i], point) - active_bound(ws, ws.active[i])
    for j in range(ws.rank):
        y[j] = -error[ws.leading[j]] / ws.diagonal[j]
        add_row(ws.triangle, j, y[j], error, 0, count)
    for j in range(ws.rank):
        error[ws.leading[j]] = 0.0
        size = max(size, abs(active_bound(ws, leading_row(ws, j))))
    ws.conflict = 0
    for i in range(count):
        if abs(error[i]) <= NOISE * size:
            error[i] = 0.0
        else:
            ws.conflict = 1


@inlined
def _weigh(ws: Workspace, vector: Vector) -> None:
    """ws.row_work = the vector, times the squared weights."""
    for k in range(0, ws.active_count, LANES):
        store(ws.row_work, k, load(ws.active_weight, k) * load(vector, k))


@kernel
def _share_conflict(ws: Workspace, y: Vector) -> None:
    """Correct y and the errors to the weighted optimum. The second round refines the first."""
    rank, count, correction = ws.rank, ws.active_count, ws.direction
    for j in range(rank):
        if j % 16 == 15 and out_of_time(ws):
            return
        clear(ws.factor[j], rank)
        _weigh(ws, ws.triangle[j])
        multiply(ws.triangle, j, rank - j, ws.row_work, 0, count, ws.factor[j, j:])
    cholesky(ws.factor, rank, ws.inverse_diagonal, ws.direction, ws.spare)
    for _ in range(2):
        _weigh(ws, ws.error)
        clear(correction, rank)
        multiply(ws.triangle, 0, rank, ws.row_work, 0, count, correction)
        solve_transposed(ws.factor, rank, ws.inverse_diagonal, correction)
        solve_upper(ws.factor, rank, ws.inverse_diagonal, correction)
        combine(ws.triangle, 0, rank, correction, 0, count, ws.row_work)
        for k in range(0, count, LANES):
            store(ws.error, k, load(ws.error, k) - load(ws.row_work, k))
        for j in range(rank):
            y[j] -= correction[j]


@kernel
def step_to_optimum(ws: Workspace, point: Vector) -> None:
    """Move the point the shortest way to an optimum of the factored rows; ws.error is what remains."""
    y, step, free = ws.coordinates, ws.direction, ws.n - ws.held
    _meet_leading_rows(ws, point, y)
    if ws.rank == 0:
        return
    if ws.conflict:
        _share_conflict(ws, y)
    clear(step, free)
    for j in range(ws.rank - 1, -1, -1):  # the dot product makes up for orthogonality lost to round-off
        add_row(ws.units, j, y[j] - dot(ws.units, j, step, 0, free), step, 0, free)
    combine(ws.basis, ws.held, free, step, 0, ws.width, ws.spare)
    for k in range(0, ws.width, LANES):
        store(point, k, load(point, k) + load(ws.spare, k))


@kernel
def find_own_forces(ws: Workspace) -> None:
    """The multipliers of the active rows: weight squared times error.

    A heavy row's error may be below round-off while its force is not. So the leading rows' forces
    come from the balance with the other rows instead.
    """
    forces = ws.row_work
    _weigh(ws, ws.error)
    for j in range(ws.rank):
        forces[ws.leading[j]] = 0.0
    for j in range(ws.rank - 1, -1, -1):
        forces[ws.leading[j]] = -dot(ws.triangle, j, forces, 0, ws.active_count) / ws.diagonal[j]
    for i in range(ws.active_count):
        ws.force[ws.active[i]] = forces[i]


@kernel
def active_cost(ws: Workspace) -> float:
    """The squared residual of the active rows at their optimum, in relative weights."""
    total = 0.0
    for i in range(ws.active_count):
        total += ws.active_weight[i] * ws.error[i] ** 2
    return total
