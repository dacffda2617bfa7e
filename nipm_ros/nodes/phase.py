"""The topic on which a walking robot's controller tells its phase, and how other nodes wait for a landing."""

from __future__ import annotations

import math
import time

from std_msgs.msg import String

from .base import LATCHED, LoopNode
from .process import LANDING_TIME, Termination

TOPIC = "gait"
#: The phases beside those of a plan: at the end of a walk, after a fall, and in any other stop.
SETTLE, FALLEN, STOPPED = "settle", "fallen", "stopped"
#: In these phases the robot would fall if its commands ended.
STEPPING = ("transfer", "swing", SETTLE)


class PhaseListener:
    """For a robot that does not walk, the phase is always STOPPED."""

    def __init__(self, node: LoopNode) -> None:
        self._inbox = node.open_inbox(String, node.controller_topic(TOPIC), LATCHED)
        self._phase, self._deadline = STOPPED, math.inf

    @property
    def phase(self) -> str:
        if (message := self._inbox.latest()) is not None:
            self._phase = message.data
        return self._phase if self._inbox.subscription.get_publisher_count() else STOPPED

    def goes_on(self, termination: Termination) -> bool:
        """The condition of a node's loop. Ctrl-C reaches all nodes at once, and a landing needs them."""
        if not termination.signal_name:
            return True
        termination.extend()
        self._deadline = min(self._deadline, time.monotonic() + LANDING_TIME)
        return self.phase in STEPPING and time.monotonic() < self._deadline
