"""A robot as the compiled kinematics read it, and its configurations as their points."""

from __future__ import annotations

import math

import numpy as np
import pinocchio as pin

from ..compiling.frames import FRAME_WIDTH
from ..compiling.record import Fields
from ..model import RobotModel
from ..model.views import as_row
from ..tasks.kernels.records import Motion
from .kernels.state import FLOATING, PRISMATIC, REVOLUTE

# Restarts draw a joint with no limits from this far around its posture: half a turn, or as many metres.
_OPEN_RANGE = math.pi


class Tree:
    """Writes the joints into the tables.

    Attributes:
        motion: shows the measuring kernel what the compiled kinematics work out. Its q is a point.
    """

    def __init__(self, robot: RobotModel, fields: Fields) -> None:
        self._robot, self._fields = robot, fields
        fields.n[0], fields.base[0] = robot.nv, robot.base_nv
        fields.joint_frames[0] = as_row(pin.SE3.Identity())
        fields.periodic[robot.base_nv :] = 1
        fields.parent[:], fields.column[:] = robot.model.parents, robot.model.idx_vExtendeds
        for index in range(1, robot.model.njoints):
            self._write_joint(index)
        self._write_ranges()
        self.motion = Motion(
            q_index=np.arange(robot.nv),
            on_circle=np.zeros(robot.nv, np.int64),
            joint_frames=fields.joint_frames,
            twists=fields.twists,
            center=fields.moment[0, :3],
            center_columns=fields.center_columns,
            dynamic=False,
        )

    def base_of(self, point: np.ndarray) -> np.ndarray | None:
        """xyz, and then a quaternion xyzw."""
        if not self._robot.floating:
            return None
        pose = point[-FRAME_WIDTH:].reshape(4, 3)
        return np.concatenate((pose[3], pin.Quaternion(pose[:3].T).normalized().coeffs()))

    def configuration(self, point: np.ndarray) -> np.ndarray:
        """Pinocchio's q."""
        return self._robot.configuration(point[:-FRAME_WIDTH], self.base_of(point))

    def _write_joint(self, index: int) -> None:
        robot, model, fields = self._robot, self._robot.model, self._fields
        if robot.floating and index == 1:
            fields.kind[index] = FLOATING
        else:
            joint = robot.description.joints[model.names[index]]
            fields.kind[index] = PRISMATIC if joint.kind == "prismatic" else REVOLUTE
            fields.dof[index] = dof = robot.dof(joint.leader or joint.name)
            gearing = (joint.multiplier, joint.offset) if joint.leader else (1.0, 0.0)
            fields.multiplier[index], fields.offset[index] = gearing
            fields.periodic[dof] &= joint.kind != "prismatic" and float(gearing[0]).is_integer()
            fields.axis[index] = model.jointPlacements[index].rotation @ joint.axis
        fields.placement[index] = as_row(model.jointPlacements[index])
        fields.mass[index] = model.inertias[index].mass / (robot.mass or 1.0)
        fields.lever[index] = model.inertias[index].lever

    def _write_ranges(self) -> None:
        robot, posture = self._robot, self._robot.positions(self._robot.reference)
        middle = np.clip(posture, robot.lower, robot.upper)
        self._fields.draw_lowest[:] = np.where(np.isfinite(robot.lower), robot.lower, middle - _OPEN_RANGE)
        self._fields.draw_highest[:] = np.where(np.isfinite(robot.upper), robot.upper, middle + _OPEN_RANGE)
        self._fields.draw_lowest[: robot.base_nv] = self._fields.draw_highest[: robot.base_nv] = 0.0
