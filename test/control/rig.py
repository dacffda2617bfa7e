"""Configurations and stand-ins for a robot that the controller's tests share."""

import numpy as np
import pinocchio as pin
import yaml

from nipm_ros.control import Controller, State
from nipm_ros.resources import config_directory
from test.robots import PANDA, UR5

TALOS_CONFIG = config_directory() / "talos.yaml"
HAND, FEET = "gripper_right_base_link", ("left_sole_link", "right_sole_link")

BENT = {"shoulder_lift_joint": -1.2, "elbow_joint": 1.5, "wrist_1_joint": -1.8, "wrist_2_joint": -1.5}
LIMITS = {"type": "joint_limits"}
TOOL = {"type": "frame", "name": "tool", "frame": "tool0", "axes": ["x", "y", "z"]}
POSTURE = {"type": "posture"}


def levels(*entries):
    """One level for each task, or list of tasks."""
    return [{"tasks": entry if isinstance(entry, list) else [entry]} for entry in entries]


def arm_config(*entries, robot=None, **keys):
    """A UR5, bent, with these levels or else limits, tool and posture."""
    robot = UR5 | {"posture": BENT} | (robot or {})
    return {"robot": robot, "rate": 100, "levels": levels(*entries or (LIMITS, TOOL, POSTURE))} | keys


def shipped(name, **keys):
    """A shipped configuration, with these top-level keys replaced. `robot` and `simulator` are added to."""
    config = yaml.safe_load((config_directory() / f"{name}.yaml").read_text())
    merged = {key: config.get(key, {}) | keys.pop(key, {}) for key in ("robot", "simulator")}
    return config | merged | keys


def talos_config(**keys):
    return shipped("talos", **keys)


class Ideal:
    """A fixed-base robot in velocity mode whose servos follow exactly, or with a first-order `lag`."""

    def __init__(self, config, urdf=None, lag=0.0, start=None):
        self.controller = config
        if not isinstance(config, Controller):
            self.controller = Controller.from_file({"solver": {"time_limit": np.inf}} | config, urdf=urdf)
        self.robot = robot = self.controller.robot
        self.dt = self.controller.config.period
        self.positions = robot.positions(robot.reference)[robot.v_index]
        for name, position in (start or {}).items():
            self.positions[robot.joint_names.index(name)] = position
        self.velocities = np.zeros_like(self.positions)
        self.response = 1.0 if lag == 0 else -np.expm1(-self.dt / lag)
        self.time = 0.0
        self._data = robot.model.createData()

    def sense(self):
        self.controller.update_joints(self.robot.joint_names, self.positions, self.velocities, self.time)

    def step(self, sense=True):
        if sense:
            self.sense()
        self.cycle = self.controller.step(self.time)
        self.velocities += self.response * (self.cycle.command - self.velocities)
        self.positions += self.dt * self.velocities
        self.time += self.dt
        return self.cycle

    def run(self, seconds, record=lambda rig: rig.cycle.command):
        records = []
        for _ in range(round(seconds / self.dt)):
            assert self.step().state is State.ACTIVE, f"at {self.time:.2f} s: {self.cycle.detail}"
            records.append(record(self))
        return np.array(records)

    @property
    def q(self):
        positions = np.empty(self.robot.nv)
        positions[self.robot.v_index] = self.positions
        return self.robot.configuration(positions)

    def pose(self, frame="tool0"):
        pin.framesForwardKinematics(self.robot.model, self._data, self.q)
        return self._data.oMf[self.robot.find_frame(frame)].copy()

    def position(self, frame="tool0"):
        return self.pose(frame).translation.copy()

    def joint(self, name):
        return self.positions[self.robot.joint_names.index(name)]


def panda_at_its_elbow_limit(seed):
    """A Panda sent to a random pose that has its elbow just inside or outside the limit's margin."""
    robot = PANDA | {"locked": {"panda_finger_joint1": 0.02}, "limits": {"default": {"acceleration": 7.5}}}
    tool, rng = TOOL | {"frame": "panda_hand", "axes": None}, np.random.default_rng(seed)
    rig = Ideal({"robot": robot, "rate": 100, "levels": levels(LIMITS | {"margin": 0.02}, tool, POSTURE)})
    lower, upper = rig.robot.lower + 0.05, rig.robot.upper - 0.05
    rig.positions = rng.uniform(lower, upper)
    rig.positions[3] = rig.robot.upper[3] - rng.uniform(0, 0.04)
    goal = rig.pose("panda_hand")
    rig.positions = np.clip(rig.positions + rng.uniform(-0.5, 0.5, 7), lower, upper)
    rig.controller.set_pose_goal("tool", goal.translation, pin.Quaternion(goal.rotation).coeffs())
    return rig, goal


def distance(a, b):
    return np.linalg.norm(np.subtract(a, b), axis=-1)


def largest_step(commands):
    return np.abs(np.diff(commands, axis=0)).max()


def jog(loop, seconds, linear, angular=(0, 0, 0), frame="tool0"):
    """Send a twist to `tool` in every cycle of a ClosedLoop. Returns the positions of `frame`."""
    path = []
    for _ in range(round(seconds / loop.sim.period)):
        loop.controller.set_twist_goal("tool", linear, angular, loop.sim.time)
        path.extend(loop.run(loop.sim.period, lambda loop: loop.position(frame)))
    return np.array(path)
