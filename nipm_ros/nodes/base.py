"""The base of the nodes: one thread that owns its loop, and reads its topics when it wants them."""

from __future__ import annotations

import gc
import math
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TypeVar

import rclpy
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.event_handler import EventHandler
from rclpy.executors import SingleThreadedExecutor
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.signals import SignalHandlerOptions
from rclpy.subscription import Subscription

from nipm_ros.errors import ConfigError, printable
from nipm_ros.schema import Origin, values

from .process import Termination

CONTROLLER = "nipm_controller"
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)

_Value = TypeVar("_Value")

_HURRY = 0.1  # seconds
_EVENT_SHARES = 8
_LOG_INTERVAL = 2.0
_MAX_LOG_LINE = 1000


def best_effort(depth: int) -> QoSProfile:
    """A subscription with this hears reliable and best-effort publishers alike."""
    return QoSProfile(depth=depth, reliability=ReliabilityPolicy.BEST_EFFORT)


class Inbox:
    """A subscription that is read on demand.

    It costs nothing between reads, and a read takes at most the queue's depth, so a flood on the topic can
    neither wake the loop nor pile up.
    """

    def __init__(self, subscription: Subscription) -> None:
        self.subscription = subscription
        self._handle = subscription.handle
        self._type = subscription.msg_type
        self._further_reads = range(subscription.qos_profile.depth - 1)

    def drain(self, raw: bool = False) -> Iterable[tuple[Any, float]]:
        """The waiting messages, oldest first, each with its time of receipt on the system clock.

        With `raw` they are still serialised. The first is taken at once, the others as they are asked for.
        """
        taken = self._handle.take_message(self._type, raw)
        return () if taken is None else self._beginning_with(taken, raw)

    def _beginning_with(self, taken: Any, raw: bool) -> Iterator[tuple[Any, float]]:
        yield taken[0], taken[1]["received_timestamp"] * 1e-9
        for _ in self._further_reads:
            if (taken := self._handle.take_message(self._type, raw)) is None:
                return
            yield taken[0], taken[1]["received_timestamp"] * 1e-9

    def latest(self) -> Any:
        """The newest waiting message, or None."""
        newest = None
        for message, _ in self.drain():
            newest = message
        return newest


class InboxWaiter:
    """Sleeps until an inbox has a message, at a fraction of the cost of an executor's turn."""

    def __init__(self, node: Node, inbox: Inbox) -> None:
        self._handle = inbox.subscription.handle
        self._wait_set = rclpy_implementation.WaitSet(1, 0, 0, 0, 0, 0, node.context.handle)

    def wait(self, timeout: float) -> None:
        """For at most so many seconds."""
        self._wait_set.clear_entities()
        self._wait_set.add_subscription(self._handle)
        self._wait_set.wait(max(round(timeout * 1e9), 0))


class LoopNode(Node):
    """A node whose `run` is its main loop. Services, parameters and callbacks get their turn in `serve`."""

    def __init__(self, name: str) -> None:
        self._inboxes: dict[Subscription, Inbox] = {}
        self.hurried_until = -math.inf
        self._turn = 0
        self._logged: dict[str, float] = {}
        super().__init__(name)
        self._loop_executor = SingleThreadedExecutor()
        self._loop_executor.add_node(self)

    def run(self, termination: Termination) -> None:
        while not termination.signal_name:
            self.serve(0.1)

    def serve(self, timeout: float) -> None:
        """Run at most one callback, waiting up to `timeout` seconds for it."""
        self._turn = (self._turn + 1) % _EVENT_SHARES
        self._loop_executor.spin_once(timeout_sec=max(timeout, 0.0))

    def stamp(self) -> int:
        """The time on the node's clock, in nanoseconds."""
        return int(self.get_clock().handle.get_now().nanoseconds)

    def hurry(self) -> None:
        """More callbacks are about to follow. A loop that serves only now and then should do so at once."""
        self.hurried_until = time.monotonic() + _HURRY

    @property
    def subscriptions(self) -> Iterator[Subscription]:
        """What the executor watches: all but the inboxes."""
        return (found for found in super().subscriptions if found not in self._inboxes)

    @property
    def waitables(self) -> Iterator[Any]:
        """What else it watches in this turn.

        rclpy has handlers for each topic that only warn of a QoS or type that does not match. Watching them
        all would take most of a turn's time, so each turn has a share of them.
        """
        for index, found in enumerate(super().waitables):
            if index % _EVENT_SHARES == self._turn or not isinstance(found, EventHandler):
                yield found

    def open_inbox(self, message_type: type, topic: str, qos: QoSProfile | int) -> Inbox:
        return self.adopt(self.create_subscription(message_type, topic, lambda _message: None, qos))

    def adopt(self, subscription: Subscription) -> Inbox:
        """Take a subscription away from the executor."""
        self._inboxes[subscription] = Inbox(subscription)
        return self._inboxes[subscription]

    def close_inbox(self, inbox: Inbox) -> None:
        del self._inboxes[inbox.subscription]
        self.destroy_subscription(inbox.subscription)

    def offer(self, kind: type, name: str, handle: Callable[[Any], str], *refusals: type[Exception]) -> None:
        """Serve requests with a `success` and a `message`: what `handle` returns, or one of `refusals`."""

        def answer(request: Any, response: Any) -> Any:
            try:
                response.success, message = True, handle(request)
            except refusals as error:
                response.success, message = False, str(error)
            response.message = printable(message)
            return response

        self.create_service(kind, name, answer)

    def setting(self, name: str, default: _Value, description: str, **limits: Any) -> _Value:
        """Declare a read-only parameter and return its value. A whole number will do for a real one.

        `limits` are those of `values.number`.
        """
        descriptor = ParameterDescriptor(description=description, read_only=True, dynamic_typing=True)
        # rclpy cannot tell the type of an empty list, so such a parameter is declared as not set.
        value = self.declare_parameter(name, None if default == [] else default, descriptor).value
        if value is None:
            return default
        if isinstance(default, float) and type(value) is int:
            value = float(value)
        origin = Origin(f"parameter {name}")
        if type(value) is not type(default):
            raise origin.error(f"expected a {type(default).__name__}, found {value!r}")
        if limits:
            origin.check(values.number, value, **limits)
        return value

    def controller_topic(self, name: str) -> str:
        """The name of a topic of the controller that this node works with."""
        if not self.has_parameter("controller"):
            self.setting("controller", CONTROLLER, "The name of the controller node")
        return f"{self.get_parameter('controller').value}/{name}"

    def warn(self, subject: str, text: str) -> None:
        """Log a warning, unless there was a line on the same subject a moment ago."""
        if self._may_log(subject):
            self.get_logger().warning(printable(text[:_MAX_LOG_LINE]))

    def inform(self, subject: str, text: str) -> None:
        """As `warn`, for news."""
        if self._may_log(subject):
            self.get_logger().info(printable(text[:_MAX_LOG_LINE]))

    def _may_log(self, subject: str) -> bool:
        now = time.monotonic()
        if now - self._logged.get(subject, -math.inf) < _LOG_INTERVAL:
            return False
        self._logged[subject] = now
        return True

    def destroy_node(self) -> None:
        self._loop_executor.shutdown(timeout_sec=0.0)
        super().destroy_node()


def run_node(make: Callable[[], LoopNode], ros_args: Sequence[str], termination: Termination) -> None:
    """Run a node until a signal comes. ROS stays up until its loop has returned, so last words get out."""
    termination.defer()
    try:
        rclpy.init(args=["nipm", *ros_args], signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        raise ConfigError(" ".join(str(error).split()), key="ROS did not start") from error
    try:
        node = make()
        try:
            node.run(termination)
        finally:
            termination.ignore()
            node.destroy_node()
    finally:
        rclpy.try_shutdown()
        gc.freeze()  # or Python's last collections would hold up the exit for half a second
