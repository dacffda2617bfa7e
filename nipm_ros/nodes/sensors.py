"""The simulated robot's state topics."""

from __future__ import annotations

from nav_msgs.msg import Odometry
from sensor_msgs.msg import Imu, JointState

from nipm_ros.sim import Simulator

from .base import LoopNode
from .convert import set_xyz
from .odometry import OdometryWriter
from .template import Template, blank

_DEPTH = 10


class Sensors:
    """Publishes joint states, and odometry and the IMU if the robot has them and anyone listens."""

    def __init__(self, node: LoopNode, simulator: Simulator) -> None:
        self._simulator = simulator
        position, velocity, effort = (blank(len(values)) for values in simulator.joint_state())
        joints = JointState(
            name=list(simulator.joint_names), position=position, velocity=velocity, effort=effort
        )
        self._joints = node.create_publisher(JointState, "joint_states", _DEPTH)
        self._odometry = node.create_publisher(Odometry, "odom", _DEPTH) if simulator.floating else None
        self._imu = node.create_publisher(Imu, "imu", _DEPTH) if simulator.has_imu else None
        self._joint_template = Template(joints)
        self._imu_template = Template(_blank_imu(simulator.description.imu or ""))
        self._odometry_writer = OdometryWriter(simulator.description.root)

    def publish(self, stamp: int) -> None:
        """The stamp is in nanoseconds."""
        simulator = self._simulator
        if self._odometry and self._odometry.get_subscription_count():
            self._odometry.publish(self._odometry_writer.write(simulator.base_state(), stamp))
        if self._imu and self._imu.get_subscription_count():
            self._imu.publish(self._imu_template.fill(simulator.imu(), stamp))
        self._joints.publish(self._joint_template.fill(filter(len, simulator.joint_state()), stamp))


def _blank_imu(frame: str) -> Imu:
    message = Imu()
    message.header.frame_id, attitude = frame, message.orientation
    attitude.x, attitude.y, attitude.z, attitude.w = blank(4)
    set_xyz(message.angular_velocity, blank(3))
    set_xyz(message.linear_acceleration, blank(3))
    return message
