"""The position of a point with its derivatives, in the world or as a moving frame sees it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pinocchio as pin

from ..model.kinematics import Kinematics, Site


class Point(NamedTuple):
    """The drift is the Jacobian's rate times v. It is zero unless the kinematics are dynamic."""

    position: np.ndarray
    jacobian: np.ndarray
    drift: np.ndarray

    @classmethod
    def fixed(cls, kin: Kinematics, position: np.ndarray) -> Point:
        return cls(position, np.zeros((3, kin.robot.nv)), np.zeros(3))

    @classmethod
    def origin_of(cls, kin: Kinematics, frame: int | Site) -> Point:
        drift = kin.drift(frame)[:3] if kin.dynamic else np.zeros(3)
        return cls(kin.placement(frame).translation.copy(), kin.jacobian(frame)[:3], drift)

    @classmethod
    def center_of_mass(cls, kin: Kinematics) -> Point:
        return cls(*(part.copy() for part in kin.center_of_mass()))

    def seen_from(self, kin: Kinematics, frame: int | Site) -> Point:
        """This point of the world in the coordinates of `frame`."""
        placement, carrier = kin.placement(frame), kin.jacobian(frame)
        to_frame, lever = placement.rotation.T, self.position - placement.translation
        apart, cross_lever, drift = self.jacobian - carrier[:3], pin.skew(lever), self.drift
        if kin.dynamic:
            own, cross_spin = kin.drift(frame), pin.skew(carrier[3:] @ kin.v)
            turning = cross_lever @ own[3:] + cross_spin @ (cross_spin @ lever - 2 * apart @ kin.v)
            drift = to_frame @ (drift - own[:3] + turning)
        return Point(to_frame @ lever, to_frame @ (apart + cross_lever @ carrier[3:]), drift)
