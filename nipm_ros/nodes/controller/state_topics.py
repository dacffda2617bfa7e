"""The robot's state topics."""

from __future__ import annotations

import math
import time

from nav_msgs.msg import Odometry
from sensor_msgs.msg import JointState

from nipm_ros.control import Controller
from nipm_ros.nodes.base import LoopNode, best_effort

from .cdr import MALFORMED
from .state_wire import JointStateReader, read_odometry

# Deep enough that a slow driver's message survives one period among those of fast ones.
_DEPTH = 64


class StateTopics:
    """Hands joint states and odometry to the controller, each with its time of receipt."""

    def __init__(self, node: LoopNode, controller: Controller) -> None:
        self._controller = controller
        self._reader = JointStateReader()
        self._sources = [
            (node.open_inbox(JointState, "joint_states", best_effort(_DEPTH)), self._take_joints)
        ]
        if controller.needs_odometry:
            self._sources.append((node.open_inbox(Odometry, "odom", best_effort(1)), self._take_base))
        self._looked = -math.inf

    def take(self, now: float, simulated: bool) -> None:
        # DDS stamps receipt on the system clock. Whatever that does, a message came since the last look.
        earliest = now if simulated else min(self._looked, now)
        offset = now - time.time()
        self._looked = now
        for inbox, take in self._sources:
            for data, receipt in inbox.drain(raw=True):
                try:
                    take(data, min(max(receipt + offset, earliest), now))
                except MALFORMED:
                    continue  # as good as lost: if no sound one comes, the state goes stale

    def _take_joints(self, data: bytes, received: float) -> None:
        names, positions, velocities, stamp = self._reader.read(data)
        self._controller.update_joints(names, positions, velocities, received, stamp)

    def _take_base(self, data: bytes, received: float) -> None:
        position, quaternion, linear, angular = read_odometry(data)
        self._controller.update_base(position, quaternion, linear, angular, received)
