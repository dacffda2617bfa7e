"""Takes the noise out of measured velocities."""

from __future__ import annotations

import numpy as np

from ..kernels import kernels
from ..kernels import observers as o

# In rad/s. Torques answer the velocities, so their filter is three times as fast as a task's usual damping.
# The other modes only report them, and can afford a smoother one.
_POLE_UNDER_TORQUES, _POLE = 60.0, 25.0
# The pole is at most this share of the rate.
_RATE_SHARE = 0.3
# After a gap of so many periods the filter starts again from the measurement.
_LONGEST_GAP = 4.5


class VelocityFilter:
    """An observer with three equal poles p, for the measured velocity v and the commanded acceleration a:

        e' = 3 p (v - u - e),    u' = a + b + p e,    b' = p^2 e / 3.

    The estimate u does not lag behind commanded motion, nor behind any steady acceleration b.
    """

    def __init__(self, size: int, period: float, dynamic: bool) -> None:
        self._period = period
        self._pole = min(_POLE_UNDER_TORQUES if dynamic else _POLE, _RATE_SHARE / period)
        self._state, self._filter = np.zeros((o.FILTER_FIELDS, size)), kernels().filter_velocities
        #: By how much the last estimate gained more speed than was commanded.
        self.correction = self._state[o.CORRECTION]
        self._last = -np.inf

    def update(self, v: np.ndarray, expected: np.ndarray, now: float) -> None:
        """Replace v by its estimate."""
        elapsed, self._last = now - self._last, now
        if 0 < elapsed < _LONGEST_GAP * self._period:
            self._filter(self._state, v, expected, elapsed, self._period, self._pole)
        else:
            self._state[:] = 0.0
            self._state[o.VELOCITY] = v
