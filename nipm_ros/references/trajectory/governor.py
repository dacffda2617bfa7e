"""Slows a trajectory's clock for a robot that is held back, by whatever cause."""

from __future__ import annotations

import math

import numpy as np

from .kernels import kernels

# Seconds. A robot may trail its setpoint by this long, or lead it, and still count as on its path.
_TRAIL = 0.1
# As shares of the path's tolerance: the deviation that it holds by slowing, and that at which it stops.
_HELD, _STOPPED = 0.55, 0.85
# Seconds in which the goal's lead is corrected. It has to be longer than the delay from a command to a state.
_RESPONSE = 0.04
# A goal is coming back if the cosine between its motion and the way to the robot is above this.
_RETURNING = 0.01


class Governor:
    """Keeps the goal on a leash: it may be faster than the robot only while its lead is less than allowed.

    A lag lets the lead grow with the robot's speed. But a drive that saturates turns a lead into a deviation,
    which is the distance from where the goal has lately been, so the leash is as short as that requires.
    All vectors are along the task's rows, in units of the tolerance.

    Attributes:
        deviation: as last measured.
    """

    def __init__(self, rows: int, dt: float) -> None:
        self._dt, self._trail = dt, np.zeros((math.ceil(_TRAIL / dt) + 2, rows))
        self._growth, self.deviation, self._began_astray = 0.0, math.nan, False

    def pace(self, error: np.ndarray, velocity: np.ndarray, step: np.ndarray, tangent: np.ndarray) -> float:
        """The pace that is allowed. The goal has taken a `step`, and at full pace its rate is `tangent`."""
        dt, response, before = self._dt, max(_RESPONSE, 3 * self._dt), self.deviation
        self.deviation = deviation = kernels().deviation(self._trail, step, _TRAIL * tangent, error)
        if not math.isnan(before):
            self._growth += min(3 * dt / response, 1.0) * ((deviation - before) / dt - self._growth)
        lead, speed, full_speed = (math.hypot(*vector.tolist()) for vector in (error, velocity, tangent))
        # A path may begin where the last was held up, as inside a table. It must be free to lead out again.
        self._began_astray = deviation > _HELD and (self._began_astray or math.isnan(before))
        if self._began_astray and error @ tangent > _RETURNING * lead * full_speed:
            return 1.0
        # The sine of the angle at which the robot leaves the path. So it goes on, until it has caught up.
        veering = min(max(self._growth, 0.0) / (speed + _HELD / _TRAIL), 1.0)
        share = max(veering, deviation / max(lead, _HELD), 1e-6)
        slack = min(_HELD + _TRAIL * speed - lead, (_HELD - deviation - veering * lead) / share)
        creeping = (_STOPPED - max(deviation, lead - _TRAIL * speed)) / (2 * response)
        most = max(speed + slack / response, creeping, 0.0)
        return min(most / full_speed, 1.0) if full_speed else 1.0
