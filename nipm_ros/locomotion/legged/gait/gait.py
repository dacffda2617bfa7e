"""The phases of walking, and what leads from one to the next.

STAND ──a goal or a push──▶ TRANSFER ──its time──▶ SWING ──touchdown──▶ TRANSFER, or STAND
"""

from __future__ import annotations

import math

from ....model.robot import GRAVITY
from ...plane import Polygon, clamped, mean, turn, wrapped
from . import balance
from .balance import USED_SOLE, Balance
from .body import Body
from .legs import Legs
from .placement import Placement, Situation, StepPlacer
from .plan import Footprint, GaitPlan, Measurement, Phase, Velocity
from .stride import Stride
from .swing import ARRIVAL, Swing

# The first shift of weight takes this many of the pendulum's time constants.
_START = 1.5
# Seconds. In choosing the side that steps, a push is taken to go on for so long.
_PUSH_LASTS = 0.03
# In leg lengths: a transfer is cut short if the capture point is this far off, and outside the support.
_URGENT = 0.05
# The robot may stand if its feet are within so many leg lengths and radians of the stance, and the capture
# point is over this share of the soles.
_TIDY, _TIDY_YAW, _SAFE_SOLE = 0.06, 0.15, 0.6
# It has settled when it is slower than this share of sqrt(g * leg length).
_STILL = 0.015


class Gait:
    """Starts from standing, as it finds the robot. Call `update` in each cycle.

    Attributes:
        settled: False from the start of a walk until the robot has come to rest again.
    """

    def __init__(self, legs: Legs, placer: StepPlacer, found: Measurement) -> None:
        self._legs, self._placer, self._stride = legs, placer, Stride(legs)
        self._see(found)
        self.phase, self.settled = Phase.STAND, True
        self._body, self._resting = Body(legs, found.height, self._sides), found.center
        self._loads = [1.0] * len(found.feet)
        self._swings: dict[int, Swing] = {}
        # The side that swings, or is about to; and a transfer's start, duration and time left.
        self._side, self._origin, self._duration, self._left = 0, 0j, 0.0, 0.0
        self._placement = Placement(0j, 0j, 0.0, 0.0)

    def update(self, state: Measurement, goal: Velocity, dt: float) -> GaitPlan:
        before = self._capture_point
        self._see(state)
        self._stride.take_up(goal, dt)
        if self.phase is Phase.STAND:
            self._consider_stepping(before, dt)
        elif self.phase is Phase.TRANSFER and self._left <= 0:
            self._lift()
        if self.phase is Phase.SWING:
            self._swing(dt)
        wanted = {Phase.STAND: self._stand, Phase.TRANSFER: self._transfer, Phase.SWING: self._lean}
        pressure = wanted[self.phase](dt).correct(self._capture_point, self._support(USED_SOLE))
        self._shift_loads(dt)
        self._carry_body(dt)
        return self._plan(pressure)

    def standing(self) -> GaitPlan:
        """Before the first update: the plan of staying as it was found."""
        return self._plan(self._resting)

    def _plan(self, pressure: complex) -> GaitPlan:
        swings = [self._swings.get(foot) for foot in range(len(self._loads))]
        return GaitPlan(
            phase=self.phase,
            settled=self.settled,
            loads=list(self._loads),
            swings=[swing.motion if swing else None for swing in swings],
            steps=[swing.target if swing else None for swing in swings],
            pressure=pressure,
            capture_point=self._capture_point,
            center=self._state.center,
            height=self._body.height,
            heading=self._body.heading,
            velocity=self._stride.velocity,
        )

    def _see(self, state: Measurement) -> None:
        self._state, self._capture_point = state, state.center + state.velocity / self._legs.omega
        self._sides = [self._legs.place_of(side, state.feet) for side in (0, 1)]

    def _consider_stepping(self, before: complex, dt: float) -> None:
        """`before` is where the capture point was a cycle ago."""
        legs, velocity = self._legs, self._stride.velocity
        if not self._support(USED_SOLE).contains(self._capture_point):
            foreseen = self._capture_point + _PUSH_LASTS * (self._capture_point - before) / dt
            options = [self._situation(side)._replace(capture_point=foreseen) for side in (0, 1)]
            side = min(options, key=self._placer.effort).side
            self._begin_transfer(side, self._resting, legs.transfer_time / 2)
        elif velocity != Velocity():  # the leg goes first that is not in the other's way
            self._begin_transfer(int(velocity.linear.imag < 0), self._resting, _START / legs.omega)

    def _begin_transfer(self, side: int, origin: complex, duration: float) -> None:
        self.phase, self.settled, self._side = Phase.TRANSFER, False, side
        self._origin, self._duration, self._left = origin, duration, duration

    def _lift(self) -> None:
        legs, side = self._legs, self._side
        self.phase = Phase.SWING
        self._placement = self._placer.begin(self._situation(side), self._sides[side].point)
        time = self._placement.left
        self._swings = {foot: Swing(legs, self._state.feet[foot], time) for foot in legs.sides[side]}

    def _swing(self, dt: float) -> None:
        now, placement = self._situation(self._side), self._placement
        progress = min(swing.progress for swing in self._swings.values())
        if 0 < progress < ARRIVAL:
            placement = self._placer.revise(now, placement, 1 - progress)
        target = Footprint(now.in_world(placement.place), now.stance.height, now.stance.yaw + now.step.twist)
        for foot, swing in list(self._swings.items()):
            place = self._legs.footprint(foot, self._side, target)
            swing.advance(place, placement.left, self._state.feet[foot].height, dt)
            if swing.landed:
                del self._swings[foot]
        self._placement = placement._replace(elapsed=placement.elapsed + dt, left=placement.left - dt)
        if not self._swings:
            self._land()

    def _land(self) -> None:
        """The transfer makes up for a touchdown that was early or late."""
        landed = self._situation(self._side).seen(self._sides[self._side].point)
        self._stride.review(self._side, landed, self._duration + self._placement.elapsed)
        if self._stride.velocity == Velocity() and self._may_stand():
            self.phase, self._resting = Phase.STAND, self._capture_point
        else:
            usual, side = self._legs.transfer_time, 1 - self._side
            duration = clamped(usual + self._placement.left, usual / 2, 2 * usual)
            self._begin_transfer(side, self._sides[side].point, duration)

    def _may_stand(self) -> bool:
        legs, (first, second) = self._legs, self._sides
        apart = (second.point - first.point) / turn(first.yaw) - (legs.middles[1] - legs.middles[0])
        tidy = abs(apart) < _TIDY * legs.length and abs(wrapped(second.yaw - first.yaw)) < _TIDY_YAW
        return tidy and self._support(_SAFE_SOLE).contains(self._capture_point)

    def _stand(self, dt: float) -> Balance:
        legs, middle = self._legs, mean([side.point for side in self._sides])
        self._resting += dt * legs.omega * (middle - self._resting)
        speed = abs(self._state.velocity) + legs.omega * abs(middle - self._resting)
        self.settled |= speed < _STILL * math.sqrt(GRAVITY * legs.length)
        return balance.settling(self._resting, middle)

    def _transfer(self, dt: float) -> Balance:
        legs, stance, step = self._legs, self._sides[1 - self._side], self._stride.steps[1 - self._side]
        lead = step.lead * turn(stance.yaw - step.twist)
        wanted = balance.transferring(legs, self._origin, stance.point, lead, self._duration, self._left)
        self._left -= dt
        is_off = abs(self._capture_point - wanted.capture_point) > _URGENT * legs.length
        if is_off and not self._support(1.0).contains(self._capture_point):
            self._left = min(self._left, legs.transfer_time / 2)
        return wanted

    def _lean(self, dt: float) -> Balance:
        legs, stance, step = self._legs, self._sides[1 - self._side], self._stride.steps[self._side]
        left = max(self._placement.left + dt, 0.0) + legs.transfer_time / 2
        return balance.swinging(legs, stance.point, (step.place + step.lead) * turn(stance.yaw), left)

    def _shift_loads(self, dt: float) -> None:
        """A foot takes up its load in half a transfer, and gives it up in the last half of one."""
        ramp = self._legs.transfer_time / 2
        leaving = self._legs.sides[self._side] if self.phase is Phase.TRANSFER else ()
        for foot, load in enumerate(self._loads):
            most = 0.0 if foot in self._swings else max(self._left / ramp, 0.0) if foot in leaving else 1.0
            self._loads[foot] = min(load + dt / ramp, most, 1.0)

    def _carry_body(self, dt: float) -> None:
        middles, places = self._legs.middles, list(enumerate(step.place for step in self._stride.steps))
        if self.phase is Phase.SWING:
            places.append((self._side, self._placement.place))
        span = max(abs(place - middles[side] + middles[1 - side]) for side, place in places)
        floor = mean([self._state.feet[foot].height for foot in self._down()])
        self._body.follow(self._sides, floor, span, self._stride.velocity.turn, dt)

    def _situation(self, side: int) -> Situation:
        step, stance = self._stride.steps[side], self._sides[1 - side]
        return Situation(side, step, stance, self._state.feet, self._capture_point)

    def _down(self) -> list[int]:
        return [foot for foot in range(len(self._loads)) if foot not in self._swings]

    def _support(self, share: float) -> Polygon:
        return self._legs.support(self._state.feet, self._down(), share)
