"""Steps between the values of `spaces.Poses`: a position, and then a rotation matrix by rows."""

from __future__ import annotations

import math

from ...compiling.jit import Run, Vector
from ...compiling.vectors import add, column_of, cross, length, put, triple
from .rotations import rotation_vector


def pose_minus(value: Run, origin: Run, tangent: Vector) -> None:
    put(tangent, 0, add(triple(value, 0), triple(origin, 0), -1.0))
    put(tangent, 3, rotation_vector(value[3:].reshape(3, 3), origin[3:].reshape(3, 3)))


def pose_plus(value: Run, tangent: Vector, moved: Run) -> None:
    """Rodrigues' formula in half angles, which loses no digits in a small turn."""
    put(moved, 0, add(triple(value, 0), triple(tangent, 0), 1.0))
    before, after, turn = value[3:].reshape(3, 3), moved[3:].reshape(3, 3), triple(tangent, 3)
    half = length(turn) / 2
    sinc = math.sin(half) / half if half > 0 else 1.0
    for column in range(3):
        axis = column_of(before, column)
        once = cross(turn, axis)
        put(after[:, column], 0, add(add(axis, once, sinc * math.cos(half)), cross(turn, once), sinc**2 / 2))
