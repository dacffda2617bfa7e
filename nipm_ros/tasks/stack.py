"""Checks a user's levels of tasks, and readies the tasks to run."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..errors import HierarchyError, TaskFailure
from ..model import Kinematics, RobotModel
from . import SettingError, Task, TrustRegionTask
from .joint_task import JointBounds
from .settings import checked, given, listener_of

#: Highest priority first: {name: tasks}, or a list. One task will do for a level.
Levels = Mapping[str, Task | Iterable[Task]] | Iterable[Task | Iterable[Task]]


def named_levels(levels: Levels) -> dict[str, list[Task]]:
    """Raises HierarchyError."""
    named = (
        levels.items()
        if isinstance(levels, Mapping)
        else ((f"level_{i}", one) for i, one in enumerate(levels))
    )
    listed = {str(name): list(level) if isinstance(level, Iterable) else [level] for name, level in named}
    tasks = [task for level in listed.values() for task in level]
    if not listed or not all(listed.values()):
        raise HierarchyError("levels", "there must be a level, and each needs at least one task")
    for task in tasks:
        if not isinstance(task, Task):
            raise HierarchyError("levels", f"expected a task, found {task!r}")
        vars(task)["type_name"] = task.type_name or type(task).__name__
        if sum(other is task for other in tasks) > 1:
            raise HierarchyError("levels", f"the task {task.name or task.type_name} is listed twice")
    return listed


def with_trust_region(levels: Mapping[str, list[Task]], region: Task | None = None) -> list[Level]:
    """Unless one is given, it goes above all tasks, and joins the first level if that has only limits."""
    complete = [Level(name, list(tasks)) for name, tasks in levels.items()]
    if any(isinstance(task, TrustRegionTask) for tasks in levels.values() for task in tasks):
        return complete
    if not all(isinstance(task, JointBounds) for task in complete[0].blocks):
        complete.insert(0, Level("trust_region", []))
    complete[0].blocks.append(region or TrustRegionTask())
    return complete


def named_tasks(tasks: list[Task]) -> dict[str, Task]:
    """Names the tasks that have no name after their type. Raises SettingError."""
    taken: set[str] = set()
    for task in tasks:
        if given(task, "name") is not None or listener_of(task) is not None:
            if task.name in taken:
                raise SettingError(task, "name", f"two tasks are called {task.name!r}")
            taken.add(task.name)
    for task in tasks:
        if given(task, "name") is None and listener_of(task) is None:
            name = unused_name(task.name or task.type_name.rpartition(":")[2], taken)
            vars(task)["name"] = checked(task, "name", name)
            taken.add(name)
    return {task.name: task for task in tasks}


def unique_names(levels: Iterable[Level]) -> list[str]:
    names: list[str] = []
    for level in levels:
        names.append(unused_name(level.name, names))
    return names


def unused_name(name: str, taken: Collection[str]) -> str:
    candidates = (name, *(f"{name}_{number}" for number in range(2, len(taken) + 2)))
    return next(candidate for candidate in candidates if candidate not in taken)


def prepare(task: Task, robot: RobotModel) -> None:
    """Raises SettingError."""
    try:
        task._prepare_for(robot)
    except SettingError:
        raise
    except Exception as error:  # a user's own type may raise anything
        raise SettingError(
            task, None, f"{type(task).__name__} failed: {type(error).__name__}: {error}"
        ) from error


def try_out(task: Task, kin: Kinematics) -> None:
    """Have a task measure once, so that one that cannot is refused before it runs. Raises HierarchyError."""
    try:
        task.start(kin)
        task.measure(kin)
    except Exception as error:
        raise HierarchyError("levels", str(TaskFailure(task.name, error))) from error
    if not is_sound(task):
        raise HierarchyError("levels", f"task {task.name}: its rows are not finite, or its bounds cross")


def is_sound(task: Task) -> bool:
    """Whether what a task last measured makes rows that can be solved."""
    finite = all(np.isfinite(part).all() for part in (task.error, task.jacobian, task.drift, task.goal_rate))
    return finite and bool(
        ((task.lower <= task.upper) & (task.lower < np.inf) & (task.upper > -np.inf)).all()
    )


class Level(NamedTuple):
    name: str
    blocks: list[Any]


def of_type(cls: type, levels: Sequence[Level]) -> list:
    return [block for level in levels for block in level.blocks if isinstance(block, cls)]
