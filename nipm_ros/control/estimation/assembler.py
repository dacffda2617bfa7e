"""Assembles the robot's state from joint states, odometry and an IMU as they really arrive."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...model.robot import RobotModel
from ..kernels import kernels
from ..kernels.state import Reports
from .base_estimator import Imu
from .differences import Differences

_MAX_LAYOUTS = 64
_NO_VELOCITIES = np.zeros(0)


class StateAssembler:
    """The latest q and v, and when each part of them was received.

    Joints may come in any order, split over messages, among joints that are not ours. Freshness goes by
    time of receipt alone: stamps may be zero, and values need not change. A non-finite position is
    passed on for the controller to stop on. Not thread-safe.
    """

    def __init__(self, robot: RobotModel, base_sensor: str | None = "base") -> None:
        """`base_sensor` is what a floating base has to be heard from: "base" for odometry, "imu" or None."""
        self._robot = robot
        self._dofs = {name: robot.dof(name) for name in robot.joint_names}
        self._names = [base_sensor or ""] * robot.base_nv + robot.dof_names[robot.base_nv :]
        self._layouts: dict[tuple[str, ...], np.ndarray] = {}
        pose, continuous = np.array([0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0]), robot.continuous.astype(np.int64)
        self._reports = reports = Reports.with_zeros(
            q_index=robot.q_index, continuous=continuous, base_nv=robot.base_nv, base_pose=pose
        )
        self.positions, self._velocities = reports.positions, reports.velocities
        self._received = reports.received
        self._received[:] = [-np.inf if name else np.inf for name in self._names]
        self._base = pose[:3], pose[3:], self._velocities[:3], self._velocities[3:6], self._received[:6]
        self._take_joints, self._assemble = kernels().take_joints, kernels().assemble
        self.base_frame = ""
        #: When any joint was last heard from.
        self.joints_received = -math.inf
        self.imu: Imu | None = None
        #: For each kind of message that lacks velocities: those entries of v, and their estimator.
        self.differences: dict[tuple[str, ...], tuple[np.ndarray, Differences]] = {}

    def update_joints(
        self, names: Sequence[str], positions: Any, velocities: Any, now: float, stamp: float = 0.0
    ) -> None:
        """Take one JointState, received at `now`. One without a position for each name is ignored."""
        if len(positions) != len(names):
            return
        if (dofs := self._layouts.get(kind := tuple(names))) is None:
            dofs = self._learn_layout(kind)
        self.joints_received = now
        reported = velocities is not None and len(velocities) == len(names)
        velocities = np.asarray(velocities, float) if reported else _NO_VELOCITIES
        if not self._take_joints(self._reports.table, dofs, np.asarray(positions, float), velocities, now):
            ours = np.unique(dofs[dofs >= 0])
            self._difference(kind, ours[np.isnan(self._velocities[ours])] if reported else ours, now, stamp)
        elif self.differences:
            self.differences.pop(kind, None)

    def update_base(
        self, position: Any, orientation: Any, linear: Any, angular: Any, now: float, frame: str = ""
    ) -> None:
        """Take a link's pose (quaternion xyzw) and its twist in its own frame. A fixed base ignores it."""
        if self._robot.floating:
            place, turn, sliding, turning, received = self._base
            place[...], turn[...], sliding[...], turning[...] = position, orientation, linear, angular
            received[...], self.base_frame = now, frame

    def update_imu(
        self, orientation: Any, angular_velocity: Any, linear_acceleration: Any, now: float
    ) -> None:
        """An orientation that is None or all zeros counts as not reported."""
        quaternion = np.array(_unit(orientation)) if orientation is not None and any(orientation) else None
        rates = np.reshape([angular_velocity, linear_acceleration], (2, 3)).astype(float)
        self.imu, self._received[:6] = Imu(quaternion, *rates), now

    @property
    def base_received(self) -> float:
        """When a floating base was last heard from."""
        return float(self._received[0])

    def missing(self) -> list[str]:
        """The joints, and "base", that have never been heard."""
        return list(dict.fromkeys(self._names[i] for i in np.flatnonzero(self._received == -np.inf)))

    def oldest(self) -> tuple[str, float]:
        """The joint, or "base", heard longest ago, and when; minus infinity if never."""
        index = self._received.argmin()
        return self._names[index], self._received.item(index)

    def state(self) -> tuple[np.ndarray, np.ndarray, float]:
        """Fresh copies of q and v, and when the `oldest` part of them was received."""
        for dofs, differences in self.differences.values():
            self._velocities[dofs] = differences.velocities()
        q, v = np.empty(self._robot.nq), np.empty(self._robot.nv)
        return q, v, self._assemble(self._reports.table, q, v)

    def _difference(self, kind: tuple[str, ...], dofs: np.ndarray, now: float, stamp: float) -> None:
        """These entries of v came without a velocity."""
        if dofs.size:
            lacking, differences = self.differences.pop(kind, (None, None))
            if differences is None or not np.array_equal(lacking, dofs):  # type: ignore[arg-type]
                differences = Differences(self._robot.continuous[dofs])
            differences.add(self.positions[dofs], now, stamp)
            self.differences[kind] = dofs, differences

    def _learn_layout(self, names: tuple[str, ...]) -> np.ndarray:
        """Where each joint of a message goes in v, or -1 for one that is not ours."""
        if len(self._layouts) >= _MAX_LAYOUTS:
            self._layouts.clear()
        dofs = self._layouts[names] = np.array([self._dofs.get(name, -1) for name in names], dtype=np.intp)
        # A driver that has changed its order, or its share of the joints, has left its old kind behind.
        self.differences = {
            kind: old for kind, old in self.differences.items() if not np.isin(old[0], dofs).any()
        }
        return dofs


def _unit(quaternion: Any) -> list[float]:
    """NaN if it is far from unit length."""
    x, y, z, w = quaternion.tolist() if isinstance(quaternion, np.ndarray) else quaternion
    norm = math.hypot(x, y, z, w)
    scale = 1.0 / norm if 0.5 < norm < 2.0 else math.nan
    return [scale * x, scale * y, scale * z, scale * w]
