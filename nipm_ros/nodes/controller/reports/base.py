"""Publishes a base that the controller estimates itself: as odometry, and on request to TF."""

from __future__ import annotations

import struct

from nav_msgs.msg import Odometry

from nipm_ros.control import Cause, Controller
from nipm_ros.nodes import cdr
from nipm_ros.nodes.base import LoopNode
from nipm_ros.nodes.template import OdometryWriter

from ..goals.frame_names import WORLD, FrameNames

# In these stops the estimate stands still, and a new stamp on it would mislead.
_NO_ESTIMATE = (Cause.NO_STATE, Cause.STALE_STATE, Cause.BAD_STATE, Cause.CLOCK_JUMP)
# Nanoseconds. Every listener to TF pays for each message, and 50 Hz is usual for odometry.
_TF_INTERVAL = 20_000_000
_POSE = struct.Struct("<7d")


class BaseReport:
    def __init__(self, node: LoopNode, controller: Controller, names: FrameNames) -> None:
        self._controller, self._names = controller, names
        self._odometry = node.create_publisher(Odometry, "~/odom", 10)
        self._child = controller.robot.base_frame
        self._writer = OdometryWriter(self._child, names.estimate or WORLD)
        self._tf, self._broadcast = None, -_TF_INTERVAL
        if names.estimate:
            try:
                from tf2_msgs.msg import TFMessage
            except ImportError:
                node.warn("odom_frame", "the base cannot go out on /tf, since tf2_msgs is not installed")
            else:
                self._tf = node.create_publisher(TFMessage, "/tf", 100)

    def publish(self, stamp: int) -> None:
        """Call it after each cycle, with that one's stamp in nanoseconds."""
        controller, names = self._controller, self._names
        heard = self._odometry.get_subscription_count()
        tf = None if 0 <= stamp - self._broadcast < _TF_INTERVAL else self._tf
        if not (heard or tf) or controller.cause in _NO_ESTIMATE or (base := controller.base_state()) is None:
            return
        if names.estimate and (root := names.root) != self._child:
            self._child, self._writer = root, OdometryWriter(root, names.estimate)
        if heard:
            self._odometry.publish(self._writer.write(base, stamp))
        if tf:
            self._broadcast, message = stamp, cdr.Writer()
            message.count(1)
            message.header(stamp, names.estimate)
            message.strings(self._child)
            _POSE.pack_into(message.data, message.reserve(_POSE.size, 8), *base[0], *base[1])
            tf.publish(bytes(message.data))
