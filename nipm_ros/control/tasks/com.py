"""The position of the centre of mass."""

from __future__ import annotations

import math

import numpy as np
import pinocchio as pin

from ...config import Section
from ...model.kinematics import Kinematics
from ...model.robot import RobotModel
from .task import Pose, Task

AXES = ("x", "y", "z")


class ComTask(Task):
    """The error is the centre of mass minus the goal.

    With `around`, the goal starts above the middle of those frames, and x and y follow the first one's
    heading, so that a range is a box over the feet wherever the robot stands.
    """

    goal_kind = "point"
    default_gain = 2.0
    default_max_speed = 0.2

    def __init__(self, options: Section, robot: RobotModel) -> None:
        chosen = options.names("axes", AXES, among=AXES, what="axis")
        if not chosen:
            raise options.error("axes", "name at least one of x, y, z")
        if not sum(inertia.mass for inertia in robot.model.inertias[1:]) > 0:
            raise options.error("type", "the URDF gives the moving links no mass")
        super().__init__(options, robot, chosen)
        self.read_range(options)
        names = options.names("around", [], among=robot.frame_names, what="frame")
        self._around = [robot.find_frame(name) for name in names]
        self._picks = [AXES.index(axis) for axis in chosen]
        self._directions = np.eye(3)[self._picks]
        self._asked = self._configured = options.vector("goal", 3, None)
        self._goal = self._anchor = self._position = np.zeros(3)
        self._whole_jacobian = np.zeros((3, robot.nv))

    def start(self, kin: Kinematics) -> None:
        self._locate(kin)
        self._anchor = self._anchor if self.anchored else self._position
        self._goal = self._anchor.copy()
        if self._around:
            placements = [kin.placement(frame) for frame in self._around]
            self._goal[:2] = np.mean([placement.translation[:2] for placement in placements], axis=0)
            x, y, _ = placements[0].rotation[:, 0]
            self._directions = pin.rpy.rpyToMatrix(0.0, 0.0, math.atan2(y, x)).T[self._picks]
        if self._asked is not None:
            self._goal = self._asked

    def set_point_goal(self, point: np.ndarray) -> None:
        self._asked = self._goal = point

    def forget_goal(self) -> None:
        self._asked = self._configured

    def inherit(self, old: ComTask) -> None:
        self._inherit_anchor(old)
        if self._configured is None:
            self._asked = old._asked

    def goal_in_world(self) -> Pose:
        return self._goal.copy(), None

    def current_in_world(self) -> Pose:
        return self._position.copy(), None

    def speed_caps(self) -> list[tuple[int, float]]:
        return [(self.size, self.max_speed)]

    def measure(self, kin: Kinematics) -> None:
        self._locate(kin)
        np.dot(self._directions, self._position - self._goal, out=self.error)
        np.dot(self._directions, self._whole_jacobian, out=self.jacobian)
        if kin.dynamic:
            pin.centerOfMass(kin.model, kin.data, pin.KinematicLevel.ACCELERATION, False)
            np.dot(self._directions, kin.data.acom[0], out=self.drift)

    def curvature(self, kin: Kinematics, weights: np.ndarray) -> np.ndarray:
        return kin.hessian(self._whole_jacobian, weights @ self._directions)

    def _locate(self, kin: Kinematics) -> None:
        self._whole_jacobian = pin.jacobianCenterOfMass(kin.model, kin.data, False).reshape(3, -1)
        self._position = kin.data.com[0].copy()
