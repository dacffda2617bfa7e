"""Checks a caller's arguments, and turns them into the numbers of the tables. Each raises GoalError."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

import numpy as np
import pinocchio as pin
from numpy.typing import ArrayLike

from ..compiling.frames import FRAME_WIDTH
from ..errors import GoalError, printable
from ..model import RobotModel
from ..model.views import as_row
from ..references import arguments
from ..schema import argument, unknown, values
from ..tasks import Task
from .answer import Answer

#: (position, quaternion xyzw), a position, or for a posture {joint: position}.
Goal = tuple[ArrayLike, ArrayLike | None] | ArrayLike | Mapping[str, float]
Goals = Mapping[str, Goal]
#: Joint positions, {joint: position}, Pinocchio's q, an earlier answer, or None for `robot.posture`.
Start = ArrayLike | Mapping[str, float] | Answer | None

# Input that is plainly sound skips the controller's checks, which take as long as several iterations.
_PLAIN_SIZE, _PLAIN_NORM = 1e6, 1e-3
_NO_ROTATION = [math.nan] * 9
Value = TypeVar("Value")

_LARGEST_COUNT = 2**53  # beyond it, a whole number does not survive being read as a real one


def read_goals(goals: Goals, tasks: dict[str, Task]) -> dict[Task, list[float]]:
    """Each goal as its task's setpoint, with NaN for what it leaves open."""
    if type(goals) is not dict and not isinstance(goals, Mapping):
        raise GoalError(f"the goals must be a mapping from the names of tasks, not a {type(goals).__name__}")
    setpoints = {}
    for name, goal in goals.items():
        if (task := tasks.get(name)) is None:
            raise GoalError(unknown("task", str(name), tasks))
        try:
            setpoints[task] = _setpoint(task, goal)
        except ValueError as error:
            raise GoalError(printable(f"task {name!r}: {error}")) from None
    return setpoints


class Starts:
    """Reads starts into the point that it is given."""

    def __init__(self, robot: RobotModel, point: np.ndarray) -> None:
        self._robot, self._point, self._count = robot, point, len(robot.joint_names)
        self._posture = robot.positions(robot.reference)[robot.v_index]

    def read(self, start: Start, base: ArrayLike | None) -> None:
        try:
            self._read(start, base)
        except ValueError as error:
            raise GoalError(printable(f"start: {error}")) from None

    def _read(self, start: Any, base: ArrayLike | None) -> None:
        robot, own_base = self._robot, None
        if start is None:
            start = self._posture
        elif isinstance(start, Answer):
            start, own_base = start.positions, start.base
        elif type(start) is not np.ndarray and isinstance(start, Mapping):
            named = _by_joint(start, robot.joint_names, robot)
            start = np.where(np.isnan(named), self._posture, named)
        elif _length(start) == robot.nq != self._count:
            q = np.array(_numbers(start, robot.nq, "configuration"))
            start, own_base = robot.positions(q)[robot.v_index], q[:7] if robot.floating else None
        self._point.put(robot.v_index, _numbers(start, self._count, "joint positions"))
        base = own_base if base is None else base
        if robot.floating:
            pose = _numbers(robot.reference[:7] if base is None else base, 7, "base's pose")
            rotation = np.reshape(_rotation(pose[3:]), (3, 3))
            self._point[-FRAME_WIDTH:] = as_row(pin.SE3(rotation, np.array(pose[:3])))
        elif base is not None:
            raise GoalError("the robot has no floating base")


def _setpoint(task: Task, goal: Any) -> list[float]:
    kind = task.goal_kind
    if not task.enabled or kind is None:
        raise GoalError("it takes no goals" if task.enabled else "it is disabled")
    if kind == "joints":
        if isinstance(goal, Mapping):
            return _by_joint(goal, task.labels, task.robot)
        return _numbers(goal, task.size, "joint positions")
    position, quaternion = goal, None
    if type(goal) in (tuple, list) and len(goal) == 2 and not isinstance(goal[0], float | int):
        position, quaternion = goal
    numbers = _numbers(position, 3, "position")
    if kind == "point":
        return numbers
    if quaternion is None or not getattr(task, "uses_orientation", True):
        return numbers + _NO_ROTATION
    return numbers + _rotation(quaternion)


def _length(given: Any) -> int | None:
    try:
        return len(given)
    except TypeError:
        return None


def _numbers(given: Any, count: int, what: str) -> list[float]:
    numbers = given.tolist() if type(given) is np.ndarray else given
    try:
        if type(numbers) is list and len(numbers) == count and math.hypot(*numbers) < _PLAIN_SIZE:
            return numbers
    except (TypeError, OverflowError):
        pass
    return arguments.array(given, (count,), what).tolist()


def _rotation(quaternion: ArrayLike) -> list[float]:
    """Its matrix, by rows."""
    x, y, z, w = _numbers(quaternion, 4, "quaternion")
    square = x * x + y * y + z * z + w * w
    if abs(square - 1) > _PLAIN_NORM:
        return arguments.rotations(quaternion, ()).ravel().tolist()
    s = 2 / square
    first = [1 - s * (y * y + z * z), s * (x * y - z * w), s * (x * z + y * w)]
    second = [s * (x * y + z * w), 1 - s * (x * x + z * z), s * (y * z - x * w)]
    return [*first, *second, s * (x * z - y * w), s * (y * z + x * w), 1 - s * (x * x + y * y)]


def _by_joint(given: Mapping[str, float], names: list[str], robot: RobotModel) -> list[float]:
    """In the order of `names`. The robot's other joints are passed over, so that a whole state will do."""
    positions = dict(zip(given, _numbers(list(given.values()), len(given), "joint positions"), strict=True))
    for name in given:
        if name not in robot.description.joints and name not in robot.description.locked:
            raise GoalError(unknown("joint", str(name), robot.joint_names))
    if given and positions.keys().isdisjoint(names):
        raise GoalError("none of the joints that are named is one of its own")
    return [positions.get(name, math.nan) for name in names]


def read_list(name: str, given: Iterable[Value], what: str = "mappings from tasks to goals") -> list[Value]:
    if isinstance(given, Mapping | str) or not np.iterable(given):
        raise GoalError(f"{name}: expected a list of {what}, not a {type(given).__name__}")
    return list(given)


def read_count(name: str, given: int, least: int) -> int:
    if type(given) is int and least <= given <= _LARGEST_COUNT:
        return given
    return argument(GoalError, name, values.integer, given, minimum=least, maximum=_LARGEST_COUNT)


def read_seconds(limit: float | None) -> float:
    if limit is None:
        return math.inf
    if type(limit) is float and limit > 0:
        return limit
    return argument(GoalError, "time_limit", values.number, limit, positive=True, infinite=True)


def read_periods(times: ArrayLike, count: int) -> np.ndarray:
    if (length := _length(times)) is None:
        return np.full(count - 1, argument(GoalError, "times", values.number, times, positive=True))
    if length != count:
        raise GoalError(f"there are {count} sets of goals, but {length} times")
    stamps = argument(GoalError, "times", values.vector, times, size=count)  # on any clock
    return np.diff(arguments.times(stamps - stamps[0]))
