"""Serves `~/reach` over `Controller.move_to`. No goal has a thread or a coroutine that waits for it."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass
from typing import Any

from rclpy.action import ActionServer, CancelResponse

from nipm_ros.action import Reach
from nipm_ros.control import Controller, GoalError, GoalHandle, GoalResult, State
from nipm_ros.errors import printable
from nipm_ros.nodes.base import LoopNode
from nipm_ros.nodes.convert import seconds, xyz, xyzw

from .goals.frames import Frames
from .goals.topics import GoalTopics
from .reports.health import state_finding

_FEEDBACK_INTERVAL = 0.1
_RESULT_LIFETIME = 10  # seconds in which a client may still ask for a result
_LAST_RESULTS_TIME = 0.3  # seconds at shutdown, in which results go out
_MAX_MESSAGE = 1000
_OUTCOMES = {
    GoalResult.REACHED: Reach.Result.REACHED,
    GoalResult.BLOCKED: Reach.Result.BLOCKED,
    GoalResult.STALLED: Reach.Result.STALLED,
    GoalResult.TIMED_OUT: Reach.Result.TIMED_OUT,
    GoalResult.CANCELLED: Reach.Result.CANCELED,
    GoalResult.REPLACED: Reach.Result.PREEMPTED,
    GoalResult.STOPPED: Reach.Result.INTERRUPTED,
}


class _DeferringServer(ActionServer):
    """`execute()` only marks a goal as executing. A waiting callback would take the executor's every turn."""

    def notify_execute(self, goal_handle: Any, execute_callback: Any) -> None:
        if execute_callback is not None:
            super().notify_execute(goal_handle, execute_callback)


@dataclass(eq=False)
class _Order:
    """An accepted goal. `since` is on the system clock, and `move` is None until it has been started."""

    handle: Any
    since: float
    move: GoalHandle | None = None


class ReachServer:
    """Accepts every goal, since a rejection cannot carry a reason, and starts it after the next cycle.

    By then the cycle has taken the topics' older goals, and has shown whether the robot can move.
    """

    def __init__(self, node: LoopNode, controller: Controller, frames: Frames, topics: GoalTopics) -> None:
        self._node, self._controller, self._frames, self._topics = node, controller, frames, topics
        self._orders: list[_Order] = []
        self._feedback_due = -math.inf
        self._last_ended = -math.inf
        self._server = _DeferringServer(
            node,
            Reach,
            "~/reach",
            lambda _handle: Reach.Result(),
            handle_accepted_callback=self._on_goal,
            cancel_callback=self._on_cancel,
            result_timeout=_RESULT_LIFETIME,
        )

    def review(self) -> None:
        """Call it after each cycle, and when the controller has been stopped."""
        if not self._orders:
            return
        for order in list(self._orders):
            if order.move is None:
                self._start(order)
            elif order.handle.is_cancel_requested:
                order.move.cancel()
        if feedback_is_due := time.monotonic() >= self._feedback_due:
            self._feedback_due = time.monotonic() + _FEEDBACK_INTERVAL
        for order in list(self._orders):
            move: Any = order.move
            if move.done:
                self._end(order, _OUTCOMES[move.result], move.message)
            elif feedback_is_due and not math.isnan(move.error):
                order.handle.publish_feedback(Reach.Feedback(error=move.error, blocked_by=move.blocked_by))

    def close(self) -> None:
        """Call it after the controller's shutdown. Clients learn of that before the node goes."""
        self.review()
        deadline = min(time.monotonic(), self._last_ended) + _LAST_RESULTS_TIME
        while time.monotonic() < deadline:
            self._node.serve(0.01)
            self.review()

    def _on_goal(self, handle: Any) -> None:
        handle.execute()
        self._orders.append(_Order(handle, time.time()))
        self._node.hurry()

    def _on_cancel(self, handle: Any) -> CancelResponse:
        for order in self._orders:
            if order.handle is handle and (order.move is None or order.move.can_cancel):
                return CancelResponse.ACCEPT
        return CancelResponse.REJECT

    def _start(self, order: _Order) -> None:
        request = order.handle.request
        if self._controller.state is not State.ACTIVE:
            reason = f"the controller is {state_finding(self._controller, {}).message}"
            self._end(order, Reach.Result.REFUSED, reason)
        elif order.handle.is_cancel_requested:
            self._end(order, Reach.Result.CANCELED, "canceled")
        elif order.since < self._topics.received.get(request.task, -math.inf) <= time.time():
            self._end(order, Reach.Result.PREEMPTED, "a newer goal came for the task")
        else:
            try:
                order.move = self._move(request)
            except Exception as error:  # a plug-in that keeps its goal itself may raise anything
                reason = str(error) if isinstance(error, GoalError) else f"{type(error).__name__}: {error}"
                self._end(order, Reach.Result.REFUSED, reason)

    def _move(self, request: Any) -> GoalHandle:
        """Raises GoalError."""
        limits = {key: getattr(request, key) for key in ("tolerance", "timeout") if getattr(request, key)}
        name, names, positions = request.task, request.joint_names, request.joint_positions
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

    def _end(self, order: _Order, outcome: int, message: str) -> None:
        self._orders.remove(order)
        result = Reach.Result(outcome=outcome, message=printable(message[:_MAX_MESSAGE]), error=math.nan)
        if order.move is not None:
            result.error, result.blocked_by = order.move.error, order.move.blocked_by

        def conclude(handle: Any) -> Any:
            """The status and the result are set together, so that no goal can expire between the two."""
            if outcome == Reach.Result.REACHED:
                handle.succeed()
            elif outcome == Reach.Result.CANCELED:
                handle.canceled()
            else:
                handle.abort()
            return result

        self._server.notify_execute(order.handle, conclude)
        self._last_ended = time.monotonic()
        self._node.hurry()
