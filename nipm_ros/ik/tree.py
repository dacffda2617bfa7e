"""A robot as the compiled kinematics read it, and its configurations as their points."""

from __future__ import annotations

import math

import numpy as np
import pinocchio as pin

from ..compiling.frames import FRAME_WIDTH
from ..model import RobotModel
from ..model.views import as_row
from ..tasks.kernels.records import RobotMotion
from .kernels.state import FLOATING, PRISMATIC, REVOLUTE, SearchState

# Restarts draw a joint with no limits from this far around its posture: half a turn, or as many metres.
_OPEN_RANGE = math.pi


class Tree:
    """Writes the joints into the tables, and shows the measuring kernel their motion. Its q is a point."""

    def __init__(self, robot: RobotModel, state: SearchState) -> None:
        self._robot, self._state = robot, state
        state.n, state.base = robot.nv, robot.base_nv
        state.joint_frames[0] = as_row(pin.SE3.Identity())
        state.periodic[robot.base_nv :] = 1
        state.parent[:], state.column[:] = robot.model.parents, robot.model.idx_vExtendeds
        for index in range(1, robot.model.njoints):
            self._write_joint(index)
        self._write_ranges()
        self._motion = RobotMotion.with_zeros(
            q_index=np.arange(robot.nv),
            joint_frames=state.joint_frames,
            twists=state.twists,
            center=state.moment[0, :3],
            center_columns=state.center_columns,
        )
        state.motion[:] = self._motion.table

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
        robot, model, state = self._robot, self._robot.model, self._state
        if robot.floating and index == 1:
            state.kind[index] = FLOATING
        else:
            joint = robot.description.joints[model.names[index]]
            state.kind[index] = PRISMATIC if joint.kind == "prismatic" else REVOLUTE
            state.dof[index] = dof = robot.dof(joint.leader or joint.name)
            gearing = (joint.multiplier, joint.offset) if joint.leader else (1.0, 0.0)
            state.multiplier[index], state.offset[index] = gearing
            state.periodic[dof] &= joint.kind != "prismatic" and float(gearing[0]).is_integer()
            state.axis[index] = model.jointPlacements[index].rotation @ joint.axis
        state.placement[index] = as_row(model.jointPlacements[index])
        state.mass[index] = model.inertias[index].mass / (robot.mass or 1.0)
        state.lever[index] = model.inertias[index].lever

    def _write_ranges(self) -> None:
        robot, posture = self._robot, self._robot.positions(self._robot.reference)
        middle = np.clip(posture, robot.lower, robot.upper)
        self._state.draw_lowest[:] = np.where(np.isfinite(robot.lower), robot.lower, middle - _OPEN_RANGE)
        self._state.draw_highest[:] = np.where(np.isfinite(robot.upper), robot.upper, middle + _OPEN_RANGE)
        self._state.draw_lowest[: robot.base_nv] = self._state.draw_highest[: robot.base_nv] = 0.0
