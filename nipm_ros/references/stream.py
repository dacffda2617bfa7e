"""Estimates how fast a goal moves from a stream of its values."""

from __future__ import annotations

import math

import numpy as np

from ..tasks.spaces import Space, filled
from .kernels import kernels
from .motion import Rates
from .requests import Goal

# Seconds. Goals further apart than this are no stream.
_LONGEST_GAP = 0.25
# Seconds. Over a shorter time, noise and jitter would swamp a difference.
_BASELINE = 0.03
# The next goal is overdue after this many of the longest recent intervals.
_OVERDUE = 2.0
# What is left of the longest interval with each new goal.
_FORGETTING = 0.9


class Stream:
    """The rate is the last difference quotient, as far as the two before it bear it out.

    A jump shows in one quotient only, so it is not taken for motion, whether the goal was resting or moving.
    The acceleration is the smaller of the last two changes, and zero if they point different ways.
    """

    def __init__(self, space: Space, timeout: float) -> None:
        self._space, self._value, self._timeout = space, np.zeros(space.size), timeout
        #: The seconds after the last goal in which the next is due. After the first, that is the `timeout`.
        self.horizon = timeout
        self._time = self._stamp = self._interval = 0.0
        self.end()

    def end(self) -> None:
        self._received = -math.inf
        self._frame: int | None = None

    def add(self, goal: Goal, fallback: np.ndarray, now: float) -> Rates:
        """Returns the velocity and acceleration in the goal's own frame. `fallback` fills its open parts."""
        gap, self._received = now - self._received, now
        if not 0 <= gap <= _LONGEST_GAP or goal.frame != self._frame:
            self._begin(goal, fallback, now)
            return self._rates
        self._interval = max(gap, _FORGETTING * self._interval)
        self.horizon = min(_OVERDUE * self._interval, self._timeout) or self._timeout
        elapsed, stamped = now - self._time, goal.stamp - self._stamp
        # Stamps know nothing of the delivery's jitter.
        if self._stamp and 0 < stamped <= _LONGEST_GAP + _BASELINE:
            elapsed = stamped
        if elapsed >= _BASELINE:
            value = self._value.copy()
            kernels().overlay(goal.value, value)
            self._estimate(self._space.minus(value, self._value), elapsed)
            self._value, self._time, self._stamp = value, now, goal.stamp
        return self._rates

    def _begin(self, goal: Goal, fallback: np.ndarray, now: float) -> None:
        self._value, self._frame = filled(goal.value, fallback), goal.frame
        self._time, self._stamp = now, goal.stamp
        self._interval, self.horizon = 0.0, self._timeout
        self._quotients = np.zeros((3, self._space.tangent_size))
        self._rates: Rates = None, None

    def _estimate(self, way: np.ndarray, elapsed: float) -> None:
        quotients, rate, acceleration = self._quotients, np.empty(len(way)), np.empty(len(way))
        moves = kernels().estimate_rates(quotients, way, elapsed, self._space.width, rate, acceleration)
        self._rates = (rate, acceleration) if moves else (None, None)
