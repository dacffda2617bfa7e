"""Projects a level's active rows into the nullspace, and reveals their rank by Gram-Schmidt.

The `rank` rows that it picks, which could all be met, lead. Any conflict comes from the others.
A row of the problem is a column of each array here, so that one pack serves eight rows.
"""

import math

from ...compiling.jit import inlined, kernel
from ...compiling.lanes import LANES, Pack, aligned, lane_max, lanes_unequal, load, splat, store, where_above
from .dense import place_of_largest, squared_norm
from .rows import project
from .workspace import Workspace, out_of_time

LIGHTEST = 1e-200  # a squared weight, kept from underflow
TRUSTED_FALL = 1e-6  # a squared length that subtraction has cut to this share is summed anew


@kernel
def project_active(ws: Workspace) -> None:
    projected, held, free, count = ws.projected, ws.held, ws.n - ws.held, ws.active_count
    last = aligned(max(count - 1, 0))
    for j in range(free):
        store(projected, (j, last), 0.0)
    store(ws.active_weight, last, 0.0)
    for i in range(count):
        if i % 32 == 31 and out_of_time(ws):
            return
        row = ws.active[i]
        variable, sign = ws.variable[row], ws.sign[row]
        if variable >= 0:
            for j in range(free):
                projected[j, i] = sign * ws.basis[held + j, variable]
        else:
            project(ws, row, ws.coordinates)
            for j in range(free):
                projected[j, i] = ws.coordinates[j]
        ws.active_weight[i] = max(ws.weight[row] ** 2, LIGHTEST)


@inlined
def _next_pivot(ws: Workspace, weighted: bool, dependent: float) -> int:
    """The independent row with the most left of it, or -1."""
    for k in range(0, ws.active_count, LANES):
        size = where_above(load(ws.remainder, k), dependent, load(ws.remainder, k))
        store(ws.row_work, k, size * load(ws.active_weight, k) if weighted else size)
    best = place_of_largest(ws.row_work, ws.active_count)
    return best if best < ws.active_count and ws.row_work[best] > 0.0 else -1


@inlined
def _squared_lengths(ws: Workspace, k: int) -> Pack:
    """Of the eight rows from k on. Their remainders are then trusted anew."""
    squares = splat(0.0)
    for j in range(ws.n - ws.held):
        squares += load(ws.projected, (j, k)) * load(ws.projected, (j, k))
    store(ws.trusted_to, k, TRUSTED_FALL * squares)
    return squares


@kernel
def _eliminate(ws: Workspace, i: int, dependent: float) -> None:
    """Make row i the next leading row, and take its direction out of all others."""
    projected, free, rank = ws.projected, ws.n - ws.held, ws.rank
    unit, support, entries = ws.units[rank], ws.support, 0
    store(unit, aligned(free - 1), 0.0)
    for j in range(free):
        unit[j], support[entries] = projected[j, i], j
        entries += projected[j, i] != 0.0
    inverse = 1.0 / math.sqrt(squared_norm(unit, free))
    for k in range(0, free, LANES):
        store(unit, k, load(unit, k) * inverse)
    for k in range(0, ws.active_count, LANES):
        remainder = load(ws.remainder, k)
        even, odd = splat(0.0), splat(0.0)
        if lane_max(remainder) > dependent:
            for s in range(0, entries - 1, 2):
                even += unit[support[s]] * load(projected, (support[s], k))
                odd += unit[support[s + 1]] * load(projected, (support[s + 1], k))
            if entries & 1:
                even += unit[support[entries - 1]] * load(projected, (support[entries - 1], k))
        # What is left of a dependent row is round-off. It stays out, since the row may be heavy.
        shares = where_above(remainder, dependent, even + odd)
        store(ws.triangle, (rank, k), shares)
        if lanes_unequal(shares, 0.0):
            for s in range(entries):
                j = support[s]
                store(projected, (j, k), load(projected, (j, k)) - unit[j] * shares)
            left = remainder - shares * shares
            doubtful = lanes_unequal(where_above(load(ws.trusted_to, k), left, shares), 0.0)
            if doubtful & ~(1 << (i - k) if aligned(i) == k else 0):
                left = _squared_lengths(ws, k)
            store(ws.remainder, k, where_above(remainder, dependent, left))
    ws.remainder[i], ws.leading[rank], ws.diagonal[rank] = 0.0, i, ws.triangle[rank, i]
    ws.rank = rank + 1


@kernel
def factor_active(ws: Workspace, weighted: bool, tolerance: float) -> None:
    """Write the projected rows as triangle.T @ units, the latter orthonormal."""
    ws.rank = ws.unfactored = 0
    for k in range(0, ws.active_count, LANES):
        store(ws.remainder, k, _squared_lengths(ws, k))
    while ws.rank < ws.n - ws.held and not ws.expired:
        i = _next_pivot(ws, weighted, tolerance**2)
        if i < 0 or (ws.rank % 8 == 7 and out_of_time(ws)):
            return
        _eliminate(ws, i, tolerance**2)


@inlined
def leading_row(ws: Workspace, j: int) -> int:
    return ws.active[ws.leading[j]]
