"""The floating base's state from joint states alone, taking the contacts to be still."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pinocchio as pin

from ...model.kinematics import Site
from ...model.robot import RobotModel
from .base_estimator import BaseEstimator, Imu

SOLE = 0.1  # metres: a radian of a surface contact counts as much as this distance
_PRIOR = 1e-6  # weight of the previous orientation, which settles what one or two points leave open
FLOOR_BAND = 0.1  # metres: contacts this near the lowest one at the start are on the floor
_UPRIGHT = 0.85  # cosine of the largest tilt at which a sole or a plane of feet is taken for the floor
_UP = np.array([0.0, 0.0, 1.0])


class ContactOdometry(BaseEstimator):
    """Fits the base's pose and twist so that the contacts stay where they were made.

    The world is fixed at the first update: z = 0 is the level floor through the lowest contacts, and x,
    y and heading are those of `robot.posture`. A contact that slips or tips cannot be seen.
    """

    def __init__(self, robot: RobotModel) -> None:
        super().__init__(robot)
        self._model = robot.model
        self._data = robot.model.createData()
        quaternion = robot.reference[3:7] / np.linalg.norm(robot.reference[3:7])
        self._base = pin.XYZQUATToSE3(np.r_[robot.reference[:3], quaternion])
        self._placed = False
        self._contacts: list[tuple[Site, bool]] = []
        self._anchors = np.zeros((0, 4, 4))

    def update(
        self,
        q: np.ndarray,
        v: np.ndarray,
        contacts: Sequence[tuple[Site, bool]],
        imu: Imu | None = None,
        now: float = 0.0,
    ) -> None:
        contacts = list(contacts)
        q[:7], v[:6] = (0, 0, 0, 0, 0, 0, 1), 0.0
        if np.isfinite(q).all() and np.isfinite(v).all():
            pin.forwardKinematics(self._model, self._data, q, v)
            if self._contacts:
                self._fit_pose(self._poses(self._contacts))
            if contacts != self._contacts:
                self._anchor(contacts)
            if contacts:
                v[:6] = self._twist()
        q[:7] = pin.SE3ToXYZQUAT(self._base)

    def _pose(self, site: Site) -> pin.SE3:
        """In the base's frame."""
        return self._data.oMi[site.joint] * site.placement

    def _poses(self, contacts: list[tuple[Site, bool]]) -> np.ndarray:
        return np.reshape([self._pose(site).homogeneous for site, _ in contacts], (-1, 4, 4))

    def _anchor(self, contacts: list[tuple[Site, bool]]) -> None:
        """Anchor all contacts afresh, so that the estimate does not jump when one comes or goes."""
        self._contacts = contacts
        self._surfaces = np.array([surface for _, surface in contacts], dtype=bool)
        poses = self._poses(contacts)
        if not self._placed:
            self._place_on_floor(poses)
            self._placed = True
        self._anchors = self._base.homogeneous @ poses

    def _place_on_floor(self, poses: np.ndarray) -> None:
        world = self._base.homogeneous @ poses
        low = world[:, 2, 3] < world[:, 2, 3].min() + FLOOR_BAND
        normal = _floor_normal(world[low], self._surfaces[low])
        self._base.rotation = pin.Quaternion.FromTwoVectors(normal, _UP).matrix() @ self._base.rotation
        self._base.translation -= _UP * (self._base.homogeneous @ poses)[low, 2, 3].mean()

    def _fit_pose(self, poses: np.ndarray) -> None:
        """The rigid motion that best lays `poses` on the anchors (Wahba's problem)."""
        points, anchors = poses[:, :3, 3], self._anchors[:, :3, 3]
        center, anchor_center = points.mean(axis=0), anchors.mean(axis=0)
        correlation = (anchors - anchor_center).T @ (points - center) + _PRIOR * self._base.rotation
        for anchor, pose in zip(self._anchors[self._surfaces], poses[self._surfaces], strict=True):
            correlation += SOLE**2 / 2 * anchor[:3, :3] @ pose[:3, :3].T
        left, _, right = np.linalg.svd(correlation)
        left[:, 2] *= np.linalg.det(left @ right)
        rotation = left @ right
        self._base = pin.SE3(rotation, anchor_center - rotation @ center)

    def _twist(self) -> np.ndarray:
        """The base twist that best cancels what the joints do to the contacts."""
        normal, gradient = np.diag([0.0, 0.0, 0.0, 1e-9, 1e-9, 1e-9]), np.zeros(6)
        for site, surface in self._contacts:
            rows = self._pose(site).toActionMatrixInverse()
            weighted = rows.T * np.repeat([1.0, SOLE**2 * surface], 3)
            normal += weighted @ rows
            gradient += weighted @ site.placement.actInv(self._data.v[site.joint]).vector
        return np.array(-np.linalg.solve(normal, gradient))


def _floor_normal(poses: np.ndarray, surfaces: np.ndarray) -> np.ndarray:
    """From the soles' own normals, or else the plane through the points; vertical if neither shows it."""
    soles = poses[surfaces & (poses[:, 2, 2] > _UPRIGHT), :3, 2]
    if len(soles):
        return np.array(soles.mean(axis=0))
    if len(poses) >= 3:
        _, spread, axes = np.linalg.svd(poses[:, :3, 3] - poses[:, :3, 3].mean(axis=0))
        if spread[1] > 0.01 and abs(axes[2, 2]) > _UPRIGHT:
            return np.array(axes[2] * np.sign(axes[2, 2]))
    return _UP
