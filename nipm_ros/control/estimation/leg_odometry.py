"""The floating base's state from the encoders and the contacts, and from an IMU if there is one."""

from __future__ import annotations

import math

import numpy as np
import pinocchio as pin

from ...model import RobotModel, Site, about_z, yaw_of
from .base_estimator import BaseEstimator, Contacts, Imu
from .imu_filters import LONGEST_GAP, UP, AttitudeFilter, InertialVelocity

_SOLE = 0.1  # metres: a radian of a surface contact counts as much as this distance
_PRIOR = 1e-6  # weight of the previous orientation, which settles what one or two points leave open
_FLOOR_BAND = 0.1  # metres: contacts this near the lowest one at the start are on the floor
_UPRIGHT = 0.85  # cosine of the largest tilt at which a sole or a plane of feet is taken for the floor
_HEADING_GAIN = 1.0  # per second: how fast an IMU's heading, which drifts, is drawn to that of the contacts


class LegOdometry(BaseEstimator):
    """Fits the base's pose and twist so that the contacts stay where they were made. A slip is not seen.

    With an IMU, that gives the tilt and the angular velocity, so a foot may rock. If the robot has `impacts`,
    its accelerometer also smooths the linear velocity. The world is fixed at the first update: z = 0 is the
    level floor through the lowest contacts, and x, y and heading are those of `robot.posture`.
    """

    def __init__(self, robot: RobotModel, needs_imu: bool, impacts: bool) -> None:
        super().__init__(robot)
        self.needs_imu, self._data = needs_imu, robot.model.createData()
        self._rotation = pin.Quaternion(robot.reference[3:7]).normalized().matrix()
        self._position = robot.reference[:3].copy()
        self._contacts: list[tuple[Site, bool]] = []
        self._anchors: np.ndarray | None = None
        self._imu = Site(robot, robot.find_frame(robot.imu or robot.base_frame))
        self._attitude, self._inertial = AttitudeFilter(), InertialVelocity() if impacts else None
        self._heading, self._last = math.nan, math.inf

    def update(
        self, q: np.ndarray, v: np.ndarray, contacts: Contacts, imu: Imu | None = None, now: float = 0.0
    ) -> None:
        if not math.isfinite(q[7:].sum() + v[6:].sum()):  # it would spoil every later estimate
            return
        elapsed, self._last = now - self._last, now
        dt = min(max(elapsed, 0.0), LONGEST_GAP)
        q[:7], v[:6] = (0, 0, 0, 0, 0, 0, 1), 0.0
        pin.forwardKinematics(self.robot.model, self._data, q, v)
        if imu is not None:
            v[3:6] = self._take_imu(imu, dt)
        if self._contacts:
            self._fit_pose(None if imu is None else dt)
        if list(contacts) != self._contacts:
            self._anchor(list(contacts), is_level=imu is not None)
        if contacts and imu is None:
            v[:6] = self._fit_twist()
        elif contacts:
            v[:3] = -sum(self._point_velocity(site, v[3:6]) for site, _ in contacts) / len(contacts)
        if imu is not None and self._inertial is not None:
            rotation = self._rotation
            from_legs = rotation @ (v[:3] + self._point_velocity(self._imu, v[3:6]))
            smoothed = self._inertial.update(
                rotation @ self._pose(self._imu).rotation, imu, from_legs, elapsed
            )
            v[:3] += (smoothed - from_legs) @ rotation
        q[:7] = pin.SE3ToXYZQUAT(pin.SE3(self._rotation, self._position))

    def _take_imu(self, imu: Imu, dt: float) -> np.ndarray:
        """Turn the base as the IMU says. Returns its angular velocity."""
        mount = self._pose(self._imu).rotation
        rotation = self._attitude.update(imu, dt) @ mount.T
        if math.isnan(self._heading):
            self._heading = yaw_of(self._rotation) - yaw_of(rotation)
        self._rotation = about_z(self._heading) @ rotation
        return mount @ (imu.angular_velocity - self._attitude.gyroscope_bias) - self._twist(self._imu).angular

    def _fit_pose(self, dt: float | None) -> None:
        """Lay the contacts on their anchors (Wahba's problem); with an IMU's `dt`, only draw its heading."""
        assert self._anchors is not None
        poses, anchors, flat = self._poses(), self._anchors, self._surfaces
        center, anchored = poses[:, :3, 3].mean(axis=0), anchors[:, :3, 3].mean(axis=0)
        correlation = (anchors[:, :3, 3] - anchored).T @ (poses[:, :3, 3] - center) + _PRIOR * self._rotation
        correlation += _SOLE**2 / 2 * np.einsum("kij,klj->il", anchors[flat, :3, :3], poses[flat, :3, :3])
        if dt is None:
            left, _, right = np.linalg.svd(correlation)
            left[:, 2] *= np.linalg.det(left @ right)
            self._rotation = left @ right
        else:
            turn = correlation @ self._rotation.T
            self._heading += _HEADING_GAIN * dt * math.atan2(turn[1, 0] - turn[0, 1], turn[0, 0] + turn[1, 1])
        self._position = anchored - self._rotation @ center

    def _anchor(self, contacts: list[tuple[Site, bool]], is_level: bool) -> None:
        """Anchor all contacts afresh, so that the estimate does not jump when one comes or goes."""
        self._contacts, self._surfaces = contacts, np.array([surface for _, surface in contacts], dtype=bool)
        if self._anchors is None:
            world = self._in_world()
            low = world[:, 2, 3] < world[:, 2, 3].min() + _FLOOR_BAND
            normal = UP if is_level else _floor_normal(world[low], self._surfaces[low])
            self._rotation = pin.Quaternion.FromTwoVectors(normal, UP).matrix() @ self._rotation
            self._position[2] -= self._in_world()[low, 2, 3].mean()
        self._anchors = self._in_world()

    def _fit_twist(self) -> np.ndarray:
        """The base's twist that best cancels what the joints do to the contacts."""
        normal, gradient = np.diag([0.0, 0.0, 0.0, 1e-9, 1e-9, 1e-9]), np.zeros(6)
        for site, surface in self._contacts:
            rows = self._pose(site).toActionMatrixInverse()
            weighted = rows.T * np.repeat([1.0, _SOLE**2 * surface], 3)
            normal += weighted @ rows
            gradient += weighted @ site.placement.actInv(self._data.v[site.joint]).vector
        return -np.linalg.solve(normal, gradient)

    def _in_world(self) -> np.ndarray:
        return pin.SE3(self._rotation, self._position).homogeneous @ self._poses()

    def _poses(self) -> np.ndarray:
        return np.reshape([self._pose(site).homogeneous for site, _ in self._contacts], (-1, 4, 4))

    def _pose(self, site: Site) -> pin.SE3:
        """In the base's frame, as is what follows."""
        return self._data.oMi[site.joint] * site.placement

    def _twist(self, site: Site) -> pin.Motion:
        """What the joints do to the site's link, at the base's origin."""
        return self._data.oMi[site.joint].act(self._data.v[site.joint])

    def _point_velocity(self, site: Site, spin: np.ndarray) -> np.ndarray:
        """What the joints do to the site, together with this `spin` of the base."""
        twist = self._twist(site)
        return twist.linear + pin.skew(twist.angular + spin) @ self._pose(site).translation


def _floor_normal(poses: np.ndarray, surfaces: np.ndarray) -> np.ndarray:
    """From the soles' own normals, or else the plane through the points; vertical if neither shows it."""
    soles = poses[surfaces & (poses[:, 2, 2] > _UPRIGHT), :3, 2]
    if len(soles):
        return soles.mean(axis=0)
    if len(poses) >= 3:
        _, spread, axes = np.linalg.svd(poses[:, :3, 3] - poses[:, :3, 3].mean(axis=0))
        if spread[1] > 0.01 and abs(axes[2, 2]) > _UPRIGHT:
            return axes[2] * np.sign(axes[2, 2])
    return UP
