"""Reads joint states, odometry, IMUs and transforms straight from their serialised form.

Having rclpy build these messages, with their nested parts, costs more than a solve.
"""

from __future__ import annotations

import struct
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from nav_msgs.msg import Odometry
from sensor_msgs.msg import Imu, JointState

from nipm_ros.nodes import cdr

_POSE_AND_TWIST = struct.Struct("<7d288x6d")  # between them is the pose's covariance
_IMU = struct.Struct("<5d64x3d72x3d")  # of the covariances, only the orientation's first entry
_POSE = struct.Struct("<7d")
_NO_ORIENTATION = -1.0  # that entry, from an IMU that gives none
_MAX_LAYOUTS = 16


class Transform(NamedTuple):
    """The stamp is seconds and nanoseconds; the pose a translation and a quaternion (xyzw)."""

    stamp: tuple[int, ...]
    parent: str
    child: str
    pose: tuple[float, ...]


class _Layout(NamedTuple):
    """What a JointState has between its stamp and its positions. The format skips the arbitrary padding."""

    first_seen: bytes
    format: struct.Struct
    fields: tuple[int | bytes, ...]
    names: tuple[str, ...]
    positions: int  # how many
    start: int  # and where


def _learn_layout(data: bytes) -> _Layout:
    offset = cdr.after_string(data, cdr.AFTER_STAMP)
    parts = [f"<I{offset - cdr.AFTER_STAMP - cdr.COUNT.size}xI"]
    (names,), offset = cdr.COUNT.unpack_from(data, offset), offset + cdr.COUNT.size
    for _ in range(names):
        (length,) = cdr.COUNT.unpack_from(data, offset)
        parts.append(f"I{length}s{-length % cdr.COUNT.size}x")
        offset = cdr.after_string(data, offset)
    layout = struct.Struct("".join(parts) + "I")
    fields = layout.unpack_from(data, cdr.AFTER_STAMP)
    positions, end = cdr.doubles(data, offset)
    return _Layout(
        data[cdr.AFTER_STAMP : cdr.AFTER_STAMP + layout.size],
        layout,
        fields,
        tuple(name[:-1].decode(errors="replace") for name in fields[3::2]),
        len(positions),
        end - positions.nbytes,
    )


class JointStateReader:
    """Remembers the last few lists of names, since each driver keeps sending the same one."""

    def __init__(self) -> None:
        self._layouts: deque[_Layout] = deque(maxlen=_MAX_LAYOUTS)

    def read(self, data: bytes) -> tuple[tuple[str, ...], np.ndarray, np.ndarray, float]:
        """The names, positions, velocities and stamp."""
        data = cdr.little_endian(data, JointState)
        _, _, _, names, count, start = self._layout(data)
        positions = np.frombuffer(data, cdr.DOUBLE, count, start)
        return names, positions, cdr.doubles(data, start + 8 * count)[0], cdr.stamp(data)

    def _layout(self, data: bytes) -> _Layout:
        for layout in self._layouts:
            if data.startswith(layout.first_seen, cdr.AFTER_STAMP):
                return layout
            fits = cdr.AFTER_STAMP + layout.format.size <= len(data)
            if fits and layout.format.unpack_from(data, cdr.AFTER_STAMP) == layout.fields:
                return layout
        self._layouts.appendleft(_learn_layout(data))
        return self._layouts[0]


class OdometryReader:
    """Reads the frames again only when they change.

    Attributes:
        frame: the frame_id of the last message, without the leading slash of ROS 1.
        child: its child_frame_id, likewise.
    """

    def __init__(self) -> None:
        self.frame = self.child = ""
        self._frames, self._start = b"", 0

    def read(self, data: bytes) -> tuple[tuple[float, ...], ...]:
        """Position, quaternion (xyzw), linear velocity and angular velocity."""
        data = cdr.little_endian(data, Odometry)
        if not (self._frames and data.startswith(self._frames, cdr.AFTER_STAMP)):
            self._read_frames(data)
        numbers = _POSE_AND_TWIST.unpack_from(data, self._start)
        return numbers[:3], numbers[3:7], numbers[7:10], numbers[10:]

    def _read_frames(self, data: bytes) -> None:
        frame, offset = cdr.string(data, cdr.AFTER_STAMP)
        child, offset = cdr.string(data, offset)
        if (start := cdr.aligned(offset, 8)) + _POSE_AND_TWIST.size > len(data):
            raise ValueError("the odometry is cut short")
        self.frame, self.child = frame.removeprefix("/"), child.removeprefix("/")
        self._frames, self._start = data[cdr.AFTER_STAMP : offset], start


def read_imu(data: bytes) -> tuple[tuple[float, ...] | None, tuple[float, ...], tuple[float, ...]]:
    """The quaternion (xyzw) if there is one, the angular velocity and the linear acceleration."""
    data = cdr.little_endian(data, Imu)
    numbers = _IMU.unpack_from(data, cdr.aligned(cdr.after_string(data, cdr.AFTER_STAMP), 8))
    oriented = numbers[4] != _NO_ORIENTATION and any(numbers[:4])
    return numbers[:4] if oriented else None, numbers[5:8], numbers[8:]


def read_transforms(data: bytes) -> Iterator[Transform]:
    """Those of a little-endian TFMessage."""
    offset = cdr.BODY + cdr.COUNT.size
    for _ in range(cdr.COUNT.unpack_from(data, cdr.BODY)[0]):
        stamp = cdr.TIME.unpack_from(data, offset)
        parent, offset = cdr.string(data, offset + cdr.TIME.size)
        child, offset = cdr.string(data, offset)
        offset = cdr.aligned(offset, 8)
        yield Transform(stamp, parent, child, _POSE.unpack_from(data, offset))
        offset += _POSE.size
