"""The terms of ROS's FollowJointTrajectory action: a goal's joints, its tolerances, and the error codes."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ...errors import GoalError
from ...model import RobotModel
from ...schema.messages import shown, unknown
from ...tasks import Task

_ERASED = -1.0
_QUANTITIES = ("position", "velocity")


class ErrorCode(IntEnum):
    """Those of the action's result."""

    SUCCESSFUL = 0
    INVALID_GOAL = -1
    INVALID_JOINTS = -2
    OLD_HEADER_TIMESTAMP = -3
    PATH_TOLERANCE_VIOLATED = -4
    GOAL_TOLERANCE_VIOLATED = -5


class Refusal(GoalError):
    """A goal that is invalid for a reason that has a code of its own."""

    def __init__(self, code: ErrorCode, message: str) -> None:
        super().__init__(message)
        self.code = code


class JointTolerance(NamedTuple):
    """In rad and rad/s, or m and m/s. Zero leaves the default, and -1 allows any error."""

    name: str
    position: float = 0.0
    velocity: float = 0.0


def task_for(names: Sequence[str], tasks: Mapping[str, Task], robot: RobotModel) -> str:
    """The highest enabled task that takes trajectories for all of these joints. Raises Refusal."""
    if not names:
        raise Refusal(ErrorCode.INVALID_JOINTS, "the trajectory names no joint")
    seen = set()
    for name in names:
        try:
            robot.dof(name)
        except ValueError as error:
            raise Refusal(ErrorCode.INVALID_JOINTS, str(error)) from None
        if name in seen:
            raise Refusal(ErrorCode.INVALID_JOINTS, f"the trajectory names {shown(name)} more than once")
        seen.add(name)
    for task in tasks.values():
        if task.goal_kind == "joints" and task.has_setpoint and task.enabled and seen <= set(task.labels):
            return task.name
    raise Refusal(ErrorCode.INVALID_JOINTS, f"no enabled posture task has all of {', '.join(names)}")


class Bounds:
    """The largest errors of a trajectory's joints: a row of positions, and one of velocities.

    Attributes:
        values: NaN where the default holds.
    """

    def __init__(
        self, what: str, given: Iterable[JointTolerance], names: Sequence[str], robot: RobotModel
    ) -> None:
        """A joint of the robot that the trajectory does not name is passed over. Raises GoalError."""
        self._what, self._names = what, list(names)
        self.values = np.full((len(_QUANTITIES), len(names)), math.nan)
        for name, *bounds in given:
            if name not in robot.description.joints and name not in robot.description.locked:
                raise Refusal(ErrorCode.INVALID_JOINTS, f"{what}: {unknown('joint', name, names)}")
            for row, bound in enumerate(bounds):
                value = read_bound(bound, f"the {_QUANTITIES[row]} in the {what} of {shown(name)}")
                if name in names:
                    self.values[row, self._names.index(name)] = value

    def breach(self, errors: np.ndarray, default: np.ndarray | float = math.inf) -> str:
        """The worst of the errors that are too large, in words. Empty if there is none."""
        shares = np.abs(errors) / (bounds := np.where(np.isnan(self.values), default, self.values))
        row, column = worst = np.unravel_index(shares.argmax(), shares.shape)
        if shares[worst] <= 1:
            return ""
        what = f"the {_QUANTITIES[row]} of {self._names[column]}"
        return f"{what} is {abs(errors[worst]):.3g} off, and its {self._what} is {bounds[worst]:g}"


def read_bound(value: float, what: str) -> float:
    """NaN for the default, and infinite for none. Raises GoalError."""
    if not (value >= 0 or value == _ERASED):
        raise GoalError(f"{what} must be positive, 0 or -1, not {value:g}")
    return math.inf if value == _ERASED else value or math.nan
