"""How high the body is carried, and which way it faces."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence

from ...plane import turn, wrapped
from .legs import Legs
from .plan import Footprint

# A leg is kept within this share of its length, and takes this share of a step: the body is not midway.
_STRETCH, _SPAN = 0.94, 0.55


class Body:
    """Both follow the feet at the rate omega, from where the robot is found. Heights are in metres."""

    def __init__(self, legs: Legs, height: float, sides: Sequence[Footprint]) -> None:
        self._legs, self._floor, self._crouch = legs, height - legs.height, 0.0
        self.heading = _heading(sides)

    @property
    def height(self) -> float:
        """The z that the centre of mass is to have."""
        return self._floor + self._legs.height - self._crouch

    def follow(self, sides: Sequence[Footprint], floor: float, span: float, rate: float, dt: float) -> None:
        """`span` is the length of the step that the legs must be able to take, and `rate` that of turning.

        The body crouches for a step at once, and rises slowly.
        """
        legs, share = self._legs, dt * self._legs.omega
        self._floor += share * (floor - self._floor)
        self.heading += dt * rate + share * wrapped(_heading(sides) - self.heading)
        highest = math.sqrt(max((_STRETCH * legs.length) ** 2 - (_SPAN * span) ** 2, 0.0))
        self._crouch = max((legs.hip_height - highest) * (span > 0), self._crouch * (1 - share / 2))


def _heading(sides: Sequence[Footprint]) -> float:
    return cmath.phase(sum(turn(side.yaw) for side in sides))
