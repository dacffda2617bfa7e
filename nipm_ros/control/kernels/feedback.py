"""The feedback law, which turns a task's error into plain bounds.

A row asks for its goal's rate, plus `gain` times its distance. That is cut to the speed cap, and to a speed
from which the joints can still brake. Where accelerations are solved for, the row asks for `damping` times
the difference between that rate and the present one. The present rate then trails by 1 / damping, so the
goal's rate is taken that far ahead.
"""

from __future__ import annotations

import math

from ...compiling.jit import Table, Vector, inlined, scalar_kernel
from ...compiling.vectors import clamp
from . import table as t
from .braking import approach_speed, bend, stopping_time, with_lag
from .groups import gain_and_cap, group_end, length, ramp_feedback, ramp_feedforward, shorten

# Keeping in step never slows a part of a pose below this share of its speed cap, so that drift is corrected.
_LEAST_SPEED_SHARE = 0.1


@scalar_kernel
def feedback_bounds(
    block: Vector, rows: Table, A: Table, joints: Table, v: Vector, dt: float, lag: float, dynamic: bool
) -> None:
    first, end = t.span(block)
    for row in range(first, end):
        coasting = lag * (rows[t.RATE, row] - rows[t.GOAL_RATE, row])
        rows[t.FORESEEN, row] = rows[t.ERROR, row] + coasting - rows[t.YIELD, row]
    hardest = block[t.MAX_ACCELERATION] if dynamic else math.inf
    pace, start = math.inf, first
    while start < end:
        stop = group_end(rows, start, end)
        rows[t.STOPPING, start] = stopping_time(rows, A, start, stop, joints, v)
        pace, start = min(pace, _desire(rows, start, stop, hardest)), stop
    # A new task asks for nothing yet, or the handover would take its first step for a jump to be faded out.
    running, start = block[t.CHANGE] != t.ENTERING, first
    while start < end:
        stop = group_end(rows, start, end)
        if block[t.LINE]:
            _keep_pace(rows, start, stop, pace)
        _ask_for_rates(rows, start, stop, hardest, dt * running, lag, dynamic)
        start = stop
    for row in range(first, end):
        low, high = rows[t.LEAST, row], rows[t.MOST, row]
        if dynamic:
            equal, low = low == high, _acceleration(rows, row, low, hardest)
            high = low if equal else _acceleration(rows, row, high, hardest)
        elif low == high:
            low = high = with_lag(rows[t.RATE, row], low, dt, lag)
        else:
            bent = bend(rows, A, row, v, dt, lag) if running else 0.0
            low = with_lag(rows[t.RATE, row], low - min(bent, 0.0), dt, lag)
            high = with_lag(rows[t.RATE, row], high - max(bent, 0.0), dt, lag)
            if low > high:
                low = high = (low + high) / 2
        rows[t.LOW, row], rows[t.HIGH, row] = low, high


@inlined
def _acceleration(rows: Table, row: int, rate: float, hardest: float) -> float:
    wanted = rows[t.EASED_DAMPING, row] * (rate - rows[t.RATE, row])
    return clamp(wanted, -hardest, hardest) - rows[t.DRIFT, row]


@inlined
def _desire(rows: Table, first: int, end: int, hardest: float) -> float:
    """The DESIRED rate of one group, back into its range. Returns its pace: that speed over the distance."""
    distance = closing = 0.0
    for row in range(first, end):
        away = clamp(rows[t.FORESEEN, row], rows[t.LOWER, row], rows[t.UPPER, row]) - rows[t.FORESEEN, row]
        rows[t.DESIRED, row] = away
        distance += away * away
        closing += away * (rows[t.RATE, row] - rows[t.FEEDFORWARD, row])
    distance, (gain, cap) = math.sqrt(distance), gain_and_cap(rows, first)
    pace = gain
    if distance > 0:
        speed = approach_speed(distance, closing / distance, gain, rows[t.STOPPING, first], hardest)
        pace = min(speed, cap) / distance
    for row in range(first, end):
        rows[t.DESIRED, row] *= pace
    rows[t.PACE, first] = pace
    return pace


@inlined
def _keep_pace(rows: Table, first: int, end: int, pace: float) -> None:
    """On a line a tool moves and turns in step, so that both arrive together. A small error does not wait."""
    speed = length(rows, t.DESIRED, first, end)
    if speed > 0:
        slowed = clamp(_LEAST_SPEED_SHARE * rows[t.CAP, first] / speed, pace / rows[t.PACE, first], 1.0)
        rows[t.PACE, first] *= slowed
        for row in range(first, end):
            rows[t.DESIRED, row] *= slowed


@inlined
def _ask_for_rates(
    rows: Table, first: int, end: int, hardest: float, dt: float, lag: float, dynamic: bool
) -> None:
    """LEAST and MOST of one group. Inside its range a row has no ramp, so that nothing delays its braking."""
    ramp_feedback(rows, first, end, dt)
    middle = 0.0 if dynamic else dt / 2  # a velocity is held for the cycle, so it is that of its middle
    for row in range(first, end):
        rows[t.SCRATCH, row] = rows[t.GOAL_RATE, row] + middle * rows[t.GOAL_ACCELERATION, row]
    ramp_feedforward(rows, first, end, dt)
    ahead = (1 / rows[t.EASED_DAMPING, first] if dynamic else lag) * (dt > 0)
    for row in range(first, end):
        moving = rows[t.FEEDFORWARD, row] + ahead * rows[t.GOAL_ACCELERATION, row]
        rows[t.SCRATCH, row] = rows[t.FEEDBACK, row] + moving
    braking_from = max(length(rows, t.FEEDBACK, first, end), length(rows, t.FEEDFORWARD, first, end))
    shorten(rows, first, end, max(gain_and_cap(rows, first)[1], braking_from))
    for row in range(first, end):
        least = most = rows[t.SCRATCH, row]
        if rows[t.LOWER, row] != rows[t.UPPER, row]:
            least = -_toward_bound(rows, row, -1.0, ahead, rows[t.STOPPING, first], hardest)
            most = max(_toward_bound(rows, row, 1.0, ahead, rows[t.STOPPING, first], hardest), least)
        rows[t.LEAST, row], rows[t.MOST, row] = least, most


@inlined
def _toward_bound(rows: Table, row: int, side: float, ahead: float, stopping: float, hardest: float) -> float:
    """The most that a range's row may move towards one of its bounds; negative from beyond it."""
    room = side * (rows[t.UPPER if side > 0 else t.LOWER, row] - rows[t.FORESEEN, row])
    moving = side * (rows[t.GOAL_RATE, row] + ahead * rows[t.GOAL_ACCELERATION, row])
    if room < 0:
        return min(side * rows[t.FEEDBACK, row], 0.0) + clamp(moving, -rows[t.CAP, row], math.inf)
    closing = side * (rows[t.RATE, row] - rows[t.GOAL_RATE, row])
    allowed = approach_speed(room, closing, rows[t.EASED_GAIN, row], stopping, hardest)
    return max(allowed + moving, -rows[t.CAP, row])
