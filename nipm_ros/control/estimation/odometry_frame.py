"""Odometry that tells of another link than the root."""

from __future__ import annotations

import numpy as np
import pinocchio as pin

from ...errors import Cause, Fault
from ...model import RobotModel


class OdometryFrame:
    def __init__(self, robot: RobotModel) -> None:
        self._robot, self._data = robot, robot.model.createData()

    def move_to_root(self, q: np.ndarray, v: np.ndarray, frame: str) -> None:
        """The base's part of q and v is that of `frame`. Make it the root's. Raises Fault."""
        robot = self._robot
        try:  # a TF prefix is no part of a link's name
            index = robot.find_frame(frame if frame in robot.frame_names else frame.rpartition("/")[2])
        except ValueError as error:
            raise Fault(
                Cause.BAD_STATE, f"the odometry's child frame is no part of the robot: {error}"
            ) from None
        pose, twist = pin.XYZQUATToSE3(q[:7]), pin.Motion(v[:6])
        q[:7], v[:6] = (0, 0, 0, 0, 0, 0, 1), 0.0
        pin.forwardKinematics(robot.model, self._data, q, v)
        mount = pin.updateFramePlacement(robot.model, self._data, index)
        q[:7] = pin.SE3ToXYZQUAT(pose * mount.inverse())
        v[:6] = mount.act(twist - pin.getFrameVelocity(robot.model, self._data, index, pin.LOCAL)).vector
