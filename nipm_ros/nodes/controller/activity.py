"""Learns from ros2_control's manager which of the commands' subscribers are not active.

An inactive controller subscribes just as an active one does. If it counted as a listener, the commands would
run ahead of the robot, which would jump there on activation.
"""

from __future__ import annotations

from collections.abc import Sequence

from nipm_ros.nodes.base import LATCHED, LoopNode

_ACTIVE = 3  # PRIMARY_STATE_ACTIVE of lifecycle_msgs/State
_UNKNOWN = "_NODE_NAME_UNKNOWN_"  # of a subscription that DDS has found before its node


class Activity:
    """Without the manager's messages, or without a manager, all subscribers count as active."""

    def __init__(self, node: LoopNode, topics: Sequence[str]) -> None:
        self._node, self._topics = node, topics
        self._inactive: set[str] = set()
        self._subscribers: list[tuple[str, str]] = []
        manager = node.setting("controller_manager", "controller_manager", "The name of ros2_control's node")
        try:
            from controller_manager_msgs.msg import ControllerManagerActivity
        except ImportError:
            self._inbox = None
            return
        self._inbox = node.open_inbox(ControllerManagerActivity, f"{manager}/activity", LATCHED)
        self._namespace = self._inbox.subscription.topic_name.rsplit("/", 2)[0] or "/"

    def inactive(self, subscriptions: int) -> list[str]:
        """The names of the subscribers that are not active, given how many subscriptions there are."""
        if self._inbox is not None and (news := self._inbox.latest()) is not None:
            self._inactive = {entry.name for entry in news.controllers if entry.state.id != _ACTIVE}
            self._subscribers = []
        if not self._inactive:
            return []
        if len(self._subscribers) != subscriptions:  # asking the graph takes too long for every cycle
            self._subscribers = [
                (info.node_namespace, info.node_name)
                for topic in self._topics
                for info in self._node.get_subscriptions_info_by_topic(topic)
                if info.node_name != _UNKNOWN
            ]
        return [
            name for space, name in self._subscribers if space == self._namespace and name in self._inactive
        ]
