"""Reads joint states and odometry straight from their serialised form.

Having rclpy build these two messages, with their nested parts, costs more than a solve.
"""

from __future__ import annotations

import struct
from collections import deque
from typing import Any, NamedTuple

import numpy as np
from nav_msgs.msg import Odometry
from sensor_msgs.msg import JointState

from . import cdr

_POSE_AND_TWIST = struct.Struct("<7d288x6d")  # between them is the pose's covariance
_MAX_LAYOUTS = 16


class Joints(NamedTuple):
    names: tuple[str, ...]
    positions: np.ndarray
    velocities: np.ndarray
    stamp: float


class _Layout(NamedTuple):
    """A list of names. Its format skips the padding between them, which is arbitrary."""

    first_seen: bytes
    format: struct.Struct
    fields: tuple[Any, ...]
    names: tuple[str, ...]


def _learn_layout(data: bytes, start: int) -> _Layout:
    parts, offset = ["<I"], start + cdr.COUNT.size
    for _ in range(cdr.COUNT.unpack_from(data, start)[0]):
        (length,) = cdr.COUNT.unpack_from(data, offset)
        parts.append(f"I{length}s{-length % cdr.COUNT.size}x")
        offset = cdr.after_string(data, offset)
    layout = struct.Struct("".join(parts))
    fields = layout.unpack_from(data, start)
    names = tuple(name[:-1].decode(errors="replace") for name in fields[2::2])
    return _Layout(data[start : start + layout.size], layout, fields, names)


class JointStateReader:
    """Remembers the last few lists of names, since each driver keeps sending the same one."""

    def __init__(self) -> None:
        self._layouts: deque[_Layout] = deque(maxlen=_MAX_LAYOUTS)

    def read(self, data: bytes) -> Joints:
        data = cdr.little_endian(data, JointState)
        offset = cdr.after_string(data, cdr.AFTER_STAMP)
        layout = self._layout(data, offset)
        positions, offset = cdr.doubles(data, offset + layout.format.size)
        return Joints(layout.names, positions, cdr.doubles(data, offset)[0], cdr.stamp(data))

    def _layout(self, data: bytes, offset: int) -> _Layout:
        for layout in self._layouts:
            if data.startswith(layout.first_seen, offset):
                return layout
            fits = offset + layout.format.size <= len(data)
            if fits and layout.format.unpack_from(data, offset) == layout.fields:
                return layout
        self._layouts.appendleft(_learn_layout(data, offset))
        return self._layouts[0]


def read_odometry(data: bytes) -> tuple[tuple[float, ...], ...]:
    """Position, quaternion (xyzw), linear velocity and angular velocity."""
    data = cdr.little_endian(data, Odometry)
    after_frames = cdr.after_string(data, cdr.after_string(data, cdr.AFTER_STAMP))
    numbers = _POSE_AND_TWIST.unpack_from(data, cdr.aligned(after_frames, 8))
    return numbers[:3], numbers[3:7], numbers[7:10], numbers[10:]
