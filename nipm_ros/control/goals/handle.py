"""Follows the goals of one call of `move_to` to their end."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Mapping
from enum import Enum

import numpy as np

from ...errors import GoalError, printable
from ...tasks import Task
from ...tasks.goal_task import has_setpoint
from ...tasks.unmet import in_words
from ..blocking import Blocker
from ..hierarchy import Hierarchy
from .progress import STALLED_TIME, Progress

# A setpoint that has moved by less, in metres or radians, differs by round-off.
_SAME_GOAL = 1e-9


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


class _Part:
    """The goal of one task, of which these `entries` were given."""

    def __init__(self, task: Task, entries: np.ndarray) -> None:
        self.task, self.entries = task, entries
        self._rows = entries if task.goal_kind == "joints" and task.has_setpoint else slice(None)
        self._names = task.goal_names() if has_setpoint(task) else None
        self._setpoint: np.ndarray | None = None

    def error(self) -> float:
        if self._setpoint is None and has_setpoint(self.task):
            self._setpoint = self.task.setpoint[self.entries]
        return math.hypot(*self.task.excess()[self._rows].tolist())

    def pass_to(self, heir: Task) -> bool:
        """Go on with the task of the same name in a new hierarchy. Returns whether that has kept the goal."""
        old, self.task = self.task, heir
        if heir is old:
            return True
        if not (
            type(heir) is type(old)
            and has_setpoint(heir)
            and heir.goal_kind
            and heir.goal_names() == self._names
        ):
            return False
        if self._setpoint is None or not heir.enabled:
            return True
        return bool(np.abs(heir.setpoint[self.entries] - self._setpoint).max() < _SAME_GOAL)


class GoalHandle:
    """Each step of the controller brings it up to date. If it ends short, the robot holds where it is.

    Attributes:
        result: how it has ended, or None until then.
        message: the same in words.
        error: the largest of its tasks' errors as last measured, in metres and radians; at first NaN. That of
            a posture is over the joints of the goal.
        blocked_by: what holds those tasks back, strongest first.
    """

    def __init__(
        self,
        hierarchy: Callable[[], Hierarchy],
        goals: Mapping[Task, np.ndarray],
        tolerance: float,
        timeout: float,
    ) -> None:
        """`hierarchy` gives the running one. `goals` has, for each task, which entries were given."""
        self.result: GoalResult | None = None
        self.message, self.error, self.blocked_by = "", math.nan, list[str]()
        self._hierarchy, self._tolerance, self._timeout = hierarchy, tolerance, timeout
        self._parts = {task.name: _Part(task, entries) for task, entries in goals.items()}
        self._began: float | None = None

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
        self._end(GoalResult.CANCELLED, "canceled")

    def __repr__(self) -> str:
        return f"<GoalHandle: {self.message or 'under way'}>"

    def _yield_to(self, names: Collection[str], result: GoalResult, message: str) -> None:
        """These tasks have been told something else."""
        if not self._parts.keys().isdisjoint(names):
            self._end(result, message, spared=names)

    def _review(self, now: float, unmet: Mapping[str, list[Blocker]] | None) -> None:
        """After an active cycle. Several times a second, it is told what blocks the `unmet` tasks."""
        hierarchy = self._hierarchy()
        for name, part in self._parts.items():
            if name not in hierarchy.tasks:
                return self._end(GoalResult.STOPPED, "the new hierarchy has no such task")
            if not part.pass_to(hierarchy.tasks[name]):
                return self._end(GoalResult.STOPPED, "the new hierarchy gave the task another goal", [name])
            if not part.task.enabled:
                return self._end(GoalResult.STOPPED, "the task was disabled")
        if self._began is None:
            self._began, self._progress = now, Progress(now)
        self.error = max(part.error() for part in self._parts.values())
        ways = (hierarchy.behaviour.way_left(part.task) for part in self._parts.values())
        way = next((one for one in ways if one is not None), None)
        if self.error <= self._tolerance and way is None:
            self.result, self.message, self.blocked_by = GoalResult.REACHED, "reached", []
        elif now - self._began >= self._timeout:
            self._give_up(GoalResult.TIMED_OUT, f"not reached in {self._timeout:g} s: ")
        elif unmet is not None:
            self._judge(now, [cause for name in self._parts for cause in unmet.get(name, ())], way)
        return None

    def _judge(self, now: float, causes: list[Blocker], way: float | None) -> None:
        """A base that travels may take the tool away for a while, so then its `way` is what counts."""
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
        self.result, self.message, hierarchy = result, message, self._hierarchy()
        for name, part in self._parts.items():
            task = hierarchy.tasks.get(name)
            if name not in spared and task is not None and task.has_setpoint and part.pass_to(task):
                whole = np.ones_like(part.entries)
                hierarchy.references.hold(name, part.entries if task.goal_kind == "joints" else whole)
