"""Checks changes to a running controller before any of them is made."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from ..config import ConfigError, Section, unknown
from ..config.settings import FOREIGN_KEYS, MODES, Config
from ..model.kinematics import Kinematics
from .errors import ChangeError
from .hierarchy import Hierarchy, TaskFailure
from .levels import gain_problem
from .tasks.task import Task

# Only `levels` and `singularities` can change while the controller runs.
_FIXED_KEYS = ("version", "robot", "rate", "budget", "base_state", "solver", "safety")


def list_parameters(hierarchy: Hierarchy) -> dict[str, float | bool]:
    return {
        f"{task.name}.{key}": getattr(task, key)
        for task in hierarchy.tasks.values()
        for key in ("enabled", *task.tunable)
    }


def checked_changes(
    hierarchy: Hierarchy, config: Config, values: Mapping[str, Any]
) -> list[tuple[Task, str, float | bool]]:
    """The settings that `values` would really change. Raises ChangeError."""
    current = list_parameters(hierarchy)
    changes = []
    for name, value in values.items():
        if name not in current:
            raise ChangeError(unknown("parameter", name, current))
        task_name, _, key = name.partition(".")
        task = hierarchy.tasks[task_name]
        value = _checked_value(task, key, value, config)
        if value != current[name]:
            changes.append((task, key, value))
    if (
        hierarchy.robot.floating
        and hierarchy.contacts
        and (config.mode == "torque" or config.base_from_contacts)
    ):
        after = {**current, **values}
        if not any(after[f"{contact.name}.enabled"] for contact in hierarchy.contacts):
            raise ChangeError("the last contact of a floating base cannot be disabled")
    return changes


def _checked_value(task: Task, key: str, value: Any, config: Config) -> float | bool:
    name = f"{task.name}.{key}"
    if key == "enabled":
        if not isinstance(value, (bool, np.bool_)):
            raise ChangeError(f"{name} must be true or false")
        return bool(value)
    if isinstance(value, bool) or not isinstance(value, Real):
        raise ChangeError(f"{name} must be a number")
    try:
        number = task.read_setting(Section.from_mapping({key: value}, task.name), key, 0.0)
    except ConfigError as error:
        raise ChangeError(str(error)) from None
    if key == "gain":
        trial = copy.copy(task)
        trial.gain = number
        if problem := gain_problem(number, trial.damping, config):
            raise ChangeError(f"{name}: {problem}")
    return number


def require_same_setup(new: Section, config: Config) -> None:
    """Raise ConfigError if a file for a running controller differs in more than its hierarchy."""
    old, given = config.root.to_dict(), new.to_dict()
    defaults = {"version": 1, "rate": config.rate, "budget": config.budget}
    for key in _FIXED_KEYS:
        if key in new and given[key] != old.get(key, defaults.get(key)):
            raise new.error(key, "differs from the running controller's; that needs a restart")
    if new.choice("mode", MODES, config.mode) not in (config.mode, config.written_mode):
        raise new.error("mode", f"the controller runs in {config.mode} mode; that needs a restart")
    new.ignore(*_FIXED_KEYS, *FOREIGN_KEYS)


def try_out(hierarchy: Hierarchy, root: Section, config: Config, q: np.ndarray) -> None:
    """Write the rows once, at q, so that a task that cannot is refused before it runs."""
    kin = Kinematics(hierarchy.robot, config.period, config.mode == "torque")
    kin.update(q, np.zeros(hierarchy.robot.nv), 0.0)
    try:
        hierarchy.write(kin)
    except TaskFailure as failure:
        raise root.error("levels", str(failure)) from failure
    if (name := hierarchy.malformed_task()) is not None:
        raise root.error("levels", f"task {name}: its rows are not finite, or its bounds cross")
    for task in hierarchy.tasks.values():
        task.anchored = False
    hierarchy.restart()
