"""Follows timed waypoints."""

from __future__ import annotations

import numpy as np

from ..model import Kinematics
from ..tasks.spaces import Space, filled
from .motion import Sample
from .outcome import Outcome
from .requests import Waypoints

# From (distance, v0, v1, a0, a1), in a segment's own time, to the coefficients of u, u^2, ... u^5.
_QUINTIC = np.array(
    [
        [0, 1, 0, 0, 0],
        [0, 0, 0, 0.5, 0],
        [10, -6, -4, -1.5, 0.5],
        [-15, 8, 7, 1.5, -1],
        [6, -3, -3, -0.5, 0.5],
    ]
)
_CUBIC = np.array([[0, 1, 0], [3, -2, -1], [-2, 1, 1], [0, 0, 0], [0, 0, 0]])


class Trajectory:
    """Hermite splines through the waypoints: quintic where accelerations are given, and cubic otherwise.

    It leads from `origin`, the goal's present state, to the first waypoint that is still ahead, and comes to
    rest at the last. Velocities that are not given are chosen so that no coordinate overshoots a waypoint.
    A segment is worked out when it is reached, so a long trajectory costs no cycle more than a short one.
    """

    def __init__(self, space: Space, waypoints: Waypoints, origin: Sample, now: float) -> None:
        self._space, self._waypoints, self._origin = space, waypoints, origin
        self._times = waypoints.times + (now if waypoints.start is None else waypoints.start)
        self._began, self._segment = now, -1

    def sample(self, kin: Kinematics, last: Outcome) -> Sample:
        index = int(self._times.searchsorted(kin.now, "right"))
        if index == len(self._times):
            return Sample(self._value(index - 1))
        if index != self._segment:
            self._segment = index
            self._fit(index)
        u = (kin.now - self._time(index - 1)) / self._duration
        powers = [
            [u, u**2, u**3, u**4, u**5],
            [1, 2 * u, 3 * u**2, 4 * u**3, 5 * u**4],
            [0, 2, 6 * u, 12 * u**2, 20 * u**3],
        ]
        moved, rate, acceleration = np.array(powers) @ self._coefficients
        return Sample(
            self._space.plus(self._from, moved), rate / self._duration, acceleration / self._duration**2
        )

    def _fit(self, index: int) -> None:
        """The segment that ends at this waypoint. Index -1 is the origin."""
        self._from = self._value(index - 1)
        self._duration = duration = self._time(index) - self._time(index - 1)
        ends = [
            duration * self._slope(index),
            duration * self._velocity(index - 1),
            duration * self._velocity(index),
        ]
        if (accelerations := self._waypoints.accelerations) is None:
            self._coefficients = _CUBIC @ ends
        else:
            first = accelerations[index - 1] * (index > 0)
            self._coefficients = _QUINTIC @ [*ends, duration**2 * first, duration**2 * accelerations[index]]

    def _time(self, index: int) -> float:
        return self._began if index < 0 else float(self._times[index])

    def _value(self, index: int) -> np.ndarray:
        return self._origin.value if index < 0 else filled(self._waypoints.values[index], self._origin.value)

    def _slope(self, index: int) -> np.ndarray:
        """The mean rate on the way to a waypoint; zero if there is no such way."""
        if index == len(self._times) or self._time(index) <= self._time(index - 1):
            return np.zeros(self._space.tangent_size)
        moved = self._space.minus(self._value(index), self._value(index - 1))
        return moved / (self._time(index) - self._time(index - 1))

    def _velocity(self, index: int) -> np.ndarray:
        if index >= 0 and self._waypoints.velocities is not None:
            return self._waypoints.velocities[index]
        if index < 0 or (index == 0 and self._time(0) <= self._began):
            return np.zeros(self._space.tangent_size) if self._origin.rate is None else self._origin.rate
        before, after = self._slope(index), self._slope(index + 1)
        monotone = before * after > 0
        return np.where(monotone, 2 * before * after, 0.0) / np.where(monotone, before + after, 1.0)
