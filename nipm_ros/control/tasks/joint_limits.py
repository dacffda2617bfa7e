"""Position, velocity and acceleration limits of the joints, as one bound on each."""

from __future__ import annotations

from typing import ClassVar

import numpy as np

from ...config import Section
from ...model.kinematics import Kinematics
from ...model.robot import RobotModel
from ..kernels import kernels
from ..kernels.feedback import LEAST, MOST
from .joint_task import JointBounds


class JointLimitsTask(JointBounds):
    """A joint nears a limit at `gain` times its distance, or slower if it could not brake from there.

    From beyond a limit it comes back at no more than `max_speed`.
    """

    default_gain = 3.0
    tunable: ClassVar[tuple[str, ...]] = ("gain", "max_speed")

    def __init__(self, options: Section, robot: RobotModel) -> None:
        super().__init__(options, robot)
        lower, upper = robot.lower[self.dofs], robot.upper[self.dofs]
        margin = np.minimum(options.number("margin", 0.0, minimum=0), (upper - lower) / 2)
        self.lower[:] = lower + margin
        self.upper[:] = np.maximum(upper - margin, self.lower)
        self._acceleration = robot.acceleration_limit[self.dofs]

    def measure(self, kin: Kinematics) -> None:
        self.error[:] = kin.positions[self.dofs]

    def write(self, kin: Kinematics) -> None:
        self.measure(kin)
        kernels().limit_rows(
            self._feedback_table,
            self.dofs,
            self.velocity_limit,
            self._acceleration,
            kin.v if kin.dynamic else kin.commanded,
            self.gain,
            self.damping,
            self.max_speed,
            kin.dt,
            kin.dynamic,
            self.row_lower,
            self.row_upper,
        )

    def label(self, row: int) -> str:
        return f"{self.labels[row]} limits"

    def describe(self, row: int, upper: bool) -> str:
        allowed = self._feedback_table[MOST, row] if upper else -self._feedback_table[LEAST, row]
        if allowed < self.velocity_limit[row]:
            return f"{self.labels[row]} {'upper' if upper else 'lower'} limit"
        braked = np.isfinite(self._acceleration[row])
        return f"{self.labels[row]} {'velocity or acceleration' if braked else 'velocity'} limit"
