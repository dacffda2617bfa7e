"""The simulator node: commands in; joint states, odometry and the IMU out."""

from __future__ import annotations

import time
from collections.abc import Sequence
from typing import Any

from nav_msgs.msg import Odometry
from rclpy.time import Time
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import Imu, JointState
from std_msgs.msg import Float64MultiArray, String
from std_srvs.srv import Trigger

from nipm_ros.drives import Setpoint
from nipm_ros.msg import ImpedanceCommand
from nipm_ros.sim import SimulationError, Simulator

from .base import LATCHED, LoopNode, best_effort
from .convert import doubles, set_pose, set_xyz
from .output import WATCHDOG_LABEL
from .phase import PhaseListener
from .process import Termination, give_way, set_realtime_priority
from .twist import TwistTopic

# With no command for this many seconds it takes one step anyway, so that a simulated clock cannot deadlock.
_PATIENCE = 1.0
# The state is repeated after this many periods of waiting, so that the controller does not find it stale.
_REPEAT_AFTER = 2.0
# Commands can drive it this much faster than real time, and no more.
_TOP_SPEED = 1.05


class SimulatorNode(LoopNode):
    """In lock-step, each command advances the physics by one period, so a late controller only slows time.

    Before the first command, and always with `lockstep:=false`, it runs in real time as a robot would.
    """

    def __init__(self, simulator: Simulator) -> None:
        super().__init__("nipm_simulator")
        self._simulator = simulator
        self._lockstep = self.setting("lockstep", True, "Whether to wait for each command")
        self._priority = self.setting("realtime_priority", 30, "SCHED_FIFO priority, if allowed; 0 for none")
        self._joints = JointState(name=list(simulator.joint_names))
        self._joint_publisher = self.create_publisher(JointState, "joint_states", 10)
        self._odometry = Odometry(child_frame_id=simulator.description.root)
        self._odometry.header.frame_id = "world"
        self._odometry_publisher = self.create_publisher(Odometry, "odom", 10) if simulator.floating else None
        self._imu = Imu()
        self._imu.header.frame_id = simulator.description.imu or ""
        self._imu_publisher = self.create_publisher(Imu, "imu", 10) if simulator.has_imu else None
        owns_clock = self.get_parameter("use_sim_time").value
        self._clock_publisher = self.create_publisher(Clock, "/clock", 10) if owns_clock else None
        self.create_publisher(String, "robot_description", LATCHED).publish(String(data=simulator.urdf))
        if simulator.mode == "impedance":
            commands = self.controller_topic("impedance_commands")
            self.create_subscription(ImpedanceCommand, commands, self._on_impedances, best_effort(1))
        else:
            commands = self.controller_topic("commands")
            self.create_subscription(Float64MultiArray, commands, self._on_array, best_effort(1))
        if simulator.description.wheels is not None:
            topic = TwistTopic.of(self)
            self._twists = self.open_inbox(topic.message_type, topic.name, best_effort(1))
        self.create_service(Trigger, "~/push", self._on_push)
        self._gait = PhaseListener(self)
        self._steps = 0
        self._commanded = self._has_new_command = False
        for note in simulator.notes:
            self.inform(note, note)

    def run(self, termination: Termination) -> None:
        # Behind the controller, and if possible ahead of other load, which would make the state stale.
        if not self._priority or set_realtime_priority(self._priority) is not None:
            give_way(nice=0)
        period = self._simulator.period
        allowed = stepped = published = time.monotonic()
        while self._gait.goes_on(termination):
            following = self._lockstep and self._commanded
            due = stepped + _PATIENCE if following and not self._has_new_command else allowed
            repeat = published + min(_REPEAT_AFTER * period, 0.05)
            now = time.monotonic()
            if now >= due:
                self._step()
                allowed = max(allowed + period / (_TOP_SPEED if following else 1.0), now - period)
                stepped = now
            elif now < repeat:
                self.serve(min(due, repeat) - now)
                continue
            self._publish()
            published = time.monotonic()
            if published >= allowed and not following:  # behind real time, and commands must still get in
                self.serve(0.0)

    def _on_array(self, command: Float64MultiArray) -> None:
        # The watchdog's torque is open loop, and would let a legged robot fall while the controller is late.
        from_watchdog = any(dimension.label == WATCHDOG_LABEL for dimension in command.layout.dim)
        if self._take(command.data):
            self._has_new_command |= not (from_watchdog and self._simulator.mode == "torque")

    def _on_impedances(self, command: ImpedanceCommand) -> None:
        if command.name and set(command.name).isdisjoint(self._simulator.joint_names):
            self.warn("command", f"dropped a command for {command.name[0]!r} and no joint of this robot")
            return
        setpoint = Setpoint(*(getattr(command, field) for field in Setpoint._fields))
        self._has_new_command |= self._take(setpoint, command.name or None)

    def _take(self, values: Any, names: Sequence[str] | None = None) -> bool:
        try:
            accepted = self._simulator.command(values, names)
        except ValueError as error:
            self.warn("command", f"dropped a command: {error}")
            return False
        if not accepted:
            self.warn("command", "dropped a command that is not finite")
        self._commanded |= accepted
        return accepted

    def _on_push(self, _request: Any, response: Any) -> Any:
        self._simulator.push()
        response.success, response.message = True, "pushed"
        return response

    def _step(self) -> None:
        self._has_new_command = False
        self._steps += 1
        if self._simulator.description.wheels is not None and (twist := self._twists.latest()) is not None:
            twist = getattr(twist, "twist", twist)
            if not self._simulator.command_base((twist.linear.x, twist.linear.y, twist.angular.z)):
                self.warn("twist", "dropped a twist that is not finite")
        try:
            self._simulator.step(self._simulator.period)
        except SimulationError as error:
            self.warn("diverged", f"{error}; starting again")
            self._simulator.reset()

    def _publish(self) -> None:
        if self._clock_publisher:
            stamp = Time(nanoseconds=round(self._steps * self._simulator.period * 1e9)).to_msg()
        else:
            stamp = self.get_clock().now().to_msg()
        joints, odometry = self._joints, self._odometry
        joints.header.stamp = odometry.header.stamp = self._imu.header.stamp = stamp
        joints.position, joints.velocity, joints.effort = map(doubles, self._simulator.joint_state())
        if self._odometry_publisher:
            position, orientation, linear, angular = self._simulator.base_state()
            set_pose(odometry.pose.pose, position, orientation)
            set_xyz(odometry.twist.twist.linear, linear)
            set_xyz(odometry.twist.twist.angular, angular)
            self._odometry_publisher.publish(odometry)
        if self._imu_publisher:
            quaternion, angular, force = self._simulator.imu()
            attitude = self._imu.orientation
            attitude.x, attitude.y, attitude.z, attitude.w = quaternion.tolist()
            set_xyz(self._imu.angular_velocity, angular)
            set_xyz(self._imu.linear_acceleration, force)
            self._imu_publisher.publish(self._imu)
        self._joint_publisher.publish(joints)
        if self._clock_publisher:
            self._clock_publisher.publish(Clock(clock=stamp))
