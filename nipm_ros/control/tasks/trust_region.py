"""The bound on each step within which the linearised tasks can be trusted."""

from __future__ import annotations

from typing import ClassVar

import numpy as np

from ...config import Section
from ...model.kinematics import Kinematics
from ...model.robot import RobotModel
from .joint_task import JointBounds

_SHRINK = 0.5
_SMALLEST_SHARE = 1e-3
# The radius recovers by a factor e in this time, in seconds.
_RECOVERY_TIME = 0.1
# In torque mode the radius bounds the velocity that a joint reaches in this time, in seconds.
_HORIZON = 0.02
_SMALLEST_SHARE_IN_TORQUE_MODE = 0.25


class TrustRegionTask(JointBounds):
    """Bounds each joint's speed by a radius of its own.

    Every step is accepted, as it must be in real time. A joint that swings from one side of its radius to
    the other shows that the step was too long: its radius halves, and grows back as it calms down.
    """

    tunable: ClassVar[tuple[str, ...]] = ()

    def __init__(self, options: Section, robot: RobotModel) -> None:
        super().__init__(options, robot)
        for key in ("gain", "max_speed", "damping"):
            if key in options:
                raise options.error(key, "does not apply to trust_region; set its radius")
        self.largest = np.minimum(self.per_joint("radius", 2.0), self.velocity_limit)
        self.adaptive = options.flag("adaptive", True)
        self.radius = self.largest.copy()
        self._last_step = np.zeros(self.size)
        self._shrunk = False

    def start(self, kin: Kinematics) -> None:
        self.radius[:], self._last_step[:], self._shrunk = self.largest, 0.0, False

    def measure(self, kin: Kinematics) -> None:
        """The trust region bounds the step alone, and has no error."""

    def write(self, kin: Kinematics) -> None:
        if kin.dynamic:
            velocity, gain = kin.v[self.dofs], 1.0 / max(_HORIZON, 2 * kin.dt)
            np.multiply(-gain, self.radius + velocity, out=self.row_lower)
            np.multiply(gain, self.radius - velocity, out=self.row_upper)
        else:
            np.negative(self.radius, out=self.row_lower)
            self.row_upper[:] = self.radius

    def adapt(self, kin: Kinematics, x: np.ndarray) -> bool:
        """Learn from this cycle's solution. Returns whether some joint went as far as it may."""
        step = x[self.dofs]
        if kin.dynamic:
            step = kin.v[self.dofs] + max(_HORIZON, 2 * kin.dt) * step
        step /= self.radius
        reached = max(map(abs, step.tolist())) > 1 - 1e-6
        if self.adaptive and (reached or self._shrunk):
            swung = step * self._last_step < -0.25
            self.radius *= np.where(swung, _SHRINK, 1 + kin.dt / _RECOVERY_TIME)
            smallest = _SMALLEST_SHARE_IN_TORQUE_MODE if kin.dynamic else _SMALLEST_SHARE
            np.minimum(np.maximum(self.radius, smallest * self.largest), self.largest, out=self.radius)
            self._shrunk = bool((self.radius < self.largest).any())
        self._last_step = step
        return reached

    def label(self, row: int) -> str:
        return f"{self.labels[row]} trust region"

    def describe(self, row: int, upper: bool) -> str:
        return self.label(row)
