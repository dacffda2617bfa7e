"""Vectors of three as tuples, since a kernel cannot allocate."""

import math

import numpy as np

from .jit import Matrix, Vector, inlined, kernel

Triple = tuple[float, float, float]


@inlined
def triple(values: Vector, start: int) -> Triple:
    return values[start], values[start + 1], values[start + 2]


@inlined
def put(values: Vector, start: int, a: Triple) -> None:
    values[start], values[start + 1], values[start + 2] = a


@inlined
def add(a: Triple, b: Triple, factor: float) -> Triple:
    """a + factor b."""
    return a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]


@inlined
def scaled(a: Triple, factor: float) -> Triple:
    return factor * a[0], factor * a[1], factor * a[2]


@inlined
def dot(a: Triple, b: Triple) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inlined
def length(a: Triple) -> float:
    return math.sqrt(dot(a, a))


@inlined
def cross(a: Triple, b: Triple) -> Triple:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inlined
def row_of(matrix: Matrix, row: int) -> Triple:
    return matrix[row, 0], matrix[row, 1], matrix[row, 2]


@inlined
def column_of(matrix: Matrix, column: int) -> Triple:
    return matrix[0, column], matrix[1, column], matrix[2, column]


@inlined
def rotate(rotation: Matrix, a: Triple) -> Triple:
    """R a. The rotation may be the corner of a homogeneous matrix."""
    return dot(row_of(rotation, 0), a), dot(row_of(rotation, 1), a), dot(row_of(rotation, 2), a)


@inlined
def rotate_inverse(rotation: Matrix, a: Triple) -> Triple:
    """R' a."""
    return dot(column_of(rotation, 0), a), dot(column_of(rotation, 1), a), dot(column_of(rotation, 2), a)


@inlined
def row_times(matrix: Matrix, row: int, values: Vector) -> float:
    total = 0.0
    for column in range(len(values)):
        total += matrix[row, column] * values[column]
    return total


@inlined
def clamp(value: float, lowest: float, highest: float) -> float:
    """NaN stays NaN, so that it is found later on."""
    return lowest if value < lowest else highest if value > highest else value


@inlined
def short_way(angle: float) -> float:
    """The same turn, from -pi up to pi. NaN stays NaN."""
    return angle - math.tau * np.floor(angle / math.tau + 0.5)


@inlined
def rodrigues(axis: Triple, sine: float, versine: float, a: Triple) -> Triple:
    """Rodrigues' formula for a unit axis, given the angle's sine and its versine, 1 - cosine."""
    once = cross(axis, a)
    return add(add(a, once, sine), cross(axis, once), versine)


@kernel
def rotate_by(turn: Triple, a: Triple) -> Triple:
    """The same for a rotation vector. In half angles it loses no digits in a small turn."""
    half = length(turn) / 2
    sinc = math.sin(half) / half if half > 0 else 1.0
    return rodrigues(turn, sinc * math.cos(half), sinc**2 / 2, a)
