"""Serves `~/reach` over `Controller.move_to`."""

from __future__ import annotations

import math
from typing import Any

from nipm_ros.action import Reach
from nipm_ros.control import Controller, GoalError, GoalHandle, GoalResult
from nipm_ros.nodes.base import LoopNode
from nipm_ros.nodes.convert import seconds, xyz, xyzw

from .goal_server import GoalServer
from .goals.frames import Frames
from .goals.topics import GoalTopics

_OUTCOMES = {
    GoalResult.REACHED: Reach.Result.REACHED,
    GoalResult.BLOCKED: Reach.Result.BLOCKED,
    GoalResult.STALLED: Reach.Result.STALLED,
    GoalResult.TIMED_OUT: Reach.Result.TIMED_OUT,
    GoalResult.CANCELLED: Reach.Result.CANCELED,
    GoalResult.REPLACED: Reach.Result.PREEMPTED,
    GoalResult.STOPPED: Reach.Result.INTERRUPTED,
}


class ReachServer(GoalServer):
    def __init__(self, node: LoopNode, controller: Controller, frames: Frames, topics: GoalTopics) -> None:
        super().__init__(node, controller, topics, Reach, "~/reach")
        self._frames = frames

    def task(self, request: Any) -> str:
        return str(request.task)

    def start(self, name: str, request: Any) -> GoalHandle:
        limits = {key: getattr(request, key) for key in ("tolerance", "timeout") if getattr(request, key)}
        names, positions = request.joint_names, request.joint_positions
        task, has_joints = self._controller.tasks.get(name), bool(names or positions)
        if task is not None and task.goal_kind and has_joints != (task.goal_kind == "joints"):
            wanted = "a pose, and no joints" if has_joints else "joint_names and joint_positions"
            raise GoalError(f"task {name!r} takes {wanted}")
        if len(names) != len(positions):
            raise GoalError(f"the positions must be {len(names)} numbers, not {len(positions)}")
        if has_joints:
            return self._controller._move({name: dict(zip(names, positions, strict=True))}, **limits)
        header, pose = request.pose.header, request.pose.pose
        origin = self._frames.locate(header.frame_id, seconds(header.stamp))
        goal = origin.point(xyz(pose.position)), origin.orientation(xyzw(pose.orientation))
        return self._controller._move({name: goal}, frame=origin.frame, **limits)

    def feedback(self, move: GoalHandle) -> Any:
        return Reach.Feedback(error=move.error, blocked_by=move.blocked_by)

    def result(self, ending: GoalResult | Exception, message: str, move: GoalHandle | None) -> Any:
        outcome = _OUTCOMES[ending] if isinstance(ending, GoalResult) else Reach.Result.REFUSED
        result = Reach.Result(outcome=outcome, message=message, error=math.nan)
        if move is not None:
            result.error, result.blocked_by = move.error, move.blocked_by
        return result
