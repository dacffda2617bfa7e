"""Where each task's goal is, and which levels have to be met."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..errors import TaskFailure
from ..tasks import ComTask, ContactTask, PostureTask, Task
from ..tasks.collision import DistanceTask
from ..tasks.goal_task import GoalTask
from ..tasks.spaces import filled, rotation_of
from .kernels.state import POSE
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
        self._looking = {*layout.in_python, *(t for t in self._tasks if getattr(t, "around", None))}
        self._configured: dict[Task, list[float]] = {
            task: task.configured_goal.tolist() for task in self._tasks if isinstance(task, GoalTask)
        }
        self._joints = layout.fields.start[layout.robot.base_nv : -POSE]

    def begin(self, given: dict[Task, list[float]]) -> None:
        """Take these goals, and forget all earlier ones. Raises TaskFailure."""
        looking = []
        self.required = self._always_required
        for task in self._tasks:
            setpoint = given.get(task) or self._configured.get(task)
            if task in given:
                self.required = max(self.required, task.level + 1)
            if setpoint is not None and task not in self._looking and not math.isnan(sum(setpoint)):
                self._layout.setpoints[task][:] = setpoint
            elif setpoint is not None or task in self._looking:
                looking.append(task)
        self.hold(looking)
        self.update({task: given[task] for task in looking if task in given} if looking else {})

    def hold(self, tasks: list[Task]) -> None:
        """Have these go back to their configured goals, or hold what they find at the start."""
        if tasks:
            self._layout.move_to(self._layout.fields.start)
        for task in tasks:
            self._start(task)

    def update(self, given: dict[Task, list[float]]) -> None:
        """Take these goals, keep the others, and prefer what is near the start. Raises TaskFailure."""
        layout = self._layout
        for task, setpoint in given.items():
            self.required = max(self.required, task.level + 1)
            if isinstance(task, GoalTask):
                kept = layout.setpoints[task]
                task.setpoint[:] = kept[:] = filled(np.array(setpoint), kept)
            else:
                _hand_over(task, np.array(setpoint))
        if layout.nearness:
            layout.setpoints[layout.nearness[0]][:] = self._joints
        for task in layout.nearness[1:]:
            pose, goal = layout.fields.start[-POSE:].reshape(4, 3), layout.setpoints[task]
            goal[:3], rotation_of(goal)[:] = pose[3], pose[:3].T

    def _start(self, task: Any) -> None:
        layout = self._layout
        try:
            if task.reads_section:
                task.forget_goal()
            task.start(layout.kinematics)
        except Exception as error:
            raise TaskFailure(task.name, error) from error
        if isinstance(task, GoalTask):
            layout.setpoints[task][:] = task.setpoint
        if isinstance(task, ComTask):
            layout.fields.direction[task.rows] = task.directions
        if isinstance(task, DistanceTask):
            task.forget_pairs()


def _is_preference(task: Task) -> bool:
    """Without a goal from the caller: whether it is a posture, or only holds what it finds."""
    if not isinstance(task, GoalTask) or isinstance(task, ContactTask) or (task.lower != task.upper).any():
        return False
    holds = task.goal_kind is not None and bool(np.isnan(task.configured_goal).all())
    return holds or isinstance(task, PostureTask)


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
