"""The settings that name a place on the robot."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import pinocchio as pin

from ..errors import SettingError
from ..model import RobotModel
from ..model.kinematics import Site
from ..schema import values
from ..schema.section import REQUIRED
from ..schema.settings import setting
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
