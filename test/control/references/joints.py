"""An arm whose first joint is sent trajectories, and one with a continuous joint."""

import numpy as np

from test.control.rig import LIMITS, POSTURE, Ideal, arm_config, levels
from test.robots import ROBOTS

PAN, WRIST = "shoulder_pan_joint", "j2s6s200_joint_6"
KINOVA = {
    "urdf": f"{ROBOTS}/kinova_description/robots/kinova.urdf",
    "posture": {"j2s6s200_joint_2": 2.9, "j2s6s200_joint_3": 1.3, "j2s6s200_joint_5": 2.0},
}


class Joint(Ideal):
    """One joint of an arm that has only limits and a posture. The UR5's starts at zero."""

    def __init__(self, name=PAN, at=0.0, lag=0.0, **posture):
        config = arm_config(LIMITS, POSTURE | posture)
        if name == WRIST:
            config = {"robot": KINOVA, "rate": 100, "levels": levels(LIMITS, POSTURE | posture)}
        super().__init__(config, lag=lag, start={name: at})
        self.name = name
        self.step()
        self.controller.cancel_goal("posture")
        self.run(0.1)

    def send(self, times, positions, velocities=None, accelerations=None, start=None):
        positions, velocities, accelerations = (
            None if part is None else np.reshape(part, (-1, 1))
            for part in (positions, velocities, accelerations)
        )
        rates = {"velocities": velocities, "accelerations": accelerations}
        return self.controller.set_joint_trajectory(
            "posture", [self.name], times, positions, start=start, **rates
        )

    def angles(self, seconds):
        return self.run(seconds, lambda rig: rig.joint(self.name))

    def rates(self, angles, order=1):
        return np.diff(angles, order) / self.dt**order
