"""The one kernel that writes the built-in tasks' errors, Jacobians and drifts.

The controller calls it on Pinocchio's forward kinematics, and inverse kinematics on its own.
"""

from __future__ import annotations

import math

from ...compiling.frames import along_world, frame_at, read
from ...compiling.jit import ConstRun, Indices, Matrix, Vector, Words, inlined, kernel
from ...compiling.record import opener
from ...compiling.vectors import (
    Triple,
    add,
    column_of,
    cross,
    dot,
    put,
    rotate_inverse,
    row_of,
    short_way,
    triple,
)
from .frames import ANGULAR, LINEAR, relative_motion, to_log_rates, turn_motion_back
from .records import CENTER_ROWS, JOINT_ROWS, SITE_ROWS, CenterRows, JointRows, RobotMotion, SiteRows
from .rotations import rotation_vector

_open_motion, _open_site = opener(RobotMotion), opener(SiteRows)
_open_joints, _open_center = opener(JointRows), opener(CenterRows)
_relative_motion = kernel(relative_motion)


def measure_all(motion: Words, records: Words, q: ConstRun, v: ConstRun) -> None:
    """The records are `packed`."""
    s, at = _open_motion(motion), 0
    while at < len(records):
        kind, table = records[at], records[at + 2 :]
        if kind == SITE_ROWS:
            _measure_site(s, _open_site(table), v)
        elif kind == JOINT_ROWS:
            _measure_joints(s, _open_joints(table), q)
        elif kind == CENTER_ROWS:
            _measure_center(s, _open_center(table))
        at += 2 + records[at + 1]


@inlined
def _measure_joints(s: RobotMotion, task: JointRows, q: Vector) -> None:
    for row in range(len(task.goal)):
        index = s.q_index[task.dofs[row]]
        away = (math.atan2(q[index + 1], q[index]) if s.on_circle[task.dofs[row]] else q[index]) - task.goal[
            row
        ]
        task.error[row] = short_way(away) if task.wrap[row] else away


@kernel
def _measure_center(s: RobotMotion, task: CenterRows) -> None:
    put(task.position, 0, triple(s.center, 0))
    offset = add(triple(s.center, 0), triple(task.goal, 0), -1.0)
    for row in range(len(task.error)):
        along = row_of(task.directions, row)
        task.error[row], task.drift[row] = dot(along, offset), dot(along, triple(s.center_drift, 0))
        for dof in range(len(s.center_columns)):
            task.jacobian[row, dof] = dot(along, row_of(s.center_columns, dof))


@kernel
def _measure_site(s: RobotMotion, task: SiteRows, v: Vector) -> None:
    pose, origin, goal, jacobian, drift = task.pose, task.origin, task.goal_rotation, s.jacobian, s.drift
    _locate(s, task.joint, task.mount, task.chain, pose, jacobian, drift)
    if task.reference_joint >= 0:
        carrier, carried = s.reference_jacobian, s.reference_drift
        _locate(s, task.reference_joint, task.reference_mount, task.reference_chain, origin, carrier, carried)
        put(pose[:, 3], 0, add(column_of(pose, 3), column_of(origin, 3), -1.0))
        for column in range(4):
            put(pose[:, column], 0, rotate_inverse(origin, column_of(pose, column)))
        _relative_motion(origin, pose, carrier, carried, jacobian, drift, v)
    offset, rotation = (
        add(column_of(pose, 3), triple(task.goal_position, 0), -1.0),
        rotation_vector(pose, goal),
    )
    if task.exact_rate:
        to_log_rates(rotation, jacobian, drift, v)
    if task.in_goal_axes:
        offset, rotation = rotate_inverse(goal, offset), rotate_inverse(goal, rotation)
        turn_motion_back(goal, jacobian, drift)
    error = offset + rotation
    for row in range(len(task.axes)):
        axis = task.axes[row]
        task.error[row], task.drift[row] = error[axis], drift[axis]
        for dof in range(jacobian.shape[1]):
            task.jacobian[row, dof] = jacobian[axis, dof]


@kernel
def _locate(
    s: RobotMotion, joint: int, mount: Matrix, chain: Indices, pose: Matrix, jacobian: Matrix, drift: Vector
) -> None:
    """Write a site's pose, Jacobian and drift in the world."""
    frame = frame_at(s.joint_frames, joint)
    for column in range(4):
        put(pose[:, column], 0, along_world(frame, column_of(mount, column)))
    place = add(column_of(pose, 3), frame[3], 1.0)
    put(pose[:, 3], 0, place)
    for row in range(6):
        drift[row] = 0.0
        for dof in range(jacobian.shape[1]):
            jacobian[row, dof] = 0.0
    for link in range(len(chain)):
        twist, total = chain[link, 0], jacobian[:, chain[link, 1]]
        axis = read(s.twists, twist, ANGULAR)
        linear = add(read(s.twists, twist, LINEAR), cross(axis, place), 1.0)
        put(total, LINEAR, add(triple(total, LINEAR), linear, 1.0))
        put(total, ANGULAR, add(triple(total, ANGULAR), axis, 1.0))
    if s.dynamic:
        _write_drift(s, joint, column_of(mount, 3), drift)


@inlined
def _write_drift(s: RobotMotion, joint: int, lever: Triple, drift: Vector) -> None:
    """From the joint's spatial acceleration (a, b) and twist (u, w):  a + b x lever + w x (u + w x lever)."""
    frame, twist, spatial = frame_at(s.joint_frames, joint), s.joint_twists[joint], s.joint_drifts[joint]
    spin, turning = triple(twist, ANGULAR), triple(spatial, ANGULAR)
    velocity = add(triple(twist, LINEAR), cross(spin, lever), 1.0)
    linear = add(add(triple(spatial, LINEAR), cross(turning, lever), 1.0), cross(spin, velocity), 1.0)
    put(drift, LINEAR, along_world(frame, linear))
    put(drift, ANGULAR, along_world(frame, turning))
