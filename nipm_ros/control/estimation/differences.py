"""Velocities from successive positions, for a driver that reports none."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.robot import short_way

# Seconds. A difference spans at least the first, and after a gap of the second it starts again from zero.
_SHORTEST, _LONGEST = 5e-4, 0.5
# Seconds. No driver sends faster than this, so messages that came closer together had been piling up.
_FASTEST_PERIOD = 1e-4
# Seconds over which the driver's period, and the roughness of each clock, are averaged.
_MEMORY = 2.0
# Seconds by which delivery may be late. If the messages' count is further off their receipt, some were lost.
_JITTER = 0.02


class _Sample(NamedTuple):
    positions: np.ndarray
    receipt: float
    stamp: float
    number: int


class Differences:
    """One driver's velocities: the way that its joints went between two looks, over the time that this took.

    The time is that between the stamps. Without those there are two clocks. The time of receipt is right for
    a driver that sends unevenly. The count of messages is right for one that sends evenly, however they are
    delivered: Cyclone DDS, for one, reports as their receipt the time at which they were taken. The clock
    that has been giving the smoother velocities is believed.
    """

    def __init__(self, continuous: np.ndarray) -> None:
        self._continuous = continuous
        self._earlier: _Sample | None = None
        self._velocities = np.zeros(len(continuous))
        self._rates, self._roughness = np.zeros((2, len(continuous))), np.zeros(2)
        self._seconds = self._messages = 0.0

    def add(self, positions: np.ndarray, receipt: float, stamp: float) -> None:
        self._latest: _Sample = _Sample(
            positions, receipt, stamp, self._latest.number + 1 if self._earlier else 0
        )
        self._earlier = self._earlier or self._latest

    def velocities(self) -> np.ndarray:
        earlier, latest = self._earlier, self._latest
        assert earlier is not None
        count = latest.number - earlier.number
        stamped = latest.stamp - earlier.stamp
        gap = latest.receipt - earlier.receipt
        with np.errstate(invalid="ignore", over="ignore"):
            way = latest.positions - earlier.positions
            way = np.where(self._continuous, short_way(way), way)
        if not (np.isfinite(way).all() and 0 <= gap < _LONGEST):
            self._start_again()
        elif _SHORTEST <= stamped < _LONGEST:
            self._velocities = way / stamped
        elif gap >= max(_SHORTEST, count * _FASTEST_PERIOD):
            self._velocities = self._without_stamps(way, gap, count)
        elif count <= 1 or self._seconds > 0:
            return self._velocities
        self._earlier = latest
        return self._velocities

    def _without_stamps(self, way: np.ndarray, gap: float, count: int) -> np.ndarray:
        kept = 1 - gap / _MEMORY
        period = self._seconds / self._messages if self._messages else gap / count
        counted = count * period
        if abs(counted - gap) > _JITTER + period:
            counted = gap
        else:
            self._seconds, self._messages = kept * self._seconds + gap, kept * self._messages + count
        rates = way / np.array([[gap], [counted]])
        self._roughness = kept * self._roughness + np.abs(rates - self._rates).sum(axis=1)
        self._rates = rates
        return np.array(rates[self._roughness.argmin()])

    def _start_again(self) -> None:
        self._velocities, self._rates = np.zeros_like(self._velocities), np.zeros_like(self._rates)
        self._roughness[:] = self._seconds = self._messages = 0.0
