"""Copies a problem into the workspace, with balanced columns and rows of unit length.

Columns, and the rows of higher levels, may be scaled freely. A level's own rows may not, so each row's
length is kept, and weighs it within its level.
"""

import math

from .dense import clear, largest
from .jit import Matrix, Vector, inlined, kernel
from .lanes import (
    LANES,
    aligned,
    any_nonzero,
    greater,
    lane_max,
    lane_sum,
    load,
    magnitude,
    only_nonzero,
    splat,
    store,
)
from .validation import bounds_are_sound
from .workspace import Workspace

BALANCED = 2.0**-7  # columns whose largest entries are all above this are left alone
ROUND_OFF = 1e-14  # a column with nothing above this is noise, which must not be magnified
MAX_BOUND_LENGTH = 1e4  # of a scaled bound, over that of the longest other row: beyond, round-off breaks it
SWEEPS = 6


@inlined
def _copy_row(ws: Workspace, A: Matrix, i: int) -> None:
    rows, n = ws.rows, A.shape[1]
    for k in range(0, aligned(n), LANES):
        store(rows, (i, k), load(A, (i, k)))
    if n >= LANES:
        store(rows, (i, n - LANES), load(A, (i, n - LANES)))
    else:
        for k in range(n):
            rows[i, k] = A[i, k]


@inlined
def _find_entries(ws: Workspace, i: int) -> float:
    """Note where the row's entries are. Returns the largest, or NaN if one is not finite."""
    rows = ws.rows
    start, stop = ws.width, 0
    peak, probe = splat(0.0), splat(0.0)
    for k in range(0, ws.width, LANES):
        pack = load(rows, (i, k))
        peak = greater(peak, magnitude(pack))
        probe += pack * 0.0
        if any_nonzero(pack):
            start, stop = min(start, k), k + LANES
    ws.row_start[i], ws.row_stop[i] = min(start, stop), stop
    ws.variable[i] = -1
    if stop - start == LANES:
        lane = only_nonzero(load(rows, (i, start)))
        if lane >= 0:
            ws.variable[i] = start + lane
    return lane_max(peak) + lane_sum(probe)


@inlined
def _normalise(ws: Workspace, i: int, peak: float) -> None:
    """Give the row unit length, without overflow, and multiply its noted length by what it had."""
    rows, start, stop = ws.rows, ws.row_start[i], ws.row_stop[i]
    if ws.variable[i] >= 0:
        rows[i, ws.variable[i]] = math.copysign(1.0, rows[i, ws.variable[i]])
        ws.length[i] *= peak
        return
    peak = max(peak, 1e-300)
    squares, inverse = splat(0.0), 1.0 / peak
    for k in range(start, stop, LANES):
        pack = load(rows, (i, k)) * inverse
        squares += pack * pack
    length = peak * math.sqrt(lane_sum(squares))
    inverse = 1.0 / max(length, 1e-300)
    for k in range(start, stop, LANES):
        store(rows, (i, k), load(rows, (i, k)) * inverse)
    ws.length[i] *= length


@kernel
def _balanced(ws: Workspace, peaks: Vector) -> bool:
    """Whether every column is large, or is bounded in the same units as the others, like a finger joint."""
    bound_length = ws.coordinates
    clear(bound_length, ws.width)
    for i in range(ws.m):
        if ws.variable[i] >= 0:
            bound_length[ws.variable[i]] = max(bound_length[ws.variable[i]], ws.length[i])
    longest = largest(bound_length, ws.width)
    for j in range(ws.n):
        same_units = bound_length[j] > BALANCED * longest
        if ROUND_OFF < peaks[j] < (BALANCED**3 if same_units else BALANCED):
            return False
    return True


@kernel
def _column_factors(ws: Workspace, factors: Vector) -> bool:
    """Powers of two that lift each column's largest entry towards 1. Returns whether they are needed."""
    rows, peaks = ws.rows, ws.spare
    clear(peaks, ws.width)
    longest = 0.0
    for i in range(ws.m):
        if ws.variable[i] < 0:  # a bound has unit length at any scale, so it says nothing
            longest = max(longest, ws.length[i])
            for k in range(ws.row_start[i], ws.row_stop[i], LANES):
                store(peaks, k, greater(load(peaks, k), magnitude(load(rows, (i, k)))))
    if _balanced(ws, peaks):
        return False
    for j in range(ws.n):
        factors[j] = 1.0 / peaks[j] if peaks[j] > ROUND_OFF else 1.0
    for i in range(ws.m):
        j = ws.variable[i]
        if j >= 0:
            factors[j] = max(1.0, min(factors[j], MAX_BOUND_LENGTH * longest / ws.length[i]))
    needed = False
    for j in range(ws.n):
        factors[j] = 2.0 ** math.floor(math.log2(factors[j]))
        needed |= factors[j] > 1.0
    return needed


@kernel
def _balance_columns(ws: Workspace) -> None:
    rows, factors = ws.rows, ws.direction
    clear(factors, ws.width)
    for _ in range(SWEEPS):
        if not _column_factors(ws, factors):
            return
        for j in range(ws.n):
            ws.scale[j] *= factors[j]
        for i in range(ws.m):
            peak = splat(0.0)
            for k in range(ws.row_start[i], ws.row_stop[i], LANES):
                pack = load(rows, (i, k)) * load(factors, k)
                store(rows, (i, k), pack)
                peak = greater(peak, magnitude(pack))
            _normalise(ws, i, lane_max(peak))


@kernel
def _append_smallest_x(ws: Workspace) -> None:
    for j in range(ws.n):
        i = ws.m + j
        ws.variable[i], ws.row_start[i], ws.row_stop[i] = j, aligned(j), aligned(j) + LANES
        ws.rows[i, j], ws.lower[i], ws.upper[i], ws.length[i] = 1.0, 0.0, 0.0, ws.scale[j]


@kernel
def load_problem(ws: Workspace, A: Matrix, lower: Vector, upper: Vector, balance: bool) -> bool:
    """Returns whether the numbers are sound. A row that asks nothing gets length 0 and no bounds."""
    for i in range(ws.m):
        _copy_row(ws, A, i)
    for i in range(ws.m):
        peak = _find_entries(ws, i)
        if math.isnan(peak) or not bounds_are_sound(lower[i], upper[i]):
            return False
        if peak == 0.0 or (lower[i] == -math.inf and upper[i] == math.inf):
            ws.length[i], ws.row_start[i], ws.row_stop[i], ws.variable[i] = 0.0, 0, 0, -1
        else:
            ws.length[i] = 1.0
            _normalise(ws, i, peak)
    for j in range(ws.n):
        ws.scale[j] = 1.0
    if balance:
        _balance_columns(ws)
    for i in range(ws.m):
        length = ws.length[i]
        ws.lower[i] = lower[i] / length if length > 0.0 else -math.inf
        ws.upper[i] = upper[i] / length if length > 0.0 else math.inf
    _append_smallest_x(ws)
    return True
