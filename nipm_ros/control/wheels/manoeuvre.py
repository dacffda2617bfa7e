"""How a base gets to a pose on the floor."""

from __future__ import annotations

import math

from ...description.settings import WheelSettings
from ...locomotion.plane import wrapped

# In radians. A differential base only turns while its target is further than this off its heading.
_OFF_COURSE = 0.8
# Seconds that the other direction of travel must save, so that a near tie does not make the base waver.
_WORTH_REVERSING = 0.5
# A base that has arrived sets off again only if it is this many tolerances from the place.
_ADRIFT = 2.0


class Manoeuvre:
    """An omnidirectional base goes straight there. No smooth feedback can do that for a differential one
    (Brockett's condition), so that turns towards the place, drives up to it, and then turns on the spot.
    """

    def __init__(self, wheels: WheelSettings, tolerance: float) -> None:
        """Within `tolerance` metres, the base is at the place."""
        self._wheels, self._tolerance = wheels, tolerance
        self._direction = 0.0  # 1 forwards, -1 backwards, or 0 at the place
        #: The metres and radians that were left of the whole manoeuvre at the last call.
        self.remaining = math.inf

    def way(self, x: float, y: float, yaw: float) -> tuple[float, float, float]:
        """How far to go forward, to the left and round for now, given the target in the base's frame."""
        distance = math.hypot(x, y)
        if self._wheels.type != "differential":
            self._direction, self.remaining = float(distance > self._tolerance), distance + abs(yaw)
            return x, y, yaw
        if distance < self._tolerance * (1.0 if self._direction else _ADRIFT):
            self._direction, self.remaining = 0.0, distance + abs(yaw)
            return x, 0.0, yaw
        self._direction = direction = min((1.0, -1.0), key=lambda one: self._seconds(one, x, y, yaw))
        bearing = math.atan2(direction * y, direction * x)
        self.remaining = abs(bearing) + distance + abs(wrapped(yaw - bearing))
        return direction * distance * max(1 - abs(bearing) / _OFF_COURSE, 0.0) ** 2, 0.0, bearing

    @property
    def at_place(self) -> bool:
        return not self._direction

    def _seconds(self, direction: float, x: float, y: float, yaw: float) -> float:
        wheels, bearing = self._wheels, math.atan2(direction * y, direction * x)
        speed = wheels.velocity if direction > 0 else wheels.backward_velocity
        turning = (abs(bearing) + abs(wrapped(yaw - bearing))) / wheels.angular_velocity
        changing = _WORTH_REVERSING * (direction != (self._direction or 1.0))
        return turning + math.hypot(x, y) / speed + changing if speed else math.inf
