"""The rotation vector, and its first two derivatives."""

import math

from ...compiling.jit import Matrix, kernel
from ...compiling.vectors import Triple, add, cross, dot, length, rotate, row_of, scaled

_SMALL_ANGLE = 1e-2


@kernel
def rotation_vector(frame: Matrix, goal: Matrix) -> Triple:
    """The logarithm of frame goal', by way of the best conditioned multiple of its quaternion."""
    x, y, z = rotate(goal, row_of(frame, 0)), rotate(goal, row_of(frame, 1)), rotate(goal, row_of(frame, 2))
    trace = x[0] + y[1] + z[2]
    skew = z[1] - y[2], x[2] - z[0], y[0] - x[1]
    if trace > 0:
        real, axis = 1 + trace, skew
    elif x[0] >= y[1] and x[0] >= z[2]:
        real, axis = skew[0], (1 + 2 * x[0] - trace, x[1] + y[0], x[2] + z[0])
    elif y[1] >= z[2]:
        real, axis = skew[1], (x[1] + y[0], 1 + 2 * y[1] - trace, y[2] + z[1])
    else:
        real, axis = skew[2], (x[2] + z[0], y[2] + z[1], 1 + 2 * z[2] - trace)
    size = length(axis)
    if size == 0:
        return axis
    return scaled(axis, math.copysign(2 * math.atan2(size, abs(real)), real) / size)


@kernel
def log_coefficients(vector: Triple) -> tuple[float, float]:
    """The c of `log_rate`, and its derivative by the angle over the angle."""
    angle = length(vector)
    square = angle * angle
    if angle < _SMALL_ANGLE:
        return 1 / 12 + square / 720, 1 / 360
    cotangent = 1 / math.tan(angle / 2)
    slope = -2 / square + cotangent / (2 * angle) + (1 + cotangent * cotangent) / 4
    return 1 / square - cotangent / (2 * angle), slope / square


@kernel
def log_rate(vector: Triple, c: float, spin: Triple) -> Triple:
    """How the rotation vector moves under an angular velocity: w - r x w / 2 + c r x (r x w)."""
    once = cross(vector, spin)
    return add(add(spin, once, -0.5), cross(vector, once), c)


@kernel
def log_drift(vector: Triple, c: float, slope: float, spin: Triple) -> Triple:
    """The time derivative of `log_rate` under a constant angular velocity."""
    rate = log_rate(vector, c, spin)
    once, once_rate = cross(vector, spin), cross(rate, spin)
    inner = add(scaled(once, slope * dot(vector, rate)), once_rate, c)
    return add(add(cross(vector, inner), cross(rate, once), c), once_rate, -0.5)
