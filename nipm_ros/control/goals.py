"""Checks goals as they come, and hands the latest of each task over in the next active cycle."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pinocchio as pin

from ..config import unknown
from ..model.kinematics import Kinematics
from ..model.robot import RobotModel
from .errors import GoalError
from .hierarchy import Hierarchy, TaskFailure

WORLD = "world"

# A value beyond this is a mistake, and would cost the solver its precision.
_LARGEST = 1e7
_QUATERNION_TOLERANCE = 0.1
_UNIVERSE = 0


class Goals:
    """The methods of the Controller that take goals. Each raises GoalError, and the old goal then stands.

    `frame` is "world", a frame of the robot as it is placed when the goal is first used, or empty for the
    task's own reference: the world, unless the task is relative to a frame.
    """

    robot: RobotModel
    hierarchy: Hierarchy

    def __init__(self, twist_timeout: float) -> None:
        self._twist_timeout = twist_timeout
        self._pending: dict[str, Callable[[Any, Kinematics], None]] = {}

    def set_pose_goal(self, task: str, position: Any, quaternion: Any = None, frame: str = "") -> None:
        """A pose, with the quaternion as xyzw. Without one, the task keeps its orientation goal."""
        found = self._task(task, "pose")
        point, frame_id = _vector(position, 3, "position"), self._frame(frame)
        ignored = quaternion is None or not getattr(found, "uses_orientation", True)
        rotation = None if ignored else _rotation(quaternion)

        def deliver(target: Any, kin: Kinematics) -> None:
            given = _placement(kin, frame_id, getattr(target, "reference", None))
            target.set_pose_goal(given.act(point), None if rotation is None else given.rotation @ rotation)

        self._pending[task] = deliver

    def set_point_goal(self, task: str, position: Any, frame: str = "") -> None:
        self._task(task, "point")
        point, frame_id = _vector(position, 3, "position"), self._frame(frame)
        self._pending[task] = lambda target, kin: target.set_point_goal(_placement(kin, frame_id).act(point))

    def set_joint_goal(self, task: str, names: Sequence[str], positions: Any) -> None:
        """Positions for some joints. Joints of the robot that are not the task's are passed over."""
        found = self._task(task, "joints")
        values = _vector(positions, len(names), "positions")
        for name in names:
            if name not in self.robot.description.joints and name not in self.robot.description.locked:
                raise GoalError(unknown("joint", name, self.robot.joint_names))
        if not set(names) & set(found.labels):
            raise GoalError(f"the goal names no joint of task {task!r}")
        found.set_joint_goal(dict(zip(names, values.tolist(), strict=True)))

    def set_twist_goal(self, task: str, linear: Any, angular: Any, now: float, frame: str = "") -> None:
        """A velocity along the axes of `frame`, received at `now`. It expires unless sent again."""
        found = self._task(task, None)
        if not found.accepts_twist:
            raise GoalError(f"task {task!r} takes no twist goal")
        twist = np.concatenate(
            [_vector(linear, 3, "linear velocity"), _vector(angular, 3, "angular velocity")]
        )
        frame_id, until = self._frame(frame), now + self._twist_timeout

        def deliver(target: Any, kin: Kinematics) -> None:
            if kin.now <= until <= kin.now + 2 * self._twist_timeout:
                target.set_twist_goal(twist, frame_id, until)

        self._pending[task] = deliver

    def _deliver_goals(self, kin: Kinematics) -> None:
        """Raises TaskFailure. A disabled task's goal waits for it."""
        for name in list(self._pending):
            task = self.hierarchy.tasks[name]
            if task.enabled:
                try:
                    self._pending.pop(name)(task, kin)
                except Exception as error:
                    raise TaskFailure(name, error) from error

    def _task(self, name: str, kind: str | None) -> Any:
        tasks = self.hierarchy.tasks
        if name not in tasks:
            raise GoalError(unknown("task", name, tasks))
        if kind is not None and tasks[name].goal_kind != kind:
            raise GoalError(f"task {name!r} takes no {kind} goal")
        return tasks[name]

    def _frame(self, name: str) -> int | None:
        name = name.removeprefix("/")
        if not name:
            return None
        try:
            return _UNIVERSE if name == WORLD else self.robot.find_frame(name)
        except ValueError as error:
            raise GoalError(str(error)) from None


def _placement(kin: Kinematics, frame: int | None, reference: int | None = None) -> pin.SE3:
    """Where `frame` is as `reference` sees it."""
    if frame is None:
        return pin.SE3.Identity()
    placement = kin.placement(frame)
    return placement if reference is None else kin.placement(reference).actInv(placement)


def _vector(values: Any, size: int, what: str) -> np.ndarray:
    try:
        vector = np.array(values, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise GoalError(f"the {what} must be {size} numbers") from None
    if vector.shape != (size,):
        raise GoalError(f"the {what} must be {size} numbers, not {vector.size}")
    if not (np.abs(vector) < _LARGEST).all():
        raise GoalError(f"the {what} must be finite and below {_LARGEST:g}, not {vector[:7].tolist()}")
    return vector


def _rotation(quaternion: Any) -> np.ndarray:
    values = _vector(quaternion, 4, "quaternion")
    norm = math.sqrt(values @ values)
    if abs(norm - 1) > _QUATERNION_TOLERANCE:
        raise GoalError(f"the quaternion has the length {norm:g}, too far from 1")
    return pin.Quaternion(values / norm).matrix()
