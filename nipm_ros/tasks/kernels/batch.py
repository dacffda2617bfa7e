"""Measures any number of built-in tasks in one call. `tasks/batch.py` makes the records.

Each has the arrays of one task, and gives the same rows as the `measure` of that task's class.
"""

from __future__ import annotations

import math

from ...compiling.jit import Indices, Matrix, Vector, Words, inlined, kernel
from ...compiling.record import SharedRecord, floats, integers, opener
from ...compiling.vectors import Triple, add, column_of, cross, put, scaled, triple, turned_back
from .frames import ANGULAR, LINEAR, pose_rows, relative_motion
from .points import point_rows


class SiteRows(SharedRecord):
    """A site at `mount` on a joint, which `dofs` move, against a pose in a reference frame.

    That is given likewise, or is the world if its joint is negative. `origin` becomes its placement.
    """

    joint: int
    mount: Matrix = floats("four", "four")
    dofs: Indices = integers("dofs")
    reference_joint: int
    reference_mount: Matrix = floats("four", "four")
    reference_dofs: Indices = integers("reference_dofs")
    origin: Matrix = floats("four", "four")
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
    """The tables of the tasks' records, one a row; what `Kinematics` has worked out; and scratch."""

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
    reference_jacobian: Matrix = floats("six", "nv")
    reference_drift: Vector = floats("six")


_open, _open_site = opener(Measurements), opener(SiteRows)
_open_joints, _open_center = opener(JointRows), opener(CenterRows)
_pose_rows, _point_rows, _relative_motion = kernel(pose_rows), kernel(point_rows), kernel(relative_motion)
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
    pose, origin, jacobian = task.pose, task.origin, s.jacobian
    _locate(s, task.joint, task.mount, task.dofs, pose, jacobian, s.drift)
    if task.reference_joint >= 0:
        carrier, drift = s.reference_jacobian, s.reference_drift
        _locate(s, task.reference_joint, task.reference_mount, task.reference_dofs, origin, carrier, drift)
        put(pose[:, 3], 0, add(column_of(pose, 3), column_of(origin, 3), -1.0))
        for column in range(4):
            put(pose[:, column], 0, turned_back(origin, column_of(pose, column)))
        _relative_motion(origin, pose, carrier, drift, jacobian, s.drift, v)
    _pose_rows(
        pose,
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


@kernel
def _locate(
    s: Measurements, joint: int, mount: Matrix, dofs: Indices, pose: Matrix, jacobian: Matrix, drift: Vector
) -> None:
    """Write a site's pose, Jacobian and drift in the world."""
    frame = s.joint_frames[joint]
    for column in range(4):
        put(pose[:, column], 0, _in_world(frame, column_of(mount, column)))
    place = add(column_of(pose, 3), triple(frame, _ORIGIN), 1.0)
    put(pose[:, 3], 0, place)
    for row in range(6):
        drift[row] = 0.0
        for dof in range(jacobian.shape[1]):
            jacobian[row, dof] = 0.0
    for dof in dofs:
        axis = triple(s.twists[dof], ANGULAR)
        put(jacobian[:, dof], LINEAR, add(triple(s.twists[dof], LINEAR), cross(axis, place), 1.0))
        put(jacobian[:, dof], ANGULAR, axis)
    if s.dynamic:
        _write_drift(s, joint, column_of(mount, 3), drift)


@inlined
def _write_drift(s: Measurements, joint: int, lever: Triple, drift: Vector) -> None:
    """From the joint's spatial acceleration (a, b) and twist (u, w):  a + b x lever + w x (u + w x lever)."""
    frame, twist, spatial = s.joint_frames[joint], s.joint_twists[joint], s.joint_drifts[joint]
    spin, turning = triple(twist, ANGULAR), triple(spatial, ANGULAR)
    velocity = add(triple(twist, LINEAR), cross(spin, lever), 1.0)
    linear = add(add(triple(spatial, LINEAR), cross(turning, lever), 1.0), cross(spin, velocity), 1.0)
    put(drift, LINEAR, _in_world(frame, linear))
    put(drift, ANGULAR, _in_world(frame, turning))


@inlined
def _in_world(frame: Vector, a: Triple) -> Triple:
    """A vector that is given along the axes of a joint."""
    return add(add(scaled(triple(frame, 0), a[0]), triple(frame, 3), a[1]), triple(frame, 6), a[2])
