"""The parameters `realtime_priority` and `cpus`."""

from __future__ import annotations

from nipm_ros.errors import ConfigError

from .base import LoopNode
from .process import pin_to_cpus, set_realtime_priority


class Scheduling:
    """Asks the system for a priority and for cores. A refusal is reported, and the node runs without."""

    def __init__(self, node: LoopNode, default_priority: int) -> None:
        self.outcome = "normal"
        self._node = node
        self._priority = node.setting(
            "realtime_priority", default_priority, "SCHED_FIFO priority; 0 for none"
        )
        self._cpus = node.setting("cpus", [], "The cores to run on; any if not set")
        if not 0 <= self._priority <= 99:
            raise ConfigError(f"expected 0 to 99, found {self._priority}", key="parameter realtime_priority")

    def apply(self) -> None:
        """Call it just before the loop, when the slow start-up work is over."""
        outcomes = []
        for wish, request, granted in (
            (self._priority, set_realtime_priority, f"real-time priority {self._priority}"),
            (self._cpus, pin_to_cpus, f"pinned to CPUs {self._cpus}"),
        ):
            if wish:
                if refusal := request(wish):
                    self._node.warn(granted, refusal)
                outcomes.append(refusal or granted)
        self.outcome = "; ".join(outcomes) or "normal"
