"""The controller as a plain Python object, without ROS: a UR5 moves its tool to a point.

The "robot" here follows each velocity command exactly. Put your own driver in its place.
"""

import numpy as np

from nipm_ros.control import Controller

CONFIG = {  # or the path of a YAML file
    "robot": {"urdf": "package://example-robot-data/robots/ur_description/urdf/ur5_robot.urdf"},
    "mode": "velocity",
    "rate": 100,
    "levels": [
        {"name": "limits", "tasks": [{"type": "joint_limits"}]},
        {
            "name": "reach",
            "tasks": [{"type": "frame", "name": "tool", "frame": "tool0", "axes": list("xyz")}],
        },
        {"name": "rest", "tasks": [{"type": "posture"}]},
    ],
}

controller = Controller.from_file(CONFIG)
controller.set_pose_goal("tool", [0.4, 0.2, 0.5])
period = controller.config.period
positions, velocities = np.array([0.0, -1.2, 1.5, -1.8, -1.5, 0.0]), np.zeros(6)

for count in range(300):
    now = count * period
    controller.update_joints(controller.joint_names, positions, velocities, now)
    cycle = controller.step(now)
    velocities = cycle.command
    positions = positions + period * velocities

print(f"{cycle.state.value}: the tool is {1000 * controller.tasks['tool'].violation():.1f} mm from its goal")
