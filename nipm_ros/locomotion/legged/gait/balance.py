"""Where the capture point xi is to be in each phase, and the centre of pressure p that brings it there:

    p = p* + 2 (xi - xi*),    kept within the support.

An error then dies away as fast as it would have grown. What the soles cannot absorb is left to the next step.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from ...plane import Polygon
from .legs import Legs

#: The share of a sole that the centre of pressure may use. On its very edge, a foot would roll.
USED_SOLE = 0.9


class Balance(NamedTuple):
    """xi* and p*, as x + iy in the world."""

    capture_point: complex
    pressure: complex

    def correct(self, capture_point: complex, support: Polygon) -> complex:
        return support.nearest(self.pressure + 2 * (capture_point - self.capture_point))


def settling(resting: complex, middle: complex) -> Balance:
    """xi* is at `resting`, and nears the `middle` of the feet at the rate omega."""
    return Balance(resting, 2 * resting - middle)


def swinging(legs: Legs, stance: complex, ending: complex, left: float) -> Balance:
    """p* stays at `stance`, and in `left` seconds xi* is `ending` ahead of that."""
    return Balance(stance + ending * math.exp(-legs.omega * left), stance)


def transferring(
    legs: Legs, origin: complex, stance: complex, lead: complex, duration: float, left: float
) -> Balance:
    """p* goes evenly from `origin` to `stance`, and has `left` seconds of its `duration` to go."""
    omega, behind = legs.omega, (origin - stance) / duration
    ahead = lead * math.exp(-omega * (left - legs.transfer_time / 2))
    return Balance(
        stance + ahead + behind * (left + math.expm1(-omega * left) / omega), stance + behind * left
    )
