"""Assembles the robot's state from joint states and odometry as they really arrive."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...model.robot import RobotModel, short_way

BASE = "base"

_MAX_LAYOUTS = 64
# Velocities that are not reported are differences of positions, over at least this time in seconds...
_MIN_INTERVAL = 5e-4
# ...and after a longer gap than this they start again from zero.
_MAX_INTERVAL = 0.5


class StateAssembler:
    """The latest q and v, and when each part of them was received.

    Joints may come in any order, split over messages, among joints that are not ours. Freshness goes by
    time of receipt alone: stamps may be zero, and values need not change. A non-finite position is
    passed on for the controller to stop on. Not thread-safe.
    """

    def __init__(self, robot: RobotModel) -> None:
        self._robot = robot
        self._dofs = {name: robot.dof(name) for name in robot.joint_names}
        self._names = [BASE] * robot.base_nv + robot.dof_names[robot.base_nv :]
        self._layouts: dict[tuple[str, ...], tuple[np.ndarray, np.ndarray]] = {}
        self._positions = np.zeros(robot.nv)
        self._velocities = np.zeros(robot.nv)
        self._received = np.full(robot.nv, -np.inf)
        self._base = np.array([0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0])
        # The sample that the next difference starts from.
        self._earlier = np.zeros(robot.nv)
        self._earlier_receipt = np.full(robot.nv, -np.inf)
        self._earlier_stamp = np.full(robot.nv, -np.inf)

    def update_joints(
        self, names: Sequence[str], positions: Any, velocities: Any, now: float, stamp: float = 0.0
    ) -> None:
        """Take one JointState, received at `now`. One without a position for each name is ignored."""
        if len(positions) != len(names):
            return
        picks, dofs = self._layout(tuple(names))
        self._positions[dofs] = np.asarray(positions, dtype=float)[picks]
        self._received[dofs] = now
        if velocities is not None and len(velocities) == len(names):
            reported = np.asarray(velocities, dtype=float)[picks]
            if not math.isnan(sum(reported.tolist())):
                self._velocities[dofs] = reported
                return
            absent = np.isnan(reported)
            self._velocities[dofs[~absent]] = reported[~absent]
            dofs = dofs[absent]
        self._differentiate(dofs, now, stamp)

    def update_base(self, position: Any, orientation: Any, linear: Any, angular: Any, now: float) -> None:
        """Take the base's pose (quaternion xyzw) and its twist in its own frame. A fixed base ignores it."""
        if not self._robot.floating:
            return
        norm = math.hypot(*orientation)
        scale = 1.0 / norm if 0.5 < norm < 2.0 else math.nan
        self._base[:3], self._base[3:] = position, [scale * part for part in orientation]
        self._velocities[:3], self._velocities[3:6] = linear, angular
        self._received[:6] = now

    def missing(self) -> list[str]:
        """The joints, and "base", that have never been heard."""
        return list(dict.fromkeys(self._names[i] for i in np.flatnonzero(self._received == -np.inf)))

    def oldest(self) -> tuple[str, float]:
        """The joint, or "base", heard longest ago, and when; minus infinity if never."""
        index = self._received.argmin()
        return self._names[index], float(self._received[index])

    def state(self) -> tuple[np.ndarray, np.ndarray]:
        """Fresh copies of q and v."""
        return self._robot.configuration(self._positions, self._base), self._velocities.copy()

    def _layout(self, names: tuple[str, ...]) -> tuple[np.ndarray, np.ndarray]:
        """Where our joints are in a message, and where they go in v."""
        layout = self._layouts.get(names)
        if layout is None:
            picks = {self._dofs[name]: i for i, name in enumerate(names) if name in self._dofs}
            layout = np.array(list(picks.values()), dtype=np.intp), np.array(list(picks), dtype=np.intp)
            if len(self._layouts) >= _MAX_LAYOUTS:
                self._layouts.clear()
            self._layouts[names] = layout
        return layout

    def _differentiate(self, dofs: np.ndarray, now: float, stamp: float) -> None:
        """Estimate velocities: over the stamps where they advance, since delivery jitters, else receipt."""
        stamped = stamp - self._earlier_stamp[dofs]
        usable = (stamped > 0) & (stamped < _MAX_INTERVAL)
        interval = np.where(usable, stamped, now - self._earlier_receipt[dofs])
        due = (interval >= _MIN_INTERVAL) | (interval < 0)
        dofs, interval = dofs[due], interval[due]
        with np.errstate(invalid="ignore", over="ignore"):
            change = self._positions[dofs] - self._earlier[dofs]
            rate = np.where(self._robot.continuous[dofs], short_way(change), change) / interval
        sound = np.isfinite(rate) & (interval > 0) & (interval < _MAX_INTERVAL)
        self._velocities[dofs] = np.where(sound, rate, 0.0)
        self._earlier[dofs] = self._positions[dofs]
        self._earlier_receipt[dofs], self._earlier_stamp[dofs] = now, stamp
