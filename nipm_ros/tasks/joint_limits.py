"""Position, velocity and acceleration limits of the joints, as one bound on each."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from ..model import RobotModel
from ..schema import setting, values
from .batch import CompiledTask
from .joint_task import JointBounds
from .kernels.records import JointRows
from .settings import timed_gain
from .shaping import Law, Shaping

# Per second. A trajectory brakes by itself, and at the usual gain it would crawl near a limit.
_TIMED_GAIN = 10.0


@dataclass(kw_only=True, eq=False)
class JointLimitsTask(JointBounds, CompiledTask):
    """Keeps each joint within the robot's limits. The error is its position q, in radians or metres:

        gain (lower - q) <= v <= gain (upper - q),    |v| <= velocity limit,    |dv/dt| <= acceleration limit

    It nears a limit more slowly if it could not brake from there, and from beyond one it comes back at no
    more than `max_speed`.

    Attributes:
        margin: narrows the position limits on both sides.
    """

    margin: float = setting(values.number, 0.0, minimum=0)

    type_name = "joint_limits"
    row_name = "{label} limits"
    default_gain = 3.0
    tunable: ClassVar[tuple[str, ...]] = ("gain", "max_speed")

    def prepare(self, robot: RobotModel) -> None:
        super().prepare(robot)
        lower, upper = robot.lower[self.dofs], robot.upper[self.dofs]
        margin = np.minimum(self.margin, (upper - lower) / 2)
        self.lower[:] = lower + margin
        self.upper[:] = np.maximum(upper - margin, self.lower)

    def batch_record(self) -> JointRows:
        return JointRows(
            dofs=self.dofs, wrap=np.zeros_like(self.dofs), goal=np.zeros(self.size), error=self.error
        )

    def shaping(self) -> Shaping:
        return replace(super().shaping(), law=Law.JOINT_LIMITS, timed_gain=timed_gain(self, _TIMED_GAIN))

    def describe(self, row: int, upper: bool) -> str:
        return f"{self.labels[row]} {'upper' if upper else 'lower'} limit"
