"""The last levels, which settle whatever the tasks leave open."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...model import RobotModel
from ..kernels.table import GIVEN, REST
from .block import Block
from .dynamics import Dynamics
from .forces import ContactForces


class _Diagonal(Block):
    """A row for each of a run of variables, from `first` on, with these `weights`."""

    def __init__(self, name: str, labels: Sequence[str], first: int, weights: np.ndarray) -> None:
        super().__init__(name, labels)
        self._columns, self._weights = first + np.arange(self.size), weights

    def bind(self, A: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        super().bind(A, lower, upper)
        A[np.arange(self.size), self._columns] = self._weights

    def columns_in_use(self) -> tuple[np.ndarray, np.ndarray]:
        return self._columns, self._columns + 1


class Rest(_Diagonal):
    """Move as little as possible."""

    kind = REST

    def __init__(self, robot: RobotModel) -> None:
        super().__init__("regularisation", robot.dof_names, 0, np.ones(robot.nv))


class SmallForces(_Diagonal):
    """Share the load, and keep it near the normal and the middle of each contact."""

    kind = GIVEN

    def __init__(self, forces: Sequence[ContactForces]) -> None:
        costs = np.concatenate([force.cost for force in forces])
        super().__init__("force regularisation", _labels(forces), forces[0].columns.start, costs)


class SteadyForces(_Diagonal):
    """Keeps a posture from using the contacts' whole cones for the sake of a slightly better fit.

    The forces are drawn to those that would hold the robot still where it is, so they do not bend its pose.
    """

    kind = GIVEN

    def __init__(self, dynamics: Dynamics) -> None:
        weights = np.concatenate([force.contact.force_weight * force.cost for force in dynamics.forces])
        super().__init__("steady forces", _labels(dynamics.forces), dynamics.size, weights)
        self._dynamics = dynamics

    def write(self) -> None:
        forces = self._dynamics.bearing(self._dynamics.bias)
        self.row_lower[...] = self.row_upper[...] = self._weights * forces


def _labels(forces: Sequence[ContactForces]) -> list[str]:
    return [f"{force.name} {index + 1}" for force in forces for index in range(len(force.cost))]
