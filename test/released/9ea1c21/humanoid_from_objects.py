"""A humanoid's hierarchy from task objects, with no YAML and no ROS, and changed while it runs.

Talos stands on its own torques in MuJoCo. Its hand follows a trajectory, and then meets a new ceiling.
"""

import numpy as np

from nipm_ros.control import Controller, RobotModel, RobotSettings
from nipm_ros.sim import Simulator, SimulatorSettings
from nipm_ros.tasks import ComTask, ContactTask, FrameTask, HalfSpaceTask, JointLimitsTask, PostureTask

TALOS = "package://example-robot-data/robots/talos_data"
ROBOT = RobotSettings(
    urdf=f"{TALOS}/robots/talos_reduced.urdf",
    srdf=f"{TALOS}/srdf/talos.srdf",
    posture="half_sitting",
    floating_base=True,
    armature=0.1,
)
FEET, HAND = ["left_sole_link", "right_sole_link"], "gripper_right_base_link"

hand = FrameTask(name="hand", frame=HAND, axes=["x", "y", "z"])
upper_levels = {
    "limits": JointLimitsTask(),
    "support": [ContactTask(name=foot, frame=foot, size=[0.18, 0.11]) for foot in FEET],
    "balance": ComTask(axes=["x", "y"], around=FEET, lower=-0.02, upper=0.02),
}
lower_levels = {"reach": hand, "rest": PostureTask(goal="half_sitting")}
controller = Controller.from_tasks(
    RobotModel(ROBOT),
    upper_levels | lower_levels,
    mode="torque",
    solver={"time_limit": np.inf},  # the simulator waits for each command
)
simulator = Simulator(SimulatorSettings(robot=ROBOT, mode="torque"))


def run(seconds: float) -> None:
    for _ in range(round(seconds / simulator.period)):
        positions, velocities, _ = simulator.joint_state()
        controller.update_joints(simulator.joint_names, positions, velocities, simulator.time)
        controller.update_base(*simulator.base_state(), simulator.time)
        simulator.command(controller.step(simulator.time).command)
        simulator.step(simulator.period)
    print(f"the hand is at a height of {simulator.frame_pose(HAND)[0][2]:.2f} m")


controller.set_pose_trajectory("hand", times=[1.0, 2.0], positions=[[0.25, -0.4, 0.85], [0.35, -0.3, 1.0]])
run(2.5)

hand.max_speed = 0.2
ceiling = HalfSpaceTask(name="ceiling", frame=HAND, normal="-z", point=[0, 0, 1.1])
controller.set_levels(upper_levels | {"clearance": ceiling} | lower_levels)
controller.set_pose_goal("hand", [0.35, -0.3, 1.3])
run(2.5)
