"""The plain bounds of rows on single joints: limits, trust regions, and the last level's rest."""

from __future__ import annotations

import math

from ...compiling.jit import Table, Vector, inlined, kernel
from ...compiling.vectors import clamp
from . import table as t
from .braking import with_lag

# A joint's braking is planned with this share of its acceleration limit. The rest covers sampling and lag.
_BRAKING_SHARE = 0.7
# Per second: the gain with which accelerations hold a joint to its velocity limit, at most.
_VELOCITY_GAIN = 40.0
# Per second: the rate at which accelerations take away motion that no task asks for.
_REST_GAIN = 20.0
# Seconds: a trust radius bounds the velocity that an acceleration leads to in this time.
_HORIZON = 0.02
# Seconds in which a radius that was halved recovers by a factor e.
_RECOVERY_TIME = 0.1
# A joint is near its radius from this share of it on.
_NEAR_RADIUS = 0.8
# The least share of its radius that a joint keeps. Under torques it needs some to catch the robot.
_LEAST_SHARE, _LEAST_SHARE_UNDER_TORQUES = 1e-3, 0.25


@kernel
def limit_bounds(
    block: Vector,
    rows: Table,
    joints: Table,
    v: Vector,
    dt: float,
    lag: float,
    ramp_cycles: int,
    dynamic: bool,
) -> None:
    """LEAST and MOST become the rates that the position limits alone allow."""
    block[t.HANDOVER] = max((ramp_cycles if block[t.CHANGE] == t.ENTERING else block[t.HANDOVER]) - 1, 0)
    first, end = t.span(block)
    for row in range(first, end):
        dof, position, gain = int(rows[t.DOF, row]), rows[t.ERROR, row], rows[t.EASED_GAIN, row]
        velocity, fastest, hardest = v[dof], joints[t.FASTEST, dof], joints[t.HARDEST, dof]
        position += 0.0 if dynamic else lag * velocity
        back = min(rows[t.EASED_CAP, row], fastest) * (1 - block[t.HANDOVER] / ramp_cycles)
        least = min(-_approach_speed(position - rows[t.LOWER, row], gain, hardest), back)
        most = max(_approach_speed(rows[t.UPPER, row] - position, gain, hardest), -back)
        rows[t.LEAST, row], rows[t.MOST, row] = least, most
        if dynamic:
            hold, damping = _brisk(_VELOCITY_GAIN, dt, lag), rows[t.EASED_DAMPING, row]
            least, most = damping * (least - velocity), damping * (most - velocity)
            slowest = clamp(hold * (-fastest - velocity), -hardest, hardest)
            quickest = clamp(hold * (fastest - velocity), -hardest, hardest)
            slowest = _within_jerk(joints, dof, slowest, dt)
            quickest = _within_jerk(joints, dof, quickest, dt)
        else:
            least, most = with_lag(velocity, least, dt, lag), with_lag(velocity, most, dt, lag)
            slowest = _within_reach(joints, dof, velocity, joints[t.LEAD_BELOW, dof], dt, lag)
            quickest = _within_reach(joints, dof, velocity, joints[t.LEAD_ABOVE, dof], dt, lag)
        rows[t.SPEED_BELOW, row], rows[t.SPEED_ABOVE, row] = least < slowest, most > quickest
        low = clamp(least, slowest, quickest)
        high = max(clamp(most, slowest, quickest), low)
        rows[t.LOW, row], rows[t.HIGH, row] = low, high
        if block[t.KIND] == t.LEADING_LIMITS:
            joints[t.LOWEST, dof] = clamp(joints[t.LOWEST, dof], low, high)
            joints[t.HIGHEST, dof] = clamp(joints[t.HIGHEST, dof], low, high)


@inlined
def _brisk(gain: float, dt: float, lag: float) -> float:
    """A gain, or less if the rate or the limits on jerk could not keep up with it."""
    return 1 / max(1 / gain, 2 * dt, lag)


@inlined
def _within_jerk(joints: Table, dof: int, acceleration: float, dt: float) -> float:
    last, step = joints[t.ACCELERATION, dof], dt * joints[t.JERK, dof]
    return clamp(acceleration, last - step, last + step)


@inlined
def _within_reach(joints: Table, dof: int, velocity: float, wanted: float, dt: float, lag: float) -> float:
    """The next velocity on the way to the `wanted` one, within the limits."""
    fastest, hardest = joints[t.FASTEST, dof], joints[t.HARDEST, dof]
    lowest = velocity + dt * _within_jerk(joints, dof, -hardest, dt)
    highest = velocity + dt * _within_jerk(joints, dof, hardest, dt)
    return clamp(with_lag(velocity, clamp(wanted, -fastest, fastest), dt, lag), lowest, highest)


@kernel
def _approach_speed(room: float, gain: float, hardest: float) -> float:
    """Exponential near a limit; farther out, the speed from which constant braking joins that."""
    braking = _BRAKING_SHARE * hardest
    joins = braking / (gain * gain)
    return math.sqrt(braking * (2 * room - joins)) if room > joins else gain * room


@inlined
def _horizon(dt: float) -> float:
    return max(_HORIZON, 2 * dt)


@inlined
def _largest_radius(rows: Table, row: int) -> float:
    """A joint that follows a plan has its velocity limit as CAP. For the others that is zero."""
    return max(rows[t.UPPER, row], rows[t.CAP, row])


@kernel
def trust_bounds(
    block: Vector, rows: Table, joints: Table, v: Vector, dt: float, lag: float, dynamic: bool
) -> None:
    """A trust region gives way to the leading limits, which may demand a longer step."""
    first, end = t.span(block)
    for row in range(first, end):
        if rows[t.RADIUS, row] == 0:
            rows[t.RADIUS, row] = _largest_radius(rows, row)
        dof, low, high = int(rows[t.DOF, row]), -rows[t.RADIUS, row], rows[t.RADIUS, row]
        if dynamic:
            gain = _brisk(1 / _HORIZON, dt, lag)
            low, high = gain * (low - v[dof]), gain * (high - v[dof])
        else:
            low, high = with_lag(v[dof], low, dt, lag), with_lag(v[dof], high, dt, lag)
        rows[t.LOW, row] = min(low, joints[t.HIGHEST, dof])
        rows[t.HIGH, row] = max(high, joints[t.LOWEST, dof])


@kernel
def adapt_radii(block: Vector, rows: Table, v: Vector, x: Vector, dt: float, dynamic: bool) -> bool:
    """Returns whether some joint came near its radius."""
    first, end = t.span(block)
    least, near_radius = _LEAST_SHARE_UNDER_TORQUES if dynamic else _LEAST_SHARE, False
    for row in range(first, end):
        dof, radius, largest = int(rows[t.DOF, row]), rows[t.RADIUS, row], _largest_radius(rows, row)
        step = (v[dof] + _horizon(dt) * x[dof] if dynamic else x[dof]) / radius
        # It has swung if it went over half the radius each way.
        swung = block[t.ADAPTIVE] > 0 and step * rows[t.LAST_STEP, row] < -0.25
        radius *= 0.5 if swung else 1 + dt / _RECOVERY_TIME
        rows[t.RADIUS, row], rows[t.LAST_STEP, row] = clamp(radius, least * largest, largest), step
        near_radius |= abs(step) > _NEAR_RADIUS
    return near_radius


@kernel
def rest_bounds(block: Vector, rows: Table, v: Vector, dt: float, lag: float, dynamic: bool) -> None:
    first = int(block[t.FIRST])
    share = -_brisk(_REST_GAIN, dt, lag) if dynamic else with_lag(1.0, 0.0, dt, lag)
    for dof in range(len(v)):
        rows[t.LOW, first + dof] = rows[t.HIGH, first + dof] = share * v[dof]
