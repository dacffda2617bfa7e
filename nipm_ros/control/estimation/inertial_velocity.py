"""The base's linear velocity on feet that come and go."""

from __future__ import annotations

import math

import numpy as np
import pinocchio as pin

from ...model import RobotModel
from ...model.kinematics import Site
from .base_estimator import Imu

# Per second: how fast the estimate is drawn to the legs' velocity, and how fast the bias is learnt.
_GAIN, _BIAS_GAIN = 20.0, 1.0
# In m/s. The legs pull no harder than if they differed by this much: a foot that slips is not believed.
# Nor does a larger difference teach anything about the bias.
_TRUSTED = 0.1
# Seconds. After a longer gap the estimate starts again from the legs.
_LONGEST_GAP = 0.05
_GRAVITY = np.array([0.0, 0.0, -9.81])


class InertialVelocity:
    """A complementary filter for the IMU's velocity u in the world, with its specific force f and bias b:

        u' = R (f - b) + g + gain e,    b' = -bias gain  gain R' e,

    where e is the legs' velocity less u. It carries the estimate over a touchdown, a slip or a missed step.
    """

    def __init__(self, robot: RobotModel) -> None:
        self._model, self._data = robot.model, robot.model.createData()
        self._site = Site(robot, robot.find_frame(robot.imu or ""))
        self._velocity, self._bias, self._acceleration = np.zeros((3, 3))
        self._last = -math.inf

    def update(self, q: np.ndarray, v: np.ndarray, imu: Imu, now: float) -> None:
        """Replace v[:3], which is what the legs tell."""
        site, dt, self._last = self._site, now - self._last, now
        pin.forwardKinematics(self._model, self._data, q, v)
        rotation = (self._data.oMi[site.joint] * site.placement).rotation
        from_legs = rotation @ site.placement.actInv(self._data.v[site.joint]).linear
        before, self._acceleration = self._acceleration, rotation @ (imu.linear_acceleration - self._bias)
        if not 0 <= dt < _LONGEST_GAP:
            self._velocity = from_legs
            return
        self._velocity += dt * ((before + self._acceleration) / 2 + _GRAVITY)
        error = from_legs - self._velocity
        doubt = max(math.hypot(*error) / _TRUSTED, 1.0)
        self._velocity += dt * _GAIN / doubt * error
        if doubt == 1:
            self._bias -= dt * _BIAS_GAIN * _GAIN * error @ rotation
        v[:3] += (self._velocity - from_legs) @ self._data.oMi[1].rotation
