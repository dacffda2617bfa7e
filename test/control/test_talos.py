"""Talos in the simulator, from the shipped configuration."""

import numpy as np
import pytest

from nipm_ros.control import State
from test.closed_loop import ClosedLoop, both_modes
from test.control.rig import FEET, HAND, distance, talos_config

LEFT_HAND = "gripper_left_base_link"


class Talos(ClosedLoop):
    def __init__(self, mode, **keys):
        super().__init__(talos_config(**keys), mode)
        self.start = {frame: self.position(frame) for frame in (HAND, LEFT_HAND, *FEET)}
        self.height = self.sim.center_of_mass()[2]

    def aim(self, direction, length):
        self.goal = self.start[HAND] + length * np.divide(direction, np.linalg.norm(direction))
        self.controller.set_pose_goal("right_hand", self.goal)

    def moved(self, frame):
        return distance(self.position(frame), self.start[frame])

    def stand(self, seconds):
        """Run, with the feet staying within 5 mm."""
        assert self.run(seconds, lambda _: [self.moved(foot) for foot in FEET]).max() < 0.005

    def miss(self):
        return distance(self.position(HAND), self.goal)

    def speed(self):
        return np.abs(self.sim.joint_state()[1]).max()


@pytest.mark.quick("direction0-velocity", "direction2-torque", "direction6-torque", "direction7-velocity")
@both_modes
@pytest.mark.parametrize("direction", [*np.eye(3).tolist(), *(-np.eye(3)).tolist(), [1, -1, 1], [-1, -1, -1]])
def test_a_goal_30_cm_away_is_reached(mode, direction):
    talos = Talos(mode)
    talos.aim(direction, 0.3)
    talos.stand(2.0)
    assert talos.miss() < 0.01
    assert talos.moved(LEFT_HAND) < 0.005


def test_it_stands_for_a_minute_on_torques_alone():
    talos = Talos("torque")
    talos.stand(60)
    assert talos.sim.center_of_mass()[2] == pytest.approx(talos.height, abs=0.005)
    assert talos.speed() < 0.01
    planned = sum(force[2] for _, force, _ in talos.controller.contact_wrenches().values())
    assert planned == pytest.approx(sum(contact.force[2] for contact in talos.sim.contacts()), rel=1e-3)


@pytest.mark.parametrize(
    "errors", [{}, {"mass_error": 0.1, "delay": 0.005}, {"mass_error": -0.1, "delay": 0.005}]
)
def test_it_recovers_from_a_push_and_reaches(errors):
    talos = Talos("torque", simulator=errors)
    talos.stand(1)
    talos.sim.push()
    talos.stand(0.05)
    assert talos.speed() > 0.3
    talos.stand(3)
    assert talos.speed() < 0.05
    talos.aim([1, 0, 0], 0.3)
    talos.stand(2.5)
    assert talos.miss() < 0.01


@pytest.mark.quick("direction0-velocity", "direction1-torque")
@both_modes
@pytest.mark.parametrize("direction", [[1, -1, 1], [0, 0, -1]])
def test_it_stretches_for_a_far_goal_comes_to_rest_and_returns(mode, direction):
    talos = Talos(mode)
    talos.aim(direction, 3.0)
    talos.stand(14)
    assert talos.run(1, Talos.speed).max() < 0.05
    assert talos.miss() < 2.6
    assert talos.moved(LEFT_HAND) < 0.005
    assert talos.controller.tasks["com"].violation() < 0.002
    talos.aim(direction, 0.0)
    talos.stand(7)
    assert talos.miss() < 0.01


@both_modes
def test_it_stands_through_a_stop_in_mid_reach(mode):
    talos = Talos(mode)
    talos.aim([1, 0, 0], 0.3)
    talos.stand(0.6)
    talos.controller.enable(False)
    for _ in range(1000):
        assert talos.step().state is State.STOPPED
    assert talos.speed() < 0.05
    assert talos.miss() > 0.1
    talos.controller.enable(True)
    talos.stand(2)
    assert talos.miss() < 0.01


@both_modes
def test_the_base_can_be_estimated_from_the_feet(mode):
    talos = Talos(mode, base_state="contacts")
    talos.aim([1, 0, 1], 0.3)
    talos.stand(2.5)
    assert not talos.controller.needs_odometry
    assert talos.miss() < 0.01
