"""Gets the controller's commands to the robot, and its heartbeats to the watchdog."""

from __future__ import annotations

import math
import time

from std_msgs.msg import Bool

from nipm_ros.control import Cause, Controller, State
from nipm_ros.drives import Setpoint, StopPlan
from nipm_ros.modes import MODE_TABLE
from nipm_ros.msg import Heartbeat
from nipm_ros.nodes.base import LATCHED, LoopNode, best_effort
from nipm_ros.nodes.heartbeat import HeartbeatWriter
from nipm_ros.nodes.output import CommandOutput, command_topics
from nipm_ros.nodes.twist import TwistTopic

from .activity import Activity
from .interpolation import InterpolationCheck
from .state_topics import BACKLOG_TIME

_HEARTBEATS_PER_TIMEOUT = 5  # so that a few may be lost
_LAST_STOPS = 5  # a best-effort subscriber acknowledges nothing, and may lose some
_LAST_STOP_INTERVAL = 0.01  # seconds, at most
_DELIVERY_TIMEOUT = 0.5  # seconds


class Takeover:
    """Hears that the watchdog has stopped the robot, while this process stood still.

    With each of its commands, the watchdog says whether it is still braking. A long silence alone tells
    nothing: if the whole host has stalled, the robot still has our last command.
    """

    def __init__(self, node: LoopNode, period: float, timeout: float) -> None:
        self._inbox = node.open_inbox(Bool, "~/takeover", best_effort(1))
        self._period, self._timeout = period, timeout
        self._braking_until = self._ended = -math.inf

    def holds_robot(self, silence: float) -> bool:
        """True while it brakes, and once more after that. `silence` is the age of our last heartbeat."""
        braking = self._inbox.latest()
        if braking is None and silence > self._timeout and self._inbox.subscription.get_publisher_count():
            time.sleep(self._period + BACKLOG_TIME)
            braking = self._inbox.latest()
        now = time.monotonic()
        if braking is not None and braking.data:
            self._braking_until = now + self._timeout
        elif braking is not None and (now < self._braking_until or now - self._ended > self._timeout):
            # Until it has heard us again, it says the same a few times more.
            self._braking_until, self._ended = -math.inf, now
            return True
        return now < self._braking_until


class Commands:
    """Where a stop starts from the last command, the watchdog gets each command just before the robot does.

    So whenever this process dies, the watchdog knows nothing older than what the robot was told.

    Attributes:
        topics: the full names of the command topics.
        listeners: their subscriptions, less the inactive ones. The watchdog has none.
        base: the command topic of a wheeled base, or None.
        inactive: the names of ros2_control's controllers that subscribe, but are not active.
    """

    def __init__(self, node: LoopNode, controller: Controller) -> None:
        self._controller = controller
        config = controller.config
        self._timeout = config.stale_timeout
        topics = [(kind, f"~/{kind}") for kind in command_topics(config.mode)]
        twist = TwistTopic.of(node) if controller.robot.wheels else None
        joints, frame = controller.joint_names, controller.robot.base_frame
        self._output = CommandOutput(node, topics, joints, config.mode, config.period, twist, frame)
        self.topics, self.base, self.listeners = self._output.topics, self._output.base, 0
        self._base_listeners = 0
        self.inactive: list[str] = []
        self._activity = Activity(node, self.topics)
        streamed = [
            name for (kind, _), name in zip(topics, self.topics, strict=True) if kind == "joint_trajectory"
        ]
        self._interpolation = InterpolationCheck(node, streamed[0]) if streamed else None
        self._heartbeats = node.create_publisher(Heartbeat, "~/heartbeat", LATCHED)
        self._writer: HeartbeatWriter | None = None
        self._plan: StopPlan | None = None
        self._overruled = False
        self._builds_on_last = "position" in MODE_TABLE[config.mode].fields or not controller.stops_at_once
        # The watchdog only repeats a position, and after an immediate stop any velocity or torque may follow.
        yields = self._builds_on_last and config.mode != "position"
        self._takeover = Takeover(node, config.period, self._timeout) if yields else None
        self._last: Setpoint | None = None
        self._sent = self._beaten = self._plan_due = -math.inf

    @property
    def advice(self) -> list[str]:
        """What is wrong with the subscribers' settings."""
        return self._interpolation.advice if self._interpolation else []

    def publish(self, setpoint: Setpoint | None) -> int | None:
        """Returns the command's stamp, if it got one. Only a velocity is commanded before the first state."""
        if setpoint is None:
            return None
        if self._watchdog_holds_robot():
            self._overruled = True
            if self._controller.cause is not Cause.NOT_FOLLOWING:  # a stall must not lift that stop
                self._controller.restart()
            return None
        self._overruled = False
        return self._send(setpoint)

    def review(self) -> None:
        """Call it between cycles."""
        subscriptions = self._output.count_listeners()
        self.inactive = self._activity.inactive(subscriptions)
        if self._interpolation:
            self._interpolation.review()
        before, self.listeners = self.listeners, max(subscriptions - len(self.inactive), 0)
        joined = self.listeners > before
        if self.base is not None:
            before, self._base_listeners = self._base_listeners, self.base.count_listeners()
            joined |= self._base_listeners > before
        awaited = joined and self._controller.cause is Cause.NOT_FOLLOWING
        if awaited or not self.listeners:
            self._controller.restart()
        now = time.monotonic()
        # A heartbeat would end the watchdog's stop, so it must come with a command to take its place.
        if now >= self._plan_due and not self._overruled:
            self._plan_due = now + self._timeout / _HEARTBEATS_PER_TIMEOUT
            self._renew_plan()
            self._beat()

    def stop(self) -> None:
        """Call it after the controller's shutdown. It brakes, and repeats the stop until that has arrived."""
        self._drive_base()
        if self._overruled or self._watchdog_holds_robot():
            return  # it is further on with the same stop
        period, setpoint = self._controller.config.period, None
        self._output.count_listeners()
        self._renew_plan()
        for setpoint in self._controller.stop_setpoints():
            # Any sooner, and the driver would miss the command before it, and see a step.
            time.sleep(max(self._sent + period - time.monotonic(), 0.0))
            self._send(setpoint)
        if setpoint is None:
            return
        for _ in range(_LAST_STOPS - 1):
            self._beat()
            time.sleep(min(period, _LAST_STOP_INTERVAL))
            self._drive_base()
            self._output.publish(setpoint)

    def wait_until_delivered(self) -> None:
        self._output.wait_until_delivered(_DELIVERY_TIMEOUT)

    def _drive_base(self) -> None:
        if self.base is None or (twist := self._controller.twist) is None:
            return
        if self._controller.state is State.ACTIVE:
            self.base.publish(twist)
        else:
            self.base.stop()

    def _watchdog_holds_robot(self) -> bool:
        if self._takeover is None or self._last is None:
            return False
        return self._takeover.holds_robot(0.0 if self._overruled else time.monotonic() - self._beaten)

    def _send(self, setpoint: Setpoint) -> int | None:
        if self._plan is None:
            self._renew_plan()
        if self._builds_on_last:
            self._last, self._sent = setpoint, time.monotonic()
            self._beat()
        self._drive_base()
        return self._output.publish(setpoint)

    def _renew_plan(self) -> None:
        self._plan = plan = self._controller.stop_plan()
        if plan is not None and self._writer is None:
            twist = None if self.base is None else self.base.topic
            self._writer = HeartbeatWriter(
                self._timeout, self._controller.joint_names, self.topics, plan, twist
            )

    def _beat(self) -> None:
        if self._writer and self._plan:
            self._heartbeats.publish(self._writer.write(self._plan, self._last))
            self._beaten = time.monotonic()
