"""Keeps a TF buffer filled in the slack between cycles, where tf2_ros is installed.

tf2's own listener needs an executor's turn for each message, or a thread that competes for the interpreter.
And rclpy takes longer than a cycle to build the message of a humanoid's joints, so it is read as it came.
"""

from __future__ import annotations

import contextlib
import math
import time
from collections.abc import Iterator
from typing import Any

import numpy as np
from geometry_msgs.msg import TransformStamped
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.time import Time

from nipm_ros.control import GoalError
from nipm_ros.nodes import cdr
from nipm_ros.nodes.base import LoopNode, best_effort
from nipm_ros.nodes.convert import seconds, xyz, xyzw
from nipm_ros.schema.messages import shown

from ..state_wire import Transform, read_transforms

_DEPTH = 100  # as in tf2's listener
# Seconds of reading after a cycle. That is a humanoid's joints, and a small part of a period.
_READING_TIME = 3e-4
# Seconds. Localisation and cameras publish more often, so an older transform's sender has gone.
_OLDEST = 5.0
_QUATERNION_TOLERANCE = 0.005  # of its length, as in tf2


def _is_sound(transform: Transform) -> bool:
    """tf2 logs each transform that it refuses, with no limit on the rate, and with the names as they are."""
    _, parent, child, pose = transform
    named = parent and child and parent != child and (parent + child).isprintable()
    return bool(named) and math.isfinite(sum(pose)) and abs(math.hypot(*pose[3:]) - 1) < _QUATERNION_TOLERANCE


class Transforms:
    """`frames` has all that others have named. Transforms from `own_parent` are our own, and name none."""

    @classmethod
    def listen(cls, node: LoopNode, own_parent: str) -> Transforms | None:
        try:
            import tf2_ros
            from tf2_msgs.msg import TFMessage
        except ImportError:
            return None
        return cls(node, tf2_ros, TFMessage, own_parent)

    def __init__(self, node: LoopNode, tf2: Any, message_type: type, own_parent: str) -> None:
        self.frames: set[str] = set()
        self._own_parent = own_parent
        self._buffer, self._tf_error, self._message_type = tf2.Buffer(), tf2.TransformException, message_type
        self._clock, self._time = node.get_clock(), 0
        static = QoSProfile(depth=_DEPTH, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self._sources = [
            (node.open_inbox(message_type, "/tf_static", static), self._buffer.set_transform_static),
            (node.open_inbox(message_type, "/tf", best_effort(_DEPTH)), self._buffer.set_transform),
        ]
        self._message = TransformStamped()
        self._unread: Iterator[None] | None = None

    def take(self) -> None:
        """Read for a moment. The next call goes on from there, even within a message."""
        deadline = time.perf_counter() + _READING_TIME
        self._unread = self._unread or self._read()
        for _ in self._unread:
            if time.perf_counter() > deadline:
                return
        self._unread = None

    def connects(self, anchor: str, frame: str) -> bool:
        try:
            self._buffer.lookup_transform_core(anchor, frame, Time())
        except (self._tf_error, ValueError):  # the latter for a name with a NUL
            return False
        return True

    def look_up(self, anchor: str, frame: str, stamp: float) -> tuple[np.ndarray, np.ndarray]:
        """The translation and the quaternion of a frame that `connects`. It never waits. Raises GoalError."""
        found = self._buffer.lookup_transform_core(anchor, frame, Time())
        if newest := seconds(found.header.stamp):  # a static transform has no time
            if (age := self._clock.now().nanoseconds * 1e-9 - newest) > _OLDEST:
                raise GoalError(f"TF last placed the frame {shown(frame)} {age:.3g} s ago")
            if 0 < stamp < newest:
                try:
                    found = self._buffer.lookup_transform_core(anchor, frame, Time(seconds=stamp))
                except self._tf_error:
                    cause = f"the goal's stamp, which is {newest - stamp:.3g} s before its newest transform"
                    raise GoalError(f"TF cannot place the frame {shown(frame)} at {cause}") from None
        quaternion = np.array(xyzw(found.transform.rotation))
        return np.array(xyz(found.transform.translation)), quaternion / math.hypot(*quaternion)

    def _read(self) -> Iterator[None]:
        for inbox, store in self._sources:
            for data, _ in inbox.drain(raw=True):
                before, self._time = self._time, self._clock.now().nanoseconds
                if self._time < before:  # a simulation has begun anew, and tf2 would refuse all as old
                    self._buffer.clear()
                with contextlib.suppress(*cdr.MALFORMED):
                    for transform in read_transforms(cdr.little_endian(data, self._message_type)):
                        if _is_sound(transform):
                            store(self._as_message(transform), "a sender on /tf")
                            self._note_names(transform)
                        yield
                yield

    def _note_names(self, transform: Transform) -> None:
        if transform.parent != self._own_parent:
            self.frames.update((transform.parent.removeprefix("/"), transform.child.removeprefix("/")))

    def _as_message(self, transform: Transform) -> TransformStamped:
        message = self._message
        header, place, turn = message.header, message.transform.translation, message.transform.rotation
        header.stamp.sec, header.stamp.nanosec = transform.stamp
        header.frame_id, message.child_frame_id = transform.parent, transform.child
        place.x, place.y, place.z, turn.x, turn.y, turn.z, turn.w = transform.pose
        return message
