"""The stack: levels of tasks, highest first, checked and ready to run."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from ..errors import HierarchyError, SettingError, TaskFailure
from ..model import Kinematics, RobotModel
from ..schema import fields_of, shown
from .contact import ContactTask
from .released import shaping_of
from .settings import checked, given, listener_of
from .shaping import Law
from .task import Task
from .trust_region import TrustRegionTask

#: Highest priority first: {name: tasks}, or a list. One task will do for a level.
Levels = Mapping[str, Task | Iterable[Task]] | Iterable[Task | Iterable[Task]]
_Task = TypeVar("_Task", bound=Task)


class TaskLevel(NamedTuple):
    name: str
    tasks: tuple[Task, ...]


class PlannedJoints(NamedTuple):
    """Entries of v that follow a behaviour's plan, which bounds their speed in place of a trust region.

    Attributes:
        posture_weight: how much they count in postures, against one for other joints.
        limits_gain: the default gain of joint limits that lets the plan be followed, per second.
    """

    dofs: np.ndarray
    posture_weight: float
    limits_gain: float


@dataclass(frozen=True)
class Stack:
    """Prepared tasks by level. A behaviour extends it by returning another.

    Attributes:
        stand_ins: tasks that are shaped as another one is, whose place they take at times.
    """

    robot: RobotModel
    levels: tuple[TaskLevel, ...]
    planned: PlannedJoints | None = None
    stand_ins: Mapping[Task, Task] = field(default_factory=dict)

    @cached_property
    def tasks(self) -> list[Task]:
        return [task for level in self.levels for task in level.tasks]

    @cached_property
    def contacts(self) -> list[ContactTask]:
        return [cast(ContactTask, task) for task in self.tasks if shaping_of(task).contact]

    def level_of(self, task: Task) -> int:
        return next(index for index, level in enumerate(self.levels) if task in level.tasks)

    def with_level(self, index: int, name: str, *tasks: Task) -> Stack:
        """With a new level, which gets this index."""
        return replace(self, levels=(*self.levels[:index], TaskLevel(name, tasks), *self.levels[index:]))

    def with_tasks(self, index: int, *tasks: Task) -> Stack:
        """With more tasks on this level."""
        levels = list(self.levels)
        levels[index] = TaskLevel(levels[index].name, (*levels[index].tasks, *tasks))
        return replace(self, levels=tuple(levels))


def named_levels(levels: Levels) -> dict[str, list[Task]]:
    """Raises HierarchyError."""
    if not np.iterable(levels):
        raise HierarchyError(
            "levels", f"levels: expected a list or a mapping of tasks, found {shown(levels)}"
        )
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
            raise HierarchyError("levels", f"expected a task on each level, found {task!r}")
        vars(task)["type_name"] = task.type_name or type(task).__name__
        if sum(other is task for other in tasks) > 1:
            raise HierarchyError("levels", f"the task {task.name or task.type_name} is listed twice")
    return listed


def with_trust_region(stack: Stack) -> Stack:
    """Unless it has one, that goes above all tasks, and joins the first level if that has only limits."""
    if any(shaping_of(task).law is Law.TRUST_REGION for task in stack.tasks):
        return stack
    region = TrustRegionTask()
    taken = [task.name for task in stack.tasks]
    vars(region)["name"] = unused_name(region.type_name, taken)
    prepare(region, stack.robot)
    if all(shaping_of(task).bounds_joints for task in stack.levels[0].tasks):
        return stack.with_tasks(0, region)
    return stack.with_level(0, "trust_region", region)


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


def unique_names(wanted: Iterable[str]) -> list[str]:
    names: list[str] = []
    for name in wanted:
        names.append(unused_name(name, names))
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


def twin(task: _Task, cls: type[_Task] | None = None, **changes: Any) -> _Task:
    """A new task with the same settings, but for these. `cls` may be a base of its class."""
    cls = cls or type(task)
    return cls(**{key: given(task, key) for key in fields_of(cls)} | changes)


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
