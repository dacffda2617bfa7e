"""The parameters `realtime_priority` and `cpus`."""

from __future__ import annotations

from .base import LoopNode
from .process import pin_to_cpus, set_realtime_priority


class Scheduling:
    """Asks the system for a priority and for cores. A refusal is reported, and the node runs without."""

    def __init__(self, node: LoopNode, default_priority: int) -> None:
        self.outcome = "normal"
        self._node = node
        about = "SCHED_FIFO priority; 0 for none"
        self._priority = node.setting("realtime_priority", default_priority, about, minimum=0, maximum=99)
        self._cpus: list[int] = node.setting("cpus", [], "The cores to run on; any if not set")

    def apply(self) -> None:
        """Call it just before the loop, when the slow start-up work is over."""
        refusals = {}
        if self._priority:
            refusals[f"real-time priority {self._priority}"] = set_realtime_priority(self._priority)
        if self._cpus:
            refusals[f"pinned to CPUs {self._cpus}"] = pin_to_cpus(self._cpus)
        for request, refusal in refusals.items():
            if refusal:
                self._node.warn(request, refusal)
        self.outcome = "; ".join(refusal or request for request, refusal in refusals.items()) or "normal"
