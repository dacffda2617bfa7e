"""Goals in, joint positions out: the controller's tasks, solved to convergence. Nothing here knows ROS."""

from ..errors import GoalError
from .answer import Answer
from .solver import InverseKinematics

__all__ = ["Answer", "GoalError", "InverseKinematics"]
