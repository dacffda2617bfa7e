"""A task type of your own: a frame's distance from a point, such as the end of a cable."""

import numpy as np

from nipm_ros.control import Kinematics, RobotModel, Section, Task


class Leash(Task):
    def __init__(self, options: Section, robot: RobotModel) -> None:
        super().__init__(options, robot, labels=["length"])
        self.read_range(options)
        self.frame = robot.frame_id(options, "frame")
        self.anchor = options.vector("anchor", 3)

    def measure(self, kin: Kinematics) -> None:
        cable = kin.placement(self.frame).translation - self.anchor
        length = max(np.linalg.norm(cable), 1e-9)
        along = cable / length
        self.error[0] = length
        self.jacobian[0] = along @ kin.jacobian(self.frame)[:3]
        if kin.dynamic:  # torque mode also needs the Jacobian's rate times v
            across = np.cross(along, kin.velocity(self.frame)[:3])
            self.drift[0] = along @ kin.drift(self.frame)[:3] + across @ across / length
