"""The robot's state topics."""

from __future__ import annotations

import math
import time
from collections.abc import Hashable

from nav_msgs.msg import Odometry
from sensor_msgs.msg import Imu, JointState

from nipm_ros.control import Controller
from nipm_ros.nodes.base import LoopNode, best_effort
from nipm_ros.nodes.cdr import MALFORMED

from .pacing import Pacer
from .state_wire import JointStateReader, OdometryReader, read_imu

# Deep enough that a slow driver's message survives one period among those of fast ones.
_DEPTH = 64
# More senders than any robot has. Beyond it, their lists of names keep changing, and are not worth keeping.
_MAX_SENDERS = 64
# A look at the topics that comes this many periods after the last follows a stall, and not mere jitter.
_STALL_PERIODS = 2
#: Seconds in which DDS hands over what came while this process stood still.
BACKLOG_TIME = 0.005
_LOOK_INTERVAL = 0.001  # seconds between looks for a state that is awaited


class StateTopics:
    """Hands joint states, odometry and the IMU to the controller, each with its time of receipt.

    A stall of the host holds up the senders too. So if a state has gone stale over a stall, the cycle waits
    for the next one: for as long as the stall lasted, and at most for the state's timeout.
    """

    def __init__(self, node: LoopNode, controller: Controller) -> None:
        self._controller = controller
        self._period, self._timeout = controller.config.period, controller.config.stale_timeout
        self._reader, self._joints = JointStateReader(), set(controller.joint_names)
        self._odometry = OdometryReader()
        wanted = [
            (True, JointState, "joint_states", _DEPTH, self._take_joints),
            (controller.needs_odometry, Odometry, "odom", 1, self._take_base),
            (controller.needs_imu, Imu, "imu", _DEPTH, self._take_imu),
        ]
        self._sources = [
            (node.open_inbox(message_type, topic, best_effort(depth)), take)
            for needed, message_type, topic, depth, take in wanted
            if needed
        ]
        # When each sender that matters was last heard. Those on joint_states are told apart by their names.
        self._heard: dict[Hashable, float] = {}
        self._looked = self._waits_until = -math.inf

    @property
    def odometry_frame(self) -> str:
        """The frame_id of the last odometry, which is the controller's world."""
        return self._odometry.frame

    @property
    def odometry_child(self) -> str:
        return self._odometry.child

    def drop_backlog(self) -> None:
        """What has piled up is of unknown age: some RMWs stamp a message's receipt only when it is taken."""
        for inbox, _ in self._sources:
            for _ in inbox.drain(raw=True):
                pass

    def take(self, pacer: Pacer) -> float:
        """Returns the time, on the controller's clock, for the step that follows."""
        now = pacer.now()
        if (gap := now - self._looked) > _STALL_PERIODS * self._period:
            # Whoever was silent before the stall is not waited for, so stalls cannot put off a stop for good.
            fresh = self._looked - self._timeout
            self._heard = {sender: heard for sender, heard in self._heard.items() if heard >= fresh}
            if self._heard and gap > self._timeout:
                time.sleep(BACKLOG_TIME)
                self.drop_backlog()
                self._looked = now = pacer.now()
            self._waits_until = max(self._waits_until, time.monotonic() + min(gap, self._timeout))
        self._read(now, pacer.simulated)
        while time.monotonic() < self._waits_until and self._any_stale(now):
            time.sleep(_LOOK_INTERVAL)
            self._read(now := pacer.now(), pacer.simulated)
        return now

    def _any_stale(self, now: float) -> bool:
        return now - min(self._heard.values(), default=now) > self._timeout

    def _read(self, now: float, simulated: bool) -> None:
        # DDS stamps receipt on the system clock. Whatever that does, a message came since the last look.
        earliest = now if simulated else min(self._looked, now)
        offset = now - time.time()
        self._looked = now
        if len(self._heard) > _MAX_SENDERS:
            self._heard.clear()
        for inbox, take in self._sources:
            for data, receipt in inbox.drain(raw=True):
                received = min(max(receipt + offset, earliest), now)
                try:
                    if sender := take(data, received):
                        self._heard[sender] = received
                except MALFORMED:
                    continue  # as good as lost: if no sound one comes, the state goes stale

    def _take_joints(self, data: bytes, received: float) -> Hashable:
        names, positions, velocities, stamp = self._reader.read(data)
        self._controller.update_joints(names, positions, velocities, received, stamp)
        return None if self._joints.isdisjoint(names) else names

    def _take_base(self, data: bytes, received: float) -> Hashable:
        position, quaternion, linear, angular = self._odometry.read(data)
        self._controller.update_base(position, quaternion, linear, angular, received, self._odometry.child)
        return Odometry

    def _take_imu(self, data: bytes, received: float) -> Hashable:
        quaternion, angular_velocity, linear_acceleration = read_imu(data)
        self._controller.update_imu(quaternion, angular_velocity, linear_acceleration, received)
        return Imu
