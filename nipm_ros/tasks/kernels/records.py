"""What the measuring kernel reads and writes: the robot's motion, and a record for each task."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pinocchio as pin

from ...compiling.frames import FRAME_WIDTH
from ...compiling.jit import Indices, Matrix, Vector, Words
from ...compiling.record import SharedRecord, floats, integers

NO_ROWS, SITE_ROWS, JOINT_ROWS, CENTER_ROWS = range(4)


class RobotMotion(SharedRecord):
    """The result of forward kinematics, laid out as in `Kinematics`."""

    q_index: Indices = integers("nv")  # where q has the position of each entry of v
    on_circle: Indices = integers("nv")  # whether it has that as a cosine and a sine
    joint_frames: Matrix = floats("joints", FRAME_WIDTH)
    twists: Matrix = floats("columns", 6)
    center: Vector = floats(3)
    center_columns: Matrix = floats("nv", 3)

    dynamic: int
    joint_twists: Matrix = floats("joints", 6)
    joint_drifts: Matrix = floats("joints", 6)
    center_drift: Vector = floats(3)

    # Scratch
    jacobian: Matrix = floats(6, "nv")
    drift: Vector = floats(6)
    reference_jacobian: Matrix = floats(6, "nv")
    reference_drift: Vector = floats(6)


class TaskRecord(SharedRecord):
    """The base of the tasks' records, and that of a task which measures nothing."""

    KIND = NO_ROWS


class SiteRows(TaskRecord):
    """A site at `mount` on a joint, which a `chain` moves, against a pose in a reference frame.

    That is given likewise, or is the world if its joint is negative. `origin` becomes its placement.
    """

    KIND = SITE_ROWS

    joint: int
    mount: Matrix = floats(4, 4)
    chain: Indices = integers("links", 2)
    reference_joint: int
    reference_mount: Matrix = floats(4, 4)
    reference_chain: Indices = integers("reference_links", 2)
    origin: Matrix = floats(4, 4)
    goal_position: Vector = floats(3)
    goal_rotation: Matrix = floats(3, 3)
    exact_rate: int  # without it, the angular velocity stands in for the rate of the rotation vector
    in_goal_axes: int
    axes: Indices = integers("rows")
    pose: Matrix = floats(4, 4)
    error: Vector = floats("rows")
    jacobian: Matrix = floats("rows", "nv")
    drift: Vector = floats("rows")


class JointRows(TaskRecord):
    """Joint positions against a goal. Those that `wrap` go the short way round."""

    KIND = JOINT_ROWS

    dofs: Indices = integers("rows")
    wrap: Indices = integers("rows")
    goal: Vector = floats("rows")
    error: Vector = floats("rows")


class CenterRows(TaskRecord):
    """The centre of mass against a point."""

    KIND = CENTER_ROWS

    goal: Vector = floats(3)
    directions: Matrix = floats("rows", 3)
    position: Vector = floats(3)
    error: Vector = floats("rows")
    jacobian: Matrix = floats("rows", "nv")
    drift: Vector = floats("rows")


def chain_of(model: pin.Model, joint: int) -> Indices:
    """What moves a joint, as rows (twist, entry of v). A mimic joint has a twist, and its leader's entry."""
    above = [index for index in model.supports[joint] if index]
    twists, dofs, counts = model.idx_vExtendeds, model.idx_vs, model.nvExtendeds
    rows = [(twists[index] + k, dofs[index] + k) for index in above for k in range(counts[index])]
    return np.array(rows, np.int64).reshape(-1, 2)


def packed(records: Sequence[TaskRecord]) -> Words:
    """For each record its kind, the length of its table, and that table."""
    return np.array([word for one in records for word in (one.KIND, len(one.table), *one.table)], np.int64)
