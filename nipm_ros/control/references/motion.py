"""What moves a goal from cycle to cycle, and the simplest such motion."""

from __future__ import annotations

from typing import NamedTuple, Protocol

import numpy as np

from ...model import Kinematics
from ...tasks.spaces import Space


class Sample(NamedTuple):
    """A goal at one instant. Without a rate, the motion has ended there."""

    value: np.ndarray
    rate: np.ndarray | None = None
    acceleration: np.ndarray | None = None


class Motion(Protocol):
    def sample(self, kin: Kinematics) -> Sample: ...


class Extrapolation:
    """A goal that moves on until the next one is overdue. It then rests where it was sent."""

    def __init__(self, space: Space, sent: Sample, now: float, horizon: float) -> None:
        self._space, self._sent, self._since, self._horizon = space, sent, now, horizon

    def sample(self, kin: Kinematics) -> Sample:
        value, rate, acceleration = self._sent
        elapsed = kin.now - self._since
        if elapsed == 0:
            return self._sent
        if rate is None or elapsed > self._horizon:
            return Sample(value)
        if acceleration is None:
            return Sample(self._space.plus(value, elapsed * rate), rate)
        change = elapsed * acceleration
        return Sample(self._space.plus(value, elapsed * (rate + change / 2)), rate + change, acceleration)
