"""Reads joint states and odometry straight from their serialised form.

Having rclpy build these two messages, with their nested parts, costs more than a solve. Only little-endian
CDR, which ROS 2 sends, is read here. Any other encoding goes through rclpy first.
"""

from __future__ import annotations

import struct
from collections import deque
from typing import Any, NamedTuple

import numpy as np
from nav_msgs.msg import Odometry
from rclpy.serialization import deserialize_message, serialize_message
from sensor_msgs.msg import JointState

_LITTLE_ENDIAN_CDR = b"\x00\x01"
_BODY = 4  # where the data begin, and what alignment counts from
_COUNT = struct.Struct("<I")
_STAMP = struct.Struct("<iI")
_POSE_AND_TWIST = struct.Struct("<7d288x6d")  # between them is the pose's covariance
_MAX_LAYOUTS = 16

#: What reading a message that is cut short, or is garbage, raises.
MALFORMED = (struct.error, ValueError, RuntimeError)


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


def _plain(data: bytes, message_type: type) -> bytes:
    if data.startswith(_LITTLE_ENDIAN_CDR):
        return data
    return bytes(serialize_message(deserialize_message(data, message_type)))


def _aligned(offset: int, size: int) -> int:
    return offset + (_BODY - offset) % size


def _after_string(data: bytes, offset: int) -> int:
    return _aligned(offset + _COUNT.size + _COUNT.unpack_from(data, offset)[0], _COUNT.size)


def _doubles(data: bytes, offset: int) -> tuple[np.ndarray, int]:
    """A sequence, and the offset after it."""
    (count,) = _COUNT.unpack_from(data, offset)
    start = _aligned(offset + _COUNT.size, 8 if count else _COUNT.size)
    return np.frombuffer(data, "<f8", count, start), start + 8 * count


def _learn_layout(data: bytes, start: int) -> _Layout:
    parts, offset = ["<I"], start + _COUNT.size
    for _ in range(_COUNT.unpack_from(data, start)[0]):
        (length,) = _COUNT.unpack_from(data, offset)
        parts.append(f"I{length}s{-length % _COUNT.size}x")
        offset = _after_string(data, offset)
    layout = struct.Struct("".join(parts))
    fields = layout.unpack_from(data, start)
    names = tuple(name[:-1].decode(errors="replace") for name in fields[2::2])
    return _Layout(data[start : start + layout.size], layout, fields, names)


class JointStateReader:
    """Remembers the last few lists of names, since each driver keeps sending the same one."""

    def __init__(self) -> None:
        self._layouts: deque[_Layout] = deque(maxlen=_MAX_LAYOUTS)

    def read(self, data: bytes) -> Joints:
        data = _plain(data, JointState)
        seconds, nanoseconds = _STAMP.unpack_from(data, _BODY)
        offset = _after_string(data, _BODY + _STAMP.size)
        layout = self._layout(data, offset)
        positions, offset = _doubles(data, offset + layout.format.size)
        return Joints(layout.names, positions, _doubles(data, offset)[0], seconds + nanoseconds * 1e-9)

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
    data = _plain(data, Odometry)
    after_frames = _after_string(data, _after_string(data, _BODY + _STAMP.size))
    numbers = _POSE_AND_TWIST.unpack_from(data, _aligned(after_frames, 8))
    return numbers[:3], numbers[3:7], numbers[7:10], numbers[10:]
