"""A frame's motion as another frame sees it, and as the rate of a rotation vector.

Poses are homogeneous matrices. A Jacobian is 6 x nv and a drift has six entries, the linear part first.
Both are overwritten.
"""

from __future__ import annotations

from ...compiling.jit import Matrix, Vector, kernel
from ...compiling.vectors import Triple, add, column_of, cross, put, rotate, rotate_inverse, row_times, triple
from .rotations import log_coefficients, log_drift, log_rate

LINEAR, ANGULAR = 0, 3


def relative_motion(
    origin: Matrix,
    pose: Matrix,
    carrier: Matrix,
    carrier_drift: Vector,
    jacobian: Matrix,
    drift: Vector,
    v: Vector,
) -> None:
    """See a frame's motion from a reference at `origin`, in which it has `pose`, and that `carrier` moves."""
    lever = rotate(origin, column_of(pose, 3))
    spin = _times(carrier, ANGULAR, v)
    moving = add(_times(jacobian, LINEAR, v), _times(carrier, LINEAR, v), -1.0)
    turning = add(_times(jacobian, ANGULAR, v), spin, -1.0)
    _subtract_carrier(drift, carrier_drift, lever)
    inertial = cross(spin, add(cross(spin, lever), moving, -2.0))
    put(drift, LINEAR, add(triple(drift, LINEAR), inertial, 1.0))
    put(drift, ANGULAR, add(triple(drift, ANGULAR), cross(spin, turning), -1.0))
    for column in range(len(v)):
        _subtract_carrier(jacobian[:, column], carrier[:, column], lever)
    turn_motion_back(origin, jacobian, drift)


@kernel
def _times(jacobian: Matrix, part: int, v: Vector) -> Triple:
    return row_times(jacobian, part, v), row_times(jacobian, part + 1, v), row_times(jacobian, part + 2, v)


@kernel
def _subtract_carrier(twist: Vector, carrier: Vector, lever: Triple) -> None:
    carried = add(triple(carrier, LINEAR), cross(triple(carrier, ANGULAR), lever), 1.0)
    put(twist, LINEAR, add(triple(twist, LINEAR), carried, -1.0))
    put(twist, ANGULAR, add(triple(twist, ANGULAR), triple(carrier, ANGULAR), -1.0))


@kernel
def _turn_twist_back(rotation: Matrix, twist: Vector) -> None:
    put(twist, LINEAR, rotate_inverse(rotation, triple(twist, LINEAR)))
    put(twist, ANGULAR, rotate_inverse(rotation, triple(twist, ANGULAR)))


@kernel
def turn_motion_back(rotation: Matrix, jacobian: Matrix, drift: Vector) -> None:
    _turn_twist_back(rotation, drift)
    for column in range(jacobian.shape[1]):
        _turn_twist_back(rotation, jacobian[:, column])


@kernel
def to_log_rates(rotation: Triple, jacobian: Matrix, drift: Vector, v: Vector) -> None:
    c, slope = log_coefficients(rotation)
    bending = log_drift(rotation, c, slope, _times(jacobian, ANGULAR, v))
    put(drift, ANGULAR, add(log_rate(rotation, c, triple(drift, ANGULAR)), bending, 1.0))
    for column in range(len(v)):
        twist = jacobian[:, column]
        spin = triple(twist, ANGULAR)
        if spin != (0.0, 0.0, 0.0):  # most joints of a humanoid do not move the frame
            put(twist, ANGULAR, log_rate(rotation, c, spin))
