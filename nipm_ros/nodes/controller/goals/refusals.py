"""Counts the goals that were refused, and logs them outside the cycle."""

from __future__ import annotations

from nipm_ros.nodes.base import LoopNode


class Refusals:
    """Only the last reason for each task waits to be logged, so a flood of bad goals piles nothing up."""

    def __init__(self, node: LoopNode) -> None:
        self.count = 0
        self.last = ""
        self._node = node
        self._unlogged: dict[str, str] = {}

    def add(self, task: str, reason: str) -> None:
        self.count += 1
        self.last = self._unlogged[task] = f"{task}: {reason}"

    def log(self) -> None:
        while self._unlogged:
            task, text = self._unlogged.popitem()
            self._node.warn(f"goal {task}", f"refused a goal for {text}")
