"""Reads trajectories straight from their serialised form.

rclpy builds up to a dozen Python objects for each point, so a long trajectory would cost many cycles. All
points must have the same fields. They then lie at a fixed stride, and one array view covers them.
"""

from __future__ import annotations

import struct
from typing import NamedTuple

import numpy as np
from trajectory_msgs.msg import JointTrajectory, MultiDOFJointTrajectory

from nipm_ros.control import GoalError
from nipm_ros.nodes import cdr

#: Checking and placing a trajectory takes time in proportion to its size, and must fit between two cycles.
MAX_BYTES = 1_000_000
MAX_POINTS = 5_000
_MAX_NAMES = 1_000

# A point's sequences, each with the numbers in one of its elements.
_FIELDS = {
    JointTrajectory: {"positions": 1, "velocities": 1, "accelerations": 1, "effort": 1},
    MultiDOFJointTrajectory: {"transforms": 7, "velocities": 6, "accelerations": 6},
}


class TrajectoryTable(NamedTuple):
    """A trajectory. Each field is an array by point, element and number; it is missing if it is empty."""

    stamp: float
    frame: str
    names: list[str]
    times: np.ndarray
    fields: dict[str, np.ndarray]


class _Sequence(NamedTuple):
    count_at: int
    length: int
    numbers_at: int


def read_trajectory(data: bytes, message_type: type) -> TrajectoryTable:
    """Raises GoalError."""
    if len(data) > MAX_BYTES:
        raise GoalError(f"the trajectory has {len(data):,} bytes, and the limit is {MAX_BYTES:,}")
    try:
        return _read(cdr.little_endian(data, message_type), _FIELDS[message_type])
    except GoalError:
        raise
    except cdr.MALFORMED:
        raise GoalError(f"the message is no {message_type.__name__}, or it is cut short") from None


def _read(data: bytes, widths: dict[str, int]) -> TrajectoryTable:
    frame, offset = cdr.string(data, cdr.AFTER_STAMP)
    count, offset = _count(data, offset, _MAX_NAMES, "joint names")
    names = []
    for _ in range(count):
        name, offset = cdr.string(data, offset)
        names.append(name)
    count, offset = _count(data, offset, MAX_POINTS, "points")
    if not count:
        return TrajectoryTable(cdr.stamp(data), frame, names, np.zeros(0), {})
    # The first point may be padded otherwise than the rest.
    first, second = _layout(data, offset, widths)
    runs = [_points(data, offset, 1, widths)]
    if count > 1:
        _require_alike(data, second, count - 1, widths, first)
        runs.append(_points(data, second, count - 1, widths))
    fields = {key: np.concatenate([run[key] for run in runs]) for key in runs[0]}
    return TrajectoryTable(cdr.stamp(data), frame, names, fields.pop("times"), fields)


def _count(data: bytes, offset: int, limit: int, what: str) -> tuple[int, int]:
    (count,) = cdr.COUNT.unpack_from(data, offset)
    if count > limit:
        raise GoalError(f"the trajectory has {count:,} {what}, and the limit is {limit:,}")
    return count, offset + cdr.COUNT.size


def _layout(data: bytes, offset: int, widths: dict[str, int]) -> tuple[dict[str, _Sequence], int]:
    """Where the sequences of the point at `offset` are, and the offset after the point."""
    sequences = {}
    for key, width in widths.items():
        numbers, end = cdr.doubles(data, offset, width)
        sequences[key] = _Sequence(offset, len(numbers) // width, end - numbers.nbytes)
        offset = end
    if offset + cdr.TIME.size > len(data):
        raise struct.error("the point has no time")
    return sequences, offset + cdr.TIME.size


def _require_alike(
    data: bytes, offset: int, count: int, widths: dict[str, int], first: dict[str, _Sequence]
) -> None:
    """Raise unless the `count` points from `offset` on have as many elements as the first point."""
    sequences, end = _layout(data, offset, widths)
    stride = end - offset
    whole = min(count, (len(data) - offset) // stride)
    differs = np.zeros(whole, dtype=bool)
    for key, sequence in sequences.items():
        differs |= np.ndarray(whole, "<u4", data, sequence.count_at, (stride,)) != first[key].length
    if (index := int(differs.argmax()) if differs.any() else whole) == count:
        return
    odd, _ = _layout(data, offset + index * stride, widths)
    key = next(key for key in widths if odd[key].length != first[key].length)
    raise GoalError(f"point {index + 1} has {odd[key].length} {key}, but point 0 has {first[key].length}")


def _points(data: bytes, offset: int, count: int, widths: dict[str, int]) -> dict[str, np.ndarray]:
    sequences, end = _layout(data, offset, widths)
    stride, time_at = end - offset, end - cdr.TIME.size
    whole: np.ndarray = np.ndarray(count, "<i4", data, time_at, (stride,))
    nanoseconds: np.ndarray = np.ndarray(count, "<u4", data, time_at + 4, (stride,))
    found = {"times": whole + 1e-9 * nanoseconds}
    for key, (_, length, start) in sequences.items():
        if length:
            shape, strides = (count, length, widths[key]), (stride, 8 * widths[key], 8)
            found[key] = np.ndarray(shape, "<f8", data, start, strides)
    return found
