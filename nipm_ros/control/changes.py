"""The Controller's methods that change its tasks while it runs. A refused change leaves all as it was."""

from __future__ import annotations

import os
from collections.abc import Mapping
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from ..config.levels import WrittenLevels
from ..config.settings import Config, Singularities, require_same_setup
from ..config.source import Source, read_root
from ..errors import ChangeError, ConfigError, HierarchyError
from ..locomotion.choice import behaviour_for
from ..model import Kinematics, RobotModel
from ..schema import Section, checks_arguments, unknown
from ..schema.text import require_regular_file
from ..tasks import Task
from ..tasks.settings import checked, is_live, listener_of
from ..tasks.stack import Levels, named_levels
from .drive_state import DriveState
from .hierarchy import Hierarchy

_UNSUPPORTED = "the last contact of a floating base with the ground cannot be disabled or left out"


def read_hierarchy(
    root: Section, robot: RobotModel, config: Config, q: np.ndarray | None = None
) -> Hierarchy:
    """That of a configuration; with a `q`, its tasks are tried out there. Raises ConfigError."""
    written = WrittenLevels(root, robot, config.mode)
    try:
        with written.locating():
            hierarchy = Hierarchy(
                written.levels, robot, config, Singularities.read(root), behaviour_for(robot, config)
            )
        root.ignore("singularities")
        root.finish()
        if q is not None:
            hierarchy.try_out(q)
    except HierarchyError as error:
        raise root.error(error.key, str(error)) from error
    return hierarchy


class Changes:
    """Each change takes effect in the next step, and the rows lead over to it during `safety.transition`."""

    config: Config
    robot: RobotModel
    kinematics: Kinematics
    hierarchy: Hierarchy
    _drives: DriveState

    @property
    def tasks(self) -> dict[str, Task]:
        """The running tasks, by name. Their settings may be assigned."""
        return self.hierarchy.tasks

    @property
    def levels(self) -> dict[str, list[Task]]:
        """A copy of the running levels, highest first, to be edited and given to `set_levels`."""
        return {name: list(tasks) for name, tasks in self.hierarchy.levels.items()}

    def set_levels(self, levels: Levels) -> None:
        """Run these tasks, which may include running ones. Raises ChangeError."""
        self._rebuild(levels, None)

    def parameters(self) -> dict[str, float | bool]:
        """The settings that `set_parameters` takes, as `<task>.<key>`."""
        tasks = self.tasks.values()
        return {
            f"{task.name}.{key}": getattr(task, key) for task in tasks for key in ("enabled", *task.tunable)
        }

    @checks_arguments(ChangeError)
    def check_parameters(self, values: Mapping[str, Any]) -> None:
        """Raise ChangeError if `set_parameters` would."""
        self._checked_changes(values)

    @checks_arguments(ChangeError)
    def set_parameters(self, values: Mapping[str, Any]) -> None:
        """Make all of these changes, or raise ChangeError and make none."""
        # Disabling comes last, so that one foot can take over from another.
        for task, key, value in sorted(self._checked_changes(values), key=lambda change: change[2] is False):
            if task.reads_section:
                task.retune(key, value)
            else:
                setattr(task, key, value)

    @checks_arguments(ChangeError)
    def set_task_enabled(self, task: str, enabled: bool) -> None:
        self.set_parameters({f"{task}.enabled": enabled})

    @checks_arguments(ConfigError)
    def prepare(self, source: Source) -> Hierarchy:
        """Build another hierarchy for this robot, leaving the running one alone. Raises ConfigError."""
        if isinstance(source, (str, os.PathLike)):
            require_regular_file(source)
            source = Path(source)  # a file that is missing must not bring in a shipped one of its name
        root = read_root(source)
        require_same_setup(root, self.config)
        hierarchy = read_hierarchy(root, self.robot, self.config, self.kinematics.q)
        if cause := self._unsupported(hierarchy, {}):
            raise root.error("levels", cause)
        return hierarchy

    @checks_arguments(ChangeError)
    def switch(self, hierarchy: Hierarchy) -> None:
        """Run a prepared hierarchy. Tasks that keep their name keep their goal. Raises ChangeError."""
        if hierarchy.robot is not self.robot:
            raise ChangeError("the hierarchy was prepared by another controller")
        if cause := self._unsupported(hierarchy, {}):
            raise ChangeError(cause)
        if hierarchy is not self.hierarchy:
            hierarchy.take_over(self.hierarchy)
            self.hierarchy.listen(None)
            self._run(hierarchy)

    def load_hierarchy(self, source: Source) -> None:
        self.switch(self.prepare(source))

    def _run(self, hierarchy: Hierarchy) -> None:
        self.hierarchy, self._stands = hierarchy, hierarchy.stands
        hierarchy.formulation.drives = self._drives
        hierarchy.listen(self._on_setting)

    def _unsupported(self, hierarchy: Hierarchy, switches: Mapping[str, Any]) -> str | None:
        """Why the robot could not go on standing with this hierarchy, and these parameters."""
        contacts = [contact for contact in hierarchy.contacts if contact.grounded]
        disabled = [one.name for one in contacts if not switches.get(f"{one.name}.enabled", one.enabled)]
        objection = hierarchy.behaviour.objection(self.hierarchy.behaviour, disabled)
        return objection or (_UNSUPPORTED if self._stands and len(disabled) == len(contacts) else None)

    def _build(self, levels: Levels, singularities: Singularities, changed: Task | None = None) -> Hierarchy:
        levels = named_levels(levels)
        for task in (task for tasks in levels.values() for task in tasks):
            if listener_of(task) not in (None, self._on_setting):
                raise ChangeError(f"task {task.name} is running in another controller")
        hierarchy = Hierarchy(
            levels, self.robot, self.config, singularities, behaviour_for(self.robot, self.config), changed
        )
        hierarchy.try_out(self.kinematics.q)
        return hierarchy

    def _rebuild(self, levels: Levels, changed: Task | None) -> None:
        self.switch(self._build(levels, self.hierarchy.singularities, changed))

    def _on_setting(self, task: Task, key: str) -> None:
        """A running task's setting has been assigned. If this raises, the task takes it back."""
        if not is_live(task, key):
            self._rebuild(self.hierarchy.given_levels_with(task), task)
        elif cause := self._unsupported(self.hierarchy, {}):
            raise ChangeError(cause)
        else:
            self.hierarchy.retune(task, key)
            self._stands = self.hierarchy.stands

    def _checked_changes(self, values: Mapping[str, Any]) -> list[tuple[Any, str, float | bool]]:
        """The settings that `values` would really change."""
        current, changes = self.parameters(), []
        for name, value in values.items():
            if name not in current:
                raise ChangeError(unknown("parameter", name, current))
            task_name, _, key = name.partition(".")
            task = self.tasks[task_name]
            if key == "enabled" and not isinstance(value, (bool, np.bool_)):
                raise ChangeError(f"{name} must be true or false")
            if key != "enabled" and (isinstance(value, bool) or not isinstance(value, Real)):
                raise ChangeError(f"{name} must be a number")
            value = checked(task, key, value)
            if key == "gain":
                self.hierarchy.formulation.gains(task, value)
            if value != current[name]:
                changes.append((task, key, value))
        if cause := self._unsupported(self.hierarchy, values):
            raise ChangeError(cause)
        return changes
