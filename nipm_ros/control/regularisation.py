"""The last levels, which settle whatever the tasks leave open."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..model.kinematics import Kinematics
from ..model.robot import RobotModel
from .block import Block
from .dynamics import Dynamics
from .forces import ContactForces

# In torque mode, the rate at which motion that no task asks for dies away, per second.
_DAMPING = 20.0


class Rest(Block):
    """Move as little as possible."""

    def __init__(self, robot: RobotModel) -> None:
        super().__init__("regularisation", robot.dof_names)

    def bind(self, A: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        super().bind(A, lower, upper)
        np.fill_diagonal(A, 1.0)
        lower[:] = upper[:] = 0.0

    def write(self, kin: Kinematics) -> None:
        if kin.dynamic:
            self.row_lower[:] = self.row_upper[:] = -min(_DAMPING, 0.5 / kin.dt) * kin.v


class SmallForces(Block):
    """Share the load, and keep it near the normal and the middle of each contact."""

    def __init__(self, forces: Sequence[ContactForces]) -> None:
        super().__init__("force regularisation", _labels(forces))
        self._cost = np.concatenate([force.cost for force in forces])

    def bind(self, A: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        super().bind(A, lower, upper)
        A[:, -self.size :] = np.diag(self._cost)
        lower[:] = upper[:] = 0.0


class SteadyForces(Block):
    """Keeps a posture from using the contacts' whole cones for the sake of a slightly better fit.

    The forces are drawn to those that would hold the robot still where it is, so they do not bend its pose.
    """

    def __init__(self, dynamics: Dynamics) -> None:
        super().__init__("steady forces", _labels(dynamics.forces))
        self._dynamics = dynamics
        self._weights = np.concatenate([force.contact.force_weight * force.cost for force in dynamics.forces])

    def bind(self, A: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        super().bind(A, lower, upper)
        A[:, -self.size :] = np.diag(self._weights)

    def write(self, kin: Kinematics) -> None:
        self.row_lower[:] = self.row_upper[:] = self._weights * self._dynamics.bearing(self._dynamics.bias)


def _labels(forces: Sequence[ContactForces]) -> list[str]:
    return [f"{force.name} {index + 1}" for force in forces for index in range(len(force.cost))]
