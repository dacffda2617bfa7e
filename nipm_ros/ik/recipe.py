"""What a solver is made from, in a form that can be sent to another process."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ..config.levels import WrittenLevels
from ..config.settings import Config
from ..errors import ConfigError, HierarchyError
from ..model import RobotModel
from ..schema.settings import fields_of
from ..tasks import SettingError, Task
from ..tasks.settings import given
from ..tasks.stack import Levels, named_levels
from .layout import TaskLayout


@dataclass(frozen=True)
class WrittenRecipe:
    """A configuration, and the URDF's text if it names none."""

    config: Config
    urdf: str | None

    def build(self) -> TaskLayout:
        """Raises ConfigError."""
        config = self.config
        if not isinstance(self.urdf, str | None):
            raise ConfigError(f"urdf: expected the text of a URDF, not a {type(self.urdf).__name__}")
        robot = RobotModel(config.robot, self.urdf)
        written = WrittenLevels(config.root, robot, config.mode)
        try:
            with written.locating():
                return TaskLayout(robot, written.levels)
        except HierarchyError as error:
            raise config.root.error(error.key, str(error)) from error


class ObjectRecipe:
    """The classes and settings of task objects. The objects themselves stay free to run in a controller."""

    def __init__(self, robot: RobotModel, levels: Levels) -> None:
        if not isinstance(robot, RobotModel):
            raise HierarchyError("robot", f"robot: expected a RobotModel, not a {type(robot).__name__}")
        self._robot: RobotModel | None = robot
        self._description = robot.description.settings, robot.description.urdf
        self._levels = {
            name: [_settings(task) for task in tasks] for name, tasks in named_levels(levels).items()
        }

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_robot": None}

    def build(self) -> TaskLayout:
        """Raises ChangeError."""
        settings, urdf = self._description
        robot = self._robot or RobotModel(settings, urdf)
        return TaskLayout(
            robot, {name: [_make(*one) for one in tasks] for name, tasks in self._levels.items()}
        )


def _settings(task: Task) -> tuple[type[Task], str, dict[str, Any]]:
    if task.reads_section:
        raise SettingError(task, None, "it reads its own part of a configuration, so use from_file")
    keys = (key for key, field in fields_of(type(task)).items() if field.init)
    settings = {key: given(task, key) for key in keys}
    return type(task), task.type_name, settings | {"name": task.name}


def _make(cls: type[Task], type_name: str, settings: dict[str, Any]) -> Task:
    task = cls(**settings)
    task.type_name = type_name
    return task
