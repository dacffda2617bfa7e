"""Connect nipm_controller, in impedance mode, to a Unitree G1 or Go2. It has never run on hardware."""

from __future__ import annotations

import argparse
import importlib
import signal
import sys
import threading
import time
from types import ModuleType
from typing import Any

import rclpy
from low_level import MOTOR_FIELDS, MOTOR_ON, ROBOTS, Motors, Robot, command_fields, read_state
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.signals import SignalHandlerOptions
from rclpy.utilities import remove_ros_args
from sensor_msgs.msg import Imu, JointState

from nipm_ros.drives import Setpoint
from nipm_ros.msg import ImpedanceCommand

# Seconds after which the last LowCmd is sent again. Unitree's examples send one every 1 to 10 ms.
REPEAT_AFTER = 0.008
# Seconds for which damping is sent on the way out, so that one lost message does not matter.
FAREWELL = 0.2
NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)


class Bridge(Node):
    def __init__(self, robot: Robot, messages: ModuleType) -> None:
        super().__init__("unitree_bridge")
        self.motors = Motors(robot)
        self._robot = robot
        self._mode_machine: int | None = None  # a G1 says which variant it is, and commands must repeat that
        self._command, self._joints, self._imu = messages.LowCmd(), JointState(name=robot.joints), Imu()
        self._imu.header.frame_id = robot.imu
        self._command_publisher = self.create_publisher(messages.LowCmd, "lowcmd", 10)
        self._joint_publisher = self.create_publisher(JointState, "joint_states", 10)
        self._imu_publisher = self.create_publisher(Imu, "imu", 10)
        self.create_subscription(messages.LowState, "lowstate", self._on_state, NEWEST)
        self.create_subscription(
            ImpedanceCommand, "nipm_controller/impedance_commands", self._on_command, NEWEST
        )
        self._repeat = self.create_timer(REPEAT_AFTER, self._send)

    def _on_state(self, state: Any) -> None:
        self._mode_machine = getattr(state, "mode_machine", 0)
        measured, joints, imu = read_state(self._robot, state), self._joints, self._imu
        joints.header.stamp = imu.header.stamp = self.get_clock().now().to_msg()
        joints.position, joints.velocity, joints.effort = measured[:3]
        assign(imu.orientation, "xyzw", measured.quaternion)
        assign(imu.angular_velocity, "xyz", measured.angular_velocity)
        assign(imu.linear_acceleration, "xyz", measured.linear_acceleration)
        self._imu_publisher.publish(imu)
        self._joint_publisher.publish(joints)

    def _on_command(self, command: ImpedanceCommand) -> None:
        if self._mode_machine is None:  # the robot has not been heard yet
            return
        setpoint = Setpoint(*(getattr(command, field) for field in Setpoint._fields))
        try:
            self.motors.take(command.name, setpoint, time.monotonic())
        except ValueError as error:
            self.get_logger().error(f"dropped a command: {str(error)!r}", throttle_duration_sec=2.0)
            return
        self._send()
        self._repeat.reset()

    def _send(self) -> None:
        rows = self.motors.rows(time.monotonic())
        if rows is None:
            return
        if self.motors.limp:
            self.get_logger().warning("commands have ceased: the motors only damp from now on", once=True)
        for motor, row in zip(self._command.motor_cmd, rows.tolist(), strict=False):
            assign(motor, ("mode", *MOTOR_FIELDS), (MOTOR_ON, *row))
        fields = command_fields(self._robot, rows, self._mode_machine or 0)
        assign(self._command, fields, fields.values())
        self._command_publisher.publish(self._command)


def assign(message: Any, fields: Any, values: Any) -> None:
    for field, value in zip(fields, values, strict=True):
        setattr(message, field, value)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("robot", choices=ROBOTS)
    robot = ROBOTS[parser.parse_args(remove_ros_args(sys.argv)[1:]).robot]
    try:
        messages = importlib.import_module(f"{robot.package}.msg")
    except ImportError:
        sys.exit(f"{robot.package} is not installed; build it from unitree_ros2, and source that workspace")
    ending = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda *_: ending.set())
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)  # ROS must outlive the signal
    bridge, executor = Bridge(robot, messages), SingleThreadedExecutor()
    executor.add_node(bridge)
    while not ending.is_set():
        executor.spin_once()
    bridge.motors.limp = True
    deadline = time.monotonic() + FAREWELL
    while time.monotonic() < deadline:
        executor.spin_once()
    rclpy.shutdown()


if __name__ == "__main__":
    main()
