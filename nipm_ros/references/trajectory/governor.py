"""Slows a trajectory's clock for a robot that is held back, by whatever cause."""

from __future__ import annotations

import math

import numpy as np

from .kernels import kernels

# Seconds. A robot may trail its setpoint by this long, or lead it, and still count as on its path.
_TRAIL = 0.12
# As shares of the path's tolerance: the deviation that it holds by slowing, and that at which it stops.
_HELD, _STOPPED = 0.45, 0.9
# Per second: how fast the deviation is brought to the first of those.
_GAIN = 12.0
# Seconds in which the speed is corrected. It has to be longer than the delay from a command to a state.
_RESPONSE = 0.04
# A goal is coming back if the cosine between its motion and the way to the robot is above this.
_RETURNING = 0.01


class Governor:
    """Bounds the goal's speed by how far the measured robot is from where that goal has lately been.

    All vectors are along the task's rows, in units of the tolerance.

    Attributes:
        deviation: that distance, as last measured.
    """

    def __init__(self, rows: int, dt: float) -> None:
        self._dt, self._trail = dt, np.zeros((math.ceil(_TRAIL / dt) + 2, rows))
        self._most, self._growth = math.inf, 0.0
        self.deviation, self._began_astray = math.nan, False

    def pace(self, error: np.ndarray, step: np.ndarray, tangent: np.ndarray, pace: float) -> float:
        """The pace that is allowed. The goal has taken a `step`, and at full pace its rate is `tangent`."""
        dt, speed, response = self._dt, math.hypot(*tangent.tolist()), max(_RESPONSE, 4 * self._dt)
        before, self.deviation = (
            self.deviation,
            kernels().deviation(self._trail, step, _TRAIL * tangent, error),
        )
        self._began_astray = self.deviation > _HELD and (self._began_astray or math.isnan(before))
        if not math.isnan(before):
            self._growth += min(3 * dt / response, 1.0) * ((self.deviation - before) / dt - self._growth)
        gain = min(_GAIN, 0.5 / response)
        room = gain * (_HELD - self.deviation) - self._growth
        if room < 0:
            self._most = min(self._most, pace * speed) + dt / response * room
        else:  # the nearer to its path the robot is, the sooner it may be back at full speed
            self._most += dt / response * room * (_HELD / max(self.deviation, _HELD / 10)) ** 2
        self._most = max(self._most, gain * (_STOPPED - self.deviation), 0.0)
        # A path may begin where the last was held up, as inside a table. It must be free to lead out again.
        if self._began_astray and error @ tangent > _RETURNING * speed * math.hypot(*error.tolist()):
            self._most = max(self._most, speed)
        return min(self._most / speed, 1.0) if speed else 1.0
