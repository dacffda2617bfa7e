"""Tells a state that the robot can be in from one that it cannot."""

from __future__ import annotations

import math

import numpy as np

from ...config.settings import SafetySettings
from ...errors import Cause, Fault
from ...model import RobotModel
from ..kernels import kernels
from ..kernels.state import BASE_POSE, PLAUSIBLE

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
        lowest = np.maximum(robot.lower - settings.max_position_excess, -_FARTHEST)
        highest = np.minimum(robot.upper + settings.max_position_excess, _FARTHEST)
        fastest = np.maximum(settings.max_velocity_factor * robot.velocity_limit, _ALWAYS_PLAUSIBLE_SPEED)
        fastest[: robot.base_nv] = _FASTEST
        self._bounds = np.block([[lowest, -fastest], [highest, fastest]])
        self._farthest, self._first_implausible = _FARTHEST * robot.floating, kernels().first_implausible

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
        found = self._first_implausible(self._bounds, self._farthest, q, positions, v)
        if found == PLAUSIBLE:
            return
        if found == BASE_POSE:
            raise Fault(Cause.BAD_STATE, f"base has the pose {q[:7].tolist()}")
        part, dof = divmod(found, len(v))
        what, values = (("position", positions), ("velocity", v))[part]
        raise Fault(Cause.BAD_STATE, f"{self._robot.dof_names[dof]} has the {what} {values[dof]:g}")
