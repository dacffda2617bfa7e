"""The rows that place the centre of pressure."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pinocchio as pin

from ..formulations.block import Block
from ..formulations.forces import ContactForces
from ..kernels.table import GIVEN

# Feet that span less than this share of their extent in one direction lie on a line.
_FLAT = 1e-6


class CenterOfPressure(Block):
    """The feet's forces f at r, and the moments m on their soles, do not tip the robot about a point p:

        t . sum ((r - p) x f + m) = 0,    for both tangents t of the ground.

    That settles how the robot falls and catches itself, and no limb can be thrown about to cheat on it, as it
    could for rows on the centre of mass. Divided by the pendulum's `height`, the rows are in m/s^2.

    The ground is the plane through the feet that bear. On two point feet, the moment about their line is
    then exactly zero whatever the forces. Were it only nearly so, the solver would strain to make it zero.
    """

    essential = True
    kind = GIVEN

    def __init__(self, height: float) -> None:
        super().__init__("centre of pressure", ["x", "y"])
        self._height, self._tangents = height, np.eye(3)[:2]

    def bind(self, A: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        super().bind(A, lower, upper)
        lower[:] = upper[:] = 0.0

    def write(self, forces: Sequence[ContactForces], point: complex) -> None:
        """The contacts must have been measured. `point` is x + iy."""
        bearing = [force for force in forces if force.bears]
        places = np.array([force.contact.pose_matrix[:3, 3] for force in bearing])
        away = places - (point.real, point.imag, places[0, 2])
        slope = np.linalg.lstsq(away[:, :2] - away[0, :2], away[:, 2], _FLAT)[0]
        away[:, 2] += slope @ away[0, :2]
        self._tangents[:, 2] = slope
        self.row_matrix[:] = 0.0
        for force, lever in zip(bearing, away, strict=True):
            axes = force.contact.force_axes(force.contact.pose_matrix)
            moments = pin.skew(lever) @ axes @ force.to_wrench[:3] + axes @ force.to_wrench[3:]
            self.row_matrix[:, force.columns] = self._tangents @ moments / self._height
