"""Tells a change in localisation from a motion of the robot: the feet do not move."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
import pinocchio as pin

from ...model import RobotModel
from ...model.kinematics import Site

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
        self._anchors, self._base = np.zeros((0, 2, 3)), [0.0] * 7

    def shift(self, q: np.ndarray, feet: Sequence[tuple[Site, bool]]) -> pin.SE3 | None:
        """The move, and the turn about the vertical, that take the feet's old places to their new ones."""
        base = q[:7].tolist()
        if feet is self._feet and math.dist(base, self._base) < _STEP:
            return None
        self._base = base
        pin.forwardKinematics(self._model, self._data, q)
        if feet is not self._feet:
            self._feet, self._anchors = feet, np.array([self._marks(*foot) for foot in feet])
        for foot, anchors in zip(feet, self._anchors.tolist(), strict=True):
            if max(map(math.dist, self._marks(*foot), anchors)) < _NOTICED:
                return None
        if not feet:
            return None
        old, new = self._anchors.reshape(-1, 3), np.array([self._marks(*foot) for foot in feet])
        self._anchors, new = new, new.reshape(-1, 3)
        moments = (old - old.mean(axis=0))[:, :2].T @ (new - new.mean(axis=0))[:, :2]
        turn = pin.rpy.rpyToMatrix(0.0, 0.0, math.atan2(moments[0, 1] - moments[1, 0], moments.trace()))
        return pin.SE3(turn, new.mean(axis=0) - turn @ old.mean(axis=0))

    def _marks(self, site: Site, surface: bool) -> tuple[list[float], list[float]]:
        pose = self._data.oMi[site.joint] * site.placement
        middle = pose.translation.tolist()
        return middle, pose.act(_SPAN).tolist() if surface else middle
