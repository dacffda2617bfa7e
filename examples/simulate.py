"""Try a config in the simulator, without ROS: a UR5 reaches a point in each mode, on rough hardware."""

import numpy as np

from nipm_ros.control import Controller
from nipm_ros.sim import Simulator

CONFIG, GOAL = "ur5", [0.4, 0.2, 0.5]  # a shipped config, or the path of your own

for mode in ("position", "velocity", "torque", "impedance"):
    controller, sim = Controller.from_file(CONFIG, mode), Simulator.from_file(CONFIG, mode=mode, rough=True)
    controller.set_pose_goal("tool", GOAL)
    while sim.time < 3:
        positions, velocities, _ = sim.joint_state()
        controller.update_joints(sim.joint_names, positions, velocities, sim.time)
        sim.command(controller.step(sim.time).setpoint)
        sim.step(sim.period)
    miss = np.linalg.norm(sim.frame_pose("tool0")[0] - GOAL)
    print(f"{mode}: the tool is {1000 * miss:.1f} mm from its goal")
