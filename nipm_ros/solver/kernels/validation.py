"""Finds the first fault in a problem's numbers."""

from __future__ import annotations

import math

from ...compiling.jit import ConstRun, ConstTable, ConstWords, Matrix, inlined, kernel
from ...compiling.lanes import LANES, aligned, lane_sum, load, splat

NO_FAULT = -1
BAD_SIZES = -2


@inlined
def bounds_are_sound(lower: float, upper: float) -> bool:
    return lower <= upper and lower < math.inf and upper > -math.inf


@kernel
def _all_finite(A: Matrix, begin: int, end: int) -> bool:
    n = A.shape[1]
    packs, rest = splat(0.0), 0.0  # zero times anything finite stays zero
    for i in range(begin, end):
        probe = splat(0.0)
        for k in range(0, aligned(n), LANES):
            probe += load(A, (i, k)) * 0.0
        if n >= LANES:
            probe += load(A, (i, n - LANES)) * 0.0
        else:
            for k in range(n):
                rest += A[i, k] * 0.0
        packs += probe
    return lane_sum(packs) + rest == 0.0


def first_fault(A: ConstTable, lower: ConstRun, upper: ConstRun, sizes: ConstWords) -> int:
    """The first faulty row, or BAD_SIZES, or NO_FAULT."""
    m = A.shape[0]
    total = 0
    for level in range(len(sizes)):
        if not 0 <= sizes[level] <= m:
            return BAD_SIZES
        total += sizes[level]
    if total != m:
        return BAD_SIZES
    finite = _all_finite(A, 0, m)
    for i in range(m):
        if not bounds_are_sound(lower[i], upper[i]) or not (finite or _all_finite(A, i, i + 1)):
            return i
    return NO_FAULT
