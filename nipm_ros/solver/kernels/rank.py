"""Projects a level's active rows into the nullspace, and reveals their rank by Gram-Schmidt.

The `rank` rows that it picks, which could all be met, lead. Any conflict comes from the others.
A row of the problem is a column of each array here, so that one pack serves eight rows.
"""

import math

from ...compiling.jit import inlined, kernel
from .clock import out_of_time
from .dense import place_of_largest
from .lanes import LANES, aligned, lane_max, load, splat, store, where_above
from .rows import project
from .workspace import Workspace

LIGHTEST = 1e-200  # a squared weight, kept from underflow


@kernel
def project_active(ws: Workspace) -> None:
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


@inlined
def _next_pivot(ws: Workspace, weighted: bool, dependent: float) -> int:
    """The independent row with the most left of it, or -1."""
    for k in range(0, ws.active_count, LANES):
        size = where_above(load(ws.remainder, k), dependent, load(ws.remainder, k))
        store(ws.row_work, k, size * load(ws.active_weight, k) if weighted else size)
    best = place_of_largest(ws.row_work, ws.active_count)
    return best if best < ws.active_count and ws.row_work[best] > 0.0 else -1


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
    """Write the projected rows as triangle.T @ units, the latter orthonormal."""
    ws.rank = ws.unfactored = 0
    for k in range(0, ws.active_count, LANES):
        squares = splat(0.0)
        for j in range(ws.n - ws.held):
            squares += load(ws.projected, (j, k)) * load(ws.projected, (j, k))
        store(ws.remainder, k, squares)
    while ws.rank < ws.n - ws.held and not ws.expired:
        i = _next_pivot(ws, weighted, tolerance**2)
        if i < 0 or (ws.rank % 8 == 7 and out_of_time(ws)):
            return
        _eliminate(ws, i, tolerance**2)


@inlined
def leading_row(ws: Workspace, j: int) -> int:
    return ws.active[ws.leading[j]]
