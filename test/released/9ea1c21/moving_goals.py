"""Three ways to move a UR5's tool: a timed trajectory, a stream of points, and a velocity."""

import numpy as np

from nipm_ros.control import Controller
from nipm_ros.sim import Simulator

controller, sim = Controller.from_file("ur5"), Simulator.from_file("ur5")


def step():
    """One cycle. Returns where the tool is."""
    positions, velocities, _ = sim.joint_state()
    controller.update_joints(sim.joint_names, positions, velocities, sim.time)
    sim.command(controller.step(sim.time).command)
    sim.step(sim.period)
    return sim.frame_pose("tool0")[0]


def circle(time):
    return np.array([0.5, 0.1 * np.sin(time - 3), 0.3 + 0.1 * np.cos(time - 3)])


controller.set_pose_trajectory("tool", times=[1.0, 2.5], positions=[[0.55, 0.1, 0.4], circle(3)])
while sim.time < 3:
    tool = step()
print(f"trajectory: the tool is {1000 * np.linalg.norm(tool - circle(3)):.1f} mm from its goal")

while sim.time < 6:  # the controller works out the stream's velocity, so the tool does not trail it
    controller.set_pose_goal("tool", circle(sim.time))
    tool = step()
print(f"stream: the tool is {1000 * np.linalg.norm(tool - circle(sim.time)):.1f} mm from its goal")

while sim.time < 8:  # as from a joystick; the velocity expires unless it is repeated
    controller.set_twist_goal("tool", linear=[0, 0, 0.05], angular=[0, 0, 0], now=sim.time)
    before, tool = tool, step()
print(f"velocity: the tool rises at {(tool - before)[2] / sim.period:.2f} m/s")
