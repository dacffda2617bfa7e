"""A group is a run of rows that count as one vector, such as a position. Its rates are capped and ramped."""

from __future__ import annotations

import math

from ...compiling.jit import Table, inlined
from ...tasks.shaping import FEEDFORWARD_SLEW, slew_limit
from . import table as t

_slew_limit = inlined(slew_limit)


@inlined
def group_end(rows: Table, first: int, end: int) -> int:
    stop = first + 1
    while stop < end and rows[t.GROUP, stop] == rows[t.GROUP, first]:
        stop += 1
    return stop


@inlined
def gain_and_cap(rows: Table, row: int) -> tuple[float, float]:
    """A setting that is raised eases in. One that is lowered counts at once, and the ramp brakes."""
    return min(rows[t.GAIN, row], rows[t.EASED_GAIN, row]), min(rows[t.CAP, row], rows[t.EASED_CAP, row])


@inlined
def ramp_feedback(rows: Table, first: int, end: int, dt: float) -> None:
    """A lowered limit on the slew waits until the ramp has ended, or the robot would coast past its goal."""
    gain, cap = gain_and_cap(rows, first)
    slew = _slew_limit(gain, cap)
    for row in range(first, end):
        rows[t.SCRATCH, row] = rows[t.DESIRED, row] - rows[t.FEEDBACK, row]
    in_force = max(slew, rows[t.SLEW, first])
    rows[t.SLEW, first] = in_force if shorten(rows, first, end, in_force * dt) else slew
    for row in range(first, end):
        rows[t.FEEDBACK, row] += rows[t.SCRATCH, row]


@inlined
def ramp_feedforward(rows: Table, first: int, end: int, dt: float) -> None:
    """Towards the rate in SCRATCH. From above a cap that was just lowered, it brakes the harder."""
    gain, cap = gain_and_cap(rows, first)
    shorten(rows, first, end, cap)
    for row in range(first, end):
        rows[t.SCRATCH, row] -= rows[t.FEEDFORWARD, row]
    slew = FEEDFORWARD_SLEW * _slew_limit(gain, max(cap, length(rows, t.FEEDFORWARD, first, end)))
    shorten(rows, first, end, dt * (slew + length(rows, t.GOAL_ACCELERATION, first, end)))
    for row in range(first, end):
        rows[t.FEEDFORWARD, row] += rows[t.SCRATCH, row]


@inlined
def length(rows: Table, field: int, first: int, end: int) -> float:
    square = 0.0
    for row in range(first, end):
        square += rows[field, row] * rows[field, row]
    return math.sqrt(square)


@inlined
def shorten(rows: Table, first: int, end: int, limit: float) -> bool:
    """Scale the SCRATCH of these rows to a length of at most `limit`. Returns whether it was longer."""
    found = length(rows, t.SCRATCH, first, end)
    if found > limit:
        for row in range(first, end):
            rows[t.SCRATCH, row] *= limit / found
    return found > limit
