"""The feedback law, which turns a task's error into plain bounds.

A row asks for its goal's rate, plus `gain` times its distance. That is cut to the speed cap, and to a speed
from which the joints can still brake. Where accelerations are solved for, the row asks for `damping` times
the difference between that rate and the present one.
"""

from __future__ import annotations

import math

from ...compiling.jit import Table, Vector, inlined, kernel
from ...compiling.vectors import clamp
from . import table as t

# Braking is planned with this share of the acceleration limits. The rest is for lag and for curved paths.
_BRAKING_SHARE = 0.5
# Seconds. Velocity servos go on along the last command for about this long, which on a curved path carries a
# row over its bound. So a range allows for that much of its drift.
_SERVO_LAG = 0.02
# Keeping in step never slows a part of a pose below this share of its speed cap.
_UNHURRIED = 0.1
#: A goal's own rate is taken up this many times as fast as the feedback's, so that little lag builds up.
FEEDFORWARD_SLEW = 2.0


def slew_limit(gain: float, cap: float) -> float:
    """Full speed is reached in 1 / gain, or a second at most. Braking for a goal is never harder."""
    return max(gain, 1.0) * cap


_slew_limit = inlined(slew_limit)


@kernel
def feedback_bounds(
    block: Vector, rows: Table, A: Table, joints: Table, v: Vector, dt: float, dynamic: bool
) -> None:
    first, end = t.span(block)
    hardest = block[t.MAX_ACCELERATION] if dynamic else math.inf
    pace, start = math.inf, first
    while start < end:
        stop = _group_end(rows, start, end)
        rows[t.STOPPING, start] = _stopping_time(rows, A, start, stop, joints, v)
        pace, start = min(pace, _desire(rows, start, stop, hardest)), stop
    # A new task asks for nothing yet, or the handover would take its first step for a jump to be faded out.
    running, start = block[t.CHANGE] != t.ENTERING, first
    while start < end:
        stop = _group_end(rows, start, end)
        if block[t.LINE]:
            _keep_pace(rows, start, stop, pace)
        _ask_for_rates(rows, start, stop, hardest, dt * running, dynamic)
        start = stop
    for row in range(first, end):
        low, high = rows[t.LEAST, row], rows[t.MOST, row]
        if dynamic:
            damping, rate, ahead = (
                rows[t.EASED_DAMPING, row],
                rows[t.RATE, row],
                rows[t.GOAL_ACCELERATION, row] * running,
            )
            equal = low == high
            low = clamp(damping * (low - rate) + ahead, -hardest, hardest) - rows[t.DRIFT, row]
            high = (
                low
                if equal
                else clamp(damping * (high - rate) + ahead, -hardest, hardest) - rows[t.DRIFT, row]
            )
        elif low != high and running:
            bend = (dt / 2 + _SERVO_LAG) * _past_drift(rows, A, row, v, dt)
            low, high = low - min(bend, 0.0), high - max(bend, 0.0)
            if low > high:
                low = high = (low + high) / 2
        rows[t.LOW, row], rows[t.HIGH, row] = low, high


@inlined
def _past_drift(rows: Table, A: Table, row: int, v: Vector, dt: float) -> float:
    """How fast a row's rate has been changing under the same velocities, as their path curves.

    No smooth path bends by more than |J| |v|^2. Beyond that, the row has gone to another pair of shapes.
    """
    (start, stop), lever, speed = t.columns(rows, row), 0.0, 0.0
    for dof in range(start, stop):
        lever = max(lever, abs(A[row, dof]))
        speed += abs(v[dof]) * (A[row, dof] != 0)
    return clamp((rows[t.RATE, row] - rows[t.ANSWERED, row]) / dt, -lever * speed**2, lever * speed**2)


@inlined
def _stopping_time(rows: Table, A: Table, first: int, end: int, joints: Table, v: Vector) -> float:
    """The time in which the joints of these rows can brake together, and so keep to their path."""
    longest, (start, stop) = 0.0, t.columns(rows, first)
    for dof in range(start, stop):
        if abs(v[dof]) > longest * joints[t.HARDEST, dof]:
            for row in range(first, end):
                if A[row, dof] != 0:
                    longest = abs(v[dof]) / joints[t.HARDEST, dof]
    return longest


@inlined
def _approach_speed(distance: float, closing: float, gain: float, stopping: float, hardest: float) -> float:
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
def _group_end(rows: Table, first: int, end: int) -> int:
    stop = first + 1
    while stop < end and rows[t.GROUP, stop] == rows[t.GROUP, first]:
        stop += 1
    return stop


@inlined
def _gain_and_cap(rows: Table, row: int) -> tuple[float, float]:
    """A setting that is raised eases in. One that is lowered counts at once, and the ramp brakes."""
    return min(rows[t.GAIN, row], rows[t.EASED_GAIN, row]), min(rows[t.CAP, row], rows[t.EASED_CAP, row])


@inlined
def _desire(rows: Table, first: int, end: int, hardest: float) -> float:
    """The DESIRED rate of one group, back into its range. Returns its pace: that speed over the distance."""
    distance = closing = 0.0
    for row in range(first, end):
        away = clamp(rows[t.ERROR, row], rows[t.LOWER, row], rows[t.UPPER, row]) - rows[t.ERROR, row]
        rows[t.DESIRED, row] = away
        distance += away * away
        closing += away * (rows[t.RATE, row] - rows[t.FEEDFORWARD, row])
    distance, (gain, cap) = math.sqrt(distance), _gain_and_cap(rows, first)
    pace = gain
    if distance > 0:
        speed = _approach_speed(distance, closing / distance, gain, rows[t.STOPPING, first], hardest)
        pace = min(speed, cap) / distance
    for row in range(first, end):
        rows[t.DESIRED, row] *= pace
    rows[t.PACE, first] = pace
    return pace


@inlined
def _keep_pace(rows: Table, first: int, end: int, pace: float) -> None:
    """On a line a tool moves and turns in step, so that both arrive together. A small error does not wait."""
    speed = _length(rows, t.DESIRED, first, end)
    if speed > 0:
        slowed = clamp(_UNHURRIED * rows[t.CAP, first] / speed, pace / rows[t.PACE, first], 1.0)
        for row in range(first, end):
            rows[t.DESIRED, row] *= slowed


@inlined
def _ask_for_rates(rows: Table, first: int, end: int, hardest: float, dt: float, dynamic: bool) -> None:
    """LEAST and MOST of one group. Inside its range a row has no ramp, so that nothing delays its braking."""
    (gain, cap), stopping = _gain_and_cap(rows, first), rows[t.STOPPING, first]
    _ramp_feedback(rows, first, end, _slew_limit(gain, cap), dt)
    for row in range(first, end):  # a velocity is held for the cycle, so it is that of the cycle's middle
        rows[t.SCRATCH, row] = rows[t.GOAL_RATE, row] + (
            0.0 if dynamic else dt / 2 * rows[t.GOAL_ACCELERATION, row]
        )
    _ramp_feedforward(rows, first, end, FEEDFORWARD_SLEW * _slew_limit(gain, cap), cap, dt)
    for row in range(first, end):
        rows[t.SCRATCH, row] = rows[t.FEEDBACK, row] + rows[t.FEEDFORWARD, row]
    _shorten(
        rows,
        first,
        end,
        max(cap, _length(rows, t.FEEDBACK, first, end), _length(rows, t.FEEDFORWARD, first, end)),
    )
    for row in range(first, end):
        least = most = rows[t.SCRATCH, row]
        if rows[t.LOWER, row] != rows[t.UPPER, row]:
            least = -_toward_bound(rows, row, rows[t.LOWER, row], -1.0, stopping, hardest)
            most = max(_toward_bound(rows, row, rows[t.UPPER, row], 1.0, stopping, hardest), least)
        rows[t.LEAST, row], rows[t.MOST, row] = least, most


@inlined
def _toward_bound(rows: Table, row: int, bound: float, side: float, stopping: float, hardest: float) -> float:
    """The most that a range's row may move towards one of its bounds; negative from beyond it."""
    room, moving = side * (bound - rows[t.ERROR, row]), side * rows[t.GOAL_RATE, row]
    if room < 0:
        return min(side * rows[t.FEEDBACK, row], 0.0) + clamp(moving, -rows[t.CAP, row], math.inf)
    closing = side * rows[t.RATE, row] - moving
    allowed = _approach_speed(room, closing, rows[t.EASED_GAIN, row], stopping, hardest)
    return max(allowed + moving, -rows[t.CAP, row])


@inlined
def _ramp_feedback(rows: Table, first: int, end: int, slew: float, dt: float) -> None:
    """A lowered limit on the slew waits until the ramp has ended, or the robot would coast past its goal."""
    for row in range(first, end):
        rows[t.SCRATCH, row] = rows[t.DESIRED, row] - rows[t.FEEDBACK, row]
    in_force = max(slew, rows[t.SLEW, first])
    rows[t.SLEW, first] = in_force if _shorten(rows, first, end, in_force * dt) else slew
    for row in range(first, end):
        rows[t.FEEDBACK, row] += rows[t.SCRATCH, row]


@inlined
def _ramp_feedforward(rows: Table, first: int, end: int, slew: float, cap: float, dt: float) -> None:
    """Towards the rate in SCRATCH."""
    _shorten(rows, first, end, cap)
    for row in range(first, end):
        rows[t.SCRATCH, row] -= rows[t.FEEDFORWARD, row]
    slew *= max(
        _length(rows, t.FEEDFORWARD, first, end) / cap, 1.0
    )  # it is above a cap that was just lowered
    _shorten(rows, first, end, dt * (slew + _length(rows, t.GOAL_ACCELERATION, first, end)))
    for row in range(first, end):
        rows[t.FEEDFORWARD, row] += rows[t.SCRATCH, row]


@inlined
def _length(rows: Table, field: int, first: int, end: int) -> float:
    square = 0.0
    for row in range(first, end):
        square += rows[field, row] * rows[field, row]
    return math.sqrt(square)


@inlined
def _shorten(rows: Table, first: int, end: int, limit: float) -> bool:
    """Scale the SCRATCH of these rows to a length of at most `limit`. Returns whether it was longer."""
    length = _length(rows, t.SCRATCH, first, end)
    if length > limit:
        for row in range(first, end):
            rows[t.SCRATCH, row] *= limit / length
    return length > limit
