"""One goal of the `reach` action, from when it is handed to its task until it ends."""

from __future__ import annotations

import contextlib
import math
from typing import Any, NamedTuple

import numpy as np

from nipm_ros.action import Reach
from nipm_ros.control import Controller, GoalError
from nipm_ros.control.blocking import Blocker
from nipm_ros.errors import printable
from nipm_ros.nodes.convert import seconds, xyz, xyzw
from nipm_ros.schema.messages import unknown
from nipm_ros.tasks.goal_task import GoalTask
from nipm_ros.tasks.unmet import in_words

from ..goals.frames import Frames
from .progress import STALLED_TIME, Progress

# Metres and radians. It is above what a real arm's friction and sag usually leave.
_DEFAULT_TOLERANCE = 0.005
# A setpoint that has moved by less, in metres or radians, differs by round-off.
_SAME_GOAL = 1e-9


class Ending(NamedTuple):
    """`outcome` is a constant of Reach.Result. With `hold`, the task gives the goal up."""

    outcome: int
    message: str
    hold: bool = True


class Attempt:
    """Making one sends the goal. It raises GoalError, and the task's old goal then stands."""

    def __init__(self, controller: Controller, frames: Frames, request: Any, now: float) -> None:
        self.error, self.blockers = math.nan, list[str]()
        self._controller, self._name = controller, request.task
        self._joint_names = list(request.joint_names) or None
        self._tolerance = _amount(request.tolerance, "tolerance") or _DEFAULT_TOLERANCE
        self._timeout = _amount(request.timeout, "timeout") or math.inf
        self._began, self._progress = now, Progress(now)
        self._task: Any = controller.tasks.get(self._name)
        self._check(request)
        self._send(request, frames)
        task: Any = self._task
        # The task's rows that count, and the entries of its setpoint that the goal gives.
        self._rows: Any = slice(None)
        self._given: Any = slice(None) if getattr(task, "uses_orientation", True) else slice(3)
        if task.goal_kind == "joints" and self.can_hold:
            self._rows = self._given = np.flatnonzero(np.isin(task.labels, request.joint_names))
        self._goal_names = task.goal_names() if self.can_hold else None
        self._setpoint: np.ndarray | None = None
        self._hierarchy = controller.hierarchy

    @property
    def can_hold(self) -> bool:
        """A plug-in that keeps its goal itself cannot be told to give it up."""
        return isinstance(self._task, GoalTask)

    def hold(self) -> None:
        with contextlib.suppress(GoalError):  # the task is gone, or keeps its goal itself
            self._controller.cancel_goal(self._name, self._joint_names)

    def review(self, now: float) -> Ending | None:
        """Call it after each active cycle."""
        task: Any = self._controller.tasks.get(self._name)
        if task is None:
            return Ending(Reach.Result.INTERRUPTED, "the new hierarchy has no such task", hold=False)
        if self._hierarchy is not self._controller.hierarchy and not self._follow(task):
            return Ending(
                Reach.Result.INTERRUPTED, "the new hierarchy gave the task another goal", hold=False
            )
        if not task.enabled:
            return Ending(Reach.Result.INTERRUPTED, "the task was disabled")
        if self._setpoint is None and self.can_hold:
            self._setpoint = task.setpoint[self._given].copy()
        self.error = math.hypot(*task.excess()[self._rows].tolist())
        if self.error <= self._tolerance and not self._walks_there():
            self.blockers = []
            return Ending(Reach.Result.REACHED, "reached", hold=False)
        if now - self._began >= self._timeout:
            return self._given_up(Reach.Result.TIMED_OUT, f"not reached in {self._timeout:g} s: ")
        return None

    def judge(self, now: float, causes: list[Blocker]) -> Ending | None:
        """Call it several times a second, after `review`."""
        self.blockers = [printable(cause.text) for cause in causes]
        if self._walks_there():  # turning takes the hand away, and the arm is judged once the robot stands
            self._progress = Progress(now)
            return None
        # A base that manoeuvres may take the tool away from its goal for a while.
        ways = (one.manoeuvre for one in self._hierarchy.approaches if one.tool is self._task)
        self._progress.note(now, next((way.remaining for way in ways if way), self.error), causes)
        if self._progress.blocked:
            return self._given_up(Reach.Result.BLOCKED, "")
        if self._progress.stalled:
            cause = f"no nearer for {STALLED_TIME:g} s; does the robot follow its commands?"
            return Ending(Reach.Result.STALLED, f"{self.error:.3g} off, and {cause}")
        return None

    def _walks_there(self) -> bool:
        gait = self._controller.config.gait
        return gait is not None and self._name in gait.approach and self._controller.stepping

    def _given_up(self, outcome: int, preface: str) -> Ending:
        return Ending(outcome, f"{preface}{self.error:.3g} off, {in_words(self.blockers)}")

    def _check(self, request: Any) -> None:
        name, task = self._name, self._task
        if task is None:
            tasks = self._controller.tasks
            raise GoalError(unknown("task", name, (key for key in tasks if tasks[key].goal_kind)))
        if not task.goal_kind:
            raise GoalError(f"task {name!r} takes no goals")
        if getattr(task, "goal_outlasts_stops", False):
            raise GoalError(f"the goal of task {name!r} places an obstacle, so there is nothing to reach")
        if not task.enabled:
            raise GoalError(f"task {name!r} is disabled")
        has_joints = bool(request.joint_names or request.joint_positions)
        if has_joints != (task.goal_kind == "joints"):
            wanted = "a pose, and no joints" if has_joints else "joint_names and joint_positions"
            raise GoalError(f"task {name!r} takes {wanted}")

    def _send(self, request: Any, frames: Frames) -> None:
        """The velocity is zero, or goals in quick succession would be taken for a stream that moves on."""
        controller, name, kind = self._controller, self._name, self._task.goal_kind
        if kind == "joints":
            names = request.joint_names
            controller.set_joint_goal(name, names, request.joint_positions, velocity=np.zeros(len(names)))
            return
        header, pose = request.pose.header, request.pose.pose
        placement = frames.locate(header.frame_id, seconds(header.stamp))
        position = placement.point(xyz(pose.position))
        if kind == "point":
            controller.set_point_goal(name, position, placement.frame, velocity=np.zeros(3))
        else:
            quaternion = placement.orientation(xyzw(pose.orientation))
            controller.set_pose_goal(name, position, quaternion, placement.frame, velocity=np.zeros(6))

    def _follow(self, heir: Any) -> bool:
        """Go on with the task of the same name in a new hierarchy. Returns whether it has kept the goal."""
        old, self._task, self._hierarchy = self._task, heir, self._controller.hierarchy
        if heir is old:
            return True
        if not (self.can_hold and type(heir) is type(old) and heir.goal_kind):
            return False
        if heir.goal_names() != self._goal_names:
            return False
        return (
            self._setpoint is None
            or not heir.enabled
            or bool(np.abs(heir.setpoint[self._given] - self._setpoint).max() < _SAME_GOAL)
        )


def _amount(value: float, what: str) -> float:
    if not value >= 0:
        raise GoalError(f"the {what} must be zero or more, not {value:g}")
    return value
