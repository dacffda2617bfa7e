"""The two calls of a cycle: write the rows of all tasks, and after the solve, learn from its answer.

`v` is the present velocity: the last command where velocities are solved for, else the measured one.
"""

from __future__ import annotations

import math

from ...compiling.jit import Table, Vector, Words, inlined, kernel, scalar_kernel
from ...compiling.vectors import clamp
from . import table as t
from .braking import with_lag
from .feedback import feedback_bounds
from .joints import adapt_radii, limit_bounds, rest_bounds, trust_bounds
from .line import adapt_line, keep_line
from .linear import drop_near_dependence
from .ramps import ease_settings, hand_over, handed_over

# A contact row that the others leave less than this of, in m/s for each rad/s, counts as one of them.
_REDUNDANT = 0.01
# No joint is moved for a lever shorter than this, in metres. It would be moved at full speed.
_LEAST_LEVER = 1e-7


def write_rows(tables: Words, v: Vector, last_x: Vector, dt: float) -> None:
    s = t.open_tables(tables)
    blocks, rows, joints, A, lag, dynamic = s.blocks, s.rows, s.joints, s.A, s.lag, s.dynamic != 0
    for dof in range(len(v)):
        joints[t.LOWEST, dof], joints[t.HIGHEST, dof] = -math.inf, math.inf
    for index in range(len(blocks) - 1, -1, -1):  # upwards, so that the highest limits have the last word
        block = blocks[index]
        if not block[t.ENABLED]:
            continue
        ease_settings(block, rows)
        if block[t.KIND] == t.TASK:
            _copy_jacobian(block, rows, s.jacobians, v, A)
            block[t.LINE] = block[t.DECLARED_LINE] * _is_equality(block, rows)
            feedback_bounds(block, rows, A, joints, v, dt, 0.0 if dynamic else lag, dynamic)
        elif block[t.KIND] == t.LIMITS or block[t.KIND] == t.LEADING_LIMITS:
            limit_bounds(block, rows, joints, v, dt, lag, s.ramp_cycles, dynamic)
        elif block[t.KIND] == t.REST:
            rest_bounds(block, rows, v, dt, lag, dynamic)
        elif block[t.KIND] == t.GIVEN or block[t.KIND] == t.VARIABLES:
            first, end = t.span(block)
            for row in range(first, end):
                rows[t.LOW, row], rows[t.HIGH, row] = rows[t.LOWER, row], rows[t.UPPER, row]
    drop_near_dependence(A, s.contact_rows, _REDUNDANT, s.work)
    for index in range(len(blocks)):
        block = blocks[index]
        if not block[t.ENABLED]:
            continue
        if block[t.KIND] == t.TRUST_REGION:
            trust_bounds(block, rows, joints, v, dt, lag, dynamic)
        if not t.bounds_joints(block):
            hand_over(block, rows, A, last_x, s.ramp_cycles)
        _weigh(block, rows, A, s.lower, s.upper)
        if block[t.LINE]:
            keep_line(block, rows, s.along, A, s.lower, s.upper)
        block[t.CHANGE] = t.UNCHANGED


def review_rows(
    tables: Words, v: Vector, x: Vector, multipliers: Table, dt: float, trust_holds_line: bool
) -> bool:
    """Note what each block fell short of, and adapt the trust regions and the lines.

    Returns whether some joint came near its trust radius.
    """
    s, near_radius = t.open_tables(tables), False
    blocks, rows, dynamic = s.blocks, s.rows, s.dynamic != 0
    for index in range(len(blocks)):
        block = blocks[index]
        if block[t.SUSPENDED]:  # it is granted whatever the others do to it
            first, end = t.span(block)
            for row in range(first, end):
                rows[t.GRANTED, row] = t.row_value(rows, s.jacobians, row, v)
        if not block[t.ENABLED]:
            continue
        if block[t.KIND] == t.TRUST_REGION:
            near_radius |= adapt_radii(block, rows, v, x, dt, dynamic)
        elif block[t.KIND] == t.TASK:
            _note_shortfall(block, rows, s.jacobians, x, with_lag(0.0, 1.0, dt, s.lag), dynamic)
        elif not t.bounds_joints(block):
            _note_shortfall(block, rows, s.A, x, 1.0, False)
        if block[t.LINE]:
            adapt_line(
                block, blocks, rows, x, multipliers[int(block[t.LEVEL])], dt, dynamic, trust_holds_line
            )
        if block[t.KIND] == t.TASK:
            _note_outcome(block, rows)
    return near_radius


@inlined
def _is_equality(block: Vector, rows: Table) -> bool:
    (first, end), equal = t.span(block), True
    for row in range(first, end):
        equal &= rows[t.LOWER, row] == rows[t.UPPER, row]
    return equal


@scalar_kernel
def _note_outcome(block: Vector, rows: Table) -> None:
    (first, end), along, square = t.span(block), 0.0, 0.0
    for row in range(first, end if block[t.LINE] else first):
        line = rows[t.DIRECTION, row] / rows[t.WEIGHT, row]
        along, square = along + line * rows[t.SHORTFALL, row], square + line * line
    for row in range(first, end):
        counted = shortfall = rows[t.SHORTFALL, row]
        if square > 0:
            on_line = rows[t.DIRECTION, row] / rows[t.WEIGHT, row] * along / square
            counted = on_line + block[t.RELEASE] * (shortfall - on_line)
        rows[t.WITHHELD, row] = counted + rows[t.DESIRED, row] - rows[t.FEEDBACK, row]
        rows[t.GRANTED, row] = clamp(0.0, rows[t.LEAST, row], rows[t.MOST, row]) - shortfall


@kernel
def _copy_jacobian(block: Vector, rows: Table, jacobians: Table, v: Vector, A: Table) -> None:
    first, end = t.span(block)
    for row in range(first, end):
        rows[t.RATE, row], (start, stop) = t.row_value(rows, jacobians, row, v), t.columns(rows, row)
        if stop == start + 1:
            A[row, start] = _lever(jacobians[row, start])
        else:
            for column in range(start, stop):
                A[row, column] = _lever(jacobians[row, column])


@inlined
def _lever(measured: float) -> float:
    return 0.0 if abs(measured) < _LEAST_LEVER else measured


@kernel
def _weigh(block: Vector, rows: Table, A: Table, lower: Vector, upper: Vector) -> None:
    first, end = t.span(block)
    for row in range(first, end):
        weight = rows[t.EASED_WEIGHT, row]
        low, high = handed_over(rows, row)
        lower[row] = weight * low
        upper[row] = lower[row] if low == high else weight * high
        if block[t.KIND] == t.TASK:
            start, stop = t.columns(rows, row)
            plain = A[row, start:stop]
            for column in range(len(plain) if weight != 1 else 0):
                plain[column] *= weight
        elif t.bounds_joints(block):
            A[row, int(rows[t.DOF, row])] = 1.0


@kernel
def _note_shortfall(
    block: Vector, rows: Table, matrix: Table, x: Vector, share: float, dynamic: bool
) -> None:
    """A row on velocities asks for a `share` of the change in rate that it wants."""
    first, end = t.span(block)
    block[t.ASKED] = block[t.MISSED] = 0.0
    for row in range(first, end):
        value, weight = t.row_value(rows, matrix, row, x), rows[t.EASED_WEIGHT, row]
        low, high = handed_over(rows, row)
        per_rate = rows[t.EASED_DAMPING, row] if dynamic else share
        rows[t.ANSWERED, row] = value
        rows[t.RESIDUAL, row] = value - clamp(value, low, high)
        rows[t.SHORTFALL, row] = (clamp(value, rows[t.LOW, row], rows[t.HIGH, row]) - value) / per_rate
        block[t.ASKED] += (weight * clamp(0.0, rows[t.LEAST, row], rows[t.MOST, row])) ** 2
        block[t.MISSED] += (weight * rows[t.RESIDUAL, row] / per_rate) ** 2
