"""Hears that the watchdog has stopped the robot, while this process stood still."""

from __future__ import annotations

import math
import time

from std_msgs.msg import Bool

from nipm_ros.nodes.base import LoopNode, best_effort

from .state_topics import BACKLOG_TIME


class Takeover:
    """With each of its commands, the watchdog says whether it is still braking.

    A long silence alone tells nothing: if the whole host has stalled, the robot still has our last command.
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
