"""Copies the rows that ask something into the workspace, and gives them unit length.

A controller keeps its problem's shape by leaving rows empty or unbounded. Those stay behind here, so no
later loop pays for them.
"""

import math

from ...compiling.jit import Matrix, Vector, inlined, kernel
from ...compiling.lanes import (
    LANES,
    aligned,
    first_lane,
    greater,
    lane_max,
    lanes_unequal,
    last_lane,
    load,
    load_first,
    magnitude,
    splat,
    store,
    where_above,
)
from .dense import WORD
from .scaling import SMALLEST, balance_columns, normalise
from .validation import bounds_are_sound
from .workspace import Workspace


@inlined
def _extent(A: Matrix, i: int) -> tuple[int, int]:
    """The first and last column in which the row is not zero. The last is -1 if there is none."""
    n = A.shape[1]
    first, last, tail = n, -1, aligned(n - 1)
    for word in range(0, n, WORD):
        entries = 0
        for k in range(word, min(word + WORD, tail), LANES):
            entries |= lanes_unequal(load(A, (i, k)), 0.0) << (k - word)
        if tail < word + WORD:
            entries |= lanes_unequal(load_first(A, (i, tail), n - tail), 0.0) << (tail - word)
        if entries:
            first, last = min(first, word + first_lane(entries)), word + last_lane(entries)
    return first, last


@inlined
def _write_bound(ws: Workspace, row: int, variable: int, entry: float) -> None:
    ws.row_start[row], ws.row_stop[row], ws.variable[row] = 0, 0, variable
    ws.sign[row], ws.length[row] = math.copysign(1.0, entry), abs(entry)


@inlined
def _write_general(ws: Workspace, row: int, A: Matrix, i: int, first: int, last: int) -> None:
    start, stop = aligned(first), aligned(last) + LANES
    ws.row_start[row], ws.row_stop[row], ws.variable[row] = start, stop, -1
    for k in range(start, stop, LANES):
        store(ws.rows, (row, k), load_first(A, (i, k), A.shape[1] - k))
    ws.length[row] = normalise(ws, row)


@kernel
def _copy_rows(ws: Workspace, A: Matrix, lower: Vector, upper: Vector) -> bool:
    row = 0
    for i in range(ws.m):
        if not bounds_are_sound(lower[i], upper[i]):
            return False
        first, last = _extent(A, i)
        if last < 0:
            continue
        if first == last:
            _write_bound(ws, row, first, A[i, first])
        else:
            _write_general(ws, row, A, i, first, last)
        if not ws.length[row] < math.inf:
            return False
        if ws.length[row] >= SMALLEST and (lower[i] > -math.inf or upper[i] < math.inf):
            ws.source[row], ws.lower[row], ws.upper[row] = i, lower[i], upper[i]
            row += 1
    ws.kept, ws.source[row] = row, ws.m
    return True


@kernel
def _scale_bounds(ws: Workspace) -> None:
    store(ws.length, ws.kept, SMALLEST)
    store(ws.lower, ws.kept, 0.0)
    store(ws.upper, ws.kept, 0.0)
    longest, farthest = splat(SMALLEST), splat(0.0)
    for k in range(0, ws.kept, LANES):
        length = load(ws.length, k)
        longest = greater(length, longest)
        for bounds in (ws.lower, ws.upper):
            scaled = load(bounds, k) / length
            store(bounds, k, scaled)
            farthest = greater(where_above(splat(math.inf), magnitude(scaled), magnitude(scaled)), farthest)
    # Round-off at this size is nothing, both beside the problem's bounds and in the caller's units.
    ws.least_size = min(lane_max(farthest), 1.0 / lane_max(longest))


@kernel
def load_problem(ws: Workspace, A: Matrix, lower: Vector, upper: Vector, scaling: int) -> bool:
    """Returns whether the numbers are sound."""
    if not _copy_rows(ws, A, lower, upper):
        return False
    balance_columns(ws, scaling)
    _scale_bounds(ws)
    return True


@kernel
def append_smallest_x(ws: Workspace) -> None:
    """The rows x = 0, in the caller's units."""
    for j in range(ws.n):
        row = ws.kept + j
        _write_bound(ws, row, j, ws.scale[j])
        ws.source[row], ws.side[row], ws.lower[row], ws.upper[row] = ws.m + j, 0, 0.0, 0.0
    ws.source[ws.kept + ws.n] = ws.m + ws.n
