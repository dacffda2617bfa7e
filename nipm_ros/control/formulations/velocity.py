"""The formulation in velocities."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ...model import Kinematics
from ..drive_state import leads_of
from ..kernels.leads import Leads
from .formulation import Formulation

# Per second: how fast a commanded position may use up what is left of its lead over the measured one.
_LEAD_GAIN = 20.0


class VelocityFormulation(Formulation):
    """x is v. A task's rows are J v = rate, and the last level asks for the least velocity."""

    dynamic = False
    gain_share = 1 / 2

    def write(self, kin: Kinematics) -> None:
        drives = self.drives
        if self.config.mode == "position" and drives.position is not None:
            gain = min(_LEAD_GAIN, self.gain_share * self.config.rate)
            self.table.limit_lead(self._leads, drives.position, drives.measured, gain)
        super().write(kin)

    def velocity(self, kin: Kinematics) -> np.ndarray:
        """The last answer: the measured velocity would bring the servos' lag and noise into the limits."""
        return self.x

    @cached_property
    def _leads(self) -> Leads:
        return leads_of(self.robot, self.config.max_lead)
