"""The adapter for task types that read their own keys from a `Section`. It is `nipm_ros.control.Task`."""

from __future__ import annotations

from abc import ABCMeta
from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np

from ..errors import ConfigError, TaskFailure
from ..model import Kinematics, RobotModel
from ..schema import Section, fields_of
from ..solver import Problem
from ..tasks import SettingError, Task
from ..tasks.settings import LARGEST, checked

_RANGE = ("lower", "upper")


class SectionTask(Task, metaclass=ABCMeta):
    """A task that is made from its part of a configuration: `cls(options, robot)`.

    A subclass reads its own keys in `__init__`, and writes the error e, its Jacobian and its drift in
    `measure`. The equations, units and common keys are those of `nipm_ros.tasks.Task`.

    It keeps its goal itself. With a `goal_kind` it has `set_pose_goal(position, rotation)`,
    `set_point_goal(point)` or `set_joint_goal(positions)`, and it may write `goal_rate`.
    """

    #: The `tunable` settings are positive, but for these.
    may_be_zero: ClassVar[tuple[str, ...]] = ()
    reads_section = True

    def __init__(self, options: Section, robot: RobotModel, labels: Sequence[str]) -> None:
        self.options, self.type_name = options, options.text("type", type(self).__name__)
        written = {key: options.raw(key, None) for key in fields_of(Task) if key not in _RANGE}
        written |= dict.fromkeys(_RANGE)
        try:
            for key, value in written.items():
                super()._assign(key, value)
            checked(self, "name", name := self.name or self.type_name.rpartition(":")[2])
            Task.lay_out(self, robot, labels)
        except SettingError as error:
            raise options.error(error.key, error.cause) from None
        vars(self).update(name=name, damping=(written["damping"] and self.damping) or 4.0 * self.gain)
        self.level, self.rows = 0, slice(0, self.size)
        #: True once a range has been started. It should then stay put, or every stop would shift it.
        self.anchored = False

    @classmethod
    def from_section(cls, options: Section, robot: RobotModel, mode: str) -> SectionTask:
        task = cls(options, robot)  # type: ignore[call-arg]
        if "jacobian" not in vars(task):
            raise TypeError("its __init__ must call Task.__init__")
        task.default_gain = task.usual_gain(mode)
        if "gain" in options:
            task._given["gain"] = task.gain
        return task

    def read_setting(self, options: Section, key: str, default: float) -> float:
        """One of the `tunable` settings."""
        positive = key not in self.may_be_zero
        return float(options.number(key, default, minimum=0, maximum=LARGEST, positive=positive))

    def read_range(self, options: Section) -> None:
        """Read `lower` and `upper`. With only one of them, the other side is open."""
        try:
            self._given |= {key: checked(self, key, options.raw(key, None)) for key in _RANGE}
            if any(key in options for key in _RANGE):
                self.lower, self.upper = self._range()
        except SettingError as error:
            raise options.error(error.key, error.cause) from None

    def usual_gain(self, mode: str) -> float:
        """The gain in this mode, if none is configured."""
        return self.gain

    def restart(self, kin: Kinematics) -> None:
        self.start(kin)
        self.anchored = bool((self.lower != self.upper).any())

    def retune(self, key: str, value: float | bool) -> None:
        """Called to change a parameter."""
        setattr(self, key, value)

    def forget_goal(self) -> None:
        """Go back to the configured goal, or to holding, at the next `start`."""

    def inherit(self, old: Any) -> None:
        """Take over the goal of the task with the same name and class in the hierarchy being replaced."""

    def bind(self, A: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        """Take views of the task's rows in the problem, for `write`."""
        self.row_matrix, self.row_lower, self.row_upper = A, lower, upper
        self.motion_matrix = A[:, : self.robot.nv]

    def write(self, kin: Kinematics) -> None:
        """A subclass may change its rows here, after the controller has written them."""

    @property
    def writes_rows(self) -> bool:
        return type(self).write is not SectionTask.write

    def measure(self, kin: Kinematics) -> None:
        if not self.writes_rows:
            super().measure(kin)

    def _checked(self, key: str, value: Any) -> Any:
        if value is None or key not in (*self.tunable, "gain", "weight", "max_speed"):
            return super()._checked(key, value)
        try:
            return self.read_setting(Section.from_mapping({key: value}), key, 0.0)
        except ConfigError as error:
            raise SettingError(self, key, error.cause) from None

    def _rewrite(self, problem: Problem, kin: Kinematics) -> None:
        """Raises TaskFailure."""
        try:
            self.bind(problem.A[self.rows], problem.lower[self.rows], problem.upper[self.rows])
            self.write(kin)
        except Exception as error:
            raise TaskFailure(self.name, error) from error

    def _written(self) -> dict[str, Any]:
        return self.options.to_dict()

    def _prepare_for(self, robot: RobotModel) -> None:
        """It was laid out as it was made."""
        if self.robot is not robot:
            raise SettingError(self, None, "it was made for another robot")

    def __setattr__(self, key: str, value: Any) -> None:
        if key in _RANGE and key in vars(self):
            vars(self)[key][...] = value
        else:
            super().__setattr__(key, value)

    def _refuse_misspelling(self, key: str) -> None:
        """It may make any attribute at any time."""

    def _is_setting(self, key: str) -> bool:
        """What the task assigns to itself as it is made is its own affair."""
        return self._listener is not None and (key in self.tunable or super()._is_setting(key))

    def _take_setting(self, key: str, value: Any) -> None:
        if key in fields_of(Task):
            super()._take_setting(key, value)
        else:
            object.__setattr__(self, key, value)
