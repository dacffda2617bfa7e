"""Bounds on states and commands. Comparisons are written so that NaN fails them."""

from __future__ import annotations

import math

from ...compiling.jit import Vector
from ...compiling.vectors import clamp


def first_outside(values: Vector, lowest: Vector, highest: Vector) -> int:
    """The first index at which a value is not within its bounds, or -1."""
    for index in range(len(values)):
        if not lowest[index] <= values[index] <= highest[index]:
            return index
    return -1


def clamp_finite(values: Vector, lowest: Vector, highest: Vector, clamped: Vector) -> bool:
    """Returns whether all the values were finite."""
    for index in range(len(clamped)):
        if not math.isfinite(values[index]):
            return False
        clamped[index] = clamp(values[index], lowest[index], highest[index])
    return True
