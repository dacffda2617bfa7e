"""The behaviour of a robot that walks."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import replace

from ...config.gait import GaitSettings
from ...config.settings import Config
from ...errors import HierarchyError
from ...model import Kinematics
from ...references.goals import References
from ...references.outcome import Outcome
from ...tasks import ContactTask, JointLimitsTask, PostureTask, Task
from ...tasks.goal_task import has_setpoint
from ...tasks.stack import Levels, PlannedJoints, Stack, twin
from ..behaviour import Behaviour, ContactSchedule, Directives
from .gait.legs import Legs
from .gait.plan import GaitPlan
from .hands import Hands
from .tracking import GaitTasks
from .walker import Walker

# The weight of a leg's joints in a posture. At their own, the upper body would bend to keep the legs still.
_LEG_POSTURE = 0.01
# Per second: the default gain of the joint limits. At their usual one, no knee could swing.
_LIMITS_GAIN = 20.0
# A step takes at least this many cycles.
_FEWEST_CYCLES = 20


class Walking(Behaviour):
    """The stack's contacts with the ground are its `feet`."""

    has_impacts = True

    def __init__(self, settings: GaitSettings, config: Config) -> None:
        self._settings, self._config = settings, config

    @property
    def schedule(self) -> ContactSchedule | None:  # type: ignore[override]
        return self.walker.schedule

    @property
    def plan(self) -> GaitPlan | None:  # type: ignore[override]
        return self.walker.plan

    @property
    def under_way(self) -> bool:
        return self.walker.stepping

    def extend(self, stack: Stack) -> Stack:
        robot, rate = stack.robot, self._config.rate
        self._contacts, self.feet = (
            stack.contacts,
            [contact for contact in stack.contacts if contact.grounded],
        )
        if not robot.floating:
            raise HierarchyError("gait", "walking needs robot.floating_base")
        try:
            self.legs = legs = Legs(robot, self.feet, self._settings)
        except ValueError as error:
            raise HierarchyError("gait", str(error)) from None
        if legs.step_time * rate < _FEWEST_CYCLES:
            needed = f"a rate of at least {_FEWEST_CYCLES / legs.step_time:.0f} Hz"
            raise HierarchyError("gait", f"a step of {legs.step_time:.3g} s needs {needed}")
        for foot in self.feet:
            if foot.can_pull or not foot.enabled:
                raise HierarchyError("gait", f"{foot.name} is a foot, so it cannot be disabled or bilateral")
        feet_level = _feet_level(stack, self.feet)
        self._tasks, self._hands = (
            GaitTasks(robot, self.feet, legs, rate),
            Hands(stack, legs, self._settings.approach),
        )
        self.walker = Walker(legs, self._config.safety.twist_timeout)
        planned = PlannedJoints(legs.dofs, _LEG_POSTURE, _LIMITS_GAIN)
        return replace(self._tasks.join(stack, feet_level), planned=planned)

    def update(self, kin: Kinematics, goals: References, last: Outcome) -> Directives:
        plan = self.walker.walk(kin, self._hands.to_approach(goals))
        asked = self._tasks.follow(kin, plan, self.walker.state.height)
        self._hands.direct(asked, kin, plan, goals)
        return asked

    def note_time(self, now: float) -> None:
        self.walker.note_time(now)

    def supervise(self, kin: Kinematics) -> None:
        self.walker.supervise(kin)

    def way_left(self, task: Task) -> float | None:
        """Turning takes a hand away from its goal, and the last steps take their time."""
        return math.inf if task.name in self._settings.approach and self.under_way else None

    def stopping(self) -> tuple[Levels, Behaviour]:
        """The limits, the feet and a posture. They run even if a user's task is broken."""
        feet: list[Task] = [twin(contact, ContactTask, name=contact.name) for contact in self._contacts]
        levels: dict[str, list[Task]] = {"limits": [JointLimitsTask()], "feet": feet, "rest": [PostureTask()]}
        return levels, Walking(replace(self._settings, approach=[]), self._config)

    def stop(self, kin: Kinematics) -> bool:
        return self.walker.land(kin.now)

    def interrupt(self, commanded: bool) -> None:
        self.walker.interrupt(commanded)

    def objection(self, old: Walking, disabled: Collection[str]) -> str | None:
        mine, theirs = ((legs.names, legs.stance, legs.outlines) for legs in (self.legs, old.legs))
        if mine != theirs or any(name in disabled for name in self.legs.names):
            return "the feet of a walking robot cannot be disabled, moved or resized"
        return None

    def take_over(self, old: Walking) -> None:
        self.walker = old.walker


def _feet_level(stack: Stack, feet: list[ContactTask]) -> int:
    """Nothing with a goal may be as high, since it could pull the robot over."""
    lowest = max(map(stack.level_of, feet))
    for task in stack.tasks:
        if has_setpoint(task) and task.keeps_balance:
            cause = f"the gait moves the centre of mass itself; leave out task {task.name}"
            raise HierarchyError("levels", cause)
    for task in stack.tasks:
        if (
            (task.has_setpoint or task.goal_kind)
            and task not in stack.contacts
            and stack.level_of(task) <= lowest
        ):
            cause = "would outrank the balance of a walking robot; put it on a level below the feet"
            raise HierarchyError("levels", f"task {task.name} {cause}")
    return lowest
