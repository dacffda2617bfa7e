"""What moves a goal from cycle to cycle, and the simplest such motion."""

from __future__ import annotations

from typing import NamedTuple, Protocol

import numpy as np

from ..model import Kinematics
from ..tasks.spaces import Space
from .outcome import Outcome

#: A velocity and an acceleration. There is no acceleration without a velocity.
Rates = tuple[np.ndarray | None, np.ndarray | None]


class Sample(NamedTuple):
    """A goal at one instant. Without a rate, the motion has ended there.

    A `jog` is a twist's, and a `timed` one a trajectory's.
    """

    value: np.ndarray
    rate: np.ndarray | None = None
    acceleration: np.ndarray | None = None
    jog: bool = False
    timed: bool = False


class Motion(Protocol):
    def sample(self, kin: Kinematics, last: Outcome) -> Sample: ...


class Extrapolation:
    """A goal that moves on until the next one is overdue. It then rests where it was sent.

    Attributes:
        value: where it was sent. Write it, and then call `begin`.
    """

    def __init__(self, space: Space) -> None:
        self._space, self.value = space, np.zeros(space.size)
        self._sent, self._since, self._horizon = Sample(self.value), 0.0, 0.0

    def begin(self, rates: Rates, now: float, horizon: float) -> None:
        if rates[0] is not self._sent.rate:  # a stream's estimate lasts for several goals
            self._sent = Sample(self.value, *rates)
        self._since, self._horizon = now, horizon

    def sample(self, kin: Kinematics, last: Outcome) -> Sample:
        elapsed = kin.now - self._since
        if elapsed == 0:
            return self._sent
        value, rate, acceleration = self._sent[:3]
        if rate is None or elapsed > self._horizon:
            return Sample(value)
        if acceleration is None:
            return Sample(self._space.plus(value, elapsed * rate), rate)
        change = elapsed * acceleration
        return Sample(self._space.plus(value, elapsed * (rate + change / 2)), rate + change, acceleration)
