"""Messages that are serialised once, and of which only the numbers and the stamp change afterwards.

Having rclpy convert a message's names and nested parts in every cycle would cost more than sending it.
"""

from __future__ import annotations

import re
import struct
from array import array
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from nav_msgs.msg import Odometry
from rclpy.serialization import serialize_message

from . import cdr
from .convert import set_pose, set_xyz

# Any number will do whose bytes occur in no name and no setting.
_MARK = -1.23456789e-301
_BLANKS = re.compile(b"(?:%s)+" % re.escape(struct.pack("d", _MARK)))


def blank(count: int) -> array[float]:
    """The numbers that a template leaves open: a float64[] field, or float64 fields in a row."""
    return array("d", [_MARK] * count)


class Template:
    """A message, some of whose numbers are `blank`."""

    def __init__(self, message: Any) -> None:
        self._head, *self._after_blanks = _BLANKS.split(bytes(serialize_message(message)))
        self._before_stamp, self._after_stamp = self._head[: cdr.BODY], self._head[cdr.AFTER_STAMP :]

    def fill(self, arrays: Iterable[np.ndarray], stamp: int | None = None) -> bytes:
        """An array for each run of blanks, in order. A stamp, in nanoseconds, needs a leading header."""
        if stamp is None:
            parts = [self._head]
        else:
            parts = [self._before_stamp, cdr.TIME.pack(*divmod(stamp, 10**9)), self._after_stamp]
        for values, after in zip(arrays, self._after_blanks, strict=True):
            parts += values.astype(float, copy=False).tobytes(), after
        return b"".join(parts)


class OdometryWriter:
    """Serialises a floating base's state, for the link `child` in `frame`."""

    def __init__(self, child: str, frame: str = "world") -> None:
        message = Odometry(child_frame_id=child)
        message.header.frame_id = frame
        set_pose(message.pose.pose, blank(3), blank(4))
        set_xyz(message.twist.twist.linear, blank(3))
        set_xyz(message.twist.twist.angular, blank(3))
        self._template = Template(message)

    def write(self, state: Sequence[np.ndarray], stamp: int) -> bytes:
        """From position, quaternion (xyzw), linear and angular velocity, and a stamp in nanoseconds."""
        return self._template.fill((np.concatenate(state[:2]), np.concatenate(state[2:])), stamp)
