"""The controller's side of a gait: its goals, falls, and the landing that a stop begins with."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ...errors import Cause, Fault
from ...locomotion.legged.arm import WalkToGoal
from ...locomotion.legged.gait.gait import Gait
from ...locomotion.legged.gait.placement import StepPlacer
from ...locomotion.legged.gait.plan import GaitPlan, Measurement, Phase, Velocity
from ...model import Kinematics
from ...schema.settings import fields_of
from ...tasks import ContactTask, JointLimitsTask, PostureTask, Task
from ...tasks.settings import given
from ..drive_state import DriveState
from ..hierarchy import Hierarchy
from .hands import Hands

# The robot has fallen when its base tilts by so many radians, or is at less than this share of its height.
_FALLEN_TILT, _FALLEN_HEIGHT = 0.7, 0.55
# Seconds. After a longer break a step is not taken up again: the robot is then either standing or down.
_LONGEST_BREAK = 0.5
# Seconds. A robot that has not settled by then is stopped as soon as all its feet are down.
_LONGEST_LANDING = 5.0


class Walker:
    """It outlasts a change of hierarchy. Times are seconds on the controller's clock."""

    def __init__(self, hierarchy: Hierarchy, drives: DriveState) -> None:
        assert hierarchy.walking is not None and hierarchy.config.gait is not None
        self._legs, self._drives = hierarchy.walking.legs, drives
        self._approached, self._timeout = (
            hierarchy.config.gait.approach,
            hierarchy.config.safety.twist_timeout,
        )
        self._placer, self._landing = StepPlacer(self._legs), _landing_hierarchy(hierarchy)
        self._landing.formulation.drives = drives
        self._gait: Gait | None = None
        self._plan: GaitPlan | None = None
        self._goal, self._goal_at, self._planned_at = Velocity(), -math.inf, -math.inf
        self._landing_since: float | None = None
        self._approach: tuple[str, WalkToGoal] | None = None
        self._declined: dict[str, np.ndarray] = {}

    @property
    def stepping(self) -> bool:
        return self._gait is not None and not self._gait.settled

    def set_goal(self, goal: Velocity, now: float) -> None:
        self._goal, self._goal_at = goal, now

    def note_time(self, now: float) -> None:
        """Call it in each cycle, whatever the state."""
        if not 0 <= now - self._planned_at <= _LONGEST_BREAK:
            self._gait = None

    def watch(self, kin: Kinematics, hierarchy: Hierarchy) -> None:
        """Call it with each good state. Raises Fault while the robot is down."""
        legs = self._legs
        self._state: Measurement = legs.measure(kin)
        if self._gait is None and self._plan and not self._plan.settled:
            self._plan = Gait(legs, self._placer, self._state).standing()
            hierarchy.follow(self._plan)  # a stop must not go on counting on one foot
        tilt = math.acos(min(kin.joint_placements[1].rotation[2] @ legs.facing[2], 1.0))
        height = self._state.height - min(foot.height for foot in self._state.feet)
        if tilt > _FALLEN_TILT or height < _FALLEN_HEIGHT * legs.height:
            self._gait, self._drives.fallen = None, True
            found = f"it is tilted by {math.degrees(tilt):.0f} degrees, with its mass {height:.2f} m up"
            raise Fault(Cause.FALLEN, f"the robot has fallen: {found}; stand it up and enable it")

    def forget(self) -> None:
        """The commands have not reached the robot, so it has not begun to step."""
        if self._gait is not None and self._gait.phase is not Phase.SWING:
            self._gait = None

    def walk(self, kin: Kinematics, hierarchy: Hierarchy, running: bool) -> None:
        """Give `hierarchy` this cycle's plan. Unless the last cycle was `running`, a landing goes on."""
        assert hierarchy.walking is not None
        if running:
            self._landing_since = None
        self._follow(
            kin, self._velocity(kin.now, hierarchy.walking.hands) if running else Velocity(), hierarchy
        )

    def land(self, kin: Kinematics, stopped: Hierarchy) -> Hierarchy | None:
        """The hierarchy that brings the robot to stand, or None once it does.

        It has the feet and the limits, and holds the upper body. So it runs even if a user's task is broken.
        """
        self._goal_at, self._approach = -math.inf, None
        if self._gait is None or self._gait.settled:
            self._landing_since = None
            return None
        if self._landing_since is None:
            self._landing_since = kin.now
            self._landing.restart(None)
            self._landing.formulation.carry_on(stopped.formulation)
        elif kin.now - self._landing_since > _LONGEST_LANDING and self._gait.phase is not Phase.SWING:
            self._gait = None
            return None
        self._follow(kin, Velocity(), stopped, self._landing)
        return self._landing

    def _follow(self, kin: Kinematics, goal: Velocity, *hierarchies: Hierarchy) -> None:
        """A cycle that has failed, and now lands, keeps the plan that it made."""
        if self._gait is None or self._plan is None or kin.now != self._planned_at:
            self._gait = self._gait or Gait(self._legs, self._placer, self._state)
            self._plan, self._planned_at = self._gait.update(self._state, goal, kin.dt), kin.now
        for hierarchy in hierarchies:
            hierarchy.follow(self._plan)

    def _velocity(self, now: float, hands: Hands) -> Velocity:
        """A velocity goal goes before a hand's, and the robot does not walk back to what it was led from."""
        goals = {name: goal for name in self._approached if (goal := hands.goal(name)) is not None}
        if abs(now - self._goal_at) <= self._timeout and self._goal != Velocity():
            self._approach, self._declined = None, {name: goal.copy() for name, goal in goals.items()}
            return self._goal
        if self._plan is None:
            return Velocity()
        if self._approach is not None and self._approach[0] not in goals:
            self._approach = None
        center, heading = self._plan.carried_center, self._plan.heading
        for name, goal in goals.items() if self._approach is None else ():
            is_new = not np.array_equal(goal, self._declined.get(name, ()))
            if is_new and hands.arms[name].shortfall(goal - center, heading) > 0:
                self._approach = name, WalkToGoal(self._legs, hands.arms[name])
                break
        if self._approach is None:
            return Velocity()
        name, approach = self._approach
        if (velocity := approach.velocity(goals[name] - center, heading)) is None:
            # Two hands with goals far apart would otherwise have it walk to and fro for ever.
            self._declined |= {other: goal.copy() for other, goal in goals.items() if other != name}
            self._approach = None
        return velocity or Velocity()


def _landing_hierarchy(like: Hierarchy) -> Hierarchy:
    feet: list[Task] = []
    for contact in like.contacts:
        settings: dict[str, Any] = {key: given(contact, key) for key in fields_of(ContactTask)}
        settings["name"] = contact.name
        feet.append(ContactTask(**settings))
    levels: dict[str, list[Task]] = {"limits": [JointLimitsTask()], "feet": feet, "rest": [PostureTask()]}
    return Hierarchy(levels, like.robot, like.config, like.singularities)
