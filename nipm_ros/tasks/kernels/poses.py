"""Steps between the values of `spaces.Poses`: a position, and then a rotation matrix by rows."""

from __future__ import annotations

from ...compiling.jit import Run, Vector
from ...compiling.vectors import add, column_of, put, rotate_by, triple
from .rotations import rotation_vector


def pose_minus(value: Run, origin: Run, tangent: Vector) -> None:
    put(tangent, 0, add(triple(value, 0), triple(origin, 0), -1.0))
    put(tangent, 3, rotation_vector(value[3:].reshape(3, 3), origin[3:].reshape(3, 3)))


def pose_plus(value: Run, tangent: Vector, moved: Run) -> None:
    put(moved, 0, add(triple(value, 0), triple(tangent, 0), 1.0))
    before, after, turn = value[3:].reshape(3, 3), moved[3:].reshape(3, 3), triple(tangent, 3)
    for column in range(3):
        put(after[:, column], 0, rotate_by(turn, column_of(before, column)))
