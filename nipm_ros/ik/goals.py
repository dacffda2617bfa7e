"""Where each task's goal is, and which levels have to be met."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..compiling.frames import FRAME_WIDTH
from ..errors import TaskFailure
from ..tasks import Task
from ..tasks.batch import is_compiled
from ..tasks.collision import has_pairs
from ..tasks.goal_task import has_setpoint
from ..tasks.spaces import filled, rotation_of
from .layout import TaskLayout


class Setpoints:
    """A task's goal is the caller's, or else the configured one, or else it holds what it finds at the start.

    Attributes:
        required: how many levels have to be met. Below them are only preferences.
    """

    def __init__(self, layout: TaskLayout) -> None:
        self._layout = layout
        self._tasks = [task for task in layout.tasks if task not in layout.nearness]
        self._always_required = max((t.level + 1 for t in self._tasks if not _is_preference(t)), default=0)
        self.required = self._always_required
        # For the others, a whole goal saves looking at the start, which takes as long as a solve.
        self._looking = {task for task in self._tasks if not is_compiled(task) or task.start_shapes_rows}
        self._configured: dict[Task, list[float]] = {
            task: task.configured_goal.tolist() for task in self._tasks if has_setpoint(task)
        }
        self._setpoints: dict[Task, np.ndarray] = {t: t.setpoint for t in self._tasks if has_setpoint(t)}
        self._joints = layout.state.start[layout.robot.base_nv : -FRAME_WIDTH]

    def begin(self, given: dict[Task, list[float]]) -> None:
        """Take these goals, and forget all earlier ones. Raises TaskFailure."""
        looking = []
        self.required = self._always_required
        for task in self._tasks:
            setpoint = given.get(task) or self._configured.get(task)
            if task in given:
                self.required = max(self.required, task.level + 1)
            if setpoint is not None and task not in self._looking and not math.isnan(sum(setpoint)):
                self._setpoints[task][:] = setpoint
            elif setpoint is not None or task in self._looking:
                looking.append(task)
        self.hold(looking)
        self.update({task: given[task] for task in looking if task in given} if looking else {})

    def hold(self, tasks: list[Task]) -> None:
        """Have these go back to their configured goals, or hold what they find at the start."""
        if tasks:
            self._layout.move_to(self._layout.state.start)
        for task in tasks:
            self._start(task)

    def update(self, given: dict[Task, list[float]]) -> None:
        """Take these goals, keep the others, and prefer what is near the start. Raises TaskFailure."""
        layout = self._layout
        for task, setpoint in given.items():
            self.required = max(self.required, task.level + 1)
            if has_setpoint(task):
                task.setpoint[:] = filled(np.array(setpoint), task.setpoint)
            else:
                _hand_over(task, np.array(setpoint))
        if layout.nearness:
            layout.nearness[0].setpoint[:] = self._joints
        for task in layout.nearness[1:]:
            pose, goal = layout.state.start[-FRAME_WIDTH:].reshape(4, 3), task.setpoint
            goal[:3], rotation_of(goal)[:] = pose[3], pose[:3].T

    def _start(self, task: Any) -> None:
        layout = self._layout
        try:
            if task.reads_section:
                task.forget_goal()
            task.start(layout.kinematics)
        except Exception as error:
            raise TaskFailure(task.name, error) from error
        if task in self._looking and is_compiled(task):
            layout.state.lower[task.rows], layout.state.upper[task.rows] = task.lower, task.upper
        if has_pairs(task):
            task.forget_pairs()


def _is_preference(task: Task) -> bool:
    """Without a goal from the caller: whether it is a posture, or only holds what it finds."""
    if not has_setpoint(task) or task.shaping().contact or (task.lower != task.upper).any():
        return False
    holds = task.goal_kind is not None and bool(np.isnan(task.configured_goal).all())
    return holds or task.shaping().is_posture


def _hand_over(task: Any, setpoint: np.ndarray) -> None:
    """To a plug-in that keeps its goal itself."""
    try:
        if task.goal_kind == "pose":
            task.set_pose_goal(setpoint[:3], None if np.isnan(setpoint[3]) else rotation_of(setpoint))
        elif task.goal_kind == "point":
            task.set_point_goal(setpoint)
        else:
            pairs = zip(task.labels, setpoint.tolist(), strict=True)
            task.set_joint_goal({name: position for name, position in pairs if not math.isnan(position)})
    except Exception as error:
        raise TaskFailure(task.name, error) from error
