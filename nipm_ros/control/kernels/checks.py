"""Bounds on states and commands. Comparisons are written so that NaN fails them."""

from __future__ import annotations

import math

from ...compiling.jit import Table, Vector
from ...compiling.vectors import clamp

# What `first_implausible` returns, other than an index.
PLAUSIBLE, BASE_POSE = -1, -2


def first_implausible(bounds: Table, farthest: float, q: Vector, positions: Vector, v: Vector) -> int:
    """An index into the positions and then v, for which `bounds` has the least and the most.

    `farthest` bounds the pose of a floating base, and is zero for a fixed one.
    """
    square = 0.0
    for index in range(7 if farthest else 0):
        square += q[index] ** 2
    if farthest and not square < farthest**2:
        return BASE_POSE
    for index in range(2 * len(v)):
        value = positions[index] if index < len(v) else v[index - len(v)]
        if not bounds[0, index] <= value <= bounds[1, index]:
            return index
    return PLAUSIBLE


def clamp_finite(values: Vector, lowest: Vector, highest: Vector, clamped: Vector) -> bool:
    """Returns whether all the values were finite."""
    for index in range(len(clamped)):
        if not math.isfinite(values[index]):
            return False
        clamped[index] = clamp(values[index], lowest[index], highest[index])
    return True
