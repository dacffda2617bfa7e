"""Copies a problem into the workspace, with balanced columns and rows of unit length.

Columns, and the rows of higher levels, may be scaled freely. A level's own rows may not, so each row's
length is kept, and weighs it within its level.
"""

import math

import numpy as np

from ...compiling.jit import Matrix, Vector, inlined, kernel
from .dense import clear, largest
from .lanes import (
    LANES,
    aligned,
    first_lane,
    greater,
    lane_max,
    lane_sum,
    lanes_unequal,
    last_lane,
    load,
    magnitude,
    splat,
    store,
)
from .validation import bounds_are_sound
from .workspace import Workspace

BY_PEAKS, BY_MEANS, UNSCALED, BY_LENGTHS = range(4)  # the ways to scale columns

BALANCED = 2.0**-7  # columns whose largest entries are all above this are left alone
ROUND_OFF = 1e-14  # a column with nothing above this is noise, which must not be magnified
MAX_BOUND_LENGTH = 1e4  # of a scaled bound, over that of the longest other row: beyond, round-off breaks it
SWEEPS = 6
SMALLEST = 1e-300  # a shorter row is a row of zeros


@inlined
def _extent(A: Matrix, i: int) -> tuple[int, int]:
    """The first and last column in which the row is not zero. The last is -1 if there is none."""
    n = A.shape[1]
    first, last = n, -1
    if n < LANES:
        for k in range(n):
            if A[i, k] != 0.0:
                first, last = min(first, k), k
        return first, last
    for k in range(0, n, LANES):
        start = min(k, n - LANES)
        lanes = lanes_unequal(load(A, (i, start)), 0.0)
        first = min(first, start + first_lane(lanes) if lanes else n)
        last = start + last_lane(lanes) if lanes else last
    return first, last


@inlined
def _copy_row(ws: Workspace, A: Matrix, i: int) -> None:
    """Copy the packs that hold the row's entries, and note where they are."""
    rows, (first, last) = ws.rows, _extent(A, i)
    start, stop = (aligned(first), aligned(last) + LANES) if last >= 0 else (0, 0)
    ws.row_start[i], ws.row_stop[i], ws.variable[i] = start, stop, first if first == last else -1
    if first == last:
        store(rows, (i, start), 0.0)
        rows[i, first] = A[i, first]
        return
    whole = min(stop, aligned(ws.n))
    for k in range(start, whole, LANES):
        store(rows, (i, k), load(A, (i, k)))
    if whole < stop:
        store(rows, (i, whole), 0.0)
    for k in range(whole, min(stop, ws.n)):
        rows[i, k] = A[i, k]


@inlined
def _normalise(ws: Workspace, i: int) -> float:
    """Give the row unit length, without overflow. Returns the length that it had."""
    rows, start, stop, j = ws.rows, ws.row_start[i], ws.row_stop[i], ws.variable[i]
    if j >= 0:
        entry = rows[i, j]
        rows[i, j] = math.copysign(1.0, entry)
        return abs(entry)
    peaks, squares = splat(SMALLEST), splat(0.0)
    for k in range(start, stop, LANES):
        peaks = greater(magnitude(load(rows, (i, k))), peaks)
    peak = lane_max(peaks)
    for k in range(start, stop, LANES):
        pack = load(rows, (i, k)) * (1.0 / peak)
        squares += pack * pack
    length = peak * math.sqrt(lane_sum(squares))
    for k in range(start, stop, LANES):
        store(rows, (i, k), load(rows, (i, k)) * (1.0 / max(length, SMALLEST)))
    return length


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
def _peak_factors(ws: Workspace, factors: Vector) -> bool:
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
        factors[j] = 2.0 ** math.floor(np.log2(factors[j]))
        needed |= factors[j] > 1.0
    return needed


@kernel
def _mean_factors(ws: Workspace, factors: Vector) -> bool:
    """Powers of two that bring each column's entries to their rows' geometric means.

    This undoes any choice of units, also where zeros hide it from the peaks. But it costs logarithms,
    and takes an entry that is small by nature for a matter of units.
    """
    logs, counts = ws.spare, ws.coordinates
    clear(logs, ws.width)
    clear(counts, ws.width)
    for i in range(ws.m):
        columns = range(ws.row_start[i], ws.row_stop[i])
        total = entries = 0.0
        for j in columns:
            if ws.rows[i, j] != 0.0:
                total, entries = total + np.log2(abs(ws.rows[i, j])), entries + 1.0
        for j in columns:
            if ws.rows[i, j] != 0.0 and entries > 1.0:
                logs[j] += total / entries - np.log2(abs(ws.rows[i, j]))
                counts[j] += 1.0
    needed = False
    for j in range(ws.n):
        factors[j] = 2.0 ** math.floor(logs[j] / max(counts[j], 1.0) + 0.5)
        needed |= factors[j] != 1.0
    return needed


@kernel
def _length_factors(ws: Workspace, factors: Vector) -> bool:
    """Powers of two that give the columns equal lengths in the caller's rows, as suits a regression."""
    squares, longest = ws.spare, SMALLEST
    clear(squares, ws.width)
    for i in range(ws.m):
        longest = max(longest, ws.length[i])
    for i in range(ws.m):
        for k in range(ws.row_start[i], ws.row_stop[i], LANES):
            pack = load(ws.rows, (i, k)) * (ws.length[i] / longest)
            store(squares, k, load(squares, k) + pack * pack)
    greatest, needed = largest(squares, ws.width), False
    for j in range(ws.n):
        factors[j] = 2.0 ** math.floor(0.5 * np.log2(greatest / squares[j])) if squares[j] > SMALLEST else 1.0
        needed |= factors[j] != 1.0
    return needed


@kernel
def _balance_columns(ws: Workspace, scaling: int) -> None:
    rows, factors = ws.rows, ws.direction
    clear(factors, ws.width)
    for _ in range(SWEEPS):
        if scaling == BY_PEAKS:
            needed = _peak_factors(ws, factors)
        else:
            needed = _mean_factors(ws, factors) if scaling == BY_MEANS else _length_factors(ws, factors)
        if not needed:
            return
        for j in range(ws.n):
            ws.scale[j] *= factors[j]
        for i in range(ws.m):
            for k in range(ws.row_start[i], ws.row_stop[i], LANES):
                store(rows, (i, k), load(rows, (i, k)) * load(factors, k))
            ws.length[i] *= _normalise(ws, i)


@kernel
def _append_smallest_x(ws: Workspace) -> None:
    for j in range(ws.n):
        i = ws.m + j
        ws.variable[i], ws.row_start[i], ws.row_stop[i] = j, aligned(j), aligned(j) + LANES
        ws.rows[i, j], ws.lower[i], ws.upper[i], ws.length[i] = 1.0, 0.0, 0.0, ws.scale[j]


@kernel
def load_problem(ws: Workspace, A: Matrix, lower: Vector, upper: Vector, scaling: int) -> bool:
    """Returns whether the numbers are sound. A row that asks nothing gets length 0 and no bounds."""
    for i in range(ws.m):
        _copy_row(ws, A, i)
    for i in range(ws.m):
        ws.length[i] = _normalise(ws, i)
        if not (ws.length[i] < math.inf and bounds_are_sound(lower[i], upper[i])):
            return False
        if ws.length[i] < SMALLEST or (lower[i] == -math.inf and upper[i] == math.inf):
            ws.length[i], ws.row_start[i], ws.row_stop[i], ws.variable[i] = 0.0, 0, 0, -1
    for j in range(ws.n):
        ws.scale[j] = 1.0
    if scaling != UNSCALED:
        _balance_columns(ws, scaling)
    longest, farthest = SMALLEST, 0.0
    for i in range(ws.m):
        length = ws.length[i]
        ws.lower[i] = lower[i] / length if length > 0.0 else -math.inf
        ws.upper[i] = upper[i] / length if length > 0.0 else math.inf
        longest = max(longest, length)
        for bound in (abs(ws.lower[i]), abs(ws.upper[i])):
            farthest = max(farthest, bound if bound < math.inf else 0.0)
    # Round-off at this size is nothing, both beside the problem's bounds and in the caller's units.
    ws.least_size = min(farthest, 1.0 / longest)
    _append_smallest_x(ws)
    return True
