"""Moves a frame's goal by twists."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..model import Kinematics
from ..tasks import FrameTask
from ..tasks.shaping import FEEDFORWARD_SLEW, slew_limit
from .motion import Sample
from .outcome import Outcome
from .requests import Twist, placement_for

#: How far a jog's goal may run ahead of a robot that does not follow its commands: metres, and radians.
LEAD = (0.025, 0.05)
# A tool that is faster than its goal by less than this, in m/s or rad/s, has stopped coasting.
_AT_REST = 1e-4
# Seconds. A timeout of a whole number of periods must not last one more or less by chance.
_ROUND_OFF = 1e-6


class Jog:
    """The goal moves at the twist, less whatever rate the hierarchy withholds from the task.

    So it slows, stops or slides with the tool, and stores up no motion. It does not follow the measured pose,
    or an arm that sags would take its goal down with it.
    """

    def __init__(self, task: FrameTask, twist: Twist) -> None:
        self.task, self.twist = task, twist
        self._rate, self._heading = np.zeros(6), np.zeros(6)
        self._first_error = task.along_goal(task.excess())

    def pass_to(self, heir: Any) -> None:
        self.task = heir

    def sample(self, kin: Kinematics, last: Outcome) -> Sample:
        task, expired = self.task, kin.now > self.twist.until + _ROUND_OFF
        rate, earlier = self._next_rate(kin, expired), self._rate
        withheld = task.along_goal(last.withheld[task.rows])
        self._rate = rate
        if rate.any():
            self._heading = rate
        elif not earlier.any() and withheld @ self._heading >= -_AT_REST * math.hypot(*self._heading):
            self._heading = withheld = np.zeros(6)
            if expired:
                return Sample(task.setpoint)
        step = kin.dt * (earlier - withheld) - self._excess_lead()
        # `rate` is the mean over the coming cycle, and a sample's is that at its start.
        value = task.space.plus(task.setpoint, step)
        return Sample(value, (rate + earlier) / 2, (rate - earlier) / kin.dt, jog=True)

    def _next_rate(self, kin: Kinematics, expired: bool) -> np.ndarray:
        """The twist along the task's axes, within its speed caps, and reached by a ramp."""
        task, wanted = self.task, np.zeros(6) if expired else self.twist.twist
        if self.twist.frame is not None:
            wanted = task.space.rotated(wanted, placement_for(task, kin, self.twist.frame))
        wanted, rate = task.along_goal(task.along_rows(wanted)), np.empty(6)
        for part, cap in self._parts():
            goal, present = _shortened(wanted[part], cap), self._rate[part]
            slew = FEEDFORWARD_SLEW * slew_limit(task.gain, max(cap, math.hypot(*present)))
            rate[part] = present + _shortened(goal - present, kin.dt * slew)
        return rate

    def _excess_lead(self) -> np.ndarray:
        """How much too far the goal has got ahead, along the jog alone."""
        excess, error = np.zeros(6), self.task.along_goal(self.task.excess())
        for (part, cap), lead in zip(self._parts(), LEAD, strict=True):
            if speed := math.hypot(*self._rate[part]):
                way = self._rate[part] / speed
                before = -self._first_error[part] @ way
                allowed = min(before + lead, max(before, lead, cap / self.task.gain))
                excess[part] = way * max(-error[part] @ way - allowed, 0.0)
        return excess

    def _parts(self) -> tuple[tuple[slice, float], ...]:
        return (slice(0, 3), self.task.max_speed), (slice(3, 6), self.task.max_angular_speed)


def _shortened(vector: np.ndarray, limit: float) -> np.ndarray:
    length = math.hypot(*vector)
    return vector * (limit / length) if length > limit else vector
