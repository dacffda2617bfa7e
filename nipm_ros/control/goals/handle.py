"""Follows the goals of one call to their end."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from enum import Enum
from functools import cached_property
from typing import Protocol

import numpy as np

from ...errors import GoalError, printable
from ...model import Kinematics
from ...references.requests import Ticket
from ...references.trajectory.follower import Trajectory
from ...tasks import Task
from ...tasks.goal_task import has_setpoint
from ...tasks.unmet import in_words
from ..blocking import Blocker
from ..hierarchy import Hierarchy
from .part import Part
from .progress import STALLED_TIME, Progress

#: Metres and radians. It is above what a real arm's friction and sag usually leave.
TOLERANCE = 0.005
NEWER = "a newer goal came for the task"


class _Owner(Protocol):
    hierarchy: Hierarchy


class GoalResult(Enum):
    """How a goal has ended."""

    REACHED = "reached"
    #: It gets no nearer, because of `blocked_by`.
    BLOCKED = "blocked"
    #: It gets no nearer, although the controller asks for motion.
    STALLED = "stalled"
    TIMED_OUT = "timed out"
    CANCELLED = "cancelled"
    #: A newer goal came for one of its tasks.
    REPLACED = "replaced"
    #: By a stop of the controller, by disabling a task, or by another hierarchy.
    STOPPED = "stopped"


class GoalHandle:
    """Each step of the controller brings it up to date, from what was measured.

    If a goal of `move_to` or `execute_trajectory` ends short, the robot holds where it is. The handle of any
    other goal only watches, and the goal stays in force.

    Attributes:
        result: how it has ended, or None until then.
        message: the same in words.
        error: the largest of its tasks' errors as last measured, in metres and radians; at first NaN. That of
            a posture is over the joints of the goal.
        blocked_by: what holds those tasks back, strongest first.
    """

    result: GoalResult | None = None
    message, error = "", math.nan
    _began: float | None = None
    _was_timed = False
    _tools: Collection[str] = ()
    # For a goal of one task with tolerances of its own: it alone says that it has arrived, and may end it.
    _referee: Callable[[Part, Kinematics], tuple[GoalResult, str] | None] | None = None

    def __init__(
        self,
        inputs: _Owner,
        goals: Sequence[tuple[Task, np.ndarray, Ticket | None]],
        tolerance: float = TOLERANCE,
        timeout: float = math.inf,
        holds: bool = False,
    ) -> None:
        """`goals` has each task, the value that was sent to it, and the ticket of any path."""
        self.blocked_by: list[str] = []
        self._inputs, self._goals = inputs, goals
        self._tolerance, self._timeout, self._holds = tolerance, timeout, holds

    @cached_property
    def _parts(self) -> dict[str, Part]:
        return {task.name: Part(task, ~np.isnan(value), ticket) for task, value, ticket in self._goals}

    @property
    def _trajectory(self) -> Trajectory | None:
        """That of its first task, from its start on."""
        return next(iter(self._parts.values())).trajectory

    @property
    def done(self) -> bool:
        return self.result is not None

    @property
    def reached(self) -> bool:
        return self.result is GoalResult.REACHED

    @property
    def can_cancel(self) -> bool:
        """False for a plug-in that keeps its goal itself, and so cannot be told to give it up."""
        return all(part.task.has_setpoint for part in self._parts.values())

    def cancel(self) -> None:
        """Hold where the robot is, unless it is done. Raises GoalError unless it `can_cancel`."""
        if not (self.done or self.can_cancel):
            raise GoalError("a task that keeps its goal itself takes no cancellation")
        self._holds = True
        self._end(GoalResult.CANCELLED, "canceled")

    def __repr__(self) -> str:
        return f"<GoalHandle: {self.message or 'under way'}>"

    def _yield_to(self, names: Collection[str], result: GoalResult, message: str, queues: bool) -> None:
        """These tasks have been told something else. What `queues` lets a trajectory run on for now."""
        parts = [self._parts[name] for name in names if name in self._parts]
        if any(not (queues and part.ticket) for part in parts) or any(name in self._tools for name in names):
            self._end(result, message, spared=names)

    def _review(self, kin: Kinematics, unmet: Mapping[str, list[Blocker]] | None) -> None:
        """After an active cycle. Several times a second, it is told what blocks the `unmet` tasks."""
        hierarchy, now, parts = self._inputs.hierarchy, kin.now, self._parts.values()
        for name, part in self._parts.items():
            if name not in hierarchy.tasks:
                return self._end(GoalResult.STOPPED, "the new hierarchy has no such task")
            if not part.pass_to(hierarchy.tasks[name]):
                return self._end(GoalResult.STOPPED, "the new hierarchy gave the task another goal", [name])
            if not part.task.enabled:
                return self._end(GoalResult.STOPPED, "the task was disabled")
            if part.ticket is not None and part.ticket.dropped:
                return self._end(GoalResult.REPLACED, NEWER, [name])
            if has_setpoint(part.task) and hierarchy.references[part.task].expired:
                return self._end(GoalResult.TIMED_OUT, "nothing newer came within the goal_timeout", [name])
        times = [left for part in parts if (left := part.time_left) is not None]
        if self._began is None or self._was_timed != bool(times):
            self._progress, self._was_timed = Progress(now), bool(times)
        self._began = now if self._began is None else self._began
        ways = (hierarchy.behaviour.way_left(part.task) for part in parts)
        way = max(times) if times else next((one for one in ways if one is not None), None)
        resting = math.inf
        if unmet is not None or not times or math.isnan(self.error):
            self.error, resting = map(max, zip(*(part.errors(kin) for part in parts), strict=True))
        arrived = max(self.error, resting) <= self._tolerance and way is None
        verdict = (GoalResult.REACHED, "reached") if arrived else None
        if self._referee is not None:
            verdict = self._referee(next(iter(parts)), kin)
        if verdict is not None and verdict[0] is GoalResult.REACHED:
            self.blocked_by = []
            self._end(*verdict, spared=self._parts)
        elif verdict is not None:
            self._end(*verdict)
        elif now - self._began >= self._timeout:
            self._give_up(GoalResult.TIMED_OUT, f"not reached in {self._timeout:g} s: ")
        elif unmet is not None:
            self._judge(now, [cause for name in self._parts for cause in unmet.get(name, ())], way)
        return None

    def _judge(self, now: float, causes: list[Blocker], way: float | None) -> None:
        """A path or a base may take the robot away from the goal for a while; then the `way` left counts."""
        self.blocked_by = list(dict.fromkeys(printable(cause.text) for cause in causes))
        if way == math.inf:
            self._progress = Progress(now)
            return
        self._progress.note(now, self.error if way is None else way, causes)
        if self._progress.blocked:
            self._give_up(GoalResult.BLOCKED, "")
        elif self._progress.stalled:
            cause = f"no nearer for {STALLED_TIME:g} s; does the robot follow its commands?"
            self._end(GoalResult.STALLED, f"{self.error:.3g} off, and {cause}")

    def _give_up(self, result: GoalResult, preface: str) -> None:
        self._end(result, f"{preface}{self.error:.3g} off, {in_words(self.blocked_by)}")

    def _end(self, result: GoalResult, message: str, spared: Collection[str] = ()) -> None:
        """Its tasks give up their goals, but for the `spared` ones."""
        if self.done:
            return
        self.result, self.message, hierarchy = result, message, self._inputs.hierarchy
        for name, part in self._parts.items():
            if self._tools:
                hierarchy.references.release(name)
            task = hierarchy.tasks.get(name)
            if self._holds and name not in spared and task and task.has_setpoint and part.pass_to(task):
                whole = np.ones_like(part.entries)
                hierarchy.references.hold(name, part.entries if task.goal_kind == "joints" else whole)
