"""Position, velocity and acceleration limits of the joints, as one bound on each."""

from __future__ import annotations

from typing import ClassVar

import numpy as np

from ...config import Section
from ..kinematics import Kinematics
from ..model import RobotModel
from .joint_task import JointBounds

# Braking is planned with this share of the acceleration limit. The rest covers sampling and lag.
_BRAKING_SHARE = 0.7
# In torque mode, the gain with which a joint is held to its velocity limit, at most.
_VELOCITY_GAIN = 40.0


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
        self._brakes = np.flatnonzero(np.isfinite(self._acceleration))
        self._ends = np.array([-self.lower, self.upper])
        self._signs = np.array([[-1.0], [1.0]])
        self._speeds = np.zeros((2, self.size))

    def measure(self, kin: Kinematics) -> None:
        self.error[:] = kin.positions[self.dofs]

    def write(self, kin: Kinematics) -> None:
        self.measure(kin)
        # Row 0 is towards the lower limit and row 1 towards the upper, both counted positive.
        room = self._ends - self._signs * self.error
        speeds = self.gain * room
        if self._brakes.size:
            speeds[:, self._brakes] = self._braking_speeds(room[:, self._brakes])
        speeds = np.maximum(speeds, -np.minimum(self.max_speed, self.velocity_limit))
        self._speeds = speeds
        if kin.dynamic:
            towards = self._signs * kin.v[self.dofs]
            at_limit = min(_VELOCITY_GAIN, 0.5 / kin.dt) * (self.velocity_limit - towards)
            bounds = np.minimum(self.damping * (speeds - towards), at_limit)
            bounds = np.maximum(bounds, -at_limit[::-1])
            bounds = np.minimum(np.maximum(bounds, -self._acceleration), self._acceleration)
        else:
            bounds = np.minimum(speeds, self.velocity_limit)
            if self._brakes.size:
                last, step = self._signs * kin.commanded[self.dofs], kin.dt * self._acceleration
                bounds = np.minimum(np.maximum(bounds, last - step), last + step)
        np.negative(bounds[0], out=self.row_lower)
        np.maximum(bounds[1], self.row_lower, out=self.row_upper)

    def label(self, row: int) -> str:
        return f"{self.labels[row]} limits"

    def describe(self, row: int, upper: bool) -> str:
        if self._speeds[int(upper), row] < self.velocity_limit[row]:
            return f"{self.labels[row]} {'upper' if upper else 'lower'} limit"
        braked = np.isfinite(self._acceleration[row])
        return f"{self.labels[row]} {'velocity or acceleration' if braked else 'velocity'} limit"

    def _braking_speeds(self, room: np.ndarray) -> np.ndarray:
        """The speed from which constant braking joins the final, exponential approach."""
        braking = _BRAKING_SHARE * self._acceleration[self._brakes]
        joins = braking / self.gain**2
        far = np.sqrt(braking * (2 * np.maximum(room, joins) - joins))
        return np.where(room > joins, far, self.gain * room)
