"""The base of the tasks that measure against a goal."""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import TypeGuard, cast

import numpy as np
import pinocchio as pin

from ..model import Kinematics
from ..schema import setting, values
from .spaces import Space, filled
from .task import Task


@dataclass(kw_only=True, eq=False)
class GoalTask(Task):
    """Its error is measured from `setpoint`, a value of its `space`. Whoever runs the task moves that.

    Attributes:
        estimate_rate: whether goals that come as a stream, with no velocity, are taken to be moving.
        goal_timeout: seconds after which a goal or a trajectory is given up, unless another has come.
    """

    estimate_rate: bool = setting(values.flag, True)
    goal_timeout: float = setting(values.number, math.inf, positive=True, infinite=True)

    has_setpoint = True
    #: The index of the frame in which the goal is given, or None for the world.
    reference = cast("int | None", None)
    #: Whether the orientation of a pose goal counts.
    uses_orientation = True
    #: Whether the goal is a fact about the world, which no stop can call off.
    goal_outlasts_stops = False
    #: Whether the goal only makes sense over the feet, and so goes along when localisation moves those.
    keeps_balance = False

    def lay_out_goal(self, space: Space, configured: np.ndarray | None) -> None:
        """`configured` is the goal in the settings, with NaN for what they leave open."""
        self.space = space
        self.configured_goal = np.full(space.size, np.nan) if configured is None else configured
        self.setpoint: np.ndarray
        vars(self)["setpoint"] = filled(self.configured_goal, 0.0)

    def start(self, kin: Kinematics) -> None:
        self.setpoint[:] = filled(self.configured_goal, self.held_goal(kin, None))

    def held_goal(self, kin: Kinematics, kept: np.ndarray | None) -> np.ndarray:
        """The setpoint of a task without a goal: that which is to be `kept`, or else what it finds."""
        return self.found_goal(kin) if kept is None else kept

    def found_goal(self, kin: Kinematics) -> np.ndarray:
        """The setpoint that would make the error zero."""
        raise NotImplementedError

    def relocate(self, shift: pin.SE3, parts: np.ndarray) -> None:
        """Move these parts of the setpoint with the robot, which localisation has moved by `shift`."""
        self.setpoint[parts] = self.space.placed(self.setpoint, shift)[parts]

    def row_scales(self) -> np.ndarray:
        """What counts as a radian on each row."""
        return np.ones(self.size)

    def goal_names(self) -> list[Hashable]:
        """What each entry of the setpoint is of. A goal passes to another task where these agree."""
        return list(range(self.space.size))

    def along_rows(self, tangent: np.ndarray) -> np.ndarray:
        """By how much the error falls when the setpoint moves by a small `tangent`."""
        raise NotImplementedError

    def along_goal(self, rows: np.ndarray) -> np.ndarray:
        """The inverse of `along_rows`, or zero where there is none."""
        return np.zeros(self.space.tangent_size)


def has_setpoint(task: Task) -> TypeGuard[GoalTask]:
    return task.has_setpoint
