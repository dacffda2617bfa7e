"""Reads joint states, odometry, IMUs and transforms straight from their serialised form.

Having rclpy build these messages, with their nested parts, costs more than a solve.
"""

from __future__ import annotations

import struct
from collections import deque
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from nav_msgs.msg import Odometry
from sensor_msgs.msg import Imu, JointState

from nipm_ros.nodes import cdr

_POSE_AND_TWIST = struct.Struct("<7d288x6d")  # between them is the pose's covariance
_IMU = struct.Struct("<5d64x3d72x3d")  # of the covariances, only the orientation's first entry
_POSE = struct.Struct("<7d")
_NO_ORIENTATION = -1.0  # that entry, from an IMU that gives none
_MAX_LAYOUTS = 16


class Joints(NamedTuple):
    names: tuple[str, ...]
    positions: np.ndarray
    velocities: np.ndarray
    stamp: float


class Transform(NamedTuple):
    """The stamp is seconds and nanoseconds; the pose a translation and a quaternion (xyzw)."""

    stamp: tuple[int, ...]
    parent: str
    child: str
    pose: tuple[float, ...]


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


def odometry_frames(data: bytes) -> tuple[str, str]:
    """The frame_id and the child_frame_id, without the leading slash of ROS 1."""
    data = cdr.little_endian(data, Odometry)
    frame, offset = cdr.string(data, cdr.AFTER_STAMP)
    return frame.removeprefix("/"), cdr.string(data, offset)[0].removeprefix("/")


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
