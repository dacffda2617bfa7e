"""A walking robot on the rough simulator, with encoders and an IMU alone."""

import numpy as np

from nipm_ros.locomotion.legged import Phase
from test.closed_loop import ClosedLoop
from test.control.rig import shipped

WALKERS = [("talos", "torque"), ("g1", "impedance"), ("go2", "impedance")]
HANDS = {"talos": "gripper_right_base_link", "g1": "right_rubber_hand"}


class Walk(ClosedLoop):
    """`robot` is a shipped one's name, or a configuration. A `goal` is sent anew in each cycle."""

    goal = None

    def __init__(self, robot, mode=None, seed=0, simulator=None, **keys):
        config = (shipped(f"{robot}_walk") if isinstance(robot, str) else robot) | keys
        config["simulator"] = {"rough": True, "seed": seed} | config.get("simulator", {}) | (simulator or {})
        super().__init__(config, mode)
        self.run(0.3)
        self.height = self.sim.center_of_mass()[2]

    def step(self):
        if self.goal is not None:
            self.controller.set_walk_goal(*self.goal, self.sim.time)
        return super().step()

    def walk(self, seconds, forward=0.0, left=0.0, turn=0.0, record=lambda loop: loop.velocity()):
        """Returns what `record` gave after each cycle."""
        self.goal = forward, left, turn
        records, self.goal = self.run(seconds, record), None
        return records

    def walk_until(self, phase, forward):
        while self.cycle.gait.phase is not phase:
            self.walk(self.sim.period, forward)

    def walk_into_swing(self, forward=0.4):
        """Until a foot is high in the air, a few steps into a walk."""
        self.walk(1.0, forward)
        self.walk_until(Phase.TRANSFER, forward)
        self.walk_until(Phase.SWING, forward)
        self.walk(0.1, forward)

    def push(self, speed, direction):
        """Give the whole robot this speed in a tenth of a second, by a force on its base."""
        force = (
            speed * self.sim.model.body_mass.sum() / 0.1 * np.array([np.cos(direction), np.sin(direction)])
        )
        self.sim.data.xfrc_applied[1, :2] = force
        self.coast(0.1)
        self.sim.data.xfrc_applied[1] = 0.0

    def coast(self, seconds):
        """Run whatever the controller's state, and return the cycles."""
        return [self.step() for _ in range(round(seconds / self.sim.period))]

    def settle(self, within=4.0):
        """Run until the gait has come to rest."""
        deadline = self.sim.time + within
        while self.step() and self.controller.stepping:
            assert self.sim.time < deadline, "it is still stepping"

    def velocity(self):
        """The base's true speed forwards and to the left, and its rate of turning."""
        _, _, linear, angular = self.sim.base_state()
        return linear[0], linear[1], angular[2]

    def feet_down(self):
        return len({contact.body for contact in self.sim.contacts()})

    def stands(self):
        """Upright, on all its feet, and still."""
        upright = self.sim.center_of_mass()[2] > 0.9 * self.height
        feet = len(self.controller.hierarchy.contacts)
        return upright and self.feet_down() == feet and np.abs(self.velocity()).max() < 0.06
