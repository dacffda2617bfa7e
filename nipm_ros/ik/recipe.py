"""What a solver is made from, in a form that can be sent to another process."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from ..config.levels import WrittenLevels
from ..config.settings import Config
from ..errors import HierarchyError
from ..model import RobotModel
from ..schema.settings import fields_of
from ..tasks import SettingError, Task
from ..tasks.settings import given
from ..tasks.stack import Levels, named_levels
from .layout import TaskLayout

#: Makes a layout of its own at each call.
Recipe = Callable[[], TaskLayout]


def written_layout(config: Config, urdf: str | None) -> TaskLayout:
    """`urdf` is the text to use if the configuration names none. Raises ConfigError."""
    robot = RobotModel(config.robot, urdf)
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

    def __call__(self) -> TaskLayout:
        """Raises ChangeError."""
        levels = {name: [_make(*one) for one in tasks] for name, tasks in self._levels.items()}
        return TaskLayout(self._robot or RobotModel(*self._description), levels)


def _settings(task: Task) -> tuple[type[Task], str, dict[str, Any]]:
    if task.reads_section:
        raise SettingError(task, None, "it reads its own part of a configuration, so use from_file")
    settings = {key: given(task, key) for key in fields_of(type(task))}
    return type(task), task.type_name, settings | {"name": task.name}


def _make(cls: type[Task], type_name: str, settings: dict[str, Any]) -> Task:
    task = cls(**settings)
    task.type_name = type_name
    return task
