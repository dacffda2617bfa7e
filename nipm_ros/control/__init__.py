"""Robot state and goals in, command out. Nothing here knows ROS."""

import sys

from ..config import ConfigError, Section
from ..config.settings import Config, load_config
from ..description import RobotSettings
from ..drives import Setpoint
from ..model import Kinematics, RobotModel
from .controller import Controller, Cycle
from .errors import ChangeError, GoalError
from .estimation.base_estimator import BaseEstimator
from .safety import Cause, State
from .tasks import Task, register_task

__all__ = [
    "BaseEstimator",
    "Cause",
    "ChangeError",
    "Config",
    "ConfigError",
    "Controller",
    "Cycle",
    "GoalError",
    "Kinematics",
    "RobotModel",
    "RobotSettings",
    "Section",
    "Setpoint",
    "State",
    "Task",
    "load_config",
    "register_task",
]

# The modules that defined the names above in the first release can still be imported.
for _old, _new in {
    "kinematics": "model.kinematics",
    "model": "model.robot",
    "settings": "config.settings",
    "tasks.registry": "config.registry",
    "tasks.task": "control.tasks",
}.items():
    sys.modules[f"{__name__}.{_old}"] = sys.modules[f"nipm_ros.{_new}"]
