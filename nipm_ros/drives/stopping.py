"""The way from the last command to rest, within the limits on acceleration, jerk and torque rate."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .setpoint import Setpoint

# In rad/s and rad/s^2: what is left of a braked joint's motion below this is round-off.
_STILL = 1e-9


@dataclass(frozen=True)
class StopPlan:
    """All that it takes to stop a robot without its model or its state.

    Attributes:
        period: seconds between two commands.
        rest: the setpoint to end with. Its positions count only if no last command is known.
        acceleration: each joint's limit, or infinity.
        jerk: likewise. If no joint has a limit on jerk, the motion stops at once.
        effort_rate: likewise.
    """

    mode: str
    period: float
    rest: Setpoint
    acceleration: np.ndarray
    jerk: np.ndarray
    effort_rate: np.ndarray

    def after(self, last: Setpoint | None, acceleration: np.ndarray | None = None) -> Iterator[Setpoint]:
        """One setpoint a period; the final one is to be held.

        `acceleration` is that with which `last` was reached. Without it, `last` has been standing for some
        time, as after a controller's death. A velocity drive has then kept its speed, and the others stand.
        """
        if last is None:
            yield self.rest
            return
        if acceleration is None:
            acceleration = np.zeros(len(self.jerk))
            if self.mode != "velocity":
                last = last._replace(velocity=acceleration)
        while True:
            last, acceleration = self.step(last, acceleration)
            yield last
            if not (last.velocity.any() or acceleration.any() or (last.effort != self.rest.effort).any()):
                return

    def step(self, last: Setpoint, acceleration: np.ndarray) -> tuple[Setpoint, np.ndarray]:
        """The next setpoint, and the acceleration that leads to it."""
        velocity, acceleration = self.brake(last.velocity, acceleration * (self.mode != "torque"))
        position = last.position + self.period * velocity * (self.mode != "velocity")
        effort = self.ramp_effort(last.effort, self.rest.effort)
        return self.rest._replace(position=position, velocity=velocity, effort=effort), acceleration

    def ramp_effort(self, last: np.ndarray, wanted: np.ndarray) -> np.ndarray:
        """The efforts nearest to `wanted` that `effort_rate` allows one period after `last`."""
        most = self.period * self.effort_rate
        return np.clip(wanted, last - most, last + most)

    def brake(self, velocity: np.ndarray, acceleration: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The next velocity and acceleration. All joints slow in proportion, so that they keep their path."""
        if np.isinf(self.jerk).all():
            return np.zeros(len(velocity)), np.zeros(len(velocity))
        dt, speed = self.period, np.abs(velocity)
        hardest = np.minimum(self.acceleration, _landing(speed, self.jerk, dt))
        moving = speed > 0
        share = np.min(hardest[moving] / speed[moving], initial=1 / dt)
        acceleration = step_towards(-share * velocity, acceleration, dt * self.jerk)
        velocity = velocity + dt * acceleration
        velocity[np.abs(velocity) < _STILL] = acceleration[np.abs(acceleration) < _STILL] = 0.0
        return velocity, acceleration


def step_towards(wanted: np.ndarray, last: np.ndarray, most: np.ndarray) -> np.ndarray:
    """Straight from `last` to `wanted`, by at most `most` in each entry. A clip would bend the path."""
    change = wanted - last
    return last + change / np.max(np.abs(change) / most, initial=1.0)


def _landing(speed: np.ndarray, jerk: np.ndarray, dt: float) -> np.ndarray:
    """The deceleration that, falling by jerk dt in each period, reaches zero together with the speed."""
    periods = np.floor((np.sqrt(1 + 8 * speed / (jerk * dt * dt)) - 1) / 2)
    return speed / (dt * (periods + 1)) + periods / 2 * dt * np.where(periods > 0, jerk, 0.0)
