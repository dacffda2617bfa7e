"""The robot as tasks see it: its Pinocchio model, kinematics and collision shapes."""

from .kinematics import Kinematics, Site, about_z, yaw_of
from .robot import GRAVITY, RobotModel

__all__ = ["GRAVITY", "Kinematics", "RobotModel", "Site", "about_z", "yaw_of"]
