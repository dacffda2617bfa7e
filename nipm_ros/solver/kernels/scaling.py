"""Balances the columns, and keeps the rows at unit length.

Columns, and the rows of higher levels, may be scaled freely. A level's own rows may not, so each row's
length is kept, and weighs it within its level.
"""

import math

import numpy as np

from ...compiling.jit import Vector, inlined, kernel
from ...compiling.lanes import LANES, greater, lane_max, lane_sum, load, magnitude, splat, store
from .dense import clear, largest
from .workspace import Workspace

BY_PEAKS, BY_MEANS, UNSCALED, BY_LENGTHS = range(4)  # the ways to scale columns

BALANCED = 2.0**-7  # columns whose largest entries are all above this are left alone
ROUND_OFF = 1e-14  # a column with nothing above this is noise, which must not be magnified
MAX_BOUND_LENGTH = 1e4  # of a scaled bound, over that of the longest other row: beyond, round-off breaks it
SWEEPS = 6
SMALLEST = 1e-300  # a shorter row is a row of zeros
SAFE_SQUARES = 1e200  # within this factor of 1, a sum of squares has lost nothing to overflow or underflow


@kernel
def _extreme_length(ws: Workspace, i: int) -> float:
    rows, start, stop = ws.rows, ws.row_start[i], ws.row_stop[i]
    peaks, squares = splat(SMALLEST), splat(0.0)
    for k in range(start, stop, LANES):
        peaks = greater(magnitude(load(rows, (i, k))), peaks)
    peak = lane_max(peaks)
    for k in range(start, stop, LANES):
        pack = load(rows, (i, k)) * (1.0 / peak)
        squares += pack * pack
    return peak * math.sqrt(lane_sum(squares))


@inlined
def normalise(ws: Workspace, i: int) -> float:
    """Give a general row unit length. Returns the length that it had."""
    rows, start, stop = ws.rows, ws.row_start[i], ws.row_stop[i]
    squares = splat(0.0)
    for k in range(start, stop, LANES):
        squares += load(rows, (i, k)) * load(rows, (i, k))
    total = lane_sum(squares)
    length = math.sqrt(total) if 1.0 / SAFE_SQUARES < total < SAFE_SQUARES else _extreme_length(ws, i)
    inverse = 1.0 / max(length, SMALLEST)
    for k in range(start, stop, LANES):
        store(rows, (i, k), load(rows, (i, k)) * inverse)
    return length


@kernel
def _balanced(ws: Workspace, peaks: Vector) -> bool:
    """Whether every column is large, or is bounded in the same units as the others, like a finger joint."""
    bound_length = ws.coordinates
    clear(bound_length, ws.width)
    for i in range(ws.kept):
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
    for i in range(ws.kept):
        if ws.variable[i] < 0:  # a bound has unit length at any scale, so it says nothing
            longest = max(longest, ws.length[i])
            for k in range(ws.row_start[i], ws.row_stop[i], LANES):
                store(peaks, k, greater(load(peaks, k), magnitude(load(rows, (i, k)))))
    if _balanced(ws, peaks):
        return False
    for j in range(ws.n):
        factors[j] = 1.0 / peaks[j] if peaks[j] > ROUND_OFF else 1.0
    for i in range(ws.kept):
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
    for i in range(ws.kept):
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
    for i in range(ws.kept):
        longest = max(longest, ws.length[i])
    for i in range(ws.kept):
        if ws.variable[i] >= 0:
            squares[ws.variable[i]] += (ws.length[i] / longest) ** 2
        for k in range(ws.row_start[i], ws.row_stop[i], LANES):
            pack = load(ws.rows, (i, k)) * (ws.length[i] / longest)
            store(squares, k, load(squares, k) + pack * pack)
    greatest, needed = largest(squares, ws.width), False
    for j in range(ws.n):
        factors[j] = 2.0 ** math.floor(0.5 * np.log2(greatest / squares[j])) if squares[j] > SMALLEST else 1.0
        needed |= factors[j] != 1.0
    return needed


@kernel
def balance_columns(ws: Workspace, scaling: int) -> None:
    rows, factors = ws.rows, ws.direction
    for k in range(0, ws.width, LANES):
        store(ws.scale, k, 1.0)
        store(factors, k, 0.0)
    for _ in range(0 if scaling == UNSCALED else SWEEPS):
        if scaling == BY_PEAKS:
            needed = _peak_factors(ws, factors)
        else:
            needed = _mean_factors(ws, factors) if scaling == BY_MEANS else _length_factors(ws, factors)
        if not needed:
            return
        for j in range(ws.n):
            ws.scale[j] *= factors[j]
        for i in range(ws.kept):
            if ws.variable[i] >= 0:
                ws.length[i] *= factors[ws.variable[i]]
            else:
                for k in range(ws.row_start[i], ws.row_stop[i], LANES):
                    store(rows, (i, k), load(rows, (i, k)) * load(factors, k))
                ws.length[i] *= normalise(ws, i)
