"""The base of all tasks, and the feedback law that turns an error into rows in either mode."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np

from ...config import Section
from ..block import Block
from ..kinematics import Kinematics
from ..model import RobotModel

#: A position and, where it matters, a quaternion xyzw.
Pose = tuple[np.ndarray, np.ndarray | None]

# A name becomes part of a topic and of parameter names.
_NAME = re.compile(r"[A-Za-z](_?[A-Za-z0-9])*")
_LARGEST_SETTING = 1e6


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
        self.error, self.drift = np.zeros(self.size), np.zeros(self.size)
        self.lower, self.upper = np.zeros(self.size), np.zeros(self.size)
        self.jacobian = np.zeros((self.size, robot.nv))
        #: How fast the goal moves, along the rows; None while it stands still.
        self.goal_rate: np.ndarray | None = None
        self._rate: np.ndarray | None = None
        #: True once a range has been started. It should then stay put, or every stop would shift it.
        self.anchored = False
        self._rates = np.zeros(self.size), np.zeros(self.size)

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
        self._rate = np.zeros(self.size)
        self.start(kin)
        self.anchored = bool((self.lower != self.upper).any())

    def retune(self, key: str, value: float | bool) -> None:
        """Change a setting. The controller smooths the step, and a ramp from the old rate could overshoot."""
        setattr(self, key, value)
        self._rate = None
        self._weigh()

    def bind(self, A: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        super().bind(A, lower, upper)
        self.motion_matrix = A[:, : self.robot.nv]
        self._weigh()

    def _weigh(self) -> None:
        self._weights = self.weight * self.row_weights
        self._weight_matrix = np.outer(self._weights, np.ones(self.robot.nv))  # faster than broadcasting

    def write(self, kin: Kinematics) -> None:
        self.measure(kin)
        weights = self._weights
        np.multiply(self.jacobian, self._weight_matrix, out=self.motion_matrix)
        if self.lower.tobytes() == self.upper.tobytes():
            lower = upper = self._equality_rate(kin)
        else:
            lower, upper = self._range_rates()
        self._rates = lower, upper
        if kin.dynamic:
            lower, upper = self._accelerations(kin, lower, upper)
        np.multiply(lower, weights, out=self.row_lower)
        np.multiply(upper, weights, out=self.row_upper)

    def asked_rate(self) -> np.ndarray:
        """The weighted rate nearest to zero that would have met the last cycle's rows."""
        return self._weights * np.minimum(np.maximum(self._rates[0], 0.0), self._rates[1])

    def cap(self, rate: np.ndarray, scale: float = 1.0) -> np.ndarray:
        """Bring a rate within `scale` times the speed cap. It may be changed in place."""
        limit = scale * self.max_speed
        return np.minimum(np.maximum(rate, -limit), limit)

    def _equality_rate(self, kin: Kinematics) -> np.ndarray:
        rate = self.gain * (self.lower - self.error)
        if self.goal_rate is not None:
            rate += self.goal_rate
        rate = self.cap(rate)
        if kin.dynamic or self._rate is None:
            self._rate = rate
            return rate
        # Full speed is reached over the time 1 / gain. Braking on the way to the goal is never harder.
        self._rate += self.cap(rate - self._rate, max(self.gain, 1.0) * kin.dt)
        return self._rate

    def _range_rates(self) -> tuple[np.ndarray, np.ndarray]:
        """Approach a bound ever more slowly, and come back from beyond it within the speed cap."""
        lower, upper = self.gain * (self.lower - self.error), self.gain * (self.upper - self.error)
        if self.goal_rate is not None:
            lower += self.goal_rate
            upper += self.goal_rate
        back = np.minimum(np.maximum(lower, 0.0), upper)
        if back.any():
            back = self.cap(back)
            equal = self.lower == self.upper
            return (
                np.where(equal, back, np.minimum(lower, back)),
                np.where(equal, back, np.maximum(upper, back)),
            )
        return lower, upper

    def _accelerations(
        self, kin: Kinematics, lower: np.ndarray, upper: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Bounds on `jacobian @ acceleration` that lead the rate into its bounds."""
        rate, damping, most = self.jacobian @ kin.v, self.damping, self.max_acceleration
        if lower is upper:
            wanted = damping * (lower - rate)
            if most < math.inf:
                wanted = np.minimum(np.maximum(wanted, -most), most)
            wanted -= self.drift
            return wanted, wanted
        lower, upper = damping * (lower - rate), damping * (upper - rate)
        if most < math.inf:
            lower, upper = (np.minimum(np.maximum(side, -most), most) for side in (lower, upper))
        return lower - self.drift, upper - self.drift


def shorten(vector: np.ndarray, limit: float) -> np.ndarray:
    """Scale `vector` in place to a length of at most `limit`."""
    length = math.hypot(*vector.tolist())
    if length > limit:
        vector *= limit / length
    return vector
