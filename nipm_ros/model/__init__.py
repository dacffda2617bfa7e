"""The robot as tasks see it: its Pinocchio model, kinematics and collision shapes."""

from .kinematics import Kinematics
from .robot import RobotModel

__all__ = ["Kinematics", "RobotModel"]
