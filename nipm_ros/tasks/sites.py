"""Places on the robot: the settings that name one, and its motion in the world or as a frame sees it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pinocchio as pin

from ..errors import SettingError
from ..model import Kinematics, RobotModel, Site
from ..schema import REQUIRED, setting, values
from .settings import blaming, given
from .task import Task


@dataclass(kw_only=True, eq=False)
class SiteTask(Task):
    """A task on a frame of the robot.

    Attributes:
        frame: the name of a link or joint.
        offset: moves it to a tool frame; in metres, given in `frame`.
        rpy: turns that tool frame; in radians.
    """

    frame: str = setting(values.text, REQUIRED)
    offset: Any = setting(values.vector, (0.0, 0.0, 0.0), size=3)
    rpy: Any = setting(values.vector, (0.0, 0.0, 0.0), size=3)

    def find_site(self, robot: RobotModel) -> Site:
        if (frame := find_frame(self, robot, "frame")) is None:
            raise SettingError(self, "frame", "this key is required")
        return Site(robot, frame, pin.SE3(pin.rpy.rpyToMatrix(self.rpy), self.offset))


def find_frame(task: Task, robot: RobotModel, key: str) -> int | None:
    """The index of the frame that a setting names, if it names one."""
    with blaming(task, key):
        return None if (name := given(task, key)) is None else robot.find_frame(name)


def require_mass(task: Task, robot: RobotModel, key: str | None) -> None:
    if not robot.mass > 0:
        raise SettingError(task, key, "the URDF gives the moving links no mass")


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
