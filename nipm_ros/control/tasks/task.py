"""The base of all tasks."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np

from ...config import Section
from ...model.kinematics import Kinematics
from ...model.robot import RobotModel
from ..block import Block
from ..kernels import feedback as law
from ..kernels import kernels

#: A position and, where it matters, a quaternion xyzw.
Pose = tuple[np.ndarray, np.ndarray | None]

# A name becomes part of a topic and of parameter names.
_NAME = re.compile(r"[A-Za-z](_?[A-Za-z0-9])*")
_LARGEST_SETTING = 1e6


class _InPlace:
    """An array that compiled code reads. Assigning to it copies, so that it keeps its place and shape."""

    def __set_name__(self, _owner: type, name: str) -> None:
        self._name = name

    def __get__(self, task: Task, _owner: type | None = None) -> np.ndarray:
        return task._fixed_arrays[self._name]

    def __set__(self, task: Task, values: Any) -> None:
        task._fixed_arrays[self._name][...] = values


class Task(Block):
    """Keeps `error` between `lower` and `upper`; both are zero, an equality, unless set otherwise.

    A subclass gives `measure`. The error is then asked to move at `gain` times its distance from the range,
    no faster than `max_speed`. In torque mode that rate is in turn reached with the gain `damping`.
    """

    default_gain = 5.0
    default_max_speed = 0.5
    #: "pose", "point" or "joints" if the task has `set_pose_goal`, `set_point_goal` or `set_joint_goal`.
    goal_kind: str | None = None
    accepts_twist = False
    #: A task with a constant Jacobian has no singularities.
    linear = False
    #: The settings that may change at run time. All are positive, but for those in `may_be_zero`.
    tunable: ClassVar[tuple[str, ...]] = ("gain", "weight", "max_speed")
    may_be_zero: ClassVar[tuple[str, ...]] = ()

    error, jacobian, drift = _InPlace(), _InPlace(), _InPlace()
    lower, upper = _InPlace(), _InPlace()
    #: How fast the goal moves, along the rows.
    goal_rate = _InPlace()

    def __init__(self, options: Section, robot: RobotModel, labels: Sequence[str]) -> None:
        self.type_name = options.text("type", type(self).__name__)
        name = options.text("name", self.type_name.rpartition(":")[2])
        if not _NAME.fullmatch(name):
            raise options.error("name", f"{name!r} must be letters and digits, joined by single underscores")
        super().__init__(name, labels)
        self.options, self.robot = options, robot
        self.enabled = options.flag("enabled", True)
        self.gain = self.read_setting(options, "gain", self.default_gain)
        self.weight = self.read_setting(options, "weight", 1.0)
        self.max_speed = self.read_setting(options, "max_speed", self.default_max_speed)
        self.max_acceleration = options.number("max_acceleration", math.inf, positive=True, infinite=True)
        self._damping = options.number("damping", None, positive=True, maximum=_LARGEST_SETTING)
        self.row_weights = options.vector(
            "row_weights", self.size, 1.0, broadcast=True, positive=True, maximum=_LARGEST_SETTING
        )
        self._feedback_table = table = np.zeros((law.FIELDS, self.size))
        self._fixed_arrays = {
            "error": table[law.ERROR],
            "jacobian": np.zeros((self.size, robot.nv)),
            "drift": table[law.DRIFT],
            "lower": table[law.LOWER],
            "upper": table[law.UPPER],
            "goal_rate": table[law.GOAL_RATE],
        }
        #: True once a range has been started. It should then stay put, or every stop would shift it.
        self.anchored = False
        self._anchor: Any = None

    def read_setting(self, options: Section, key: str, default: float) -> float:
        """One of the `tunable` settings."""
        positive = key not in self.may_be_zero
        return float(options.number(key, default, minimum=0, maximum=_LARGEST_SETTING, positive=positive))

    def usual_gain(self, mode: str) -> float:
        """The gain in this mode, if none is configured."""
        return self.gain

    def read_range(self, options: Section) -> None:
        """Read `lower` and `upper`. With only one of them, the other side is open."""
        if "lower" not in options and "upper" not in options:
            options.ignore("lower", "upper")
            return
        self.lower[:] = options.vector("lower", self.size, -np.inf, broadcast=True, infinite=True)
        self.upper[:] = options.vector("upper", self.size, np.inf, broadcast=True, infinite=True)
        for label, lower, upper in zip(self.labels, self.lower, self.upper, strict=True):
            if lower > upper or lower == np.inf or upper == -np.inf:
                raise options.error("lower", f"nothing lies between {lower:g} and {upper:g} for {label}")

    def start(self, kin: Kinematics) -> None:
        """Called before the first cycle, after a stop, and on enabling: without a goal, hold what is."""

    def measure(self, kin: Kinematics) -> None:
        """Write `error` and its `jacobian`, and if `kin.dynamic` the `drift`: the Jacobian's rate times v."""
        raise NotImplementedError(f"{type(self).__name__} must define measure()")

    def curvature(self, kin: Kinematics, weights: np.ndarray) -> np.ndarray | None:
        """The nv x nv second derivative of `weights @ error`, or None to have it bounded roughly."""
        return None

    def forget_goal(self) -> None:
        """Go back to the configured goal, or to holding, at the next `start`."""

    def inherit(self, old: Any) -> None:
        """Take over the goal of the task with the same name and class in the hierarchy being replaced."""

    def _inherit_anchor(self, old: Task) -> None:
        """Leave a range where the old task had it, or every change of hierarchy would shift it."""
        if old.anchored and (self.lower != self.upper).any():
            self._anchor, self.anchored = old._anchor, True

    def goal_in_world(self) -> Pose | None:
        return None

    def current_in_world(self) -> Pose | None:
        return None

    @property
    def damping(self) -> float:
        """In torque mode, the gain on the rate. The default makes the error critically damped."""
        return self._damping or 4.0 * self.gain

    def violation(self) -> float:
        """How far the error was outside its range in the last cycle."""
        if not self.enabled:
            return 0.0
        outside = self.error - np.minimum(np.maximum(self.error, self.lower), self.upper)
        return math.sqrt(outside @ outside)

    def restart(self, kin: Kinematics) -> None:
        """Start from rest."""
        self._feedback_table[law.RAMP] = 0.0
        self.start(kin)
        self.anchored = bool((self.lower != self.upper).any())

    def retune(self, key: str, value: float | bool) -> None:
        """Change a setting. The controller smooths the step, and a ramp from the old rate could overshoot."""
        setattr(self, key, value)
        self._feedback_table[law.RAMP] = np.nan
        self._tabulate_settings()

    def bind(self, A: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        super().bind(A, lower, upper)
        self.motion_matrix = A[:, : self.robot.nv]
        self._tabulate_settings()

    def speed_caps(self) -> list[tuple[int, float]]:
        """The rows in runs, as (count, cap): the rates of a run are capped together, as a vector."""
        return [(1, self.max_speed)] * self.size

    def write(self, kin: Kinematics) -> None:
        self.measure(kin)
        kernels().feedback_rows(
            self._feedback_table,
            self.jacobian,
            kin.v,
            self.gain,
            self.damping,
            self.max_acceleration,
            kin.dt,
            kin.dynamic,
            self.motion_matrix,
            self.row_lower,
            self.row_upper,
        )

    def asked_rate(self) -> np.ndarray:
        """The weighted rate nearest to zero that would have met the last cycle's rows."""
        table = self._feedback_table
        return table[law.WEIGHT] * np.minimum(np.maximum(table[law.LEAST], 0.0), table[law.MOST])

    def _tabulate_settings(self) -> None:
        self._feedback_table[law.WEIGHT] = self.weight * self.row_weights
        runs = [(run, cap) for run, (count, cap) in enumerate(self.speed_caps()) for _ in range(count)]
        self._feedback_table[[law.GROUP, law.CAP]] = np.reshape(runs, (self.size, 2)).T
