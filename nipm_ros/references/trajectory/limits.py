"""What a task's goal may do without leaving the robot behind."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...model.robot import RADIAN
from ...tasks.goal_task import GoalTask
from ...tasks.released import shaping_of
from ...tasks.shaping import DefaultCap

#: In radians: the robot keeps this near to a trajectory's path. For a length, that is 5 mm.
PATH_TOLERANCE = 0.02
# A joint with no acceleration limit is given that of this share of its effort, and at most so many rad/s^2.
_EFFORT_SHARE, _HARDEST = 0.5, 50.0
# In rad/s: what stands in for a velocity limit where there is none.
_FASTEST = 10.0
# A tool's path may use this share of the joints' accelerations. The rest is for the Jacobian's own change.
_TOOL_SHARE = 0.8
# Metres a second. The damping of the inverse Jacobian, which keeps it finite at a singularity.
_DAMPING = 0.02


class Scale(NamedTuple):
    """For each entry of a goal's rate: what counts as a radian, and its limit if it is a joint's."""

    radian: np.ndarray
    fastest: np.ndarray


class PathLimits:
    """The limits of the joints that a task moves, and the caps that the user has set on the task.

    Attributes:
        fastest, hardest: the joints' velocity and acceleration limits.
    """

    def __init__(self, task: GoalTask) -> None:
        robot, self._task, dofs = task.robot, task, shaping_of(task).dofs
        self._is_posture = dofs is not None
        joints = slice(None) if dofs is None else dofs
        assumed = np.minimum(
            _EFFORT_SHARE * robot.effort_limit / np.maximum(robot.inertia, 1e-12), _HARDEST * robot.radian
        )
        hardest = np.where(np.isfinite(robot.acceleration_limit), robot.acceleration_limit, assumed)
        self.fastest = np.where(
            np.isfinite(robot.velocity_limit), robot.velocity_limit, _FASTEST * robot.radian
        )[joints]
        self.hardest = hardest[joints] * (1.0 if self._is_posture else _TOOL_SHARE)
        size = task.space.tangent_size
        radian = robot.radian[joints] if self._is_posture else np.repeat([RADIAN, 1.0], 3)[:size]
        self.scale = Scale(radian, self.fastest if self._is_posture else np.full(size, np.inf))
        self._unit, self._nothing = np.eye(size), np.zeros((0, size))

    def maps(self) -> tuple[np.ndarray, np.ndarray]:
        """From the goal's rate to those of the rows, and of the joints. They are empty for a posture.

        The second is the least motion, as a share of the limits. The task must have measured.
        """
        if self._is_posture:
            return self._nothing, self._nothing
        to_rows = np.array([self._task.along_rows(unit) for unit in self._unit]).T.copy()
        scaled = self._task.jacobian * self.fastest
        gram = scaled @ scaled.T + _DAMPING**2 * np.eye(len(scaled))
        return to_rows, (self.fastest[:, None] * scaled.T) @ np.linalg.solve(gram, to_rows)

    def caps(self) -> np.ndarray:
        """The task's speed caps, as rows of a count and a cap. A default one is infinite."""
        runs = shaping_of(self._task).speed_caps
        return np.array(
            [(count, math.inf if isinstance(cap, DefaultCap) else cap) for count, cap in runs], float
        )
