"""Turns a tool the longer way round, where the shorter would wind a joint up to its limit."""

from __future__ import annotations

import math

import numpy as np

from ..model import Kinematics
from ..tasks.goal_task import GoalTask

# In radians: the least turn that has another way worth taking, and how far along that the goal is held.
_LARGE, _VIA = 2.0, 2.8
# In radians: the goal is let on to its end once the way there is this much less than half a turn.
_DECIDED = 0.1
# A way is tried in so many steps of least squares, with this damping. It must end so near to the goal.
_STEPS, _DAMPING, _NEAR = 24, 0.02, 0.05


def turns_far(goal: np.ndarray, former: np.ndarray) -> bool:
    """Both are poses. The trace of the rotation between them is 1 + 2 cos(angle)."""
    return goal[3:] @ former[3:] < 1 + 2 * math.cos(_LARGE)


class Detour:
    """An orientation to make for, until the shorter way to the goal is the right one."""

    def __init__(self, via: np.ndarray, turn: np.ndarray) -> None:
        self._via, self._turn = via, turn

    @classmethod
    def find(cls, task: GoalTask, goal: np.ndarray, kin: Kinematics) -> Detour | None:
        """None if the shorter way is free, or the longer is no better. It leaves the task as it was."""
        if task.robot.floating or task.size < task.space.tangent_size or (task.lower != task.upper).any():
            return None
        start = task.found_goal(kin)
        shorter = task.space.minus(goal, start)
        if (angle := math.hypot(*shorter[3:])) < _LARGE:
            return None
        longer, setpoint = np.r_[shorter[:3], shorter[3:] * (1 - math.tau / angle)], task.setpoint.copy()
        try:
            if _try_out(task, start, shorter, kin)[0] or not all(_try_out(task, start, longer, kin)):
                return None
        finally:
            task.setpoint[:] = setpoint
            task.measure(kin)
        return cls(task.space.plus(start, longer * _VIA / (math.tau - angle)), longer[3:])

    def setpoint(self, task: GoalTask, goal: np.ndarray, kin: Kinematics) -> np.ndarray | None:
        """None once the detour is over."""
        left = task.space.minus(goal, task.found_goal(kin))[3:]
        if math.hypot(*left) < (math.pi - _DECIDED if left @ self._turn > 0 else _LARGE / 2):
            return None
        return self._via


def _try_out(task: GoalTask, start: np.ndarray, way: np.ndarray, kin: Kinematics) -> tuple[bool, bool]:
    """Whether the joints stay within their limits on this way, and whether the tool gets to its end."""
    robot, trial = task.robot, Kinematics(task.robot, kin.dt, False, kin.model)
    positions, still = kin.positions.copy(), np.zeros(robot.nv)
    lowest, highest = np.minimum(robot.lower, positions), np.maximum(robot.upper, positions)
    for step in range(1, _STEPS + 4):
        task.setpoint[:] = task.space.plus(start, min(step / _STEPS, 1.0) * way)
        trial.update(robot.configuration(positions), still, kin.now)
        task.measure(trial)
        gram = task.jacobian @ task.jacobian.T + _DAMPING**2 * np.eye(task.size)
        positions = positions - task.jacobian.T @ np.linalg.solve(gram, task.error)
        if ((positions < lowest) | (positions > highest)).any():
            return False, False
    return True, math.hypot(*task.error) < _NEAR
