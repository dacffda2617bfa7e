"""An action over the controller's goal handles. No goal has a thread or a coroutine that waits for it."""

from __future__ import annotations

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from rclpy.action import ActionServer, CancelResponse

from nipm_ros.control import Controller, GoalError, GoalHandle, GoalResult, State
from nipm_ros.errors import printable
from nipm_ros.nodes.base import LoopNode

from .goals.topics import GoalTopics
from .reports.health import state_finding

_FEEDBACK_INTERVAL = 0.1
_RESULT_LIFETIME = 10  # seconds in which a client may still ask for a result
_LAST_RESULTS_TIME = 0.3  # seconds at shutdown, in which results go out
_MAX_MESSAGE = 1000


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


class GoalServer(ABC):
    """Accepts every goal, since a rejection cannot carry a reason, and starts it after the next cycle.

    By then the cycle has taken the topics' older goals, and has shown whether the robot can move.

    Attributes:
        last_ended: when a goal last ended, on the steady clock.
    """

    def __init__(
        self, node: LoopNode, controller: Controller, topics: GoalTopics, action: Any, name: str
    ) -> None:
        self._node, self._controller, self._topics = node, controller, topics
        self._orders: list[_Order] = []
        self._feedback_due = self.last_ended = -math.inf
        self._server = _DeferringServer(
            node,
            action,
            name,
            lambda _handle: action.Result(),
            handle_accepted_callback=self._on_goal,
            cancel_callback=self._on_cancel,
            result_timeout=_RESULT_LIFETIME,
        )

    @abstractmethod
    def task(self, request: Any) -> str:
        """The name of the task that the goal is for. Raises GoalError."""

    @abstractmethod
    def start(self, name: str, request: Any) -> GoalHandle:
        """Send the goal to the task of that name. Raises GoalError."""

    @abstractmethod
    def feedback(self, move: GoalHandle) -> Any:
        """Of a goal that has been measured."""

    @abstractmethod
    def result(self, ending: GoalResult | Exception, message: str, move: GoalHandle | None) -> Any:
        """The `ending` of a goal that was refused is the error."""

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
            move = order.move
            assert move is not None
            if move.result is not None:
                self._end(order, move.result, move.message)
            elif feedback_is_due and not math.isnan(move.error):
                order.handle.publish_feedback(self.feedback(move))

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
        try:
            if self._controller.state is not State.ACTIVE:
                raise GoalError(f"the controller is {state_finding(self._controller, {}).message}")
            task = self.task(order.handle.request)
            if order.handle.is_cancel_requested:
                self._end(order, GoalResult.CANCELLED, "canceled")
            elif order.since < self._topics.received.get(task, -math.inf) <= time.time():
                self._end(order, GoalResult.REPLACED, "a newer goal came for the task")
            else:
                order.move = self.start(task, order.handle.request)
        except Exception as error:  # a plug-in that keeps its goal itself may raise anything
            reason = str(error) if isinstance(error, GoalError) else f"{type(error).__name__}: {error}"
            self._end(order, error, reason)

    def _end(self, order: _Order, ending: GoalResult | Exception, message: str) -> None:
        self._orders.remove(order)
        if ending is GoalResult.CANCELLED and not order.handle.is_cancel_requested:
            # ROS lets only a client's request cancel an action's goal, and this was an empty trajectory.
            ending, message = GoalResult.REPLACED, "canceled on the task's trajectory topic"
        result = self.result(ending, printable(message[:_MAX_MESSAGE]), order.move)

        def conclude(handle: Any) -> Any:
            """The status and the result are set together, so that no goal can expire between the two."""
            if ending is GoalResult.REACHED:
                handle.succeed()
            elif ending is GoalResult.CANCELLED:
                handle.canceled()
            else:
                handle.abort()
            return result

        self._server.notify_execute(order.handle, conclude)
        self.last_ended = time.monotonic()
        self._node.hurry()


class GoalServers:
    """All the actions of a node."""

    def __init__(self, node: LoopNode, servers: Sequence[GoalServer]) -> None:
        self._node, self._servers = node, servers

    def review(self) -> None:
        for server in self._servers:
            server.review()

    def close(self) -> None:
        """Call it after the controller's shutdown. Clients learn of that before the node goes."""
        self.review()
        deadline = max(server.last_ended for server in self._servers) + _LAST_RESULTS_TIME
        while time.monotonic() < deadline:
            self._node.serve(0.01)
            self.review()
