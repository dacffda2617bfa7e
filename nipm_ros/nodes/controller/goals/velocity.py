"""The velocity goal of a robot that walks."""

from __future__ import annotations

import time

from nipm_ros.control import Controller, GoalError
from nipm_ros.nodes.base import LoopNode, best_effort
from nipm_ros.nodes.twist import TwistTopic, planar_velocity

from .topics import Refusals


class VelocityTopic:
    """Hands the newest twist on `cmd_vel` to the gait. Its axes are those of the robot's heading."""

    def __init__(self, node: LoopNode, controller: Controller, refusals: Refusals) -> None:
        self._controller, self._refusals = controller, refusals
        self._topic = TwistTopic.of(node)
        self._inbox = node.open_inbox(self._topic.message_type, self._topic.name, best_effort(1))

    def take(self, now: float) -> None:
        for message, receipt in self._inbox.drain():
            if time.time() - receipt > self._controller.config.safety.twist_timeout:
                continue  # it has expired while this process started, or stood still
            try:
                self._controller.set_walk_goal(*planar_velocity(message), now)
            except GoalError as error:
                self._refusals.add(self._topic.name, str(error))

    def facts(self) -> dict[str, object]:
        """For the diagnostics. A publisher of the other type of twist is not counted."""
        subscription = self._inbox.subscription
        return {
            "topic": subscription.topic_name,
            "type": self._topic.message_type.__name__,
            "publishers": subscription.get_publisher_count(),
        }
