"""Keeps a tool on its line while the joints hold it back.

Least squares would give up direction for speed. So a tool's rows weigh motion across its line far more than
motion along it: with d the unit vector of the line, they are multiplied by

    P = d d' + stiffness (I - d d').

That changes nothing while the rows are met. When something else than the joints' speed holds the tool back,
the stiffness falls to one, and the tool slides to the nearest pose. A jog slides along ranges only. Near a
singularity it may tilt, so that it passes a wrist's with a slight error, and does not wait for half a turn.

A far goal is neared at a pace, speed over distance, that is well below the gain. At a stiffness of one, a
tool that is held back would settle sideways at that pace too, and crawl along a limit for many seconds. So
the stiffness falls on, to the root of pace / gain. Sideways, the tool then takes the Newton step of its whole
error at its full gain. This boost is cut back as the tool nears its speed cap. At rest d is along the rate
asked for, which P then leaves as it is, so no stiffness changes where the tool comes to rest.

Slowing down is the price of the line, but speeding up is not: where joints that cannot accelerate would keep
it only so, it is let go at once.
"""

from __future__ import annotations

import math

from ...compiling.jit import Table, Vector, Words, inlined, kernel
from ...compiling.vectors import clamp
from . import table as t
from .groups import gain_and_cap, group_end, length

# At this stiffness a tool veers by a ten-thousandth of the rate that it is short of.
_STIFFEST = 100.0
# Seconds in which a line is let go, or taken up again.
_RELEASE_TIME = 0.3
# A tool is held back when it misses its rate by more than this, in m/s or rad/s.
_HELD_BACK = 1e-5
# A row is in the way when its multiplier is this share of the tool's pull. Less is rounding.
_BEARING = 1e-3
# A joint that may near its limit at no more than this, in rad/s, has arrived there.
_ARRIVED = 0.1
# A tool may be this share of its speed cap faster than it is asked to be, for the sake of its line.
_OVERSPEED = 0.02
# Seconds in which the boost of a tool at rest grows by a factor e. It must be slower than the drives.
_BOOST_TIME = 0.1


@inlined
def _set_stiffness(block: Vector, rows: Table) -> None:
    """A frame's rows on its position are group 0."""
    start, end = t.span(block)
    while start < end:
        stop = group_end(rows, start, end)
        release = block[t.TILT] if rows[t.GROUP, start] else block[t.RELEASE]
        loosest = 1 / math.sqrt(min(1 + block[t.BOOST], _headroom(rows, start)))
        for row in range(start, stop):
            rows[t.STIFFNESS, row] = 1 / max(release, 1 / _STIFFEST) - block[t.RELEASE] * (1 - loosest)
        start = stop


@inlined
def _headroom(rows: Table, first: int) -> float:
    """By what factor a group's pace could rise, within its gain and so that the joints can still brake."""
    gain, pace = gain_and_cap(rows, first)[0], rows[t.PACE, first]
    return max(gain / (pace * max(gain * rows[t.STOPPING, first], 1.0)), 1.0) if pace > 0 else 1.0


@inlined
def _adapt_boost(block: Vector, rows: Table, dt: float) -> None:
    """It grows while the line is let go and the tool is below its speed caps, and shrinks above them."""
    (start, end), speed, most = t.span(block), 0.0, 1.0
    while start < end:
        stop = group_end(rows, start, end)
        speed = max(speed, length(rows, t.RATE, start, stop) / max(gain_and_cap(rows, start)[1], _HELD_BACK))
        most, start = max(most, _headroom(rows, start)), stop
    growth = math.exp((block[t.RELEASE] - speed) * dt / (dt + _BOOST_TIME))
    block[t.BOOST] = clamp((1 + block[t.BOOST]) * growth - 1, 0.0, block[t.RELEASE] * (most - 1))


@kernel
def keep_line(block: Vector, rows: Table, scratch: Vector, A: Table, lower: Vector, upper: Vector) -> None:
    """The line runs between the rate asked for and the present one, so it also holds while braking."""
    first, end = t.span(block)
    agreement = square = 0.0
    for row in range(first, end):
        agreement += rows[t.LEAST, row] * rows[t.RATE, row]
    for row in range(first, end):
        along = rows[t.LEAST, row] + math.copysign(1 - block[t.RELEASE], agreement) * rows[t.RATE, row]
        if block[t.LINE] == t.JOG_LINE and rows[t.GROUP, row]:
            # A tilt is no part of a jog's line, or its goal, which yields along that, would take it over.
            along += block[t.TILT] * (2 * rows[t.FEEDFORWARD, row] - along)
        rows[t.DIRECTION, row] = rows[t.EASED_WEIGHT, row] * along
        square += rows[t.DIRECTION, row] ** 2
    for row in range(first, end):
        rows[t.DIRECTION, row] = rows[t.DIRECTION, row] / math.sqrt(square) if square > 1e-200 else 0.0
    _set_stiffness(block, rows)
    _stiffen(block, rows, A, scratch)
    along = _along(block, rows, lower)
    for row in range(first, end):
        part = along * rows[t.DIRECTION, row]
        lower[row] = upper[row] = part + rows[t.STIFFNESS, row] * (lower[row] - part)


@inlined
def _stiffen(block: Vector, rows: Table, A: Table, along: Vector) -> None:
    """Multiply the block's rows by P. `along` becomes d' A, with an entry for each of v."""
    first, end = t.span(block)
    for dof in range(len(along)):
        along[dof] = 0.0
    for row in range(first, end):
        direction = rows[t.DIRECTION, row]
        for dof in range(len(along)):
            along[dof] += direction * A[row, dof]
    for row in range(first, end):
        direction, stiffness = rows[t.DIRECTION, row], rows[t.STIFFNESS, row]
        for dof in range(len(along)):
            part = direction * along[dof]
            A[row, dof] = part + stiffness * (A[row, dof] - part)


@inlined
def _along(block: Vector, rows: Table, column: Vector) -> float:
    (first, end), along = t.span(block), 0.0
    for row in range(first, end):
        along += rows[t.DIRECTION, row] * column[row]
    return along


@kernel
def adapt_line(
    block: Vector,
    blocks: Table,
    rows: Table,
    x: Vector,
    multipliers: Vector,
    dt: float,
    dynamic: bool,
    trust_holds: bool,
) -> None:
    """Let go of the line, or take it up again, by what the tool's level presses against."""
    weight, missed = rows[t.EASED_WEIGHT, int(block[t.FIRST])], math.sqrt(block[t.MISSED])
    held_back = missed > weight * _HELD_BACK
    slowed = stopped = at_limit = at_range = False
    for index in range(len(blocks) if held_back else 0):
        other = blocks[index]
        if other[t.LEVEL] >= block[t.LEVEL] or not other[t.ENABLED] or other[t.KIND] == t.VARIABLES:
            continue
        first, end = t.span(other)
        for row in range(first, end):
            if abs(multipliers[row]) * rows[t.EASED_WEIGHT, row] <= _BEARING * weight * missed:
                continue
            if other[t.KIND] == t.TRUST_REGION:
                slowed |= trust_holds
            elif t.bounds_joints(other):
                moves = _may_move(rows, row, x[int(rows[t.DOF, row])])
                at_limit, slowed, stopped = True, slowed or moves, stopped or not moves
            elif other[t.KIND] == t.TASK:
                at_range |= rows[t.LOWER, row] != rows[t.UPPER, row]
    to_goal, step = block[t.LINE] == t.GOAL_LINE, dt / _RELEASE_TIME
    for field, yields in (
        (t.RELEASE, to_goal or (at_range and not at_limit)),
        (t.TILT, to_goal or not at_limit),
    ):
        # No slowing down gets a tool past a range or a position limit, whatever else slows it.
        let_go = held_back and yields and (at_range or stopped or not slowed)
        block[field] = clamp(block[field] + (step if let_go else -step), 0.0, 1.0)
    if slowed and _runs_away(block, rows, dynamic):
        block[t.RELEASE] = block[t.TILT] = 1.0
    _adapt_boost(block, rows, dt)
    _set_stiffness(block, rows)


@inlined
def _runs_away(block: Vector, rows: Table, dynamic: bool) -> bool:
    """Whether the answer makes the tool faster along its line, though it is too fast already."""
    first = int(block[t.FIRST])
    rate, answer = _along(block, rows, rows[t.RATE]), _along(block, rows, rows[t.ANSWERED])
    gain = answer + _along(block, rows, rows[t.DRIFT]) if dynamic else answer - rate
    excess = -math.copysign(1.0, rate) * _along(block, rows, rows[t.SHORTFALL])
    return gain * rate > 0 and excess > _OVERSPEED * rows[t.CAP, first]


@inlined
def _may_move(rows: Table, row: int, value: float) -> bool:
    """Whether the bound that a joint is on only slows it."""
    if rows[t.HIGH, row] - value < value - rows[t.LOW, row]:
        return rows[t.SPEED_ABOVE, row] > 0 or rows[t.MOST, row] > _ARRIVED
    return rows[t.SPEED_BELOW, row] > 0 or rows[t.LEAST, row] < -_ARRIVED


def task_forces(tables: Words, multipliers: Vector, forces: Vector) -> None:
    """From the multipliers of the problem's rows to those of the tasks' plain rows."""
    s = t.open_tables(tables)
    blocks, rows = s.blocks, s.rows
    for row in range(len(forces)):
        forces[row] = multipliers[row]
    for index in range(len(blocks)):
        block = blocks[index]
        if block[t.LINE]:  # multiply by P'
            first, end = t.span(block)
            along = _along(block, rows, forces)
            for row in range(first, end):
                forces[row] *= rows[t.STIFFNESS, row]
            along -= _along(block, rows, forces)
            for row in range(first, end):
                forces[row] += along * rows[t.DIRECTION, row]
    for row in range(len(forces)):
        forces[row] *= rows[t.EASED_WEIGHT, row]
