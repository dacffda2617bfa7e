"""What becomes of the upper body's tasks in the world while the robot steps."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pinocchio as pin

from ...errors import HierarchyError
from ...locomotion.legged.arm import Arm
from ...locomotion.legged.gait.legs import Legs
from ...locomotion.legged.gait.plan import GaitPlan
from ...model import Kinematics
from ...schema.messages import unknown
from ...tasks import ContactTask, FrameTask, Task
from ...tasks.goal_task import GoalTask
from ..formulations.row_table import RowTable

# In arm lengths beyond its easy reach: a hand gives up its goal for a walk, and takes it up again.
_GIVEN_UP, _TAKEN_UP = 0.15, 0.05


class Hands:
    """A task without a goal goes along with the body. One with a goal holds that in the world.

    A hand whose goal is out of reach rests until the robot stands or is near, and is not left straining.
    Raises HierarchyError.

    Attributes:
        arms: of the tasks that put a hand at a place in the world, by name.
    """

    def __init__(
        self, tasks: Mapping[str, Task], references: Mapping[str, Any], legs: Legs, table: RowTable
    ) -> None:
        self._tasks, self._references, self._table = tasks, references, table
        self._in_world = [
            task
            for task in tasks.values()
            if isinstance(task, GoalTask)
            and not (task.linear or isinstance(task, ContactTask) or task.goal_outlasts_stops)
            and getattr(task, "reference", None) is None
        ]
        self.arms: dict[str, Arm] = {}
        for task in self._in_world:
            if isinstance(task, FrameTask) and {"x", "y"} <= set(task.labels):
                with contextlib.suppress(ValueError):
                    self.arms[task.name] = Arm(task.robot, legs, task.site)
        self._carried: list[GoalTask] = []
        self._base: pin.SE3 | None = None

    def require_arms(self, names: Sequence[str]) -> None:
        for name in names:
            if name not in self._tasks:
                raise HierarchyError("gait", f"approach: {unknown('task', name, self._tasks)}")
            if name not in self.arms:
                cause = "must be a frame task on an arm, with x and y in the world"
                raise HierarchyError("gait", f"approach: {name} {cause}")

    def goal(self, name: str) -> np.ndarray | None:
        """Where a hand has been sent."""
        task: Any = self._tasks[name]
        return task.setpoint[:3] if task.enabled and self._references[name].has_place else None

    def carry(self, kin: Kinematics, plan: GaitPlan) -> None:
        """Call it before the tasks measure."""
        before, self._base, self._carried = self._base, kin.joint_placements[1].copy(), []
        if plan.settled or before is None:
            return
        shift = self._base * before.inverse()
        for task in self._in_world:
            reference = self._references[task.name]
            if task.enabled and not reference.moving:
                reference.relocate(shift)
                if not reference.has_goal:
                    self._carried.append(task)

    def write(self, kin: Kinematics, plan: GaitPlan) -> None:
        """Call it after the tasks have measured."""
        for carried in self._carried:
            carried.jacobian[:, :6] = 0.0  # the goal moves with the base
        for name, arm in self.arms.items():
            task, goal = self._tasks[name], self.goal(name)
            runs, in_reach = self._table.runs(task), True
            if goal is not None and not plan.settled:
                shortfall = arm.shortfall(goal - plan.carried_center, plan.heading)
                in_reach = shortfall < (_GIVEN_UP if runs else _TAKEN_UP)
            if task.enabled and in_reach != runs:
                self._table.schedule(task, in_reach)
                self._table.enter(task)
                self._table.free(task.level)
