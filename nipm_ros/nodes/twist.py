"""`cmd_vel`: a wheeled base's command from the controller or its watchdog, or a walking robot's goal."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from geometry_msgs.msg import Twist, TwistStamped

from .base import LoopNode
from .convert import set_xyz

_DEPTH = 10
# Seconds for which a stop repeats its zero twist. Then the topic is left to a joystick or to navigation.
_STOP_TIME = 1.0


def planar_velocity(message: Twist | TwistStamped) -> tuple[float, float, float]:
    """Forward and left in m/s, and turn in rad/s."""
    twist = getattr(message, "twist", message)
    return twist.linear.x, twist.linear.y, twist.angular.z


class TwistTopic(NamedTuple):
    name: str
    stamped: bool

    @classmethod
    def of(cls, node: LoopNode) -> TwistTopic:
        """`cmd_vel`, of the type that the node's parameter says. Nav2 has the same parameter."""
        about = "Whether cmd_vel is a TwistStamped, as diff_drive_controller takes it from Jazzy on"
        return cls("cmd_vel", node.setting("enable_stamped_cmd_vel", False, about))

    @property
    def message_type(self) -> type:
        return TwistStamped if self.stamped else Twist


class TwistOutput:
    """Call `publish` or `stop` once in each `period`. A stamped twist has `frame` as its frame_id.

    Attributes:
        topic: with its full name, after remapping.
    """

    def __init__(self, node: LoopNode, topic: TwistTopic, period: float, frame: str = "") -> None:
        self._node, self._message = node, topic.message_type()
        self.publisher = node.create_publisher(topic.message_type, topic.name, _DEPTH)
        self.topic = topic._replace(name=str(self.publisher.topic_name))
        self._twist = self._message.twist if topic.stamped else self._message
        if topic.stamped:
            self._message.header.frame_id = frame
        self._stops_left = self._stops = math.ceil(_STOP_TIME / period)

    def count_listeners(self) -> int:
        return int(self.publisher.get_subscription_count())

    def publish(self, twist: np.ndarray | Sequence[float]) -> None:
        """Forward and left in m/s, and turn in rad/s."""
        self._send(*map(float, twist))
        self.begin_stop()

    def begin_stop(self) -> None:
        """Someone else may have moved the base since the last stop."""
        self._stops_left = self._stops

    def stop(self) -> None:
        if self._stops_left:
            self._stops_left -= 1
            self._send(0.0, 0.0, 0.0)

    def _send(self, forward: float, left: float, turn: float) -> None:
        set_xyz(self._twist.linear, (forward, left, 0.0))
        self._twist.angular.z = turn
        if self.topic.stamped:
            self._message.header.stamp = self._node.get_clock().now().to_msg()
        self.publisher.publish(self._message)
