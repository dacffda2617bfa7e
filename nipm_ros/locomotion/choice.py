"""Which behaviour a robot has."""

from __future__ import annotations

from ..config.settings import Config
from ..model import RobotModel
from .behaviour import Behaviour
from .legged.walking import Walking
from .wheeled.rolling import Rolling


def behaviour_for(robot: RobotModel, config: Config) -> Behaviour:
    """A new one. Raises ConfigError."""
    if robot.wheels is not None:
        return Rolling(robot.wheels, config)
    return Walking(config.gait, config) if config.gait else Behaviour()
