"""Where and when a foot lands, as a hierarchy on our own solver (after Khadiv et al., arXiv 1704.01271).

With the centre of pressure p held for the time t that is left, the capture point xi ends

    b = p + (xi - p) g - u,    g = exp(omega t),

ahead of the step u. That is linear in u and g. The levels are:

1. u is within reach, and t within the times of a swing.
2. The leg can get to u in that time.
3. The lead b is viable.
4. b, u and t are as usual.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....model.robot import GRAVITY
from ....solver import Problem, Solver
from ...plane import Box, clamped, turn
from .balance import USED_SOLE
from .legs import Legs
from .plan import Footprint
from .stride import Step

# A swing takes between these shares of its usual time.
_QUICKEST, _SLOWEST = 0.5, 1.4
# A foot covers ground at this many sqrt(g * leg length), after this share of a swing for getting under way.
_SPEED, _UNDER_WAY = 1.6, 0.4
# In each cycle the step may move as far as this share of gravity would take the foot until it lands.
_AGILITY = 0.13
# The step is planned for this share of the sole. The rest is for what it does not foresee.
_PLANNED_SOLE = 0.6
# On the last level, a metre of lead counts as this many metres of step,
_LEAD_WEIGHT = 3.0
# and a change of the time by one of the pendulum's time constants as this many leg lengths.
_TIME_WEIGHT = 0.3


class Situation(NamedTuple):
    """The `side` that is to step, the other as one foot, and the capture point in the world."""

    side: int
    step: Step
    stance: Footprint
    feet: Sequence[Footprint]
    capture_point: complex

    def seen(self, point: complex) -> complex:
        """A point of the world as the side that stands sees it."""
        return (point - self.stance.point) / turn(self.stance.yaw)

    def in_world(self, seen: complex) -> complex:
        return self.stance.point + seen * turn(self.stance.yaw)


class Placement(NamedTuple):
    """A swing from `start` to `place`, as the side that stands sees them. Times are in seconds."""

    start: complex
    place: complex
    elapsed: float
    left: float


class StepPlacer:
    def __init__(self, legs: Legs) -> None:
        self._legs, self._solver = legs, Solver()
        one = np.eye(2)
        rows = np.zeros((14, 3))
        rows[:3], rows[3:13, :2] = np.eye(3), np.vstack([one, -one, -one, -_LEAD_WEIGHT * one, one])
        self._problem = Problem(rows, np.full(14, -np.inf), np.zeros(14), [3, 4, 2, 5])

    def effort(self, now: Situation) -> float:
        """The metres of step, beyond the stance, that it takes to catch a push if this side goes first.

        A side that has the other in its way goes as far as it may, and leaves the rest to that.
        """
        legs, step = self._legs, now.step
        growth = math.exp(legs.omega * (_QUICKEST * legs.swing_time + legs.transfer_time))
        pressure = legs.support(now.feet, legs.sides[1 - now.side], USED_SOLE).nearest(now.capture_point)
        ends = now.seen(pressure + (now.capture_point - pressure) * growth)
        place = step.reach.nearest(ends)
        sole = Box(-USED_SOLE * legs.half_sole, USED_SOLE * legs.half_sole).nearest(ends - place)
        following = sole + (ends - place - sole) * growth
        return max(abs(place - step.place), abs(following + step.place) * (ends - place != sole))

    def begin(self, now: Situation, start: complex) -> Placement:
        """Of a swing that starts now, from this point of the world."""
        return self._solve(now, Placement(now.seen(start), 0j, 0.0, 0.0), now.step.reach, 1.0)

    def revise(self, now: Situation, last: Placement, undone: float) -> Placement:
        """`undone` is the share of the swing that is yet to come."""
        room, reach = _AGILITY * GRAVITY * last.left**2 / 2 * (1 + 1j), now.step.reach
        near = Box(reach.nearest(last.place - room), reach.nearest(last.place + room))
        return self._solve(now, last, near, undone)

    def _solve(self, now: Situation, last: Placement, box: Box, undone: float) -> Placement:
        legs, step, problem = self._legs, now.step, self._problem
        omega, swing, later = legs.omega, legs.swing_time, legs.transfer_time / 2
        times = _QUICKEST * swing * undone, _SLOWEST * swing * undone
        usual = clamped(swing - last.elapsed, *times)
        soonest, latest, growth = (math.exp(omega * (time + later)) for time in (*times, usual))
        # The centre of pressure that would make the usual step right, as far as the sole has it.
        ideal = (now.capture_point * growth - now.in_world(step.place + step.lead)) / (growth - 1)
        pressure = now.seen(legs.support(now.feet, legs.sides[1 - now.side], _PLANNED_SOLE).nearest(ideal))
        away, timing = now.seen(now.capture_point) - pressure, _TIME_WEIGHT * legs.length
        # The way that the foot can go grows with t, which is taken as linear in g about the usual time.
        speed = _SPEED * math.sqrt(GRAVITY * legs.length)
        way = speed * (last.elapsed + usual - _UNDER_WAY * swing - 1 / omega) * (1 + 1j)
        problem.A[3:7, 2], problem.A[13, 2] = -speed / (omega * growth), timing / growth
        problem.A[7:11, 2] = _xy(away, _LEAD_WEIGHT * away)
        wishes = *_xy(_LEAD_WEIGHT * (step.lead - pressure), step.place), timing
        problem.lower[:3] = *_xy(box.least), soonest
        problem.upper[:7] = *_xy(box.most), latest, *_xy(way + last.start, way - last.start)
        problem.lower[7:], problem.upper[7:] = ((*_xy(lead - pressure), *wishes) for lead in step.viable)
        x, y, growth = np.clip(self._solver.solve(problem).x, problem.lower[:3], problem.upper[:3]).tolist()
        return last._replace(place=complex(x, y), left=math.log(growth) / omega - later)


def _xy(*points: complex) -> list[float]:
    return [part for point in points for part in (point.real, point.imag)]
