"""Stands in for the reference of a task that has no goal, or keeps it itself as a `SectionTask` does."""

from __future__ import annotations

import contextlib
from typing import Any

import numpy as np

from ..model import Kinematics
from ..tasks.spaces import Points, Poses, rotation_of
from .outcome import Outcome
from .requests import Goal, Request, Twist, placement_at, placement_for


class OwnGoal:
    """Passes each event on to the task's own method. Such a task learns nothing of a goal's velocity."""

    active = expired = False

    def __init__(self, task: Any, timeout: float) -> None:
        self._task, self._timeout = task, timeout

    def start(self, kin: Kinematics, undisturbed: bool) -> bool:
        (self._task.restart if self._task.reads_section else self._task.start)(kin)
        return False

    def take(self, request: Request, kin: Kinematics, last: Outcome) -> None:
        task = self._task
        if isinstance(request, Twist):
            if kin.now <= request.until <= kin.now + 2 * self._timeout:
                task.set_twist_goal(*request)
            return
        assert isinstance(request, Goal)
        value, frame = request.value, request.frame
        if task.goal_kind == "point":
            if frame is not None:
                dated = kin.history and kin.history.placement(frame, None, request.stamp, kin.now)
                value = Points().placed(value, kin.placement(frame) if dated is None else dated)
            task.set_point_goal(value)
        else:
            if frame is not None:
                dated = placement_at(task, kin, frame, request.stamp)
                value = Poses().placed(value, placement_for(task, kin, frame) if dated is None else dated)
            task.set_pose_goal(value[:3], None if np.isnan(value[3]) else rotation_of(value))

    def interrupt(self) -> None:
        """The task learns of it at its next start."""

    def relocate(self, shift: Any) -> None:
        """Its goal is its own, and stays in the world."""

    def forget(self) -> None:
        if self._task.reads_section:
            with contextlib.suppress(Exception):  # a broken task must not get in the way of the stop
                self._task.forget_goal()

    def inherit(self, old: Any) -> None:
        if self._task.reads_section and old._task is not self._task:
            self._task.inherit(old._task)
