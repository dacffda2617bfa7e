"""The steps that a steady velocity takes, and where the capture point must be for them.

With the centre of pressure at p, the capture point xi (the divergent component of motion) moves as

    xi' = omega (xi - p).

If p goes on by the steps s1, s2, s1, ..., one in each time T, then xi keeps up only if it starts

    b = (E s1 + s2) / (E^2 - 1),    E = exp(omega T),

ahead of p. That is the lead. Being in closed form, it needs no horizon.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from ...plane import Box, clamped, shortened, turn
from .legs import Legs
from .plan import Velocity

# Shares of the top speed: a knee bends only one way, and sideways only every other step gains ground.
_BACKWARDS, _SIDEWAYS = 0.7, 0.3
# A lead is viable if it can be made up with this share of the sole, and of the next step's spare reach.
_RESERVE = 0.5
# Each step corrects this share of its error in speed, up to this share of the top speed in all.
_TRIM_GAIN, _MOST_TRIM = 0.2, 0.2
# Steps after a change of the goal, or a push, before the speed is judged again.
_SETTLING_STEPS = 2


class Step(NamedTuple):
    """The usual step of one side, as the side that stands sees it.

    Attributes:
        twist: by how much it turns, in radians.
        reach: where it may land.
        lead: the capture point from the side that has landed, when half of the weight is on that.
        viable: the leads from which the robot can go on.
    """

    place: complex
    twist: float
    reach: Box
    lead: complex
    viable: Box


class Stride:
    """Takes up a velocity goal within the gait's limits, and has the `steps` of both sides for that.

    On point feet, a centre of mass that is millimetres off changes the speed by a fifth, because the steps
    follow the fall. So the steps are planned for a velocity that is trimmed by what the last ones made.
    """

    def __init__(self, legs: Legs) -> None:
        self._legs, self.velocity = legs, Velocity()
        self._trim, self._steady_steps = 0j, 0
        self.steps = self._steps()

    def take_up(self, goal: Velocity, dt: float) -> None:
        """A goal that is too fast is slowed as a whole, so that it keeps its curve."""
        legs, (linear, rate) = self._legs, self.velocity
        forward = goal.linear.real / (1.0 if goal.linear.real > 0 else _BACKWARDS)
        speed = math.hypot(forward, goal.linear.imag / _SIDEWAYS) / legs.max_speed
        excess, most = max(math.hypot(speed, goal.turn / legs.max_turn), 1.0), dt * legs.max_acceleration
        linear += shortened(goal.linear / excess - linear, most)
        most *= legs.max_turn / legs.max_speed
        rate += clamped(goal.turn / excess - rate, -most, most)
        if (linear, rate) != self.velocity:
            self._steady_steps *= abs(goal.linear / excess - linear) < 1e-9  # a goal that drifts is steady
            self.velocity = Velocity(linear, rate)
            if self.velocity == Velocity():
                self._trim, self._steady_steps = 0j, 0
            self.steps = self._steps()

    def review(self, side: int, place: complex, seconds: float) -> None:
        """A side has landed at `place`, as the other sees it, so many seconds after that one did."""
        legs, step, most = self._legs, self.steps[side], _MOST_TRIM * self._legs.max_speed
        late = (seconds - legs.step_time) * self.velocity.linear
        error = (step.place - place + late) / legs.step_time - self._trim
        self._steady_steps = self._steady_steps + 1 if abs(error) < 2 * most else 0
        if self._steady_steps > _SETTLING_STEPS and self.velocity != Velocity():
            self._trim = shortened(self._trim + _TRIM_GAIN * error, most)
            self.steps = self._steps()

    def _steps(self) -> list[Step]:
        """What one side cannot do sideways, with the other in its way, the other adds."""
        legs, twist = self._legs, self.velocity.turn * self._legs.step_time
        advance = (self.velocity.linear + self._trim) * legs.step_time * turn(twist / 2)
        reach = [legs.reach(side, twist) for side in (0, 1)]
        wanted = [advance + legs.middles[side] * turn(twist) - legs.middles[1 - side] for side in (0, 1)]
        owed = [wanted[side] - reach[side].nearest(wanted[side]) for side in (0, 1)]
        places = [reach[side].nearest(wanted[side] + owed[1 - side]) for side in (0, 1)]
        growth, steps = math.exp(legs.omega * legs.step_time) / turn(twist), []
        for side in (0, 1):
            lead = (growth * places[1 - side] + places[side]) / (growth**2 - 1)
            least, most = ((corner - places[1 - side]) / abs(growth) for corner in reach[1 - side])
            viable = Box(
                lead + _RESERVE * (least - legs.half_sole), lead + _RESERVE * (most + legs.half_sole)
            )
            steps.append(Step(places[side], twist, reach[side], lead, viable))
        return steps
