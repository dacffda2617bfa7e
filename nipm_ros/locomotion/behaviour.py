"""A behaviour moves the goals of several tasks at once. It answers with data, and touches no rows."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pinocchio as pin

from ..model import Kinematics
from ..references.goals import References
from ..references.motion import Sample
from ..references.outcome import Outcome
from ..tasks import Task
from ..tasks.goal_task import GoalTask
from ..tasks.stack import Levels, Stack


@dataclass(slots=True)
class Directives:
    """What a behaviour asks of one cycle.

    Attributes:
        samples: where these tasks' goals are, and how they move.
        ranges: their `lower` and `upper`.
        rows: whether a task has rows, or which of them count. It measures all the same. An essential task is
            switched at once, and another with a handover.
        carried: tasks whose setpoints go along by `base_shift`, as far as they are merely held.
        on_base: tasks whose whole goal rides on the base, so that moving the base gains them nothing.
        urgent: whether the essential levels take up any change at once.
    """

    samples: dict[GoalTask, Sample] = field(default_factory=dict)
    ranges: dict[Task, tuple[np.ndarray, np.ndarray]] = field(default_factory=dict)
    rows: dict[Task, bool | np.ndarray] = field(default_factory=dict)
    carried: list[GoalTask] = field(default_factory=list)
    base_shift: pin.SE3 | None = None
    on_base: list[Task] = field(default_factory=list)
    urgent: bool = False


class ContactSchedule(NamedTuple):
    """Which contacts bear the robot for now.

    Attributes:
        loads: the share of its full load that each may bear, by name.
        changing: whether contacts are being made and broken, until the robot has come to rest again.
        airborne: whether one of them is to be in the air.
    """

    loads: dict[str, float]
    changing: bool
    airborne: bool


class Behaviour:
    """This one does nothing, which suits a robot that stays where it stands. Each serves one stack."""

    #: Whether the robot strikes the ground, which its drives and its estimators have to allow for.
    has_impacts = False
    #: None lets all enabled contacts bear the robot.
    schedule: ContactSchedule | None = None
    #: What it last worked out, for reports.
    plan: Any = None

    @property
    def under_way(self) -> bool:
        """Whether the robot could not be stopped where it is."""
        return False

    def extend(self, stack: Stack) -> Stack:
        """Add prepared tasks of its own. Raises HierarchyError or SettingError."""
        return stack

    def update(self, kin: Kinematics, goals: References, last: Outcome) -> Directives | None:
        """Called in each cycle that is solved: after the goals have moved, and before the tasks measure."""
        return None

    def note_time(self, now: float) -> None:
        """Called first in every cycle, whatever the state."""

    def supervise(self, kin: Kinematics) -> None:
        """Called with each good state. It may raise Fault."""

    def way_left(self, task: Task) -> float | None:
        """While the base travels for this task, its metres and radians to go, or infinity if not known."""
        return None

    def stopping(self) -> tuple[Levels, Behaviour] | None:
        """The levels that bring the robot to where it can be stopped, with their behaviour."""
        return None

    def stop(self, kin: Kinematics) -> bool:
        """The controller is to stop. Returns whether those levels must be solved in this cycle."""
        return False

    def interrupt(self, commanded: bool) -> None:
        """The stack has stopped running. Unless `commanded`, its commands had not been reaching the robot."""

    def objection(self, old: Any, disabled: Collection[str]) -> str | None:
        """Why it could not go on from `old`, with these tasks disabled."""
        return None

    def take_over(self, old: Any) -> None:
        """Go on from the behaviour of the stack that is being replaced."""
