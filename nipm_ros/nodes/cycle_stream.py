"""Follows the cycle reports at a fraction of the cost of building a Python message for each."""

from __future__ import annotations

import struct
from collections.abc import Iterator
from typing import Any

from rclpy.serialization import deserialize_message

from nipm_ros.msg import CycleReport

# Plain little-endian CDR: this mark, the stamp, and the length of an empty frame_id.
_START = struct.Struct("<2s10xI")
_USUAL_START = (b"\x00\x01", 1)
# Then, from `cycle` on: skipped, budget and total_time.
_TIMING, _TIMING_OFFSET = struct.Struct("<8xI4x8xdd"), 20


def timing(serialized: bytes) -> tuple[int, float, float]:
    """The `skipped`, `budget` and `total_time` of a serialized CycleReport."""
    if _START.unpack_from(serialized) == _USUAL_START:
        return _TIMING.unpack_from(serialized, _TIMING_OFFSET)
    report = deserialize_message(serialized, CycleReport)
    return report.skipped, report.budget, report.total_time


class CycleStream:
    """Reads the subscription of an inbox."""

    def __init__(self, subscription: Any) -> None:
        self._subscription = subscription
        self._newest: bytes | None = None

    def timings(self) -> Iterator[tuple[float, int, float, float]]:
        """For each waiting report, its time of receipt on the system clock and its `timing`."""
        for _ in range(self._subscription.qos_profile.depth):
            taken = self._subscription.handle.take_message(CycleReport, True)
            if taken is None:
                return
            self._newest = taken[0]
            yield taken[1]["received_timestamp"] * 1e-9, *timing(taken[0])

    def residuals(self) -> list[tuple[str, float]]:
        """Each level's name and residual in the newest report that `timings` has seen."""
        levels = deserialize_message(self._newest, CycleReport).levels if self._newest else ()
        return [(level.name, level.residual) for level in levels]
