"""Asks the subscribers of `~/joint_trajectory` where they start each message from.

By default joint_trajectory_controller starts from the measured position. On an arm that lags, each point of
our stream then pulls its command back by that lag, which makes a sawtooth.
"""

from __future__ import annotations

import math
import time

from rcl_interfaces.msg import ParameterType
from rcl_interfaces.srv import GetParameters
from rclpy.task import Future

from nipm_ros.nodes.base import LoopNode

# Either will do. Humble has only the second, Jazzy both, and later distributions only the first.
_FLAGS = ("interpolate_from_desired_state", "open_loop_control")
_INTERVAL = 1.0  # seconds
_TRIES = 30  # DDS may lose a request while it connects, and some nodes serve no parameters


class _Inquiry:
    """Each flag has a request of its own, as one unknown name would leave the whole answer empty.

    Attributes:
        unset: the flag to set, once the node has said that it has one and that none is set.
    """

    def __init__(self, node: LoopNode, name: str) -> None:
        self.unset = ""
        self._node, self._tries = node, 0
        self._client = node.create_client(GetParameters, f"{name}/get_parameters")
        self._answers: dict[str, Future] = {}

    def step(self) -> None:
        if self._client is None:
            return
        self._tries += 1
        missing = [flag for flag in _FLAGS if flag not in self._answers or not self._answers[flag].done()]
        if not missing:
            found = {
                flag: value.bool_value
                for flag in _FLAGS
                for value in self._answers[flag].result().values
                if value.type == ParameterType.PARAMETER_BOOL
            }
            self.unset = "" if any(found.values()) else next(iter(found), "")
        if not missing or self._tries > _TRIES:
            self.close()
        elif self._client.service_is_ready():
            for flag in missing:
                self._answers[flag] = self._client.call_async(GetParameters.Request(names=[flag]))

    def close(self) -> None:
        if self._client is not None:
            self._node.destroy_client(self._client)
            self._client = None


class InterpolationCheck:
    """It never waits for an answer.

    Attributes:
        advice: a sentence for each subscriber that starts from the measured position.
    """

    def __init__(self, node: LoopNode, topic: str) -> None:
        self.advice: list[str] = []
        self._node, self._topic, self._due = node, topic, -math.inf
        self._inquiries: dict[str, _Inquiry] = {}

    def review(self) -> None:
        """Call it between cycles."""
        if (now := time.monotonic()) < self._due:
            return
        self._due = now + _INTERVAL
        names = {
            f"{info.node_namespace.rstrip('/')}/{info.node_name}"
            for info in self._node.get_subscriptions_info_by_topic(self._topic)
            if not info.node_name.startswith("_")  # a `ros2` tool, or a node that DDS has yet to name
        }
        for name in self._inquiries.keys() - names:
            self._inquiries.pop(name).close()
        for name in names - self._inquiries.keys():
            self._inquiries[name] = _Inquiry(self._node, name)
        told, self.advice = self.advice, []
        for name, inquiry in self._inquiries.items():
            inquiry.step()
            if inquiry.unset:
                text = f"set {inquiry.unset}: true for {name}, or an arm that lags will shake"
                self.advice.append(text)
                if text not in told:
                    self._node.warn(f"interpolation {name}", text)
