"""The positions of joints."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ...config import Section
from ...model.kinematics import Kinematics
from ...model.robot import RobotModel, short_way
from .joint_task import JointTask


class PostureTask(JointTask):
    """The error is each joint's position minus its goal; for a continuous joint, the short way round."""

    goal_kind = "joints"
    default_gain = 2.0
    default_max_speed = 1.0

    def __init__(self, options: Section, robot: RobotModel) -> None:
        super().__init__(options, robot)
        self.read_range(options)
        self.row_weights = self.row_weights * self.per_joint("weights", 1.0)
        self._turning = np.flatnonzero(robot.continuous[self.dofs])
        self._row_of = {name: row for row, name in enumerate(self.labels)}
        self._configured = robot.posture(options, "goal")
        self._asked = dict(self._configured)
        self._goal = self._anchor = np.zeros(self.size)

    def start(self, kin: Kinematics) -> None:
        self._anchor = self._anchor if self.anchored else kin.positions[self.dofs]
        self._goal = self._anchor.copy()
        self.set_joint_goal(self._asked)

    def set_joint_goal(self, positions: Mapping[str, float]) -> None:
        """Move the goals of some joints. The others keep theirs."""
        for name in positions.keys() & self._row_of.keys():
            self._asked[name] = self._goal[self._row_of[name]] = positions[name]

    def forget_goal(self) -> None:
        self._asked = dict(self._configured)

    def inherit(self, old: PostureTask) -> None:
        if old.labels == self.labels:
            self._inherit_anchor(old)
        self._asked = {**old._asked, **self._configured}

    def measure(self, kin: Kinematics) -> None:
        np.subtract(kin.positions[self.dofs], self._goal, out=self.error)
        if self._turning.size:
            self.error[self._turning] = short_way(self.error[self._turning])
