"""Tells a state that the robot can be in from one that it cannot."""

from __future__ import annotations

import math

import numpy as np

from ...config.settings import SafetySettings
from ...model import RobotModel
from ..kernels import kernels
from .supervisor import Cause, Fault

# A base further away than this, in metres, or faster than this, in m/s or rad/s, is not believed.
_FARTHEST, _FASTEST = 1e7, 100.0
# In m/s^2: beyond the range of any IMU.
_HARDEST = 1e4
# No joint is disbelieved below this speed, however slow its limit.
_ALWAYS_PLAUSIBLE_SPEED = 50.0


class StateCheck:
    """Bounds on positions and velocities, so wide that only a broken driver passes them."""

    def __init__(self, robot: RobotModel, settings: SafetySettings) -> None:
        self._robot = robot
        self._position_bounds = (
            np.maximum(robot.lower - settings.max_position_excess, -_FARTHEST),
            np.minimum(robot.upper + settings.max_position_excess, _FARTHEST),
        )
        fastest = np.maximum(settings.max_velocity_factor * robot.velocity_limit, _ALWAYS_PLAUSIBLE_SPEED)
        fastest[: robot.base_nv] = _FASTEST
        self._velocity_bounds = -fastest, fastest

    def require_plausible_imu(
        self, orientation: np.ndarray | None, angular_velocity: np.ndarray, linear_acceleration: np.ndarray
    ) -> None:
        for what, values, most in (
            ("an orientation that is no unit quaternion", () if orientation is None else orientation, 2.0),
            ("an absurd angular velocity", angular_velocity, _FASTEST),
            ("an absurd acceleration", linear_acceleration, _HARDEST),
        ):
            if not math.hypot(*values) < most:
                raise Fault(Cause.BAD_STATE, f"imu reports {what}")

    def require_plausible(self, q: np.ndarray, positions: np.ndarray, v: np.ndarray) -> None:
        """Raise Fault, naming the joint. NaN is never plausible."""
        robot = self._robot
        if robot.floating and not math.hypot(*q[:7].tolist()) < _FARTHEST:
            raise Fault(Cause.BAD_STATE, f"base has the pose {q[:7].tolist()}")
        for what, values, bounds in (
            ("position", positions, self._position_bounds),
            ("velocity", v, self._velocity_bounds),
        ):
            if (dof := kernels().first_outside(values, *bounds)) >= 0:
                raise Fault(Cause.BAD_STATE, f"{robot.dof_names[dof]} has the {what} {values[dof]:g}")
