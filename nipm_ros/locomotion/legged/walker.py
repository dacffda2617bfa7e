"""Where a robot walks to, whether it has fallen, and the landing that a stop begins with."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import cached_property

import numpy as np

from ...errors import Cause, Fault
from ...model import Kinematics
from ..approach import Approach, FloorPose
from ..behaviour import ContactSchedule
from ..plane import flat, shortened, turn
from .arm import Arm
from .gait.gait import Gait
from .gait.legs import Legs
from .gait.placement import StepPlacer
from .gait.plan import GaitPlan, Measurement, Phase, Velocity

# The robot has fallen when its base tilts by so many radians, or is at less than this share of its height.
_FALLEN_TILT, _FALLEN_HEIGHT = 0.7, 0.55
# Seconds. After a longer break a step is not taken up again: the robot is then either standing or down.
_LONGEST_BREAK = 0.5
# Seconds. A robot that has not settled by then is stopped as soon as all its feet are down.
_LONGEST_LANDING = 5.0
# A walk to a hand's goal has arrived within so many leg lengths and radians.
_THERE, _FACING = 0.08, 0.25
# It closes the distance at this share of omega, and at no more than this share of the top speed.
_GAIN, _PACE = 0.35, 0.6


class Walker:
    """It outlasts a change of hierarchy. Times are seconds on the controller's clock.

    Attributes:
        plan: the last one that was made, and `schedule` its contacts.
        state: the last good one.
    """

    def __init__(self, legs: Legs, timeout: float) -> None:
        self._legs, self._timeout = legs, timeout
        self._gait: Gait | None = None
        self.plan: GaitPlan | None = None
        self.schedule: ContactSchedule | None = None
        self._goal, self._goal_at, self._planned_at = Velocity(), -math.inf, -math.inf
        self._landing_since: float | None = None
        self._interrupted = True
        self._approached: str | None = None
        self._approach = Approach(_THERE * legs.length, _FACING)
        self._aimed_at, self._declined = np.zeros(0), dict[str, np.ndarray]()

    @property
    def stepping(self) -> bool:
        return self._gait is not None and not self._gait.settled

    def set_goal(self, goal: Velocity, now: float) -> None:
        self._goal, self._goal_at = goal, now

    def note_time(self, now: float) -> None:
        if not 0 <= now - self._planned_at <= _LONGEST_BREAK:
            self._gait = None

    def supervise(self, kin: Kinematics) -> None:
        """Raises Fault while the robot is down."""
        legs = self._legs
        self.state: Measurement = legs.measure(kin)
        if self._gait is None and self.plan and not self.plan.settled:
            self._adopt(self._new_gait().standing())  # a stop must not go on counting on one foot
        tilt = math.acos(min(kin.joint_placements[1].rotation[2] @ legs.facing[2], 1.0))
        height = self.state.height - min(foot.height for foot in self.state.feet)
        if tilt > _FALLEN_TILT or height < _FALLEN_HEIGHT * legs.height:
            self._gait = None
            found = f"it is tilted by {math.degrees(tilt):.0f} degrees, with its mass {height:.2f} m up"
            raise Fault(Cause.FALLEN, f"the robot has fallen: {found}; stand it up and enable it")

    def interrupt(self, commanded: bool) -> None:
        """Unless it was `commanded`, the robot has not begun to step."""
        self._interrupted = True
        if not commanded and self._gait is not None and self._gait.phase is not Phase.SWING:
            self._gait = None

    def walk(self, kin: Kinematics, hands: Mapping[str, tuple[Arm, np.ndarray]]) -> GaitPlan:
        """This cycle's plan. After an interruption, a landing goes on. One that fails keeps its plan."""
        goal = Velocity()
        if not self._interrupted:
            self._landing_since, goal = None, self._velocity(kin.now, hands)
        self._interrupted = False
        if self._gait is None or self.plan is None or kin.now != self._planned_at:
            self._gait, self._planned_at = self._gait or self._new_gait(), kin.now
            return self._adopt(self._gait.update(self.state, goal, kin.dt))
        return self.plan

    def land(self, now: float) -> bool:
        """Give up all goals. Returns whether the robot has yet to come to stand."""
        self._goal_at, self._approached, self._interrupted = -math.inf, None, True
        if self._gait is None or self._gait.settled:
            self._landing_since = None
        elif self._landing_since is None:
            self._landing_since = now
        elif now - self._landing_since > _LONGEST_LANDING and self._gait.phase is not Phase.SWING:
            self._gait = None
        return self.stepping

    @cached_property
    def _placer(self) -> StepPlacer:
        """It needs the solver, which a mere check of a configuration should not wait for."""
        return StepPlacer(self._legs)

    def _new_gait(self) -> Gait:
        return Gait(self._legs, self._placer, self.state)

    def _adopt(self, plan: GaitPlan) -> GaitPlan:
        loads = dict(zip(self._legs.names, plan.loads, strict=True))
        self.plan, self.schedule = plan, ContactSchedule(loads, not plan.settled, plan.phase is Phase.SWING)
        return plan

    def _velocity(self, now: float, hands: Mapping[str, tuple[Arm, np.ndarray]]) -> Velocity:
        """A velocity goal goes before a hand's, and the robot does not walk back to what it was led from."""
        if abs(now - self._goal_at) <= self._timeout and self._goal != Velocity():
            self._approached, self._declined = None, {name: goal.copy() for name, (_, goal) in hands.items()}
            return self._goal
        if (plan := self.plan) is None:
            return Velocity()
        if self._approached not in hands:
            self._approached, self._aimed_at = self._out_of_reach(hands, plan), np.zeros(0)
        if self._approached is None:
            return Velocity()
        legs, base, (arm, goal) = (
            self._legs,
            FloorPose(plan.center, turn(plan.heading)),
            hands[self._approached],
        )
        if not np.array_equal(goal, self._aimed_at):
            self._aimed_at = goal.copy()
            self._approach.aim(base, flat(goal), arm.home(goal[2] - plan.height))
        if (way := self._approach.way(base)) is None:
            # Two hands with goals far apart would otherwise have it walk to and fro for ever.
            self._declined |= {
                name: far.copy() for name, (_, far) in hands.items() if name != self._approached
            }
            self._approached = None
            return Velocity()
        linear = shortened(_GAIN * legs.omega * way[0], _PACE * legs.max_speed)
        return Velocity(linear * max(math.cos(way[1]), 0.0), _GAIN * legs.omega * way[1])

    def _out_of_reach(self, hands: Mapping[str, tuple[Arm, np.ndarray]], plan: GaitPlan) -> str | None:
        for name, (arm, goal) in hands.items():
            is_new = not np.array_equal(goal, self._declined.get(name, ()))
            if is_new and arm.shortfall(goal - plan.carried_center, plan.heading) > 0:
                return name
        return None
