"""A robot as the compiled kinematics read it, and its configurations as their points."""

from __future__ import annotations

import math

import numpy as np
import pinocchio as pin

from ..compiling.record import Fields
from ..model import RobotModel
from ..model.kinematics import Site
from .kernels.state import FLOATING, POSE, PRISMATIC, REVOLUTE, flat_pose

# Restarts draw a joint with no limits from this far around its posture: half a turn, or as many metres.
_OPEN_RANGE = math.pi


class Tree:
    """Writes the joints into the tables, each in a frame whose z is its axis."""

    def __init__(self, robot: RobotModel, fields: Fields) -> None:
        self._robot, self._fields = robot, fields
        self._frames = [pin.SE3.Identity() for _ in robot.model.names]
        fields.n[0], fields.base[0] = robot.nv, robot.base_nv
        fields.pose[:POSE] = flat_pose(pin.SE3.Identity())
        fields.periodic[robot.base_nv :] = 1
        for index in range(1, robot.model.njoints):
            self._write_joint(index)
        self._write_ranges()

    def write_site(self, index: int, site: Site) -> None:
        self._fields.site_joint[index] = site.joint
        self._fields.site_placement.reshape(-1, POSE)[index] = self._seen_from(site.joint, site.placement)

    def base_of(self, point: np.ndarray) -> np.ndarray | None:
        """xyz, and then a quaternion xyzw."""
        if not self._robot.floating:
            return None
        pose = point[-POSE:].reshape(4, 3)
        return np.concatenate((pose[3], pin.Quaternion(pose[:3].T).normalized().coeffs()))

    def configuration(self, point: np.ndarray) -> np.ndarray:
        """Pinocchio's q."""
        return self._robot.configuration(point[:-POSE], self.base_of(point))

    def _seen_from(self, joint: int, placement: pin.SE3) -> np.ndarray:
        return flat_pose(self._frames[joint].actInv(placement))

    def _write_joint(self, index: int) -> None:
        robot, model, fields = self._robot, self._robot.model, self._fields
        if robot.floating and index == 1:
            fields.kind[index], fields.multiplier[index] = FLOATING, 1.0
        else:
            joint = robot.description.joints[model.names[index]]
            fields.kind[index] = PRISMATIC if joint.kind == "prismatic" else REVOLUTE
            fields.dof[index] = dof = robot.dof(joint.leader or joint.name)
            gearing = (joint.multiplier, joint.offset) if joint.leader else (1.0, 0.0)
            fields.multiplier[index], fields.offset[index] = gearing
            fields.periodic[dof] &= joint.kind != "prismatic" and float(gearing[0]).is_integer()
            self._frames[index] = pin.SE3(_frame_about(joint.axis), np.zeros(3))
        fields.parent[index] = parent = model.parents[index]
        placement = model.jointPlacements[index] * self._frames[index]
        fields.placement.reshape(-1, POSE)[index] = self._seen_from(parent, placement)
        fields.mass[index] = model.inertias[index].mass / (robot.mass or 1.0)
        fields.lever.reshape(-1, 3)[index] = self._frames[index].actInv(model.inertias[index].lever)

    def _write_ranges(self) -> None:
        robot, posture = self._robot, self._robot.positions(self._robot.reference)
        middle = np.clip(posture, robot.lower, robot.upper)
        self._fields.draw_lowest[:] = np.where(np.isfinite(robot.lower), robot.lower, middle - _OPEN_RANGE)
        self._fields.draw_highest[:] = np.where(np.isfinite(robot.upper), robot.upper, middle + _OPEN_RANGE)
        self._fields.draw_lowest[: robot.base_nv] = self._fields.draw_highest[: robot.base_nv] = 0.0


def _frame_about(axis: np.ndarray) -> np.ndarray:
    """A rotation whose third column is this unit vector."""
    x = np.cross(np.eye(3)[np.abs(axis).argmin()], axis)
    x /= np.linalg.norm(x)
    return np.column_stack((x, np.cross(axis, x), axis))
