"""The goals of all tasks of a stack."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pinocchio as pin

from ..errors import TaskFailure
from ..model import Kinematics
from ..tasks import Task
from ..tasks.goal_task import GoalTask, has_setpoint
from ..tasks.spaces import filled
from .motion import Sample
from .outcome import Outcome
from .own_goal import OwnGoal
from .reference import Reference
from .requests import Goal, Hold, Move, Request, Twist, Waypoints
from .trajectory.kernels import kernels

# Trajectories for one task that may wait for the next cycle. Beyond that, a new one replaces the last.
_MOST_WAITING = 16


class References:
    """A reference for each task, and what has been sent to those since the last active cycle."""

    def __init__(self, tasks: Mapping[str, Task], timeout: float) -> None:
        self._tasks = tasks
        kernels()  # so that no cycle has to load them
        self._all: dict[str, Any] = {
            name: Reference(task, timeout) if has_setpoint(task) else OwnGoal(task, timeout)
            for name, task in tasks.items()
        }
        self._pending: dict[str, list[Request]] = {}
        # By the name of a task that is on its way, those that give way to it; and which of these have ended.
        self._giving_way: dict[str, set[str]] = {}
        self._released: set[str] = set()
        #: The tasks that gave way in the last cycle.
        self.yielding: frozenset[Task] = frozenset()
        #: The tasks that are yet to start, and whether each follows on from one that nothing has changed for.
        self.unstarted = dict.fromkeys(tasks, False)
        self._with_goals = [
            (task, self._all[name]) for name, task in tasks.items() if task.goal_kind or task.accepts_twist
        ]

    def __getitem__(self, task: GoalTask) -> Reference:
        return self._all[task.name]

    def send(self, name: str, request: Goal | Twist | Waypoints | Move) -> None:
        """Only the latest counts, unless it names its start. A goal keeps what an earlier one gave too."""
        if self._giving_way:
            for tools in self._giving_way.values():
                tools.discard(name)
            self.yielding -= {self._tasks[name]}
        waiting = self._pending.setdefault(name, [])
        if waiting and not isinstance(sent := waiting[-1], Hold):
            if isinstance(request, Goal) and isinstance(sent, Goal) and sent.frame == request.frame:
                request = request._replace(value=filled(request.value, sent.value))
            if not (
                isinstance(request, Waypoints) and isinstance(sent, Waypoints) and request.start is not None
            ):
                waiting[:] = (one for one in waiting if isinstance(one, Hold))
            if len(waiting) > _MOST_WAITING and isinstance(surplus := waiting.pop(), Waypoints):
                surplus.ticket.dropped = True
        waiting.append(request)

    def hold(self, name: str, parts: np.ndarray) -> None:
        """Give up these entries of the goal, and any motion."""
        held, kept = parts, []
        for sent in self._pending.get(name, ()):
            if isinstance(sent, Hold):
                held = held | sent.parts
            elif isinstance(sent, Goal) and not parts.all():
                kept = [sent._replace(value=np.where(parts, np.nan, sent.value))]
        self._pending[name] = [Hold(held), *kept]

    def give_way(self, tools: Iterable[Task], name: str) -> None:
        """Have these tools go wherever the task `name` takes them, until it is released and at rest."""
        self._giving_way[name] = {tool.name for tool in tools}
        self._released.discard(name)

    def release(self, name: str) -> None:
        self._released.add(name)

    def start(self, kin: Kinematics) -> list[Task]:
        """Start the `unstarted`, if enabled. Returns those with a new setpoint. Raises TaskFailure."""
        renewed = []
        for name in [name for name in self.unstarted if self._tasks[name].enabled]:
            try:
                if self._all[name].start(kin, self.unstarted[name]):
                    renewed.append(self._tasks[name])
            except Exception as error:
                raise TaskFailure(name, error) from error
            del self.unstarted[name]
        return renewed

    def sample(self, kin: Kinematics, last: Outcome) -> dict[GoalTask, Sample]:
        """Bring each goal to this cycle. Returns those that move. Raises TaskFailure."""
        moving: dict[Any, Sample] = {}
        pending = self._pending
        try:
            for task, reference in self._with_goals:
                if task.name in pending and task.enabled:
                    for request in pending.pop(task.name):
                        reference.take(request, kin, last)
                if reference.active and (sample := reference.sample(kin, last)):
                    moving[task] = sample
        except Exception as error:
            raise TaskFailure(task.name, error) from error
        if self._giving_way or self.yielding:
            self._let_go(kin)
        return moving

    def interrupt(self, names: Iterable[str]) -> None:
        """These tasks have stopped or been switched. Each will start from the state that it finds."""
        for name in names:
            self._all[name].interrupt()
            self.unstarted[name] = False
            for place, request in enumerate(waiting := self._pending.get(name, [])):
                if isinstance(request, Goal):  # its rates will be out of date
                    waiting[place] = request._replace(velocity=None, acceleration=None)

    def forget(self) -> None:
        self._pending.clear()
        for reference in self._all.values():
            reference.forget()

    def relocate(self, shift: pin.SE3) -> None:
        """Localisation has moved the robot by `shift`. What it merely holds goes along."""
        for reference in self._all.values():
            reference.relocate(shift)

    def inherit(self, old: References, heirs: Iterable[Task]) -> None:
        """These tasks go on with the goals of their namesakes in `old`."""
        for task in heirs:
            self._all[task.name].inherit(old._all[task.name])
            if task.name in old._pending and task.goal_kind:
                self._pending[task.name] = old._pending[task.name]
            if task.name in old._giving_way:
                self._giving_way[task.name] = old._giving_way[task.name] & self._tasks.keys()
        self._released = old._released

    def _let_go(self, kin: Kinematics) -> None:
        """A tool that is free again holds where it is in this cycle."""
        for name in {task.name for task in self.yielding}.union(*self._giving_way.values()):
            if not self._all[name].moving or any(name in tools for tools in self._giving_way.values()):
                self._all[name].let_go(kin)
        for name in self._released & self._giving_way.keys():
            if not self._all[name].moving:
                del self._giving_way[name]
        self.yielding = frozenset(self._tasks[name] for tools in self._giving_way.values() for name in tools)
