"""A task type of your own: a frame's distance from a point, such as the end of a cable."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nipm_ros.control import Kinematics, RobotModel
from nipm_ros.tasks import Task


@dataclass(kw_only=True, eq=False)
class Leash(Task):
    frame: str
    anchor: Sequence[float]

    def prepare(self, robot: RobotModel) -> None:
        self.lay_out(robot, labels=["length"])
        self._frame = robot.find_frame(self.frame)

    def measure(self, kin: Kinematics) -> None:
        cable = kin.placement(self._frame).translation - self.anchor
        length = max(np.linalg.norm(cable), 1e-9)
        along = cable / length
        self.error[0] = length
        self.jacobian[0] = along @ kin.jacobian(self._frame)[:3]
        if kin.dynamic:  # torque mode also needs the Jacobian's rate times v
            across = np.cross(along, kin.velocity(self._frame)[:3])
            self.drift[0] = along @ kin.drift(self._frame)[:3] + across @ across / length
