"""What an estimator of the floating base is given, and what it must do."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...model import RobotModel, Site

#: Each site that rests on the ground, and whether it is a surface.
Contacts = Sequence[tuple[Site, bool]]


class Imu(NamedTuple):
    """One reading, along the axes of `robot.imu`: xyzw or None, rad/s, and the specific force in m/s^2."""

    orientation: np.ndarray | None
    angular_velocity: np.ndarray
    linear_acceleration: np.ndarray


class BaseEstimator:
    """Works out the floating base's pose and twist. Name a subclass as `base_state: package.module:Class`."""

    #: Whether it needs an IMU. The controller then waits for one, and stops when it falls silent.
    needs_imu = False

    def __init__(self, robot: RobotModel) -> None:
        self.robot = robot

    def update(self, q: np.ndarray, v: np.ndarray, contacts: Contacts, imu: Imu | None, now: float) -> None:
        """Overwrite the base's part of q and v, whose joints have been measured. Called in every cycle.

        q[:7] is a position in metres and a quaternion xyzw, in a world whose z is up. v[:6] is the linear
        and the angular velocity in the base's own frame. Each contact is a site that rests on the ground,
        and whether it is a surface.
        """
        raise NotImplementedError(f"{type(self).__name__} must define update()")
