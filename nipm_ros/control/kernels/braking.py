"""How fast a row may close on a goal or a bound, so that the joints can still brake for it."""

from __future__ import annotations

import math

from ...compiling.jit import Table, Vector, inlined
from ...compiling.vectors import clamp
from . import table as t

# Braking is planned with this share of the acceleration limits. The rest is for lag and for curved paths.
_BRAKING_SHARE = 0.5
# Seconds. Velocity servos go on along the last command for about this long, which on a curved path carries a
# row over its bound. So a range allows for that much of its drift.
_SERVO_LAG = 0.02


@inlined
def with_lag(present: float, wanted: float, dt: float, lag: float) -> float:
    """The next step of a rate that follows the wanted one with a `lag`, as a limit on jerk requires.

    A row whose rate does so comes to rest `lag` times its rate further on, and that place moves exactly at
    the wanted rate. So the feedback acts on that place, and is otherwise the same as without a lag.
    """
    return wanted if lag == 0 else present + dt / (dt + lag) * (wanted - present)


@inlined
def stopping_time(rows: Table, A: Table, first: int, end: int, joints: Table, v: Vector) -> float:
    """The time in which the joints of these rows can brake together, and so keep to their path."""
    longest, (start, stop) = 0.0, t.columns(rows, first)
    for dof in range(start, stop):
        if abs(v[dof]) > longest * joints[t.HARDEST, dof]:
            for row in range(first, end):
                if A[row, dof] != 0:
                    longest = abs(v[dof]) / joints[t.HARDEST, dof]
    return longest


@inlined
def approach_speed(distance: float, closing: float, gain: float, stopping: float, hardest: float) -> float:
    """How fast a row may close a distance, if it is `closing` it now.

    Joints that stop within `stopping` brake the row with closing / stopping, which allows the geometric mean
    of `closing` and 2 share distance / stopping. The arithmetic mean settles on the same speed, and unlike
    that one it can start from rest.
    """
    speed = gain * distance
    if 0 < distance < math.inf:
        speed = min(speed, math.sqrt(2 * _BRAKING_SHARE * hardest * distance))
        if stopping > 0:
            brakeable = 2 * _BRAKING_SHARE * distance / stopping
            speed = min(speed, (clamp(closing, 0.0, brakeable) + brakeable) / 2)
    return speed


@inlined
def bend(rows: Table, A: Table, row: int, v: Vector, dt: float, lag: float) -> float:
    """By how much a row's rate changes while a command of velocities is in force, as their path curves.

    No smooth path bends by more than |J| |v|^2. Beyond that, the row has gone to another pair of shapes.
    """
    (start, stop), lever, speed = t.columns(rows, row), 0.0, 0.0
    for dof in range(start, stop):
        lever = max(lever, abs(A[row, dof]))
        speed += abs(v[dof]) * (A[row, dof] != 0)
    drift = clamp((rows[t.RATE, row] - rows[t.ANSWERED, row]) / dt, -lever * speed**2, lever * speed**2)
    return (dt / 2 + _SERVO_LAG + lag) * drift
