"""The last levels, which settle whatever the tasks leave open."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...model import RobotModel
from ..kernels.table import GIVEN, REST
from .block import Block
from .dynamics import Dynamics
from .forces import ContactForces


class Rest(Block):
    """Move as little as possible."""

    kind = REST

    def __init__(self, robot: RobotModel) -> None:
        super().__init__("regularisation", robot.dof_names)

    def bind(self, A: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        super().bind(A, lower, upper)
        np.fill_diagonal(A, 1.0)


class SmallForces(Block):
    """Share the load, and keep it near the normal and the middle of each contact."""

    kind = GIVEN

    def __init__(self, forces: Sequence[ContactForces]) -> None:
        super().__init__("force regularisation", _labels(forces))
        self._cost = np.concatenate([force.cost for force in forces])

    def bind(self, A: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        super().bind(A, lower, upper)
        A[:, -self.size :] = np.diag(self._cost)


class SteadyForces(Block):
    """Keeps a posture from using the contacts' whole cones for the sake of a slightly better fit.

    The forces are drawn to those that would hold the robot still where it is, so they do not bend its pose.
    """

    kind = GIVEN

    def __init__(self, dynamics: Dynamics) -> None:
        super().__init__("steady forces", _labels(dynamics.forces))
        self._dynamics = dynamics
        self._weights = np.concatenate([force.contact.force_weight * force.cost for force in dynamics.forces])

    def bind(self, A: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        super().bind(A, lower, upper)
        A[:, -self.size :] = np.diag(self._weights)

    def write(self) -> None:
        self.row_lower[:] = self.row_upper[:] = self._weights * self._dynamics.bearing(self._dynamics.bias)


def _labels(forces: Sequence[ContactForces]) -> list[str]:
    return [f"{force.name} {index + 1}" for force in forces for index in range(len(force.cost))]
