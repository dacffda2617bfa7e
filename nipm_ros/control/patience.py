"""How long a level keeps trying for a goal that it gets no nearer to."""

from __future__ import annotations

import numpy as np

from ..model.kinematics import Kinematics

# A level has stalled when it gets less than a share of what it asks for. The share rises from the first
# value to the second while it asks for the same thing for this many seconds.
_MODEST, _DEMANDING, _PATIENCE = 0.08, 0.6, 6.0
# A stalled level stiffens by a factor e in this many seconds, up to a limit, and relaxes five times as fast.
_SETTLING_TIME, _STIFFEST = 1.5, 100.0
# What a level asks for is new once it has changed by this share. It counts as new for so many seconds.
_NEW_DEMAND, _NEW_FOR = 0.2, 0.8
_HOPEFUL_FOR = 3.0
# Per second: the gain towards the resting pose, and that with which it follows the robot at stiffness one.
_HOLD_GAIN, _FOLLOW_GAIN = 3.0, 10.0


class Patience:
    """Stiffens a level that gains next to nothing, or a robot would writhe on for a last millimetre."""

    def __init__(self) -> None:
        #: The factor on the level's second-order terms.
        self.stiffness = 1.0
        self.stalled = False
        self._asked = np.zeros(0)
        self._age = 0.0
        self._resting: np.ndarray | None = None

    @property
    def turned(self) -> bool:
        """Whether the level has just begun to ask for something else."""
        return self._age < _NEW_FOR

    @property
    def hopeful(self) -> bool:
        """Whether it is early enough to look for a better way."""
        return self._age < _HOPEFUL_FOR

    def holding_velocity(self, kin: Kinematics) -> np.ndarray:
        """Draws a stiffened level to where it rests. Under torques, damping alone lets model errors creep."""
        if self._resting is None or self.stiffness == 1.0:
            self._resting = kin.positions
        away = kin.moved_from(self._resting)
        self._resting = kin.positions - away * max(1 - _FOLLOW_GAIN * kin.dt / self.stiffness, 0.0)
        return -_HOLD_GAIN * (1 - 1 / self.stiffness) * away

    def update(self, asked: np.ndarray, moved: np.ndarray, active: bool, dt: float) -> None:
        """Take the rates that the level asked for and got; `active` if its terms were on."""
        size = asked @ asked
        change = asked - self._asked if asked.shape == self._asked.shape else asked
        self._age += dt
        # A slow drift, as the robot itself moves, is nothing new.
        self._asked = asked - change * max(1 - dt / _SETTLING_TIME, 0.0)
        if not active or change @ change > _NEW_DEMAND**2 * size:
            self._asked, self._age, self.stiffness = asked, 0.0, 1.0
        share = _MODEST + (_DEMANDING - _MODEST) * min(self._age / _PATIENCE, 1.0) ** 2
        # Progress falls with the stiffness, so their product tells what could be had without it.
        self.stalled = bool(self.stiffness * (asked @ moved) < share * size)
        if self.stalled:
            self.stiffness = min(self.stiffness * (1 + dt / _SETTLING_TIME), _STIFFEST)
        else:
            self.stiffness = max(self.stiffness / (1 + 5 * dt / _SETTLING_TIME), 1.0)
