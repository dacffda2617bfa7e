"""A user's robot as the controller meets it: a three-joint arm whose driver follows its commands."""

import time

import numpy as np
import yaml
from geometry_msgs.msg import PoseStamped
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray
from std_srvs.srv import SetBool

from nipm_ros.msg import CycleReport
from nipm_ros.srv import LoadHierarchy
from test.robots import SEGMENT, arm

JOINTS = ["shoulder", "elbow", "wrist"]
START = (0.2, 0.8, 0.5)
GOAL = (0.55, 0.3)
FAR = (-0.3, -0.6)
LIMITS = {"name": "limits", "tasks": [{"type": "joint_limits"}]}
TOOL = {"type": "frame", "name": "tool", "frame": "tip", "axes": ["x", "y"]}
REST = {"name": "rest", "tasks": [{"type": "posture"}]}


def write_config(folder, name="arm.yaml", tool=TOOL, **changes):
    (folder / "arm.urdf").write_text(arm())
    config = {
        "robot": {"urdf": "arm.urdf"},
        "rate": 100,
        "safety": {"state_timeout": 0.5},  # the test's driver shares a loaded machine
        "solver": {"time_limit": 1.0},
        "levels": [LIMITS, {"name": "reach", "tasks": [tool]}, REST],
    }
    (folder / name).write_text(yaml.safe_dump({k: v for k, v in (config | changes).items() if v is not None}))
    return folder / name


def pose(x, y, z=0.0, frame="world"):
    goal = PoseStamped()
    goal.header.frame_id = frame
    goal.pose.position.x, goal.pose.position.y, goal.pose.position.z = float(x), float(y), float(z)
    return goal


def set_parameter(ros, name, value):
    parameters = [Parameter(name, value=value).to_parameter_msg()]
    return ros.call(SetParameters, "/nipm_controller/set_parameters", parameters=parameters).results[0]


def load(ros, path, namespace=""):
    return ros.call(LoadHierarchy, f"{namespace}/nipm_controller/load_hierarchy", path=str(path))


def enable(ros, enabled):
    assert ros.call(SetBool, "/nipm_controller/enable", data=enabled).success


def is_stop(command):
    return len(command.data) > 0 and not any(command.data)


class Arm:
    """Like ros2_control, it holds the last command for ever. `messages` says how it reports its state."""

    def __init__(self, ros, namespace="", mode="velocity", listens=True):
        self.ros, self.mode = ros, mode
        self.controller = f"{namespace}/nipm_controller"
        self.positions = np.array(START)
        self.velocities = np.zeros(3)
        self.messages = self.plain
        self.commands = []
        if listens:
            self.listen(f"{self.controller}/commands")
        self.reports = ros.listen(CycleReport, f"{self.controller}/cycle")
        self._publisher = ros.node.create_publisher(
            JointState, f"{namespace}/joint_states", qos_profile_sensor_data
        )
        self._moved = time.monotonic()
        ros.repeat(self._advance, 0.01)

    def listen(self, topic):
        self.commands = self.ros.listen(Float64MultiArray, topic)

    def plain(self, picks=(0, 1, 2)):
        picks = list(picks)
        names = [JOINTS[index] for index in picks]
        return [JointState(name=names, position=self.positions[picks], velocity=self.velocities[picks])]

    def _advance(self):
        now = time.monotonic()
        if self.commands and self.mode == "position":
            before, self.positions = self.positions, np.array(self.commands[-1].data)
            self.velocities = (self.positions - before) / (now - self._moved)
        else:
            self.velocities = np.array(self.commands[-1].data) if self.commands else self.velocities
            self.positions = self.positions + self.velocities * min(now - self._moved, 0.03)
        self._moved = now
        for message in self.messages():
            self._publisher.publish(message)

    @property
    def tip(self):
        angles = np.cumsum(self.positions)
        return SEGMENT * np.array([np.cos(angles).sum(), np.sin(angles).sum()])

    def wait_for(self, state, cause=None):
        start = len(self.reports)
        return self.ros.until(
            lambda: next(
                (r for r in self.reports[start:] if r.state == state and cause in (None, r.cause)), None
            ),
            f"the state {state} {cause or ''}",
        )

    def send(self, goal, task="tool"):
        self.ros.publish(f"{self.controller}/goals/{task}", goal)

    def arrive(self, target):
        self.ros.until(lambda: np.linalg.norm(self.tip - target) < 2e-3, f"the tip at {target}")

    def reach(self, target=GOAL, task="tool"):
        self.wait_for("active")
        self.send(pose(*target), task)
        self.arrive(target)

    def get_moving(self):
        """Start a motion that lasts for the rest of a test, given a config with SLOW."""
        self.wait_for("active")
        self.send(pose(*FAR))
        self.wait_until_moving()

    def wait_until_moving(self):
        start = len(self.commands)
        self.ros.until(lambda: any(np.abs(c.data).max() > 0.01 for c in self.commands[start:]), "motion")

    def come_to_rest(self):
        """Wait until the arm is commanded to stay for 30 cycles in a row."""
        self.ros.until(
            lambda: all(np.abs(c.data).max() < 1e-3 for c in self.ros.more(self.commands, 30)), "rest"
        )

    def wait_until_stopped(self):
        """The stop must be repeated."""
        self.ros.until(lambda: is_stop(self.commands[-1]), "a stop")
        assert all(is_stop(command) for command in self.ros.more(self.commands, 10))


SLOW = TOOL | {"max_speed": 0.01}
