"""The simulator node: commands in; joint states, odometry and the IMU out."""

from __future__ import annotations

import time
from collections.abc import Sequence

from nav_msgs.msg import Odometry
from numpy.typing import ArrayLike
from rclpy.time import Time
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import Imu, JointState
from std_msgs.msg import Float64MultiArray, String
from std_srvs.srv import Trigger

from nipm_ros.drives import Setpoint
from nipm_ros.msg import ImpedanceCommand
from nipm_ros.sim import SimulationError, Simulator

from .base import LATCHED, InboxWaiter, LoopNode, best_effort
from .convert import set_xyz
from .output import WATCHDOG_LABEL
from .phase import PhaseListener
from .process import Termination, lower_priority, set_realtime_priority
from .template import OdometryWriter, Template, blank
from .twist import TwistTopic, planar_velocity

# With no command for this many seconds it takes one step anyway, so that a simulated clock cannot deadlock.
_COMMAND_TIMEOUT = 1.0
# The state is repeated after this many periods of waiting, so that the controller does not find it stale.
_REPEAT_AFTER = 2.0
# Commands can drive it this much faster than real time, and no more.
_TOP_SPEED = 1.05
_SERVE_INTERVAL = 0.02  # seconds; only pushes and parameter requests wait for it
# The share of real time, over so many seconds, below which the simulation is said to be slow.
_SLOW, _REVIEW_INTERVAL = 0.95, 5.0
_DEPTH = 10


class SimulatorNode(LoopNode):
    """In lock-step, each command advances the physics by one period, so a late controller only slows time.

    Before the first command, and always with `lockstep:=false`, it runs in real time as a robot would.
    """

    def __init__(self, simulator: Simulator) -> None:
        super().__init__("nipm_simulator")
        self._simulator = simulator
        self._lockstep = self.setting("lockstep", True, "Whether to wait for each command")
        self._priority = self.setting("realtime_priority", 30, "SCHED_FIFO priority, if allowed; 0 for none")
        self._sensors = Sensors(self, simulator)
        owns_clock = self.get_parameter("use_sim_time").value
        self._clock_publisher = self.create_publisher(Clock, "/clock", _DEPTH) if owns_clock else None
        self.create_publisher(String, "robot_description", LATCHED).publish(String(data=simulator.urdf))
        if simulator.mode == "impedance":
            kind, name, self._on_command = ImpedanceCommand, "impedance_commands", self._on_impedances
        else:
            kind, name, self._on_command = Float64MultiArray, "commands", self._on_array
        self._commands = self.open_inbox(kind, self.controller_topic(name), best_effort(1))
        self._waiter = InboxWaiter(self, self._commands)
        topic = simulator.description.wheels and TwistTopic.of(self)
        self._twists = topic and self.open_inbox(topic.message_type, topic.name, best_effort(1))
        self.offer(Trigger, "~/push", self._on_push)
        self._gait = PhaseListener(self)
        self._steps = self._steps_at_review = 0
        self._reviewed = time.monotonic()
        self._commanded = self._has_new_command = False
        for note in simulator.notes:
            self.inform(note, note)

    def run(self, termination: Termination) -> None:
        # Behind the controller, and if possible ahead of other load, which would make the state stale.
        if not self._priority or set_realtime_priority(self._priority) is not None:
            lower_priority(nice=0)
        period = self._simulator.period
        allowed = stepped = published = served = self._reviewed = time.monotonic()
        while self._gait.goes_on(termination):
            if (command := self._commands.latest()) is not None:
                self._on_command(command)
            following = self._lockstep and self._commanded
            due = stepped + _COMMAND_TIMEOUT if following and not self._has_new_command else allowed
            repeat = published + min(_REPEAT_AFTER * period, 0.05)
            now = time.monotonic()
            if now >= due:
                self._step()
                allowed = max(allowed + period / (_TOP_SPEED if following else 1.0), now - period)
                stepped = now
            elif now < repeat:
                self._waiter.wait(min(due, repeat) - now)
                continue
            self._publish()
            published = time.monotonic()
            if published - served >= _SERVE_INTERVAL:
                served = published
                self.serve(0.0)
                self._review_speed(published, following)

    def _review_speed(self, now: float, following: bool) -> None:
        """A controller that is not waited for takes a slow simulation for a robot that lags."""
        if (elapsed := now - self._reviewed) < _REVIEW_INTERVAL:
            return
        speed = (self._steps - self._steps_at_review) * self._simulator.period / elapsed
        self._reviewed, self._steps_at_review = now, self._steps
        if speed < _SLOW and not following and not self._clock_publisher:
            self.warn("slow", f"the simulation runs at {speed:.0%} of real time")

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

    def _take(self, values: ArrayLike | Setpoint, names: Sequence[str] | None = None) -> bool:
        try:
            accepted = self._simulator.command(values, names)
        except ValueError as error:
            self.warn("command", f"dropped a command: {error}")
            return False
        if not accepted:
            self.warn("command", "dropped a command that is not finite")
        self._commanded |= accepted
        return accepted

    def _on_push(self, _request: Trigger.Request) -> str:
        self._simulator.push()
        return "pushed"

    def _step(self) -> None:
        self._has_new_command = False
        self._steps += 1
        twist = self._twists and self._twists.latest()
        if twist and not self._simulator.command_base(planar_velocity(twist)):
            self.warn("twist", "dropped a twist that is not finite")
        try:
            self._simulator.step(self._simulator.period)
        except SimulationError as error:
            self.warn("diverged", f"{error}; starting again")
            self._simulator.reset()

    def _publish(self) -> None:
        if self._clock_publisher:
            stamp = round(self._steps * self._simulator.period * 1e9)
            self._sensors.publish(stamp)
            self._clock_publisher.publish(Clock(clock=Time(nanoseconds=stamp).to_msg()))
        else:
            self._sensors.publish(self.stamp())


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
