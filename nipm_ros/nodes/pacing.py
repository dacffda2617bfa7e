"""When the next cycle is due, on the steady clock or on simulated time."""

from __future__ import annotations

import time
from typing import NamedTuple

from .base import LoopNode

# Simulated time that stands still for this many real seconds counts as lost.
STALL = 0.5
_SERVE_INTERVAL = 0.009
_SERVE_SLACK = 5e-4
_LONGEST_SLEEP = 0.02


class Tick(NamedTuple):
    skipped: int
    lateness: float


class Pacer:
    """Keeps cycles on a fixed grid. One that is more than a period late is skipped, never made up for."""

    def __init__(self, node: LoopNode, period: float) -> None:
        self._node = node
        self._period = period
        self._clock = node.get_clock()
        self._simulated = self._clock.ros_time_is_active
        self._due = self._seen = self.now()
        self._served = self._moved = time.monotonic()

    @property
    def simulated(self) -> bool:
        return bool(self._simulated)

    def now(self) -> float:
        """Seconds on the controller's clock. The steady one does not jump when the system time is set."""
        return self._clock.now().nanoseconds * 1e-9 if self._simulated else time.monotonic()

    def stalled(self) -> bool:
        return self._simulated and time.monotonic() - self._moved > STALL

    def wait(self) -> Tick | None:
        """Serve the node and sleep. Returns None after a short while if no cycle is due yet."""
        if self._simulated != self._clock.ros_time_is_active:  # use_sim_time was set at run time
            self._simulated = not self._simulated
            self._due = self.now()
        if self._simulated:
            self._wait_for_clock()
        else:
            self._sleep()
        lateness = self.now() - self._due
        if lateness < -1e-6 * self._simulated:  # simulated ticks land on the grid, but for round-off
            return None
        skipped = int(lateness / self._period + 1e-3)
        self._due += (skipped + 1) * self._period
        return Tick(skipped, max(lateness - skipped * self._period, 0.0))

    def _sleep(self) -> None:
        now = time.monotonic()
        waited = now - self._served
        # An overloaded loop has no slack, and must still hear `enable`.
        if waited >= _SERVE_INTERVAL * (1 if self._due - now > _SERVE_SLACK else 3):
            self._served = now
            self._node.serve(0.0)
        if (remaining := self._due - time.monotonic()) > 0:
            time.sleep(min(remaining, _LONGEST_SLEEP))

    def _wait_for_clock(self) -> None:
        self._node.serve(min(self._period, _LONGEST_SLEEP))
        now = self.now()
        if now == self._seen:
            if now == 0:  # no /clock yet
                self._due = self._period
            return
        # The first time, and a jump either way, start a new grid: no cycles were missed.
        if self._seen == 0 or not 0 < now - self._seen < max(1.0, 2 * self._period):
            self._due = now
        self._seen, self._moved = now, time.monotonic()
