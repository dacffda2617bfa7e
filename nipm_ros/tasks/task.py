"""The base of all tasks."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, cast

import numpy as np

from ..errors import SettingError
from ..model import Kinematics, RobotModel
from ..schema import setting, shown, values
from ..schema.frozen import frozen
from .released import ReleasedMethods, row_label
from .settings import LARGEST, Assignable, blaming, given, magnitude, speed_cap, unreported
from .shaping import Shaping

#: A position and, where it matters, a quaternion xyzw.
Pose = tuple[np.ndarray, np.ndarray | None]

# A name becomes part of a topic and of parameter names.
_NAME = re.compile(r"[A-Za-z](_?[A-Za-z0-9])*")
_WITH_DEFAULTS = ("gain", "max_speed", "max_angular_speed")
_RANGE = ("lower", "upper")
#: The arrays that compiled code reads. Assigning to one copies, so that it keeps its place and shape.
ROW_ARRAYS = ("error", "jacobian", "drift", "goal_rate", "goal_acceleration")


def _name(text: Any) -> str:
    if not _NAME.fullmatch(name := values.text(text)):
        raise ValueError(f"{shown(name)} must be letters and digits, joined by single underscores")
    return name


@dataclass(kw_only=True, eq=False)
class Task(Assignable):
    """An error e(q), one number a row, to be kept within lower <= e <= upper.

    A task only measures: the error, its Jacobian J with de/dt = J v - goal_rate, and the drift (dJ/dt) v.
    The controller then asks for

        J v = goal_rate + gain (bound - e),    no faster than max_speed,

    and where it solves for accelerations, for J a + drift = damping (that rate - J v).

    A subclass is a dataclass with settings of its own, and gives `prepare` and `measure`. It may also give
    `start`, `curvature` and `shaping`. Any setting may be assigned while the task runs. A refused value
    raises SettingError, and the old one stands.

    Attributes:
        name: names the goal topic and the parameters. By default the task's type, numbered if need be.
        gain: per second. The default depends on the type, and is kept stable at the controller's rate.
        max_speed: in the error's units per second. The default depends on the type.
        weight: scales all rows against other tasks on the same level.
        row_weights: scale each row likewise.
        lower: in the error's units, one number or one a row. On a prepared task it reads as an array.
        upper: likewise. With neither bound the task is an equality, and with one the other side is open.
        damping: per second. The default, 4 gain, is critically damped.
        max_acceleration: caps each row's acceleration, in the error's units per second squared.
    """

    name: str = setting(_name)
    enabled: bool = setting(values.flag, True)
    gain: float = magnitude()
    max_speed: float = magnitude()
    weight: float = magnitude(1.0)
    row_weights: Any = setting(values.one_or_many, positive=True, maximum=LARGEST)
    lower: Any = setting(values.one_or_many, infinite=True)
    upper: Any = setting(values.one_or_many, infinite=True)
    damping: float = magnitude()
    max_acceleration: float = setting(values.number, math.inf, positive=True, infinite=True)

    #: The `type` in a configuration; by default the name of the class.
    type_name = ""
    default_gain = 5.0
    default_max_speed = 0.5
    #: The range if none is given.
    default_range = (0.0, 0.0)
    #: "pose", "point" or "joints" if the task takes such goals.
    goal_kind = cast("str | None", None)
    accepts_twist = False
    #: Whether it is a `GoalTask`, whose goal is moved for it.
    has_setpoint = False
    #: Whether it is a `DistanceTask`, whose rows go to the nearest pairs of shapes.
    has_pairs = False
    #: Whether it is only about how the robot moves, so that inverse kinematics leaves it out.
    only_in_motion = False
    #: For the default `shaping`: whether the Jacobian is constant, and whether the task is essential.
    linear = essential = False
    #: What reports call a row.
    row_name = "{task} {label}"
    #: Whether it was laid out as it was made, from a part of a configuration, and keeps its goal itself.
    reads_section = False
    tunable: ClassVar[tuple[str, ...]] = ("gain", "weight", "max_speed")
    #: Where the running hierarchy has put the task.
    level, rows = 0, slice(0)

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        if not issubclass(cls, ReleasedMethods):
            cls.__bases__ += (ReleasedMethods,)

    def prepare(self, robot: RobotModel) -> None:
        """Look up the names in the settings, and call `lay_out`. Raises SettingError."""
        raise NotImplementedError(f"{type(self).__name__} must define prepare()")

    def lay_out(self, robot: RobotModel, labels: Sequence[str]) -> None:
        """Make the arrays, with a row for each label."""
        self.robot, self.labels = robot, list(labels)
        self.__dict__.pop("_accepted_range", None)
        self.size: Any
        self.__dict__["size"] = len(labels)
        self.error: np.ndarray
        self.jacobian: np.ndarray
        self.drift: np.ndarray
        #: How the goal moves, along the rows. The task's reference writes these.
        self.goal_rate: np.ndarray
        self.goal_acceleration: np.ndarray
        shapes = dict.fromkeys(ROW_ARRAYS, (self.size,)) | {"jacobian": (self.size, robot.nv)}
        self.__dict__.update({key: np.zeros(shape) for key, shape in shapes.items()})
        self.__dict__["row_weights"] = self._per_row("row_weights", 1.0)
        self.__dict__["lower"], self.__dict__["upper"] = self._range()

    def start(self, kin: Kinematics) -> None:
        """Called before the first cycle, after a stop, and on enabling: without a goal, hold what is."""

    def measure(self, kin: Kinematics) -> None:
        """Write `error` and its `jacobian`, and if `kin.dynamic` the `drift`."""
        raise NotImplementedError(f"{type(self).__name__} must define measure()")

    def curvature(self, kin: Kinematics, weights: np.ndarray) -> np.ndarray | None:
        """The nv x nv second derivative of `weights @ error`, or None to have it bounded roughly."""
        return None

    def shaping(self) -> Shaping:
        """How the rows are weighed, capped and ramped. It is asked again whenever a setting has changed."""
        return Shaping(
            weights=self.weight * self.row_weights,
            speed_caps=[(1, speed_cap(self))] * self.size,
            second_order=not self.linear,
            essential=self.essential,
        )

    def excess(self) -> np.ndarray:
        """How far each row's error was outside its range when it was last measured."""
        return self.error - np.minimum(np.maximum(self.error, self.lower), self.upper)

    def violation(self) -> float:
        """The length of the `excess`; zero while the task is disabled."""
        return math.hypot(*Task.excess(self).tolist()) if self.enabled else 0.0

    def goal_in_world(self) -> Pose | None:
        """The goal as a position and perhaps a quaternion xyzw, if the task has such a goal."""
        return None

    def current_in_world(self) -> Pose | None:
        """What the task last measured, in the form of `goal_in_world`."""
        return None

    def describe(self, row: int, upper: bool) -> str:
        """What one side of a row stands for."""
        if self.lower[row] == self.upper[row]:
            return row_label(self, row)
        return f"{row_label(self, row)} {'upper' if upper else 'lower'} bound"

    def __setattr__(self, key: str, value: Any) -> None:
        if key[0] == "_":  # as tasks do while they measure, where a microsecond counts
            object.__setattr__(self, key, value)
        elif key in ROW_ARRAYS and key in self.__dict__:
            self.__dict__[key][...] = value
        else:
            super().__setattr__(key, value)

    def _take_setting(self, key: str, value: Any) -> None:
        if "_accepted_range" in self.__dict__:
            self._keep_edited_range(key)
        if key in _RANGE and "labels" in self.__dict__:
            if key not in self.inapplicable:
                self.lower[:], self.upper[:] = self._accepted_range = self._range()
        elif key == "row_weights" and "labels" in self.__dict__:
            self.__dict__[key] = frozen(self._per_row(key, 1.0))
        elif value is None and key in _WITH_DEFAULTS and hasattr(self, f"default_{key}"):
            self.__dict__[key] = getattr(self, f"default_{key}")
        else:
            self.__dict__[key] = value

    def _keep_edited_range(self, assigned: str) -> None:
        """The kernels read the range where it lies, so an edit in place counts. It must outlast this one."""
        if not np.array_equal((self.lower, self.upper), self._accepted_range):
            for key in {*_RANGE} - {assigned, *self.inapplicable}:
                self._given[key] = frozen(getattr(self, key).copy())

    def _prepare_for(self, robot: RobotModel) -> None:
        """`prepare`, and after it no more edits of what was only read there."""
        with unreported(self):
            self.prepare(robot)
        if getattr(self, "robot", None) is not robot:
            raise SettingError(self, None, "its prepare() must call lay_out()")
        self._accepted_range = self.lower.copy(), self.upper.copy()
        frozen(self.row_weights)

    def _per_row(self, key: str, default: Any) -> np.ndarray:
        value = given(self, key)
        with blaming(self, key):
            return values.vector(
                values.plain(default if value is None else value), self.size, True, infinite=True
            )

    def _range(self) -> tuple[np.ndarray, np.ndarray]:
        least, most = self.default_range
        if least == most and any(given(self, key) is not None for key in _RANGE):
            least, most = -math.inf, math.inf
        lower, upper = self._per_row("lower", least), self._per_row("upper", most)
        if given(self, "lower") is None:
            lower[lower > upper] = -math.inf
        for label, least, most in zip(self.labels, lower, upper, strict=True):
            if least > most or least == math.inf or most == -math.inf:
                raise SettingError(self, "lower", f"nothing lies between {least:g} and {most:g} for {label}")
        return lower, upper
