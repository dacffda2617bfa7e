"""The feedback law that turns a task's error into rows, in either mode.

A task keeps its numbers in one table, with a column for each of its rows.
"""

from __future__ import annotations

import math

from ...compiling.jit import Matrix, Vector, kernel
from ...compiling.vectors import clamp, row_times

# What the task writes. Neighbours in the same GROUP share their speed CAP, as the length of a vector.
ERROR, DRIFT, LOWER, UPPER, GOAL_RATE, WEIGHT, CAP, GROUP = range(8)
# What the law writes: the least and the most rate that it asks for, and the rate of an equality a cycle
# ago, which is NaN to start without a ramp.
LEAST, MOST, RAMP, _SCRATCH, FIELDS = range(8, 13)


def feedback_rows(
    table: Matrix,
    jacobian: Matrix,
    v: Vector,
    gain: float,
    damping: float,
    max_acceleration: float,
    dt: float,
    dynamic: bool,
    A: Matrix,
    lower: Vector,
    upper: Vector,
) -> None:
    """Ask for rates. In torque mode, bound the accelerations so that they lead to those rates."""
    _ask_for_rates(table, gain)
    if not dynamic and _is_equality(table):
        # Full speed is reached over the time 1 / gain. Braking on the way to the goal is never harder.
        _ramp(table, max(gain, 1.0) * dt)
    for row in range(len(lower)):
        least, most, weight = table[LEAST, row], table[MOST, row], table[WEIGHT, row]
        if dynamic:
            rate, drift = row_times(jacobian, row, v), table[DRIFT, row]
            least = clamp(damping * (least - rate), -max_acceleration, max_acceleration) - drift
            most = clamp(damping * (most - rate), -max_acceleration, max_acceleration) - drift
        lower[row] = weight * least
        upper[row] = lower[row] if table[LEAST, row] == table[MOST, row] else weight * most
        for column in range(len(v)):
            A[row, column] = weight * jacobian[row, column]


@kernel
def _ask_for_rates(table: Matrix, gain: float) -> None:
    """Approach a bound ever more slowly, and come back from beyond it within the speed cap."""
    for row in range(table.shape[1]):
        least = gain * (table[LOWER, row] - table[ERROR, row]) + table[GOAL_RATE, row]
        most = gain * (table[UPPER, row] - table[ERROR, row]) + table[GOAL_RATE, row]
        table[LEAST, row], table[MOST, row] = least, most
        table[_SCRATCH, row] = least if table[LOWER, row] == table[UPPER, row] else clamp(0.0, least, most)
    _cap_scratch(table, 1.0)
    for row in range(table.shape[1]):
        back, equal = table[_SCRATCH, row], table[LOWER, row] == table[UPPER, row]
        if back < table[LEAST, row] or equal:
            table[LEAST, row] = back
        if back > table[MOST, row] or equal:
            table[MOST, row] = back


@kernel
def _is_equality(table: Matrix) -> bool:
    ranges = 0
    for row in range(table.shape[1]):
        ranges += table[LOWER, row] != table[UPPER, row]
    return ranges == 0


@kernel
def _ramp(table: Matrix, share: float) -> None:
    """Let the rate change by no more than this share of the speed cap."""
    for row in range(table.shape[1]):
        if math.isnan(table[RAMP, row]):
            table[RAMP, row] = table[LEAST, row]
        table[_SCRATCH, row] = table[LEAST, row] - table[RAMP, row]
    _cap_scratch(table, share)
    for row in range(table.shape[1]):
        table[RAMP, row] += table[_SCRATCH, row]
        table[LEAST, row] = table[MOST, row] = table[RAMP, row]


@kernel
def _cap_scratch(table: Matrix, share: float) -> None:
    first, square, size = 0, 0.0, table.shape[1]
    for last in range(size):
        square += table[_SCRATCH, last] * table[_SCRATCH, last]
        if last + 1 == size or table[GROUP, last + 1] != table[GROUP, last]:
            excess = math.sqrt(square) / (share * table[CAP, last])
            if excess > 1:
                for row in range(first, last + 1):
                    table[_SCRATCH, row] /= excess
            first, square = last + 1, 0.0
