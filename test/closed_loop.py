"""A controller and the simulator in one process, in lock step."""

import numpy as np

from nipm_ros.control import Controller, State
from nipm_ros.sim import Simulator


class ClosedLoop:
    """Runs a configuration file. `sense(loop)` replaces the faithful delivery of the simulator's state."""

    def __init__(self, path, mode=None, urdf=None, sense=None):
        self.controller = Controller.from_file(path, mode=mode, urdf=urdf)
        self.sim = Simulator.from_file(path, mode=mode, urdf=urdf)
        self.sense = sense or deliver_state
        self.cycle = None

    def step(self):
        self.sense(self)
        self.cycle = self.controller.step(self.sim.time)
        if self.cycle.command is not None:
            self.sim.command(self.cycle.command)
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
