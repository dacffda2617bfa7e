"""Tells a change in localisation from a motion of the robot: the feet do not move."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
import pinocchio as pin

from ...model import RobotModel
from ...model.kinematics import Site
from ...model.views import as_table

# Metres. Less than this may be a sole that gives, and is too little to matter for balance.
_NOTICED = 0.004
# Metres, or half radians. The feet are looked at again when the base's pose has changed by this much.
_STEP = 0.001
# Metres: two points this far apart on each foot show how it has turned.
_SPAN = np.array([0.1, 0.0, 0.0])


class Footing:
    """Notes where the feet are in the world. When all of them seem to have gone, it is the world that has."""

    def __init__(self, robot: RobotModel) -> None:
        self._model, self._data = robot.model, robot.model.createData()
        self._feet: Sequence[tuple[Site, bool]] = []
        frames = as_table([(pose.rotation.T, pose.translation) for pose in self._data.oMi])
        self._frames = frames.reshape(-1, 3)  # four rows for each joint: its axes and its origin
        self._marks, self._anchors, self._base = np.zeros((0, len(self._frames))), np.zeros((0, 3)), [0.0] * 7

    def shift(self, q: np.ndarray, feet: Sequence[tuple[Site, bool]]) -> pin.SE3 | None:
        """The move, and the turn about the vertical, that take the feet's old places to their new ones."""
        base = q[:7].tolist()
        if feet is self._feet and math.dist(base, self._base) < _STEP:
            return None
        self._base = base
        pin.forwardKinematics(self._model, self._data, q)
        if feet is not self._feet:
            self._feet, self._marks = feet, self._marks_on(feet)
            self._anchors = self._marks.dot(self._frames)
        old, new = self._anchors, self._marks.dot(self._frames)
        moved = list(map(math.dist, old.tolist(), new.tolist()))
        if min(map(max, moved[::2], moved[1::2]), default=0.0) < _NOTICED:
            return None
        self._anchors = new
        moments = (old - old.mean(axis=0))[:, :2].T @ (new - new.mean(axis=0))[:, :2]
        turn = pin.rpy.rpyToMatrix(0.0, 0.0, math.atan2(moments[0, 1] - moments[1, 0], moments.trace()))
        return pin.SE3(turn, new.mean(axis=0) - turn @ old.mean(axis=0))

    def _marks_on(self, feet: Sequence[tuple[Site, bool]]) -> np.ndarray:
        """Two points on each foot, as combinations of the joints' axes and origins."""
        marks = np.zeros((len(feet), 2, self._model.njoints, 4))
        for pair, (site, surface) in zip(marks, feet, strict=True):
            pair[:, site.joint] = [[*site.placement.act(span), 1.0] for span in (0 * _SPAN, surface * _SPAN)]
        return marks.reshape(-1, len(self._frames))
