"""Serves `~/reach` from the control loop. No goal has a thread or a coroutine that waits for it."""

from __future__ import annotations

import contextlib
import math
import time
from dataclasses import dataclass
from typing import Any

from rclpy.action import ActionServer, CancelResponse

from nipm_ros.action import Reach
from nipm_ros.control import Controller, Cycle, GoalError, State
from nipm_ros.control.blocking import Blocker, find_causes
from nipm_ros.errors import printable
from nipm_ros.nodes.base import LoopNode

from ..goals.frames import Frames
from ..goals.topics import GoalTopics
from ..reports.health import state_finding
from .attempt import Attempt, Ending

_FEEDBACK_INTERVAL = 0.1
_RESULT_LIFETIME = 10  # seconds in which a client may still ask for a result
_LAST_RESULTS_TIME = 0.3  # seconds at shutdown, in which results go out
_MAX_MESSAGE = 1000
_PREEMPTED = Ending(Reach.Result.PREEMPTED, "a newer goal came for the task", hold=False)
_CANCELED = Ending(Reach.Result.CANCELED, "canceled")


class _DeferringServer(ActionServer):
    """`execute()` only marks a goal as executing. A waiting callback would take the executor's every turn."""

    def notify_execute(self, goal_handle: Any, execute_callback: Any) -> None:
        if execute_callback is not None:
            super().notify_execute(goal_handle, execute_callback)


@dataclass
class _Order:
    """An accepted goal. `since` is on the system clock, and `heard` is its task's last topic goal."""

    handle: Any
    since: float
    attempt: Attempt | None = None
    heard: float | None = None

    @property
    def task(self) -> str:
        return str(self.handle.request.task)


class ReachServer:
    """Accepts every goal, since a rejection cannot carry a reason, and starts it after the next cycle.

    By then the cycle has taken the topics' older goals, and has shown whether the robot can move.
    """

    def __init__(self, node: LoopNode, controller: Controller, frames: Frames, topics: GoalTopics) -> None:
        self._node, self._controller, self._frames, self._topics = node, controller, frames, topics
        self._arrived: list[_Order] = []
        self._running: dict[str, _Order] = {}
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

    def review(self, cycle: Cycle) -> None:
        """Call it after each cycle, before anything changes the hierarchy."""
        if self._controller.state is not State.ACTIVE:
            self.interrupt()
            return
        if self._running:
            self._review_running(cycle)
        while self._arrived:
            self._start(self._arrived.pop(0), cycle.time)

    def interrupt(self) -> None:
        """The controller is not active, so end every goal."""
        while self._arrived or self._running:
            reason = f"the controller is {state_finding(self._controller, {}).message}"
            if self._arrived:
                self._end(self._arrived.pop(0), Ending(Reach.Result.REFUSED, reason))
            else:
                order = next(iter(self._running.values()))
                self._end(
                    order, _PREEMPTED if self._replaced(order) else Ending(Reach.Result.INTERRUPTED, reason)
                )

    def close(self) -> None:
        """Call it after the controller's shutdown. Clients learn of that before the node goes."""
        self.interrupt()
        deadline = min(time.monotonic(), self._last_ended) + _LAST_RESULTS_TIME
        while time.monotonic() < deadline:
            self._node.serve(0.01)
            self.interrupt()

    def _on_goal(self, handle: Any) -> None:
        handle.execute()
        self._arrived.append(_Order(handle, time.time()))
        self._node.hurry()

    def _on_cancel(self, handle: Any) -> CancelResponse:
        for order in (*self._arrived, *self._running.values()):
            if order.handle is handle and (order.attempt is None or order.attempt.can_hold):
                return CancelResponse.ACCEPT
        return CancelResponse.REJECT

    def _start(self, order: _Order, now: float) -> None:
        order.heard = self._topics.received.get(order.task)
        if order.handle.is_cancel_requested:
            self._end(order, _CANCELED)
        elif order.heard is not None and order.since < order.heard <= time.time():
            self._end(order, _PREEMPTED)
        else:
            try:
                order.attempt = Attempt(self._controller, self._frames, order.handle.request, now)
            except Exception as error:  # a plug-in that keeps its goal itself may raise anything
                reason = str(error) if isinstance(error, GoalError) else f"{type(error).__name__}: {error}"
                self._end(order, Ending(Reach.Result.REFUSED, reason))
                return
            if order.task in self._running:
                self._end(self._running[order.task], _PREEMPTED)
            self._running[order.task] = order

    def _replaced(self, order: _Order) -> bool:
        return order.task in self._topics.received and self._topics.received[order.task] != order.heard

    def _review_running(self, cycle: Cycle) -> None:
        unmet = self._explain(cycle) if time.monotonic() >= self._feedback_due else None
        for order in list(self._running.values()):
            try:
                ending = self._review_one(order, cycle.time, unmet)
            except Exception as error:  # a plug-in's fault in describing itself must not end the node
                ending = Ending(Reach.Result.INTERRUPTED, f"the task failed: {type(error).__name__}: {error}")
            if ending:
                self._end(order, ending)

    def _review_one(self, order: _Order, now: float, unmet: dict[str, list[Blocker]] | None) -> Ending | None:
        attempt = order.attempt
        assert attempt is not None
        if self._replaced(order):
            return _PREEMPTED
        if order.handle.is_cancel_requested:
            return _CANCELED
        if (ending := attempt.review(now)) or unmet is None:
            return ending
        ending = attempt.judge(now, unmet.get(order.task, []))
        order.handle.publish_feedback(Reach.Feedback(error=attempt.error, blocked_by=attempt.blockers))
        return ending

    def _explain(self, cycle: Cycle) -> dict[str, list[Blocker]]:
        self._feedback_due = time.monotonic() + _FEEDBACK_INTERVAL
        if cycle.solution is not None:
            with contextlib.suppress(Exception):  # a plug-in's fault, which the reporter logs
                return find_causes(self._controller.hierarchy, cycle.solution)
        return {}

    def _end(self, order: _Order, ending: Ending) -> None:
        message = printable(ending.message[:_MAX_MESSAGE])
        result = Reach.Result(outcome=ending.outcome, message=message, error=math.nan)
        if (attempt := order.attempt) is not None:
            del self._running[order.task]
            result.error, result.blocked_by = attempt.error, attempt.blockers
            if ending.hold:
                attempt.hold()

        def conclude(handle: Any) -> Any:
            """The status and the result are set together, so that no goal can expire between the two."""
            if ending.outcome == Reach.Result.REACHED:
                handle.succeed()
            elif ending.outcome == Reach.Result.CANCELED:
                handle.canceled()
            else:
                handle.abort()
            return result

        self._server.notify_execute(order.handle, conclude)
        self._last_ended = time.monotonic()
        self._node.hurry()
