"""Tells a change in localisation from a motion of the robot: the feet do not move."""

from __future__ import annotations

import math

import numpy as np
import pinocchio as pin

from ...model import RobotModel, about_z
from ...model.views import as_table
from ..kernels import kernels
from .base_estimator import Contacts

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
        self._frames = as_table([(pose.rotation.T, pose.translation) for pose in self._data.oMi])
        self._base, self._least_moved = [0.0] * 7, kernels().least_moved
        self._anchors: np.ndarray
        self._feet: Contacts
        self._mark([])

    def shift(self, q: np.ndarray, feet: Contacts) -> pin.SE3 | None:
        """The move, and the turn about the vertical, that take the feet's old places to their new ones."""
        base = q[:7].tolist()
        if feet is self._feet and math.dist(base, self._base) < _STEP:
            return None
        self._base = base
        pin.forwardKinematics(self._model, self._data, q)
        if feet is not self._feet:
            self._mark(feet)
        if self._least_moved(self._frames, self._joints, self._marks, self._anchors, self._places) < _NOTICED:
            return None
        old, new = self._anchors, self._places
        self._anchors = new.copy()
        moments = (old - old.mean(axis=0))[:, :2].T @ (new - new.mean(axis=0))[:, :2]
        turn = about_z(math.atan2(moments[0, 1] - moments[1, 0], moments.trace()))
        return pin.SE3(turn, new.mean(axis=0) - turn @ old.mean(axis=0))

    def _mark(self, feet: Contacts) -> None:
        """Put two marks on each foot's joint, and anchor them where they are."""
        self._feet, self._joints = feet, np.array([site.joint for site, _ in feet], dtype=np.intp)
        marks = [site.placement.act(span) for site, flat in feet for span in (0 * _SPAN, flat * _SPAN)]
        self._marks, self._places = np.reshape(marks, (-1, 3)), np.zeros((len(marks), 3))
        self._least_moved(self._frames, self._joints, self._marks, self._places, self._places)
        self._anchors = self._places.copy()
