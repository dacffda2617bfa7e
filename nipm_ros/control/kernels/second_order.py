"""The part of the second-order terms that runs in every cycle. `formulations/singularities.py` explains them.

`terms[FIELD, joint]` and the metric are what the rows are made of. They move towards the MEASURED fields
and the measured metric, which are renewed less often.
"""

from __future__ import annotations

import math

from ...compiling.jit import Indices, Matrix, Table, Vector, Words, kernel
from ...compiling.vectors import clamp
from . import table as t

STRAIN, PUSH, MEASURED_SERVICE, MEASURED_PUSH, PULL, TERM_FIELDS = range(6)
# Of the level: its weighted rates, asked for and missed; its settings; its error; and its largest strain.
ASKED, MISSED, GAIN, DAMPING, WEIGHT, DISTANCE, LARGEST_STRAIN, LEVEL_FIELDS = range(8)

# Seconds over which the terms are averaged. They depend on the shortfall that they cause.
_MEMORY = 0.05
# Seconds over which a strain fades. A robot that swings through a singularity falls short only now and then.
_RECOVERY = 0.3
# In rad/s^2: how fast a joint's velocity may change at no cost, while the level is not strained.
_FREE_ACCELERATION = 20.0
# From this strain on, nothing is free.
_FULL_STRAIN = 0.3
# In rad/s: below this speed friction is viscous, so that it stays finite. It is two degrees an hour, because
# a robot that creeps off a plateau sets off again long after it seemed to have come to rest.
_CREEP = 1e-5
#: Rates below this, in m/s or rad/s, are noise.
NOISE = 1e-6


def sum_up_level(tables: Words, members: Indices, level: Vector) -> bool:
    """Fill in `level` from its nonlinear tasks. Returns whether they fell short."""
    s = t.open_tables(tables)
    blocks, rows = s.blocks, s.rows
    for field in range(LARGEST_STRAIN):
        level[field] = 0.0
    for index in members:
        block = blocks[index]
        first, end = t.span(block)
        for row in range(first, end if block[t.ENABLED] else first):
            level[GAIN] = max(level[GAIN], rows[t.EASED_GAIN, row])
            level[DAMPING] = max(level[DAMPING], rows[t.EASED_DAMPING, row])
            level[WEIGHT] = max(level[WEIGHT], rows[t.EASED_WEIGHT, row])
            level[DISTANCE] += (
                rows[t.ERROR, row] - clamp(rows[t.ERROR, row], rows[t.LOWER, row], rows[t.UPPER, row])
            ) ** 2
        level[ASKED] += block[t.ASKED] * block[t.ENABLED]
        level[MISSED] += block[t.MISSED] * block[t.ENABLED]
    level[MISSED], level[DISTANCE] = math.sqrt(level[MISSED]), math.sqrt(level[DISTANCE])
    level[ASKED] = max(math.sqrt(level[ASKED]), level[MISSED]) + NOISE * level[WEIGHT]
    return level[MISSED] > NOISE * level[WEIGHT]


def second_order_rows(
    level: Vector,
    terms: Table,
    metric: Table,
    measured_metric: Table,
    scale: float,
    friction: float,
    v: Vector,
    last_x: Vector,
    dt: float,
    dynamic: bool,
    R: Matrix,
    lower: Vector,
    upper: Vector,
) -> None:
    """`v` and the columns of R are the joints' only. R'R becomes `scale` times the metric.

    `friction` f makes motion cost f of the error for each radian. As a square, that is a curvature of
    f gain / speed, at the root mean square of the speeds last commanded.
    """
    count, share, square, serving = len(v), min(dt / _MEMORY, 1.0), 0.0, 0.0
    level[LARGEST_STRAIN] = 0.0
    for joint in range(count):
        strain = terms[MEASURED_SERVICE, joint] * level[MISSED] / level[ASKED]
        rise = strain - terms[STRAIN, joint]
        terms[STRAIN, joint] += rise * (share if rise > 0 else min(dt / _RECOVERY, 1.0))
        terms[PUSH, joint] += share * (terms[MEASURED_PUSH, joint] - terms[PUSH, joint])
        pull = terms[STRAIN, joint] * (terms[PUSH, joint] - v[joint])
        terms[PULL, joint] = level[DAMPING] * pull if dynamic else v[joint] + pull
        level[LARGEST_STRAIN] = max(level[LARGEST_STRAIN], terms[STRAIN, joint])
        serving += terms[STRAIN, joint]
        square += terms[STRAIN, joint] * (v[joint] + dynamic * last_x[joint] / level[DAMPING]) ** 2
        for other in range(count):
            metric[joint, other] += share * (measured_metric[joint, other] - metric[joint, other])
    drag = friction * level[GAIN] * math.sqrt(serving) / (math.sqrt(square) + _CREEP)
    _factorise(metric, drag, scale, R)
    for joint in range(count):
        middle = 0.0
        for other in range(joint, count):
            middle += R[joint, other] * terms[PULL, other]
        free = R[joint, joint] * _FREE_ACCELERATION * max(1 - terms[STRAIN, joint] / _FULL_STRAIN, 0.0)
        free *= 1.0 if dynamic else dt
        lower[joint], upper[joint] = middle - free, middle + free


@kernel
def _factorise(metric: Table, shift: float, scale: float, R: Matrix) -> None:
    """Cholesky's upper factor of scale (metric + shift I)."""
    for row in range(len(metric)):
        for column in range(row, len(metric)):
            rest = scale * (metric[row, column] + shift * (row == column))
            for earlier in range(row):
                rest -= R[earlier, row] * R[earlier, column]
            R[row, column] = math.sqrt(rest) if row == column else rest / R[row, row]
