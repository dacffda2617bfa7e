"""The command topics, which the controller and its watchdog both write."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from rclpy.duration import Duration
from rclpy.publisher import Publisher
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray, MultiArrayDimension
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from nipm_ros.drives import Setpoint
from nipm_ros.modes import MODE_TABLE
from nipm_ros.msg import ImpedanceCommand

from .base import LoopNode
from .template import Template, blank
from .twist import TwistOutput, TwistTopic

#: The label in the layout of an array, and the frame_id of an ImpedanceCommand, that the watchdog sent.
WATCHDOG_LABEL = "watchdog"

_DEPTH = 10
# For drives that read just these fields of a setpoint.
_OWN_TOPICS = {("position",): ["joint_trajectory"], Setpoint._fields: ["impedance_commands"]}
# Periods until a streamed point is due. The next one then comes before the driver has come to rest there.
_TRAJECTORY_LEAD = 2


def command_topics(mode: str) -> list[str]:
    """The mode's topics, by their names under the controller's."""
    return ["commands", "joint_commands", *_OWN_TOPICS.get(MODE_TABLE[mode].fields, ())]


@dataclass(slots=True)
class _Channel:
    handle: Any  # rclpy's wrapper around it costs a quarter as much again as the sending
    template: Template
    fields: Sequence[str]
    stamped: bool
    listeners: int = 0


class CommandOutput:
    """Publishes each setpoint in all the forms of its mode.

    Attributes:
        topics: the full names, after remapping.
        base: the command topic of a wheeled base, or None.
    """

    def __init__(
        self,
        node: LoopNode,
        topics: Iterable[tuple[str, str]],
        joints: Sequence[str],
        mode: str,
        period: float,
        twist: TwistTopic | None,
        base_frame: str = "",
        label: str = "",
    ) -> None:
        """Each of `topics` is one of `command_topics`, and the name under which to publish it."""
        self._node, plain = node, MODE_TABLE[mode].command
        self._channels: list[_Channel] = []
        self._publishers: list[Publisher] = []
        try:
            for kind, name in topics:
                message = _message(kind, list(joints), plain, period, label)
                publisher = node.create_publisher(type(message), name, _DEPTH)
                self._publishers.append(publisher)
                fields = Setpoint._fields if isinstance(message, ImpedanceCommand) else [plain]
                stamped = isinstance(message, (JointState, ImpedanceCommand))
                self._channels.append(_Channel(publisher.handle, Template(message), fields, stamped))
            self.topics = [str(publisher.topic_name) for publisher in self._publishers]
            self.base = None if twist is None else TwistOutput(node, twist, period, base_frame)
            self._publishers += [self.base.publisher] if self.base else []
        except Exception:
            self.close()
            raise

    def count_listeners(self) -> int:
        """The subscriptions on all topics. A named form goes out only if this has found one for it."""
        total = 0
        for channel in self._channels:
            channel.listeners = channel.handle.get_subscription_count()
            total += channel.listeners
        return total

    def publish(self, setpoint: Setpoint) -> int | None:
        """Returns the command's stamp, or None if nobody listens to a form that has one."""
        stamp = None
        for channel in self._channels:
            if channel.listeners or channel is self._channels[0]:
                if channel.stamped and stamp is None:
                    stamp = self._node.stamp()
                arrays = [getattr(setpoint, field) for field in channel.fields]
                channel.handle.publish_raw(channel.template.fill(arrays, stamp if channel.stamped else None))
        return stamp

    def wait_until_delivered(self, timeout: float) -> None:
        """Wait, at most this long for each topic, until the reliable subscribers have all that was sent."""
        for publisher in self._publishers:
            publisher.wait_for_all_acked(Duration(seconds=timeout))

    def close(self) -> None:
        while self._publishers:
            self._node.destroy_publisher(self._publishers.pop())


def _message(kind: str, joints: list[str], field: str, period: float, label: str) -> Any:
    """A topic's message, with blanks for its numbers. `field` is that of the mode's plain command."""
    count = len(joints)
    if kind == "commands":
        bare = Float64MultiArray(data=blank(count))
        bare.layout.dim = [MultiArrayDimension(label=label, size=count, stride=count)] if label else []
        return bare
    if kind == "joint_commands":
        return JointState(name=joints, **{field: blank(count)})
    if kind == "joint_trajectory":
        # With velocities, joint_trajectory_controller would refuse the point, or run on after the last one.
        due = Duration(seconds=_TRAJECTORY_LEAD * period).to_msg()
        point = JointTrajectoryPoint(positions=blank(count), time_from_start=due)
        return JointTrajectory(joint_names=joints, points=[point])
    impedances = ImpedanceCommand(name=joints, **{name: blank(count) for name in Setpoint._fields})
    impedances.header.frame_id = label
    return impedances
