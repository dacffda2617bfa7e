"""The two command topics, which the controller and its watchdog both write."""

from __future__ import annotations

import math
from array import array
from collections.abc import Sequence
from typing import Any

from rclpy.duration import Duration
from rclpy.serialization import serialize_message
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray, MultiArrayDimension

from .base import LoopNode

_DEPTH = 10
# The label in the layout of a command that the watchdog sent.
WATCHDOG_LABEL = "watchdog"


class CommandOutput:
    """Publishes one command as a bare array and as a named, stamped JointState."""

    def __init__(self, node: LoopNode, prefix: str) -> None:
        self._clock = node.get_clock()
        self._bare_publisher = node.create_publisher(Float64MultiArray, f"{prefix}commands", _DEPTH)
        self._named_publisher = node.create_publisher(JointState, f"{prefix}joint_commands", _DEPTH)
        self.describe([], "velocity")

    def describe(self, joints: Sequence[str], mode: str, label: str = "") -> None:
        count = len(joints)
        bare = Float64MultiArray(data=[math.pi] * count)
        bare.layout.dim = [MultiArrayDimension(label=label, size=count, stride=count)] if label else []
        # The numbers come last, so all before them is serialised once.
        self._before_numbers = bytes(serialize_message(bare)).partition(array("d", [math.pi]).tobytes())[0]
        self._named = JointState(name=list(joints))
        self._field = "effort" if mode == "torque" else "velocity"

    def publish(self, command: array[float]) -> Any:
        """Returns the stamp of the named command, or None if nobody listens to those."""
        self._bare_publisher.publish(self._before_numbers + command.tobytes())
        if not self._named_publisher.get_subscription_count():  # its names are dear to convert
            return None
        self._named.header.stamp = stamp = self._clock.now().to_msg()
        setattr(self._named, self._field, command)
        self._named_publisher.publish(self._named)
        return stamp

    def wait_until_delivered(self, timeout: float) -> None:
        """Wait, at most this long for each topic, until the reliable subscribers have all that was sent."""
        for publisher in (self._bare_publisher, self._named_publisher):
            publisher.wait_for_all_acked(Duration(seconds=timeout))
