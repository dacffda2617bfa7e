"""The way of one foot through the air, and how its touchdown is told without a force sensor."""

from __future__ import annotations

import math
from typing import TypeVar

from ....model.robot import GRAVITY
from ...plane import wrapped
from .legs import Legs
from .plan import FootMotion, Footprint

#: A foot is over its place at this share of the swing, so that it comes straight down.
ARRIVAL = 0.95
# It meets the floor at this share of the speed sqrt(g * leg length).
_LANDING_SPEED = 0.08
# It may have landed once it has sunk by this share of its lift, or is overdue by so many seconds.
_SUNK, _OVERDUE = 0.25, 0.05
# It has, if it then sinks at less than this share of the speed that is asked, for so many seconds.
_STOPPED, _CONFIRMATION = 0.35, 0.009
# A foot that finds no floor reaches for it with this share of gravity, for up to so many leg lengths.
_SEARCH, _DEEPEST = 0.3, 0.12

_Value = TypeVar("_Value", float, complex)


class Swing:
    """Along the floor, a cubic that is planned anew in each cycle. Upwards, a fixed arch over `progress`.

    The cubic accelerates hardest at both ends, where gravity swings the leg the same way. A swing that is to
    take less than the usual `time` is as much lower.

    Attributes:
        progress: from 0 to 1, where the floor is expected.
        landed: whether the foot has stopped sinking.
    """

    def __init__(self, legs: Legs, start: Footprint, time: float) -> None:
        self._start, self._deepest = start, _DEEPEST * legs.length
        self._lift = legs.step_height * min(time / legs.swing_time, 1.0)
        self._landing_speed = _LANDING_SPEED * math.sqrt(GRAVITY * legs.length)
        self._slope = self._landing_speed * time
        self.motion = FootMotion(start, Footprint(0j, 0.0, 0.0), Footprint(0j, 0.0, 0.0))
        self.target, self.progress, self.landed = start, 0.0, False
        self._height = self._highest = start.height
        self._overdue = self._stopped_for = 0.0

    def advance(self, target: Footprint, left: float, height: float, dt: float) -> None:
        """Go on by `dt`, towards a touchdown at `target` in `left` seconds. The foot is now at `height`."""
        self.target = target
        self._watch(height, dt)
        (place, rate, _), pace = self.motion, (1 - self.progress) / max(left, dt)
        arrival = (ARRIVAL - self.progress) / pace if pace else 0.0
        points = _cubic(place.point, rate.point, target.point, arrival, dt)
        yaws = _cubic(place.yaw, rate.yaw, place.yaw + wrapped(target.yaw - place.yaw), arrival, dt)
        if left > dt:
            self.progress += pace * dt
            heights = self._arch(pace)
        else:
            self.progress, self._overdue = 1.0, self._overdue + dt - max(left, 0.0)
            heights = self._search()
        self.motion = FootMotion(*map(Footprint, points, heights, yaws))

    def _arch(self, pace: float) -> tuple[float, float, float]:
        """The height and its two rates: a quartic that starts at rest, and ends at the landing speed."""
        s, lift, rise = self.progress, 16 * self._lift, self.target.height - self._start.height
        second, third, fourth = lift + 3 * rise, self._slope - 2 * (lift + rise), lift - self._slope
        return (
            self._start.height + s * s * (second + s * (third + s * fourth)),
            pace * s * (2 * second + s * (3 * third + s * 4 * fourth)),
            pace**2 * (2 * second + s * (6 * third + s * 12 * fourth)),
        )

    def _search(self) -> tuple[float, float, float]:
        speed = self._landing_speed + _SEARCH * GRAVITY * self._overdue
        depth = (self._landing_speed + speed) / 2 * self._overdue
        self.landed |= depth > self._deepest
        return self.target.height - depth, -speed, -_SEARCH * GRAVITY

    def _watch(self, height: float, dt: float) -> None:
        sinking = (self._height - height) / dt
        self._height, self._highest = height, max(self._highest, height)
        asked = min(-self.motion.rate.height, 2 * self._landing_speed)
        expected = asked > 0 and (self._highest - height > _SUNK * self._lift or self._overdue > _OVERDUE)
        self._stopped_for = self._stopped_for + dt if expected and sinking < _STOPPED * asked else 0.0
        self.landed |= self._stopped_for > _CONFIRMATION


def _cubic(place: _Value, rate: _Value, goal: _Value, left: float, dt: float) -> tuple[_Value, ...]:
    """The place and its two rates after `dt`, on the way to rest at `goal` in `left` seconds."""
    if left <= dt:
        return place + dt * rate / 2, 0 * rate, 0 * rate
    gap, speed, s = goal - place, rate * left, dt / left
    second, third = 3 * gap - 2 * speed, speed - 2 * gap
    return (
        place + s * (speed + s * (second + s * third)),
        (speed + s * (2 * second + s * 3 * third)) / left,
        (2 * second + s * 6 * third) / left**2,
    )
