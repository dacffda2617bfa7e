"""One task's share of a goal, and how far the measured robot is from it."""

from __future__ import annotations

import math

import numpy as np

from ...model import Kinematics
from ...references.requests import Ticket
from ...references.trajectory.follower import Trajectory
from ...tasks import Task
from ...tasks.goal_task import has_setpoint
from ...tasks.spaces import filled

# A setpoint that has moved by less, in metres or radians, differs by round-off.
_SAME_GOAL = 1e-9
# Seconds for which a robot is taken to run on before it brakes.
_REACTION = 0.1


class Part:
    """The goal of one task, of which these `entries` were given. One that takes a path has a `ticket`."""

    def __init__(self, task: Task, entries: np.ndarray, ticket: Ticket | None) -> None:
        self.task, self.entries, self.ticket = task, entries, ticket
        self._rows = entries if task.goal_kind == "joints" and task.has_setpoint else slice(None)
        self._names = task.goal_names() if has_setpoint(task) else None
        self._setpoint: np.ndarray | None = None

    @property
    def trajectory(self) -> Trajectory | None:
        return None if self.ticket is None else self.ticket.trajectory

    @property
    def time_left(self) -> float | None:
        """On its path's clock: infinite while it waits for its start, and None without a path to run."""
        if self.ticket is not None and not self.ticket.taken:
            return math.inf
        trajectory = self.trajectory
        return None if trajectory is None or trajectory.ended else trajectory.path.duration - trajectory.time

    def errors(self, kin: Kinematics) -> tuple[float, float]:
        """From the final goal: that of the measured robot, and that of where it can come to rest."""
        task, measured, final = self.task, kin.measured, self._final()
        if not has_setpoint(task):
            return self._errors_at(measured, kin, measured is not kin)
        if final is None:
            self._setpoint = task.setpoint[self.entries]
            return self._errors_at(measured, kin, measured is not kin)
        present = task.setpoint.copy()
        task.setpoint[:] = filled(final, present)
        try:
            task.measure(measured)
            return self._errors_at(measured, kin, False)
        finally:
            task.setpoint[:] = present
            task.measure(kin)

    def pass_to(self, heir: Task) -> bool:
        """Go on with the task of the same name in a new hierarchy. Returns whether that has kept the goal."""
        old, self.task = self.task, heir
        if heir is old:
            return True
        if not (type(heir) is type(old) and has_setpoint(heir) and heir.goal_kind):
            return False
        if heir.goal_names() != self._names:
            return False
        if self.trajectory is not None and not self.trajectory.ended:
            return self.trajectory.task is heir
        if self._setpoint is None or not heir.enabled:
            return True
        return bool(np.abs(heir.setpoint[self.entries] - self._setpoint).max() < _SAME_GOAL)

    def _final(self) -> np.ndarray | None:
        """The end of its path, until the setpoint is there."""
        if self.ticket is None or self.time_left is None:
            return None
        return self.ticket.final

    def _errors_at(self, measured: Kinematics, kin: Kinematics, afresh: bool) -> tuple[float, float]:
        """A task that measures `afresh` is left as the cycle's own `kin` had it."""
        task = self.task
        if afresh:
            task.measure(measured)
        braking = (np.abs(measured.v) / task.robot.acceleration_limit).max()
        resting = task.error + (_REACTION + braking / 2) * (task.jacobian @ measured.v)
        excesses = task.excess(), resting - np.clip(resting, task.lower, task.upper)
        if afresh:
            task.measure(kin)
        now, later = (math.hypot(*excess[self._rows].tolist()) for excess in excesses)
        return now, later
