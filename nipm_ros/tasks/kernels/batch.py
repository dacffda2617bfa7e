"""Measures any number of built-in tasks in one call. `tasks/batch.py` makes the records.

Each has the arrays of one task, and gives the same rows as the `measure` of that task's class.
"""

from __future__ import annotations

import math

from ...compiling.jit import Indices, Matrix, Vector, Words, inlined, kernel
from ...compiling.record import SharedRecord, floats, integers, opener
from ...compiling.vectors import Triple, add, column_of, cross, put, scaled, triple
from .frames import ANGULAR, LINEAR, pose_rows
from .points import point_rows


class SiteRows(SharedRecord):
    """A site at `mount` on a joint, which `dofs` move, against a pose in the world."""

    joint: int
    mount: Matrix = floats("four", "four")
    dofs: Indices = integers("dofs")
    goal_position: Vector = floats("three")
    goal_rotation: Matrix = floats("three", "three")
    exact_rate: int
    in_goal_axes: int
    axes: Indices = integers("rows")
    pose: Matrix = floats("four", "four")
    error: Vector = floats("rows")
    jacobian: Matrix = floats("rows", "nv")
    drift: Vector = floats("rows")


class JointRows(SharedRecord):
    """Joint positions against a goal. Those that are `continuous` go the short way round."""

    q_index: Indices = integers("rows")
    continuous: Indices = integers("rows")
    goal: Vector = floats("rows")
    error: Vector = floats("rows")


class CenterRows(SharedRecord):
    """The centre of mass against a point."""

    goal: Vector = floats("three")
    directions: Matrix = floats("rows", "three")
    position: Vector = floats("three")
    error: Vector = floats("rows")
    jacobian: Matrix = floats("rows", "nv")
    drift: Vector = floats("rows")


class Measurements(SharedRecord):
    """The tables of the tasks' records, one a row; what `Kinematics` has worked out; and room for a site."""

    sites: Indices = integers("sites", "site_words")
    joints: Indices = integers("joint_tasks", "joint_words")
    centers: Indices = integers("centers", "center_words")
    dynamic: int
    joint_frames: Matrix = floats("joints", "twelve")
    joint_twists: Matrix = floats("joints", "six")
    joint_drifts: Matrix = floats("joints", "six")
    twists: Matrix = floats("columns", "six")
    center: Vector = floats("three")
    center_columns: Matrix = floats("nv", "three")
    center_drift: Vector = floats("three")
    jacobian: Matrix = floats("six", "nv")
    drift: Vector = floats("six")


_open, _open_site = opener(Measurements), opener(SiteRows)
_open_joints, _open_center = opener(JointRows), opener(CenterRows)
_pose_rows, _point_rows = kernel(pose_rows), kernel(point_rows)
_ORIGIN = 9  # in a joint's frame, after its three axes


def measure_all(measurements: Words, q: Vector, v: Vector) -> None:
    s = _open(measurements)
    for index in range(len(s.sites)):
        _measure_site(s, _open_site(s.sites[index]), v)
    for index in range(len(s.joints)):
        _measure_joints(_open_joints(s.joints[index]), q)
    for index in range(len(s.centers)):
        com = _open_center(s.centers[index])
        put(com.position, 0, triple(s.center, 0))
        columns, drift = s.center_columns.T, s.center_drift
        _point_rows(s.center, columns, drift, com.goal, com.directions, com.error, com.jacobian, com.drift)


@inlined
def _measure_joints(task: JointRows, q: Vector) -> None:
    for row in range(len(task.goal)):
        index = task.q_index[row]
        if task.continuous[row]:
            away = math.atan2(q[index + 1], q[index]) - task.goal[row]
            task.error[row] = (away + math.pi) % math.tau - math.pi
        else:
            task.error[row] = q[index] - task.goal[row]


@kernel
def _measure_site(s: Measurements, task: SiteRows, v: Vector) -> None:
    frame, jacobian = s.joint_frames[task.joint], s.jacobian
    for column in range(4):
        put(task.pose[:, column], 0, _in_world(frame, column_of(task.mount, column)))
    place = add(column_of(task.pose, 3), triple(frame, _ORIGIN), 1.0)
    put(task.pose[:, 3], 0, place)
    for row in range(6):
        s.drift[row] = 0.0
        for dof in range(len(v)):
            jacobian[row, dof] = 0.0
    for dof in task.dofs:
        axis = triple(s.twists[dof], ANGULAR)
        put(jacobian[:, dof], LINEAR, add(triple(s.twists[dof], LINEAR), cross(axis, place), 1.0))
        put(jacobian[:, dof], ANGULAR, axis)
    if s.dynamic:
        _write_drift(s, task.joint, column_of(task.mount, 3))
    _pose_rows(
        task.pose,
        task.goal_position,
        task.goal_rotation,
        jacobian,
        s.drift,
        v,
        task.exact_rate != 0,
        task.in_goal_axes != 0,
        task.axes,
        task.error,
        task.jacobian,
        task.drift,
    )


@inlined
def _write_drift(s: Measurements, joint: int, lever: Triple) -> None:
    """From the joint's spatial acceleration (a, b) and twist (u, w):  a + b x lever + w x (u + w x lever)."""
    frame, twist, drift = s.joint_frames[joint], s.joint_twists[joint], s.joint_drifts[joint]
    spin, turning = triple(twist, ANGULAR), triple(drift, ANGULAR)
    velocity = add(triple(twist, LINEAR), cross(spin, lever), 1.0)
    linear = add(add(triple(drift, LINEAR), cross(turning, lever), 1.0), cross(spin, velocity), 1.0)
    put(s.drift, LINEAR, _in_world(frame, linear))
    put(s.drift, ANGULAR, _in_world(frame, turning))


@inlined
def _in_world(frame: Vector, a: Triple) -> Triple:
    """A vector that is given along the axes of a joint."""
    return add(add(scaled(triple(frame, 0), a[0]), triple(frame, 3), a[1]), triple(frame, 6), a[2])
