"""What becomes of the upper body's tasks in the world while the robot steps."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence

import numpy as np
import pinocchio as pin

from ...errors import HierarchyError
from ...model import Kinematics
from ...references.goals import References
from ...schema.messages import unknown
from ...tasks.frame import measures_pose
from ...tasks.goal_task import GoalTask, has_setpoint
from ...tasks.released import shaping_of
from ...tasks.stack import Stack
from ..behaviour import Directives
from .arm import Arm
from .gait.legs import Legs
from .gait.plan import GaitPlan

# In arm lengths beyond its easy reach: a hand gives up its goal for a walk, and takes it up again.
_GIVEN_UP, _TAKEN_UP = 0.15, 0.05


class Hands:
    """A task without a goal goes along with the body. One with a goal holds that in the world.

    A hand whose goal is out of reach rests until the robot stands or is near, and is not left straining.
    Raises HierarchyError unless it has the hands that are to be `approached`.

    Attributes:
        arms: of the tasks that put a hand at a place in the world.
    """

    def __init__(self, stack: Stack, legs: Legs, approached: Sequence[str]) -> None:
        self._in_world = [task for task in filter(has_setpoint, stack.tasks) if _goes_along(task)]
        self.arms: dict[GoalTask, Arm] = {}
        for task in filter(measures_pose, self._in_world):
            if {"x", "y"} <= set(task.labels):
                with contextlib.suppress(ValueError):
                    self.arms[task] = Arm(task.robot, legs, task.site)
        names, hands = [task.name for task in stack.tasks], {task.name: task for task in self.arms}
        for name in approached:
            if name not in names:
                raise HierarchyError("gait", f"approach: {unknown('task', name, names)}")
            if name not in hands:
                cause = "must be a frame task on an arm, with x and y in the world"
                raise HierarchyError("gait", f"approach: {name} {cause}")
        self._approached = [hands[name] for name in approached]
        self._resting: set[GoalTask] = set()
        self._base: pin.SE3 | None = None

    def to_approach(self, goals: References) -> dict[str, tuple[Arm, np.ndarray]]:
        """By name, each hand that the robot may walk for, and where it has been sent."""
        sent = (task for task in self._approached if task.enabled and goals[task].has_place)
        return {task.name: (self.arms[task], task.setpoint[:3]) for task in sent}

    def direct(self, asked: Directives, kin: Kinematics, plan: GaitPlan, goals: References) -> None:
        before, self._base = self._base, kin.joint_placements[1].copy()
        if not plan.settled and before is not None:
            asked.base_shift = self._base * before.inverse()
            asked.carried = [task for task in self._in_world if task.enabled and not goals[task].moving]
            asked.on_base = [task for task in asked.carried if not goals[task].has_goal]
        resting, self._resting = self._resting, set()
        for task, arm in self.arms.items():
            if goals[task].has_place and not plan.settled:
                shortfall = arm.shortfall(task.setpoint[:3] - plan.carried_center, plan.heading)
                if not shortfall < (_TAKEN_UP if task in resting else _GIVEN_UP):
                    self._resting.add(task)
            asked.rows[task] = task not in self._resting


def _goes_along(task: GoalTask) -> bool:
    """Whether it holds a part of the robot in the world, other than a foot."""
    shaping = shaping_of(task)
    return (
        shaping.second_order and not (shaping.contact or task.goal_outlasts_stops) and task.reference is None
    )
