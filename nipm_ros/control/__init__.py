"""Robot state and goals in, command out. Nothing here knows ROS."""

from ..config.plugin import SectionTask as Task
from ..config.registry import register_task
from ..config.settings import Config, load_config
from ..description import RobotSettings
from ..drives import Setpoint
from ..errors import Cause, ChangeError, ConfigError, GoalError, StateError
from ..model import Kinematics, RobotModel
from ..schema.section import Section
from .controller import Controller, Cycle
from .estimation.base_estimator import BaseEstimator
from .goals.handle import GoalHandle, GoalResult
from .safety import State

__all__ = [
    "BaseEstimator",
    "Cause",
    "ChangeError",
    "Config",
    "ConfigError",
    "Controller",
    "Cycle",
    "GoalError",
    "GoalHandle",
    "GoalResult",
    "Kinematics",
    "RobotModel",
    "RobotSettings",
    "Section",
    "Setpoint",
    "State",
    "StateError",
    "Task",
    "load_config",
    "register_task",
]
