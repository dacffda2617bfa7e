"""The floating base's state from an IMU, the encoders and the contacts."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
import pinocchio as pin

from ...model import RobotModel
from ...model.kinematics import Site, yaw_of
from .base_estimator import BaseEstimator, Imu
from .contact_odometry import FLOOR_BAND, SOLE

# Per second: how fast the heading is drawn to that of the contacts, against the IMU's drift.
_HEADING_GAIN = 1.0
# Per second: how fast the tilt of an IMU without an orientation is drawn to its accelerometer. The
# gyroscope's bias is learnt at a quarter of that, which is critically damped.
_TILT_GAIN = 0.5
# Seconds. No gap between two updates is integrated over more than this.
_LONGEST_STEP = 0.05
_UP = np.array([0.0, 0.0, 1.0])


class ImuOdometry(BaseEstimator):
    """Tilt and angular velocity come from the IMU. Position, heading and linear velocity are those that keep
    the contacts where they were made, so a foot may rock, but one that slips is not seen.

    The world is fixed at the first update: z = 0 is at the lowest contacts, and x, y and heading are those of
    `robot.posture`.
    """

    needs_imu = True

    def __init__(self, robot: RobotModel) -> None:
        super().__init__(robot)
        self._data, self._imu = robot.model.createData(), Site(robot, robot.find_frame(robot.imu or ""))
        self._position, self._heading = robot.reference[:3].copy(), math.nan
        self._orientation: np.ndarray | None = None
        self._bias, self._last = np.zeros(3), math.inf
        self._contacts: list[tuple[Site, bool]] = []
        self._anchors = np.zeros((0, 3))

    def update(
        self, q: np.ndarray, v: np.ndarray, contacts: Sequence[tuple[Site, bool]], imu: Imu | None, now: float
    ) -> None:
        assert imu is not None
        dt, self._last = min(max(now - self._last, 0.0), _LONGEST_STEP), now
        q[:7], v[:6] = (0, 0, 0, 0, 0, 0, 1), 0.0
        pin.forwardKinematics(self.robot.model, self._data, q, v)
        mount = self._pose(self._imu).rotation
        rotation = self._imu_orientation(imu, dt) @ mount.T
        first = math.isnan(self._heading)
        if first:
            self._heading = yaw_of(pin.Quaternion(self.robot.reference[3:7]).normalized().matrix()) - yaw_of(
                rotation
            )
        rotation = pin.exp3(self._heading * _UP) @ rotation
        v[3:6] = mount @ (imu.angular_velocity - self._bias) - self._twist(self._imu).angular
        if self._contacts:
            self._follow_contacts(self._marks(self._contacts) @ rotation.T, dt)
        if list(contacts) != self._contacts:
            self._anchor(list(contacts), rotation, first)
        for site, _ in contacts:
            twist = self._twist(site) + pin.Motion(np.zeros(3), v[3:6])
            v[:3] -= (twist.linear + pin.skew(twist.angular) @ self._pose(site).translation) / len(contacts)
        q[:7] = pin.SE3ToXYZQUAT(pin.SE3(rotation, self._position))

    def _imu_orientation(self, imu: Imu, dt: float) -> np.ndarray:
        """As reported; or else integrated, and drawn to the accelerometer (Mahony et al., 2008)."""
        up = imu.linear_acceleration / max(np.linalg.norm(imu.linear_acceleration), 1.0)
        if imu.orientation is not None:
            self._orientation = pin.Quaternion(imu.orientation).matrix()
        elif self._orientation is None:
            self._orientation = pin.Quaternion.FromTwoVectors(up, _UP).matrix()
        else:
            pull = _TILT_GAIN * pin.skew(up) @ self._orientation[2]
            self._bias -= dt * _TILT_GAIN / 4 * pull
            self._orientation = self._orientation @ pin.exp3(dt * (imu.angular_velocity - self._bias + pull))
        return self._orientation

    def _follow_contacts(self, marks: np.ndarray, dt: float) -> None:
        """`marks` are from the base, along the world's axes."""
        middle, anchored = marks.mean(axis=0), self._anchors.mean(axis=0)
        self._position = anchored - middle
        moments = (marks - middle)[:, :2].T @ (self._anchors - anchored)[:, :2]
        self._heading += _HEADING_GAIN * dt * math.atan2(moments[0, 1] - moments[1, 0], moments.trace())

    def _anchor(self, contacts: list[tuple[Site, bool]], rotation: np.ndarray, first: bool) -> None:
        """Anchor all contacts afresh, so that the estimate does not jump when one comes or goes."""
        self._contacts, marks = contacts, self._marks(contacts) @ rotation.T
        if first and contacts:
            self._position[2] = -marks[marks[:, 2] < marks[:, 2].min() + FLOOR_BAND, 2].mean()
        self._anchors = self._position + marks

    def _marks(self, contacts: list[tuple[Site, bool]]) -> np.ndarray:
        """Two points of each contact in the base's frame. Those of a surface show its heading."""
        poses = [(self._pose(site), SOLE / 2 * surface) for site, surface in contacts]
        marks = [pose.act(np.array([end, 0.0, 0.0])) for pose, reach in poses for end in (-reach, reach)]
        return np.reshape(marks, (-1, 3))

    def _pose(self, site: Site) -> pin.SE3:
        return self._data.oMi[site.joint] * site.placement

    def _twist(self, site: Site) -> pin.Motion:
        """What the joints do to the site's link, at the base's origin and along its axes."""
        return self._data.oMi[site.joint].act(self._data.v[site.joint])
