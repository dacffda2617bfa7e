"""The last levels, which settle whatever the tasks leave open."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .block import Block
from .forces import ContactForces
from .kinematics import Kinematics
from .model import RobotModel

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
        labels = [f"{force.name} {i + 1}" for force in forces for i in range(len(force.cost))]
        super().__init__("force regularisation", labels)
        self._cost = np.concatenate([force.cost for force in forces])

    def bind(self, A: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        super().bind(A, lower, upper)
        A[:, -self.size :] = np.diag(self._cost)
        lower[:] = upper[:] = 0.0
