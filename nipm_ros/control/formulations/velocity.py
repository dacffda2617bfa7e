"""The formulation in velocities."""

from __future__ import annotations

import numpy as np

from ...model import Kinematics
from .formulation import Formulation


class VelocityFormulation(Formulation):
    """x is v. A task's rows are J v = rate, and the last level asks for the least velocity."""

    dynamic = False
    gain_share = 1 / 2

    def velocity(self, kin: Kinematics) -> np.ndarray:
        """The last answer: the measured velocity would bring the servos' lag and noise into the limits."""
        return self.x
