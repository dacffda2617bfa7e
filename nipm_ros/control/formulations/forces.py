"""The force variables of a contact, and what the ground allows them."""

from __future__ import annotations

import math
from itertools import product

import numpy as np
import pinocchio as pin

from ...model import Kinematics
from ...tasks import ContactTask
from ...tasks.frame import site_motion
from ..kernels import kernels
from ..kernels.table import GIVEN
from .block import Block

# In the regularisation a tangential force counts this much more than a normal one.
_TANGENTIAL_COST = 3.0


class ContactForces(Block):
    """Unilateral forces, the friction pyramid and, for a surface, the centre of pressure and spin.

    The variables are a force at a point, a wrench at a surface, or a force at each of its corners. They are
    along the contact's own axes and divided by the robot's mass, to be accelerations like the rest.
    """

    essential = True
    kind = GIVEN

    def __init__(self, contact: ContactTask, first_column: int, mass: float) -> None:
        self.contact, self.mass, self._contact_columns = contact, mass, kernels().contact_columns
        #: What a contact schedule lets it bear: an acceleration in m/s^2, like the variables.
        self.scheduled = math.inf
        if contact.is_surface and contact.forces == "wrench":
            self.to_wrench = np.eye(6)
            rows = _surface_rows(contact.friction, *contact.extent / 2)
            lever = contact.extent / 2
            self.cost = np.array([_TANGENTIAL_COST, _TANGENTIAL_COST, 1, *(1 / lever[::-1]), 1 / lever.min()])
        else:
            self.to_wrench = np.hstack([np.vstack([np.eye(3), pin.skew(p)]) for p in contact.outline])
            rows = _corner_rows(contact.friction, len(contact.outline))
            self.cost = np.tile([_TANGENTIAL_COST, _TANGENTIAL_COST, 1.0], len(contact.outline))
        self.columns = slice(first_column, first_column + len(self.cost))
        rows = {"normal force": self.to_wrench[2], **({} if contact.can_pull else rows)}
        self._cone = np.array(list(rows.values()))
        spare = [f"force {row + 1}" for row in range(len(rows), len(self.cost))]
        super().__init__(contact.name, [*rows, *spare])

    @property
    def bears(self) -> bool:
        return self.contact.enabled and self.scheduled > 0

    def bind(self, A: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        super().bind(A, lower, upper)
        self.write_bounds()

    def columns_in_use(self) -> tuple[int, int]:
        return self.columns.start, self.columns.stop

    def write_bounds(self) -> None:
        """The cone; or for a contact that is off, no force. A handover lets the last force fade."""
        matrix, lower, upper = self.row_matrix[:, self.columns], self.row_lower, self.row_upper
        matrix[:], lower[:], upper[:] = 0.0, -np.inf, np.inf
        if self.bears:
            matrix[: len(self._cone)] = self._cone
            upper[0] = min(self.contact.max_force / self.mass, self.scheduled)
            lower[: len(self._cone)] = -upper[0] if self.contact.can_pull else 0.0
        else:
            np.fill_diagonal(matrix, 1.0)
            lower[: len(self.cost)] = upper[: len(self.cost)] = 0.0

    def write_columns(self, pose: np.ndarray, jacobian: np.ndarray, matrix: np.ndarray) -> None:
        """Put minus the generalised force of each variable into the equation of motion."""
        axes = self.contact.force_axes(pose)
        self._contact_columns(jacobian, axes, self.mass, self.to_wrench, matrix, self.columns.start)

    def locate(self, kin: Kinematics, matrix: np.ndarray, bears: bool) -> np.ndarray | None:
        """Write the columns without the task's help. Returns the contact's Jacobian, if it `bears` a load."""
        if not bears:
            matrix[:, self.columns] = 0.0
            return None
        pose, _, jacobian, _ = site_motion(kin, self.contact.site, self.contact.reference)
        self.write_columns(pose.homogeneous, jacobian[: self.contact.size], matrix)
        return jacobian[: self.contact.size]

    def to_world(self) -> np.ndarray:
        """From its variables to the force and the moment about its origin, along the reference's axes."""
        axes = self.contact.force_axes(self.contact.pose_matrix)
        return (axes @ self.to_wrench.reshape(2, 3, -1)).reshape(6, -1)

    def wrench(self, x: np.ndarray) -> np.ndarray:
        """Those, in newtons."""
        return self.mass * self.to_world() @ x[self.columns]

    def describe(self, row: int, upper: bool) -> str:
        return f"{self.label(row)} limit"


def _pyramid(friction: float) -> dict[str, list[float]]:
    """The largest pyramid inside the friction cone, as rows that must not be negative."""
    mu = friction / np.sqrt(2)
    return {
        "friction +x": [-1, 0, mu],
        "friction -x": [1, 0, mu],
        "friction +y": [0, -1, mu],
        "friction -y": [0, 1, mu],
    }


def _corner_rows(friction: float, count: int) -> dict[str, np.ndarray]:
    return {
        (f"corner {corner + 1} {name}" if count > 1 else name): np.kron(np.eye(count)[corner], row)
        for corner in range(count)
        for name, row in _pyramid(friction).items()
    }


def _surface_rows(friction: float, x: float, y: float) -> dict[str, np.ndarray]:
    """Exactly the wrenches that pyramids at the corners (+-x, +-y) can make (Caron et al., ICRA 2015)."""
    mu = friction / np.sqrt(2)
    rows = {name: [*row, 0, 0, 0] for name, row in _pyramid(friction).items()}
    rows["centre of pressure +x"], rows["centre of pressure -x"] = [0, 0, x, 0, 1, 0], [0, 0, x, 0, -1, 0]
    rows["centre of pressure +y"], rows["centre of pressure -y"] = [0, 0, y, -1, 0, 0], [0, 0, y, 1, 0, 0]
    for index, (spin, a, b) in enumerate(product((1, -1), repeat=3)):
        rows[f"spin friction {index + 1}"] = [a * y, b * x, mu * (x + y), spin * a * mu, spin * b * mu, -spin]
    return {name: np.array(row) / np.linalg.norm(row) for name, row in rows.items()}
