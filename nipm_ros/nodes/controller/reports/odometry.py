"""Publishes the base's state, where the controller estimates that itself."""

from __future__ import annotations

from nav_msgs.msg import Odometry

from nipm_ros.control import Cause, Controller
from nipm_ros.nodes.base import LoopNode
from nipm_ros.nodes.odometry import OdometryWriter

# In these stops the estimate stands still, and a new stamp on it would mislead.
_BLIND = (Cause.NO_STATE, Cause.STALE_STATE, Cause.BAD_STATE, Cause.CLOCK_JUMP)


class OdometryPublisher:
    def __init__(self, node: LoopNode, controller: Controller) -> None:
        self._controller = controller
        self._publisher = node.create_publisher(Odometry, "~/odom", 10)
        self._writer = OdometryWriter(controller.robot.base_frame)

    def publish(self, stamp: int) -> None:
        if not self._publisher.get_subscription_count() or self._controller.cause in _BLIND:
            return
        if (state := self._controller.base_state()) is not None:
            self._publisher.publish(self._writer.write(state, stamp))
