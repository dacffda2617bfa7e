"""What odometry says: where the root link is by now, and how far a wheeled base has rolled."""

from __future__ import annotations

import numpy as np
import pinocchio as pin

from ...errors import Cause, Fault
from ...model import RobotModel


class Odometer:
    """Odometry is often slower than the controller, and the arm would shake with each step of its pose.

    Attributes:
        rolled: the sum of the reported motions, along the base's own axes, in metres and radians.
    """

    def __init__(self) -> None:
        self.rolled = np.zeros(6)
        self._last: pin.SE3 | None = None

    def update(self, q: np.ndarray, v: np.ndarray, age: float) -> None:
        """Move the base's pose in q on along its twist in v, by the seconds since it was received."""
        pose = pin.XYZQUATToSE3(q[:7])
        if self._last is not None:
            self.rolled += pin.log6(self._last.actInv(pose)).vector
        self._last = pose
        q[:7] = pin.SE3ToXYZQUAT(pose * pin.exp6(age * v[:6]))


class OdometryFrame:
    """For odometry that tells of another link than the root."""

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
