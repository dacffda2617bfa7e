"""Complementary filters for an IMU's orientation and velocity."""

from __future__ import annotations

import math

import numpy as np
import pinocchio as pin

from ...model.robot import GRAVITY
from .base_estimator import Imu

# Per second: how fast the tilt of an IMU without an orientation is drawn to its accelerometer. The
# gyroscope's bias is learnt at a quarter of that, which is critically damped.
_TILT_GAIN = 0.5
# Per second: how fast the velocity is drawn to that of the legs, and how fast the bias is learnt.
_GAIN, _BIAS_GAIN = 20.0, 1.0
# In m/s. The legs pull no harder than if they differed by this much: a foot that slips is not believed.
# Nor does a larger difference teach anything about the bias.
_TRUSTED = 0.1
#: Seconds. No longer gap between two readings is integrated over.
LONGEST_GAP = 0.05
UP = np.array([0.0, 0.0, 1.0])


class AttitudeFilter:
    """As reported; or else integrated, and drawn to the accelerometer (Mahony et al., 2008)."""

    def __init__(self) -> None:
        self._rotation: np.ndarray | None = None
        self.gyroscope_bias = np.zeros(3)

    def update(self, imu: Imu, dt: float) -> np.ndarray:
        up = imu.linear_acceleration / max(np.linalg.norm(imu.linear_acceleration), 1.0)
        if imu.orientation is not None:
            self._rotation = pin.Quaternion(imu.orientation).matrix()
        elif self._rotation is None:
            self._rotation = pin.Quaternion.FromTwoVectors(up, UP).matrix()
        else:
            pull = _TILT_GAIN * pin.skew(up) @ self._rotation[2]
            self.gyroscope_bias -= dt * _TILT_GAIN / 4 * pull
            self._rotation = self._rotation @ pin.exp3(
                dt * (imu.angular_velocity - self.gyroscope_bias + pull)
            )
        return self._rotation


class InertialVelocity:
    """The IMU's velocity u in the world, from its rotation R, its specific force f and its bias b:

        u' = R (f - b) + g + gain e,    b' = -bias gain  gain R' e,

    where e is the legs' velocity less u. It carries the estimate over a touchdown, a slip or a missed step.
    """

    def __init__(self) -> None:
        self._velocity, self._bias, self._acceleration = np.zeros((3, 3))

    def update(self, rotation: np.ndarray, imu: Imu, from_legs: np.ndarray, dt: float) -> np.ndarray:
        before, self._acceleration = self._acceleration, rotation @ (imu.linear_acceleration - self._bias)
        if not 0 <= dt < LONGEST_GAP:
            self._velocity = from_legs
            return from_legs
        self._velocity += dt * ((before + self._acceleration) / 2 - GRAVITY * UP)
        error = from_legs - self._velocity
        doubt = max(math.hypot(*error) / _TRUSTED, 1.0)
        self._velocity += dt * _GAIN / doubt * error
        if doubt == 1:
            self._bias -= dt * _BIAS_GAIN * _GAIN * error @ rotation
        return self._velocity
