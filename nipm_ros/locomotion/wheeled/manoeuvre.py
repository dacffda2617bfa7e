"""How a differential base gets to a pose on the floor."""

from __future__ import annotations

import cmath
import math

from ...description.settings import WheelSettings
from ..approach import Approach
from ..plane import wrapped

# In radians. A differential base only turns while its target is further than this off its heading.
_OFF_COURSE = 0.8
# Seconds that the other direction of travel must save, so that a near tie does not make the base waver.
_WORTH_REVERSING = 0.5
# A base that has arrived sets off again only if it is this many tolerances from the place.
_ADRIFT = 2.0


class Manoeuvre(Approach):
    """No smooth feedback takes a base that cannot move sideways straight there (Brockett's condition). So it
    turns towards the place, drives up to it, and then turns on the spot.
    """

    def __init__(self, tolerance: float, turn_tolerance: float, wheels: WheelSettings) -> None:
        super().__init__(tolerance, turn_tolerance)
        self._wheels = wheels
        self._direction = 0.0  # 1 forwards, -1 backwards, or 0 at the place

    def _is_at_place(self, target: complex) -> bool:
        if abs(target) < self._tolerance * (1.0 if self._direction else _ADRIFT):
            self._direction = 0.0
            return True
        return False

    def _head_for(self, target: complex, yaw: float) -> tuple[complex, float]:
        self._direction = direction = min((1.0, -1.0), key=lambda one: self._seconds(one, target, yaw))
        bearing = cmath.phase(direction * target)
        self.remaining = abs(bearing) + abs(target) + abs(wrapped(yaw - bearing))
        return direction * abs(target) * max(1 - abs(bearing) / _OFF_COURSE, 0.0) ** 2, bearing

    def _seconds(self, direction: float, target: complex, yaw: float) -> float:
        wheels, bearing = self._wheels, cmath.phase(direction * target)
        speed = wheels.velocity if direction > 0 else wheels.backward_velocity
        turning = (abs(bearing) + abs(wrapped(yaw - bearing))) / wheels.angular_velocity
        changing = _WORTH_REVERSING * (direction != (self._direction or 1.0))
        return turning + abs(target) / speed + changing if speed else math.inf
