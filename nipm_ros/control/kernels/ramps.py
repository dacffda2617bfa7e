"""What keeps the command smooth through a change: settings ease, and a handover leads from the last answer.

A block that is new has its bounds shifted so that the last answer meets them. When a block lets go, those
below it have theirs shifted by what they were missing. The last answer is then still the optimum, and the
shifts fade. A row that was met is never shifted, nor is one within its range. So no stream of changes
weakens the feedback of a task that holds, or the braking before a bound.
"""

from __future__ import annotations

from ...compiling.jit import Table, Vector, inlined, kernel
from ...compiling.vectors import clamp
from . import table as t


@kernel
def ease_settings(block: Vector, rows: Table) -> None:
    """Move the eased settings in a straight line to the set ones. A block that is new starts at those."""
    first, end = t.span(block)
    entering = block[t.CHANGE] == t.ENTERING
    if entering or block[t.EASING] > 0:
        left = 1.0 if entering else block[t.EASING]
        for row in range(first, end):
            for field in range(t.GAIN, t.EASED_GAIN):
                eased = field + t.EASED_GAIN - t.GAIN
                rows[eased, row] = rows[field, row] + (1 - 1 / left) * (rows[eased, row] - rows[field, row])
        block[t.EASING] = left - 1


@kernel
def hand_over(block: Vector, rows: Table, A: Table, last_x: Vector, cycles: int) -> None:
    """`A` holds the plain rows."""
    first, end = t.span(block)
    if block[t.CHANGE] != t.UNCHANGED:
        block[t.HANDOVER] = cycles
    if block[t.HANDOVER] == 0:
        return
    for row in range(first, end):
        offset, lower, upper = rows[t.OFFSET, row], rows[t.LOWER, row], rows[t.UPPER, row]
        if lower != upper and lower <= rows[t.ERROR, row] <= upper:
            offset = 0.0
        elif block[t.CHANGE] == t.ENTERING:
            value = t.row_value(rows, A, row, last_x)
            offset = value - clamp(value, rows[t.LOW, row], rows[t.HIGH, row])
        elif block[t.CHANGE] == t.FREED:
            offset += rows[t.RESIDUAL, row]
        rows[t.OFFSET, row] = offset * (1 - 1 / block[t.HANDOVER])
    block[t.HANDOVER] -= 1


@inlined
def handed_over(rows: Table, row: int) -> tuple[float, float]:
    """A row's plain bounds with its offset, which shifts an equality and widens a range."""
    low, high, offset = rows[t.LOW, row], rows[t.HIGH, row], rows[t.OFFSET, row]
    if low == high:
        shifted = low + offset
        return shifted, shifted
    return low + min(offset, 0.0), high + max(offset, 0.0)
