"""What the parts of a cycle know of the robot's drives. It outlasts a change of hierarchy."""

from __future__ import annotations

import numpy as np

from ..model import RobotModel
from .kernels.leads import Leads


def leads_of(robot: RobotModel, max_lead: float) -> Leads:
    """What bounds a commanded position, for the kernels. `max_lead` is in radians."""
    return Leads(
        base_nv=robot.base_nv,
        continuous=robot.continuous.astype(np.int64),
        lower=robot.lower,
        upper=robot.upper,
        fastest=robot.velocity_limit,
        most=max_lead * robot.radian,
    )


class DriveState:
    """All arrays are in the order of v. The estimators write the first group, and the output the second.

    Attributes:
        model: a copy of the robot's Pinocchio model, which the payloads enter.
        impacts: whether the robot strikes the ground as it moves.
        measured: the joints' positions as the drivers count them, so not wrapped. For a wheeled base, how
            far it has rolled and turned.
        disturbance: the generalised force on the robot that its model lacks.
        load: the same, as of the drivers' last report. A state that is merely repeated makes the estimate
            wind up, so this is what a stop carries when it has to do without states.
        yielding: the accelerations with which a compliant robot gives way to the disturbance, or None.
        carried: the torques that the driver adds by itself.
        fallen: whether a stop is only to damp the joints, since the robot is down.
        position: where the commands so far lead, or None if that is not kept or not yet known.
        velocity, acceleration: those of the last command.
        effort: the last torques sent, or None.
        closed_loop: whether the last torques answered a fresh state, and so should give `acceleration`.
    """

    def __init__(self, robot: RobotModel, impacts: bool = False) -> None:
        self.model, self.impacts = robot.model.copy(), impacts
        self.measured, self.disturbance, self.load, self.carried = np.zeros((4, robot.nv))
        self.yielding: np.ndarray | None = None
        self.fallen = False
        self.position: np.ndarray | None = None
        self.forget_commands()

    def forget_commands(self) -> None:
        self.velocity, self.acceleration = np.zeros((2, len(self.measured)))
        self.effort: np.ndarray | None = None
        self.closed_loop = False
