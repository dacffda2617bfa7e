"""The formulation in velocities."""

from __future__ import annotations

import numpy as np

from ...model import Kinematics
from .formulation import Formulation

# Per second: how fast a commanded position may use up what is left of its lead over the measured one.
_LEAD_GAIN = 20.0


class VelocityFormulation(Formulation):
    """x is v. A task's rows are J v = rate, and the last level asks for the least velocity."""

    dynamic = False
    gain_share = 1 / 2

    def write(self, kin: Kinematics) -> None:
        config, drives = self.config, self.drives
        if config.mode == "position" and drives.position is not None:
            lead = self.robot.difference(drives.position, drives.measured)
            lead[: self.robot.base_nv] = 0.0  # a base is told no position
            most = config.max_lead * self.robot.radian
            gain = min(_LEAD_GAIN, self.gain_share * config.rate)
            self.table.limit_lead(gain * np.minimum(-most - lead, 0.0), gain * np.maximum(most - lead, 0.0))
        super().write(kin)

    def velocity(self, kin: Kinematics) -> np.ndarray:
        """The last answer: the measured velocity would bring the servos' lag and noise into the limits."""
        return self.x
