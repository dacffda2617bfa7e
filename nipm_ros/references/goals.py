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
from .requests import Goal, Hold, Request, Twist, Waypoints


class References:
    """A reference for each task, and what has been sent to those since the last active cycle."""

    def __init__(self, tasks: Mapping[str, Task], timeout: float) -> None:
        self._tasks = tasks
        self._all: dict[str, Any] = {
            name: Reference(task, timeout) if has_setpoint(task) else OwnGoal(task, timeout)
            for name, task in tasks.items()
        }
        self._pending: dict[str, Request] = {}
        #: The tasks that are yet to start, and whether each follows on from one that nothing has changed for.
        self.unstarted = dict.fromkeys(tasks, False)
        self._with_goals = [
            (task, self._all[name]) for name, task in tasks.items() if task.goal_kind or task.accepts_twist
        ]

    def __getitem__(self, task: GoalTask) -> Reference:
        return self._all[task.name]

    def send(self, name: str, request: Goal | Twist | Waypoints) -> None:
        """Only the latest counts, but a goal keeps what an earlier one gave and it leaves open."""
        earlier = self._pending.get(name)
        sent = earlier.then if isinstance(earlier, Hold) else earlier
        if isinstance(request, Goal) and isinstance(sent, Goal) and sent.frame == request.frame:
            request = request._replace(value=filled(request.value, sent.value))
        self._pending[name] = Hold(earlier.parts, request) if isinstance(earlier, Hold) else request

    def hold(self, name: str, parts: np.ndarray) -> None:
        """Give up these entries of the goal, and any motion."""
        earlier = self._pending.get(name)
        held, sent = earlier if isinstance(earlier, Hold) else (False, earlier)
        kept = None
        if isinstance(sent, Goal) and not parts.all():
            kept = sent._replace(value=np.where(parts, np.nan, sent.value))
        self._pending[name] = Hold(parts | held, kept)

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
                    reference.take(pending.pop(task.name), kin, last)
                if reference.moving and (sample := reference.sample(kin, last)).rate is not None:
                    moving[task] = sample
        except Exception as error:
            raise TaskFailure(task.name, error) from error
        return moving

    def interrupt(self, names: Iterable[str]) -> None:
        """These tasks have stopped or been switched. Each will start from the state that it finds."""
        for name in names:
            self._all[name].interrupt()
            self.unstarted[name] = False
            if isinstance(request := self._pending.get(name), Goal):  # its rates will be out of date
                self._pending[name] = Goal(request.value, request.frame, stamp=request.stamp)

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
