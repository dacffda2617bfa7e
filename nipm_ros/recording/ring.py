"""The last cycles, in memory that the controller writes and the writer process reads, without a lock.

The memory holds three counters, the hierarchy's layout as JSON, and then one slot for each cycle.
"""

from __future__ import annotations

import json
import mmap
from typing import Any, NamedTuple

import numpy as np

from ..drives import Setpoint

_GENERATION, _WRITTEN, _TEXT_LENGTH = range(3)
_HEADER = 64
# The slot being written, and one more in case the counter is seen before its data.
_SPARE_SLOTS = 2


class Position(NamedTuple):
    """Just after cycle `written` of the `generation`th hierarchy."""

    generation: int
    written: int


def slot_type(layout: dict[str, Any]) -> np.dtype:
    """One cycle. The names are those of the arrays in a file."""
    rows, variables, levels = sum(layout["level_sizes"]), layout["variables"], len(layout["level_sizes"])
    return np.dtype(
        [
            ("time", "f8"),
            ("total_time", "f8"),
            ("solve_time", "f8"),
            ("missed", "i8"),
            ("status", "i8"),
            ("iterations", "i8", (levels,)),
            ("residuals", "f8", (levels,)),
            ("x", "f8", (variables,)),
            ("setpoint", "f8", (len(Setpoint._fields), len(layout["joint_names"]))),
            ("lower", "f8", (rows,)),
            ("upper", "f8", (rows,)),
            ("A", "f8", (rows, variables)),
            *([("phase", "i8"), ("loads", "f8", (len(layout["feet"]),))] if "feet" in layout else []),
        ]
    )


class Ring:
    """Both ends of the buffer. One process may write, and another read."""

    def __init__(self, descriptor: int) -> None:
        self._memory = mmap.mmap(descriptor, 0)
        self._counters = np.frombuffer(self._memory, np.int64, 3)
        self._slots = np.empty(0)

    @property
    def position(self) -> Position:
        return Position(*self._counters[:_TEXT_LENGTH].tolist())

    def begin(self, layout: dict[str, Any], cycles: int) -> int:
        """Start afresh with room for so many cycles, or as many as fit. Returns how many that is."""
        self._counters[_GENERATION] += 1
        self._counters[_WRITTEN] = 0
        slot = slot_type(layout)
        room = len(self._memory) - _slots_start(len(_encode(layout, cycles + _SPARE_SLOTS)))
        count = min(cycles + _SPARE_SLOTS, room // slot.itemsize)
        if count <= _SPARE_SLOTS:
            self._slots = np.empty(0)
            return 0
        text = _encode(layout, count)
        self._memory[_HEADER : _HEADER + len(text)] = text
        self._counters[_TEXT_LENGTH] = len(text)
        self._slots = np.frombuffer(self._memory, slot, count, _slots_start(len(text)))
        return count - _SPARE_SLOTS

    def touch(self) -> None:
        """Have the system hand over every page now, and not between cycles."""
        self._slots.view(np.uint8).fill(0)

    def append(self, cycle: tuple[Any, ...]) -> None:
        """Add one cycle, given in the order of `slot_type`, over the oldest."""
        if len(self._slots):
            self._slots[self._counters[_WRITTEN] % len(self._slots)] = cycle
            self._counters[_WRITTEN] += 1

    def read(self, end: Position) -> tuple[dict[str, Any], np.ndarray]:
        """The layout, and a copy of the cycles up to `end` that are not yet overwritten.

        Raises LookupError if there are none.
        """
        text = self._memory[_HEADER : _HEADER + self._counters[_TEXT_LENGTH]]
        self._require_generation(end)
        layout, count = json.loads(text)
        slots = np.frombuffer(self._memory, slot_type(layout), count, _slots_start(len(text)))
        first = max(end.written - count + _SPARE_SLOTS, 0)
        cycles = np.empty(end.written - first, slots.dtype)
        intact = 0
        for index in range(first, end.written):  # oldest first, to stay ahead of the controller
            cycles[index - first] = slots[index % count]
            if self.position.written - index > count - _SPARE_SLOTS:
                intact = index - first + 1
        self._require_generation(end)
        if intact == len(cycles):
            raise LookupError("its cycles were overwritten first")
        return layout, cycles[intact:]

    def _require_generation(self, end: Position) -> None:
        if self.position.generation != end.generation:
            raise LookupError("another hierarchy was loaded first")


def _encode(layout: dict[str, Any], count: int) -> bytes:
    return json.dumps([layout, count]).encode()


def _slots_start(text_length: int) -> int:
    return _HEADER * (2 + text_length // _HEADER)
