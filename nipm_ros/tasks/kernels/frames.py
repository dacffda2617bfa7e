"""From a frame's pose and motion to the rows of a task.

Poses are homogeneous matrices. A Jacobian is 6 x nv and a drift has six entries, the linear part first.
Both are overwritten.
"""

from __future__ import annotations

from ...compiling.jit import Indices, Matrix, Vector, kernel
from ...compiling.vectors import Triple, add, column_of, cross, put, row_times, triple, turned, turned_back
from .rotations import log_coefficients, log_drift, log_rate, rotation_vector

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
    lever = turned(origin, column_of(pose, 3))
    spin = _times(carrier, ANGULAR, v)
    moving = add(_times(jacobian, LINEAR, v), _times(carrier, LINEAR, v), -1.0)
    turning = add(_times(jacobian, ANGULAR, v), spin, -1.0)
    _subtract_carrier(drift, carrier_drift, lever)
    inertial = cross(spin, add(cross(spin, lever), moving, -2.0))
    put(drift, LINEAR, add(triple(drift, LINEAR), inertial, 1.0))
    put(drift, ANGULAR, add(triple(drift, ANGULAR), cross(spin, turning), -1.0))
    for column in range(len(v)):
        _subtract_carrier(jacobian[:, column], carrier[:, column], lever)
    _turn_motion_back(origin, jacobian, drift)


def pose_rows(
    pose: Matrix,
    goal_position: Vector,
    goal_rotation: Matrix,
    jacobian: Matrix,
    drift: Vector,
    v: Vector,
    exact_rate: bool,
    in_goal_axes: bool,
    axes: Indices,
    task_error: Vector,
    task_jacobian: Matrix,
    task_drift: Vector,
) -> None:
    """Write a task's error, Jacobian and drift on some of the six axes.

    Without `exact_rate`, the angular velocity stands in for the rate of the rotation vector.
    """
    offset = add(column_of(pose, 3), triple(goal_position, 0), -1.0)
    rotation = rotation_vector(pose, goal_rotation)
    if exact_rate:
        _to_log_rates(rotation, jacobian, drift, v)
    if in_goal_axes:
        offset, rotation = turned_back(goal_rotation, offset), turned_back(goal_rotation, rotation)
        _turn_motion_back(goal_rotation, jacobian, drift)
    error = offset + rotation
    for row in range(len(axes)):
        task_error[row], task_drift[row] = error[axes[row]], drift[axes[row]]
        for column in range(len(v)):
            task_jacobian[row, column] = jacobian[axes[row], column]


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
    put(twist, LINEAR, turned_back(rotation, triple(twist, LINEAR)))
    put(twist, ANGULAR, turned_back(rotation, triple(twist, ANGULAR)))


@kernel
def _turn_motion_back(rotation: Matrix, jacobian: Matrix, drift: Vector) -> None:
    _turn_twist_back(rotation, drift)
    for column in range(jacobian.shape[1]):
        _turn_twist_back(rotation, jacobian[:, column])


@kernel
def _to_log_rates(rotation: Triple, jacobian: Matrix, drift: Vector, v: Vector) -> None:
    c, slope = log_coefficients(rotation)
    bending = log_drift(rotation, c, slope, _times(jacobian, ANGULAR, v))
    put(drift, ANGULAR, add(log_rate(rotation, c, triple(drift, ANGULAR)), bending, 1.0))
    for column in range(len(v)):
        twist = jacobian[:, column]
        spin = triple(twist, ANGULAR)
        if spin != (0.0, 0.0, 0.0):  # most joints of a humanoid do not move the frame
            put(twist, ANGULAR, log_rate(rotation, c, spin))
