"""Robot state and goals in, command out. Nothing here knows ROS."""

from ..config import ConfigError, Section
from ..config.settings import Config, load_config
from ..model import Kinematics, RobotModel
from .controller import Controller, Cycle
from .errors import ChangeError, GoalError
from .safety import Cause, State
from .tasks import Task, register_task

__all__ = [
    "Cause",
    "ChangeError",
    "Config",
    "ConfigError",
    "Controller",
    "Cycle",
    "GoalError",
    "Kinematics",
    "RobotModel",
    "Section",
    "State",
    "Task",
    "load_config",
    "register_task",
]
