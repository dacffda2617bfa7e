"""The way to a goal that is beyond an arm's easy reach, on legs or on wheels."""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

from .plane import turn


class FloorPose(NamedTuple):
    """A place x + iy in metres, and a heading exp(i yaw)."""

    place: complex
    heading: complex

    def seen(self, point: complex) -> complex:
        return (point - self.place) / self.heading


class Approach:
    """Takes the base to the pose from which a goal is at the tool's home: the place on the base where its arm
    is at ease. This one goes straight there, which takes a base that can move sideways.

    Attributes:
        remaining: the metres and radians that were left at the last call of `way`.
    """

    def __init__(self, tolerance: float, turn_tolerance: float) -> None:
        """The base has arrived within so many metres and radians. Call `aim` next."""
        self._tolerance, self._turn_tolerance = tolerance, turn_tolerance
        self.destination, self.remaining = FloorPose(0j, 1 + 0j), math.inf

    def aim(self, base: FloorPose, goal: complex, home: complex, heading: complex = 0j) -> None:
        """Without a `heading`, it takes that in which going straight ahead brings the home to the goal."""
        if not heading:
            seen = base.seen(goal)
            aside = home.imag / max(abs(seen), abs(home.imag), 1e-9)
            heading = base.heading * turn(cmath.phase(seen) - math.asin(aside))
        self.destination = FloorPose(goal - heading * home, heading)

    def way(self, base: FloorPose) -> tuple[complex, float] | None:
        """How far to go forward + i left, and to turn, for now. None once the base has arrived."""
        target, yaw = base.seen(self.destination.place), cmath.phase(self.destination.heading / base.heading)
        self.remaining = abs(target) + abs(yaw)
        if self._is_at_place(target):
            return None if abs(yaw) < self._turn_tolerance else (target, yaw)
        return self._head_for(target, yaw)

    def _is_at_place(self, target: complex) -> bool:
        return abs(target) <= self._tolerance

    def _head_for(self, target: complex, yaw: float) -> tuple[complex, float]:
        return target, yaw
