"""The positions of joints."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..description.settings import POSTURE
from ..model import Kinematics, RobotModel
from ..schema import setting, values
from .batch import CompiledTask
from .goal_task import GoalTask
from .joint_task import BY_JOINT, JointTask
from .kernels.records import JointRows
from .settings import blaming, timed_gain
from .shaping import Shaping
from .spaces import Space
from .task import Task


@dataclass(kw_only=True, eq=False)
class PostureTask(GoalTask, JointTask, CompiledTask):
    """Joint positions against a goal, in radians or metres: e = q - q*.

    A continuous joint goes the short way round. A goal or a trajectory may name any of the task's joints.

    Attributes:
        goal: the name of an SRDF posture, or {joint: position}. Other joints are held as found.
        weights: {joint: weight, "default": weight}, on top of `row_weights`.
        speed_scale: the share of the joints' limits at which `move_to` goes to a goal.
    """

    goal: Any = setting(POSTURE)
    weights: Any = setting(BY_JOINT)
    speed_scale: float = setting(values.number, 1.0, minimum=0.001, maximum=1)

    type_name = "posture"
    goal_kind = "joints"
    default_gain = 2.0
    default_max_speed = 1.0

    def prepare(self, robot: RobotModel) -> None:
        super().prepare(robot)
        with blaming(self, "goal"):
            goal = robot.description.resolve_posture(self.goal or {})
        wraps = robot.continuous[self.dofs]
        self.lay_out_goal(Space(self.size, wraps), np.array([goal.get(name, np.nan) for name in self.labels]))
        self._joint_weights = self.per_joint("weights", 1.0)

    def batch_record(self) -> JointRows:
        wrap = self.robot.continuous[self.dofs].astype(np.int64)
        return JointRows(dofs=self.dofs, wrap=wrap, goal=self.setpoint, error=self.error)

    def shaping(self) -> Shaping:
        shaping = super().shaping()
        return replace(
            shaping,
            weights=shaping.weights * self._joint_weights,
            dofs=self.dofs,
            timed_gain=timed_gain(self, Task.default_gain),
        )

    def row_scales(self) -> np.ndarray:
        return self.robot.radian[self.dofs]

    def found_goal(self, kin: Kinematics) -> np.ndarray:
        return kin.positions[self.dofs]

    def goal_names(self) -> list[Hashable]:
        return list(self.labels)

    def along_rows(self, tangent: np.ndarray) -> np.ndarray:
        return tangent

    def along_goal(self, rows: np.ndarray) -> np.ndarray:
        return rows
