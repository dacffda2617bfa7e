"""The position of the centre of mass."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pinocchio as pin

from ..errors import SettingError
from ..model import Kinematics, RobotModel, about_z, yaw_of
from ..model.robot import RADIAN
from ..schema import setting, values
from .batch import CompiledTask
from .goal_task import GoalTask
from .kernels.records import CenterRows
from .settings import blaming, speed_cap
from .shaping import Shaping
from .sites import require_mass
from .spaces import Points
from .task import Pose

AXES = ("x", "y", "z")


@dataclass(kw_only=True, eq=False)
class ComTask(GoalTask, CompiledTask):
    """The centre of mass c against a goal c*, in metres in the world: e = c - c*. Goals are points.

    Attributes:
        axes: the rows that count: some of x, y, z.
        goal: the point; by default as found.
        around: frames, such as the feet. The goal starts above their middle, and x and y follow the first
            one's heading, so that a range is a box over the feet wherever the robot stands.
    """

    axes: Any = setting(values.names, AXES, among=AXES, what="axis")
    goal: Any = setting(values.vector, size=3)
    around: Any = setting(values.names, (), what="frame")

    type_name = "com"
    goal_kind = "point"
    keeps_balance = True
    default_gain = 2.0
    default_max_speed = 0.2

    def prepare(self, robot: RobotModel) -> None:
        if not self.axes:
            raise SettingError(self, "axes", "name at least one of x, y, z")
        require_mass(self, robot, None)
        self.lay_out(robot, self.axes)
        self.lay_out_goal(Points(), self.goal)
        with blaming(self, "around"):
            self._around = [robot.find_frame(name) for name in self.around]
        self._picks = [AXES.index(axis) for axis in self.axes]
        #: The rows' directions in the world.
        self.directions = np.eye(3)[self._picks]
        self._position = np.zeros(3)

    @property
    def start_shapes_rows(self) -> bool:
        return bool(self._around) or super().start_shapes_rows

    def batch_record(self) -> CenterRows:
        rows = {"error": self.error, "jacobian": self.jacobian, "drift": self.drift}
        return CenterRows(goal=self.setpoint, directions=self.directions, position=self._position, **rows)

    def curvature(self, kin: Kinematics, weights: np.ndarray) -> np.ndarray:
        return kin.hessian(kin.center_of_mass()[1], weights @ self.directions)

    def shaping(self) -> Shaping:
        return replace(super().shaping(), speed_caps=[(self.size, speed_cap(self))])

    def row_scales(self) -> np.ndarray:
        return np.full(self.size, RADIAN)

    def found_goal(self, kin: Kinematics) -> np.ndarray:
        self._position[:] = kin.center_of_mass()[0]
        return self._position.copy()

    def held_goal(self, kin: Kinematics, kept: np.ndarray | None) -> np.ndarray:
        setpoint = super().held_goal(kin, kept).copy()
        if self._around:
            placements = [kin.placement(frame) for frame in self._around]
            setpoint[:2] = np.mean([placement.translation[:2] for placement in placements], axis=0)
            self.directions[:] = about_z(yaw_of(placements[0].rotation)).T[self._picks]
        return setpoint

    def relocate(self, shift: pin.SE3, parts: np.ndarray) -> None:
        super().relocate(shift, parts)
        self.directions[:] = self.directions @ shift.rotation.T

    def along_rows(self, tangent: np.ndarray) -> np.ndarray:
        return self.directions @ tangent

    def along_goal(self, rows: np.ndarray) -> np.ndarray:
        return rows @ self.directions

    def goal_in_world(self) -> Pose:
        return self.setpoint.copy(), None

    def current_in_world(self) -> Pose:
        return self._position.copy(), None
