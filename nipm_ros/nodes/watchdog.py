"""The watchdog node: publishes the stop in the controller's place when that is killed or hangs."""

from __future__ import annotations

import math
import time

from nipm_ros.config import ConfigError
from nipm_ros.msg import Heartbeat

from .base import LATCHED, LoopNode
from .output import WATCHDOG_LABEL, CommandOutput
from .process import Termination
from .scheduling import Scheduling
from .status import ERROR, INTERVAL, OK, WARN, Finding, StatusPublisher

_PRIORITY = 45  # above a controller that spins
_LOOK_INTERVAL = 0.01
_SERVE_INTERVAL = 0.1
_DELIVERY_TIMEOUT = 0.2


def _usable(beat: Heartbeat) -> bool:
    numbers = (beat.timeout, beat.period, *beat.stop)
    return len(beat.stop) == len(beat.joints) and all(map(math.isfinite, numbers)) and min(numbers[:2]) > 0


class WatchdogNode(LoopNode):
    """Needs no config and no model: each heartbeat carries the command that would stop the robot then.

    It counts on the steady clock, also under use_sim_time, and falls silent when heartbeats return.
    """

    def __init__(self) -> None:
        super().__init__("nipm_watchdog")
        self._timeout = self.setting(
            "timeout", 0.0, "Seconds of silence that trip it; 0 for the controller's"
        )
        if not 0 <= self._timeout < math.inf:
            raise ConfigError(f"expected seconds, found {self._timeout}", key="parameter timeout")
        self._heartbeats = self.open_inbox(Heartbeat, self.controller_topic("heartbeat"), LATCHED)
        self._output = CommandOutput(self, self.controller_topic(""))
        self._statuses = StatusPublisher(self)
        self._scheduling = Scheduling(self, _PRIORITY)
        self._last: Heartbeat | None = None
        self._silence = 0.0
        self._tripped = False
        self._trips = 0
        self._status_due = -math.inf

    def run(self, termination: Termination) -> None:
        self._scheduling.apply()
        looked = served = due = time.monotonic()
        while not termination.signal_name:
            interval = self._last.period if self._last and self._tripped else _LOOK_INTERVAL
            due = max(due + min(interval, _LOOK_INTERVAL), time.monotonic())
            time.sleep(max(due - time.monotonic(), 0.0))
            now = time.monotonic()
            self._look(now - looked)
            looked = now
            if now >= self._status_due:
                self._status_due = now + INTERVAL
                self._statuses.publish([self._finding()])
            if now - served >= _SERVE_INTERVAL:
                served = now
                self.serve(0.0)
        if self._tripped:
            self._output.wait_until_delivered(_DELIVERY_TIMEOUT)

    def _look(self, elapsed: float) -> None:
        beat = self._heartbeats.latest()
        if beat is not None and _usable(beat):
            if self._last is None or self._tripped:
                self._status_due = -math.inf
                self.inform("watching", "watching the controller")
            self._last, self._silence, self._tripped = beat, 0.0, False
        elif self._last is not None:
            timeout = self._timeout or self._last.timeout
            # After a pause of this process, heartbeats get a moment to come in.
            self._silence += min(elapsed, timeout / 2)
            if self._silence > timeout:
                self._stop_robot(self._last)

    def _stop_robot(self, beat: Heartbeat) -> None:
        if not self._tripped:
            self._output.describe(beat.joints, beat.mode, WATCHDOG_LABEL)
        self._output.publish(beat.stop)
        if not self._tripped:
            self._tripped = True
            self._trips += 1
            self._status_due = -math.inf
            self.warn("tripped", self._finding().message)

    def _finding(self) -> Finding:
        if self._tripped:
            level, message = ERROR, "the controller is silent; publishing the stop in its place"
        elif self._last is None:
            level, message = WARN, "has not heard the controller yet"
        else:
            level, message = OK, "the controller is alive"
        return Finding(
            "controller", level, message, {"trips": self._trips, "scheduling": self._scheduling.outcome}
        )
