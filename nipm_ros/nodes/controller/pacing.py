"""When the next cycle is due, on the steady clock or on simulated time."""

from __future__ import annotations

import math
import time
from typing import NamedTuple

from rosgraph_msgs.msg import Clock

from nipm_ros.nodes.base import Inbox, LoopNode
from nipm_ros.nodes.convert import seconds

# Simulated time that stands still for this many real seconds counts as lost.
STALL = 0.5
# The seconds that a pause of this process counts as. If the host has stalled, so has the clock's sender.
_LONGEST_PAUSE = 0.1
_SERVE_INTERVAL = 0.018
# Work that can wait is begun only with this much left of a period: seconds, or a share if that is less.
_SLACK, _SLACK_SHARE = 1e-3, 0.25
_LONGEST_SLEEP = 0.02
_CLOCK_LOOKS_PER_PERIOD = 10


class Tick(NamedTuple):
    skipped: int
    lateness: float


class Pacer:
    """Keeps cycles on a fixed grid. One that is more than a period late is skipped, never made up for."""

    def __init__(self, node: LoopNode, period: float) -> None:
        self._node = node
        self._period, self._slack = period, min(_SLACK, _SLACK_SHARE * period)
        self._clock = node.get_clock()
        self._served = self._repeated = time.monotonic()
        self._ticks: Inbox | None = None
        self._choose_clock()

    @property
    def simulated(self) -> bool:
        return self._ticks is not None

    def now(self) -> float:
        """Seconds on the controller's clock. The steady one does not jump when the system time is set."""
        return self._simulated_time if self.simulated else time.monotonic()

    def from_stamp(self, stamp: float) -> float:
        """A message's stamp on the controller's clock. Zero, which is no stamp, stays zero."""
        return stamp if not stamp or self.simulated else stamp - time.time() + time.monotonic()

    def has_slack(self) -> bool:
        """Whether there is time before the next cycle for something that could also wait."""
        return self.simulated or self._due - time.monotonic() > self._slack

    def stalled(self) -> bool:
        """True once in every real period while simulated time stands still."""
        now = time.monotonic()
        if not self.simulated or self._still < STALL or now - self._repeated < self._period:
            return False
        self._repeated = now
        return True

    def wait(self) -> Tick | None:
        """Serve the node and sleep. Returns None after a short while if no cycle is due yet."""
        self._serve()
        if self._ticks is not None:
            time.sleep(min(self._period / _CLOCK_LOOKS_PER_PERIOD, _LONGEST_SLEEP))
            self._read_clock(self._ticks)
        elif (remaining := self._due - time.monotonic()) > 0:
            time.sleep(min(remaining, _LONGEST_SLEEP))
        periods = (self.now() - self._due) / self._period
        if periods < -1e-3:  # simulated ticks land on the grid, but for round-off
            return None
        skipped = int(periods + 1e-3)
        self._due += (skipped + 1) * self._period
        return Tick(skipped, max(periods - skipped, 0.0) * self._period)

    def _choose_clock(self) -> None:
        """rclpy's own /clock subscription is read here: through the executor it could take half a core."""
        if self._ticks is not None:
            self._node.close_inbox(self._ticks)
        found = [subscription for subscription in self._node.subscriptions if subscription.msg_type is Clock]
        self._ticks = self._node.adopt(found[0]) if found else None
        self._simulated_time = 0.0
        self._still, self._looked = 0.0, time.monotonic()
        self._due = math.inf if found else self._looked + self._period

    def _serve(self) -> None:
        now = time.monotonic()
        # An overloaded loop has no slack, and must still hear `enable`.
        interval = _SERVE_INTERVAL if now > self._node.hurried_until else 0.0
        if now - self._served >= (interval if self.has_slack() else 2 * _SERVE_INTERVAL):
            self._served = now
            self._node.serve(0.0)
            if self.simulated != self._clock.ros_time_is_active:  # use_sim_time was set at run time
                self._choose_clock()

    def _read_clock(self, ticks: Inbox) -> None:
        last_look, self._looked = self._looked, time.monotonic()
        self._still += min(self._looked - last_look, _LONGEST_PAUSE)
        if (tick := ticks.latest()) is None:
            return
        ticks.subscription.callback(tick)
        now, before = seconds(tick.clock), self._simulated_time
        if now == before:
            return
        # The first time, and a jump either way, start a new grid: no cycles were missed.
        if before == 0 or not 0 < now - before < max(1.0, 2 * self._period):
            self._due = now
        self._simulated_time, self._still = now, 0.0
