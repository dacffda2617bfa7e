"""Where the robot was measured to be of late."""

from __future__ import annotations

import bisect
import math
from collections import deque
from operator import itemgetter

import numpy as np
import pinocchio as pin

from .robot import RobotModel

# Seconds. Perception is quicker than this, and with more a stamp from another clock would fall in more often.
_MEMORY = 2.0
# Seconds. A sender's clock may be this far ahead and still be the same one.
_SKEW = 0.02
_TIME = itemgetter(0)


class History:
    """Keeping a state costs next to nothing, as frames are only placed when they are asked for.

    Attributes:
        states: each a time and a q that nobody changes, the oldest first. Append one in each cycle.
    """

    def __init__(self, robot: RobotModel, period: float) -> None:
        self._model, self._data = robot.model, robot.model.createData()
        self.states: deque[tuple[float, np.ndarray]] = deque(maxlen=math.ceil(_MEMORY / period) + 1)

    def placement(self, frame: int, reference: int | None, stamp: float, now: float) -> pin.SE3 | None:
        """`frame` in `reference` or the world at `stamp`. None if that is zero, or not in the recent past."""
        model, data, states = self._model, self._data, self.states
        if not (stamp and states and max(states[0][0], now - _MEMORY) <= stamp <= now + _SKEW):
            return None
        index = bisect.bisect_right(states, stamp, key=_TIME)
        time, q = states[index - 1]
        if index < len(states):
            later, then = states[index]
            q = pin.interpolate(model, q, then, (stamp - time) / (later - time))
        pin.forwardKinematics(model, data, q)
        placement = pin.updateFramePlacement(model, data, frame)
        return pin.updateFramePlacement(model, data, reference).actInv(placement) if reference else placement
