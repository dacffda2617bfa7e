"""What the measuring kernel reads and writes: the robot's motion, and a record for each task."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pinocchio as pin

from ...compiling.jit import Indices, Matrix, Vector, Words
from ...compiling.record import SharedRecord, floats, integers

NO_ROWS, SITE_ROWS, JOINT_ROWS, CENTER_ROWS = range(4)


class Motion(SharedRecord):
    """The result of forward kinematics, laid out as in `Kinematics`. Fields that are not given are zeros."""

    q_index: Indices = integers("nv")  # where q has the position of each entry of v
    on_circle: Indices = integers("nv")  # whether it has that as a cosine and a sine
    joint_frames: Matrix = floats("joints", "twelve")
    twists: Matrix = floats("columns", "six")
    center: Vector = floats("three")
    center_columns: Matrix = floats("nv", "three")

    dynamic: int
    joint_twists: Matrix = floats("joints", "six")
    joint_drifts: Matrix = floats("joints", "six")
    center_drift: Vector = floats("three")

    # Scratch
    jacobian: Matrix = floats("six", "nv")
    drift: Vector = floats("six")
    reference_jacobian: Matrix = floats("six", "nv")
    reference_drift: Vector = floats("six")

    def __init__(self, **fields: Any) -> None:
        sizes = {"nv": len(fields["q_index"]), "joints": len(fields["joint_frames"]), "three": 3, "six": 6}
        for name in self.slots.keys() - fields.keys():
            fields[name] = np.zeros([sizes[dimension] for dimension in getattr(Motion, name).dimensions])
        super().__init__(**fields)


class TaskRecord(SharedRecord):
    """The base of the tasks' records, and that of a task which measures nothing."""

    KIND = NO_ROWS


class SiteRows(TaskRecord):
    """A site at `mount` on a joint, which a `chain` moves, against a pose in a reference frame.

    That is given likewise, or is the world if its joint is negative. `origin` becomes its placement.
    """

    KIND = SITE_ROWS

    joint: int
    mount: Matrix = floats("four", "four")
    chain: Indices = integers("links", "two")
    reference_joint: int
    reference_mount: Matrix = floats("four", "four")
    reference_chain: Indices = integers("reference_links", "two")
    origin: Matrix = floats("four", "four")
    goal_position: Vector = floats("three")
    goal_rotation: Matrix = floats("three", "three")
    exact_rate: int  # without it, the angular velocity stands in for the rate of the rotation vector
    in_goal_axes: int
    axes: Indices = integers("rows")
    pose: Matrix = floats("four", "four")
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

    goal: Vector = floats("three")
    directions: Matrix = floats("rows", "three")
    position: Vector = floats("three")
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
