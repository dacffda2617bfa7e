"""Walks a G1 on rough simulated hardware: from a velocity goal, and then to a place for its hand."""

import numpy as np

from nipm_ros.control import Controller
from nipm_ros.sim import Simulator

controller, sim = Controller.from_file("g1_walk"), Simulator.from_file("g1_walk", rough=True)


def cycle() -> None:
    positions, velocities, _ = sim.joint_state()
    controller.update_joints(sim.joint_names, positions, velocities, sim.time)
    controller.update_imu(*sim.imu(), sim.time)
    sim.command(controller.step(sim.time).setpoint)
    sim.step(sim.period)


while sim.time < 2:
    controller.set_walk_goal(0.4, 0.0, 0.2, sim.time)  # it expires, so it is sent in each cycle
    cycle()
while controller.stepping:
    cycle()
print(f"it stands again after {sim.time:.1f} s, at {sim.center_of_mass()[:2].round(2)}")

goal, until = np.array([1.8, 0.3, 0.8]), sim.time + 6
controller.set_pose_goal("right_hand", goal)  # out of reach, and `gait.approach` names this task
while sim.time < until:
    cycle()
missed = np.linalg.norm(sim.frame_pose("right_rubber_hand")[0] - goal)
print(f"the hand is {100 * missed:.0f} cm from its goal, with odometry from the legs alone")
