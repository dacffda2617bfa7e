"""A controller and the simulator in one process, in lock step."""

import numpy as np
import pytest

from nipm_ros.config.source import read_root
from nipm_ros.control import Controller, State
from nipm_ros.sim import Simulator

both_modes = pytest.mark.parametrize("mode", ["velocity", "torque"])
all_modes = pytest.mark.parametrize("mode", ["position", "velocity", "torque", "impedance"])


def stack(robot, *tasks, **settings):
    """A configuration with the joint limits, then a level for each task, then a posture to rest in."""
    levels = [{"tasks": [task]} for task in ({"type": "joint_limits"}, *tasks, {"type": "posture"})]
    return {"robot": robot, "rate": 100, "levels": levels, **settings}


class ClosedLoop:
    """Runs a file or a dict. `sense(loop)` replaces the faithful delivery of the simulator's state."""

    def __init__(self, config, mode=None, urdf=None, sense=None):
        root = read_root(config)
        # A time limit would make the outcome depend on the machine's load.
        root = root.with_values(solver=root.section("solver").to_dict() | {"time_limit": np.inf})
        self.controller = Controller.from_file(root, mode=mode, urdf=urdf)
        self.sim = Simulator(root, mode=mode, urdf=urdf)
        self.sense = sense or deliver_state
        self.cycle = None

    def step(self):
        self.sense(self)
        self.cycle = self.controller.step(self.sim.time)
        if self.cycle.command is not None:
            self.sim.command(
                self.cycle.setpoint if self.controller.config.mode == "impedance" else self.cycle.command
            )
        if self.cycle.twist is not None:
            self.sim.command_base(self.cycle.twist)
        self.sim.step(self.sim.period)
        return self.cycle

    def run(self, seconds, record=lambda loop: loop.cycle.command):
        """Run while the controller stays active, and return what `record(loop)` gave after each cycle."""
        records = []
        for _ in range(round(seconds / self.sim.period)):
            cycle = self.step()
            assert cycle.state == State.ACTIVE, f"at {self.sim.time:.3f} s: {cycle.cause}, {cycle.detail}"
            records.append(record(self))
        return np.array(records)

    def position(self, frame):
        """Where the simulator has a frame."""
        return self.sim.frame_pose(frame)[0]


def deliver_state(loop):
    sim = loop.sim
    positions, velocities, _ = sim.joint_state()
    loop.controller.update_joints(sim.joint_names, positions, velocities, sim.time)
    if loop.controller.needs_odometry:
        loop.controller.update_base(*sim.base_state(), sim.time)
    if loop.controller.needs_imu:
        loop.controller.update_imu(*sim.imu(), sim.time)
