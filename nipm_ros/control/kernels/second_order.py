"""The part of the second-order terms that runs in every cycle. `formulations/singularities.py` explains them.

`terms[FIELD, joint]` and the metric are what the rows are made of. They move towards the MEASURED fields
and the measured metric, which are renewed less often.
"""

from __future__ import annotations

import math

from ...compiling.jit import Indices, Table, Vector, Words, kernel
from ...compiling.record import SharedRecord, floats, integers, opener
from ...compiling.vectors import clamp
from . import table as t

ACTIVATION, PUSH, MEASURED_SERVICE, MEASURED_PUSH, PULL, TERM_FIELDS = range(6)
# Of the level: its weighted rates, asked for and missed; its settings; its error; its largest activation;
# and the share of the friction that applies.
ASKED, MISSED, GAIN, DAMPING, WEIGHT, DISTANCE, LARGEST_ACTIVATION, FRICTION_SHARE, LEVEL_FIELDS = range(9)

# Seconds over which the terms are averaged. They depend on the shortfall that they cause.
_MEMORY = 0.05
# Seconds over which activation fades. A robot that swings through a singularity only falls short at times.
_RECOVERY = 0.3
# In rad/s^2: how fast a joint's velocity may change at no cost, while the level has no activation.
_FREE_ACCELERATION = 20.0
# From this activation on, nothing is free.
_FULL_ACTIVATION = 0.3
# In rad/s: below this speed friction is viscous, so that it stays finite. It is two degrees an hour, because
# a robot that creeps off a plateau sets off again long after it seemed to have come to rest.
_CREEP = 1e-5
#: Rates below this, in m/s or rad/s, are noise.
NOISE = 1e-6
# Friction, as a share of the error for each radian; and at most, in m/rad, so that far goals are neared too.
_FRICTION, _MOST_FRICTION = 0.005, 0.01


class Terms(SharedRecord):
    """Those of one level. Its rows have entries for the joints only, which are the last of v."""

    members: Indices = integers("tasks")  # the blocks of its nonlinear tasks
    level: Vector = floats("level_fields")
    terms: Table = floats("term_fields", "joints")
    metric: Table = floats("joints", "joints")
    measured_metric: Table = floats("joints", "joints")
    damping: float  # if positive, the metric is weighted by this and not by the error
    dynamic: int
    A: Table = floats("joints", "variables")
    lower: Vector = floats("joints")
    upper: Vector = floats("joints")


_open = opener(Terms)


def sum_up_level(tables: Words, own: Words) -> bool:
    """Fill in `level` from its nonlinear tasks. Returns whether they fell short."""
    s = t.open_tables(tables)
    blocks, rows, level = s.blocks, s.rows, _open(own).level
    for field in range(LARGEST_ACTIVATION):
        level[field] = 0.0
    for index in _open(own).members:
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


def second_order_rows(own: Words, velocity: Vector, answer: Vector, dt: float) -> None:
    """R'R becomes a multiple of the metric. `answer` is the last x.

    A friction f makes motion cost f of the error for each radian. As a square, that is a curvature of
    f gain / speed, at the root mean square of the speeds last commanded.
    """
    s = _open(own)
    level, terms, dynamic, count = s.level, s.terms, s.dynamic != 0, len(s.metric)
    first = len(velocity) - count
    v, last_x, share, square, serving = velocity[first:], answer[first:], min(dt / _MEMORY, 1.0), 0.0, 0.0
    level[LARGEST_ACTIVATION] = 0.0
    for joint in range(count):
        activation = terms[MEASURED_SERVICE, joint] * level[MISSED] / level[ASKED]
        rise = activation - terms[ACTIVATION, joint]
        terms[ACTIVATION, joint] += rise * (share if rise > 0 else min(dt / _RECOVERY, 1.0))
        terms[PUSH, joint] += share * (terms[MEASURED_PUSH, joint] - terms[PUSH, joint])
        pull = terms[ACTIVATION, joint] * (terms[PUSH, joint] - v[joint])
        terms[PULL, joint] = level[DAMPING] * pull if dynamic else v[joint] + pull
        level[LARGEST_ACTIVATION] = max(level[LARGEST_ACTIVATION], terms[ACTIVATION, joint])
        serving += terms[ACTIVATION, joint]
        square += terms[ACTIVATION, joint] * (v[joint] + dynamic * last_x[joint] / level[DAMPING]) ** 2
        metric, measured = s.metric[joint], s.measured_metric[joint]
        for other in range(count):
            metric[other] += share * (measured[other] - metric[other])
    if s.damping > 0:
        scale, friction = (level[WEIGHT] * s.damping) ** 2, 0.0
    else:
        scale = level[WEIGHT] ** 2 * level[ASKED] / (level[WEIGHT] * level[GAIN])
        friction = level[FRICTION_SHARE] * min(_FRICTION * level[DISTANCE], _MOST_FRICTION)
    drag = friction * level[GAIN] * math.sqrt(serving) / (math.sqrt(square) + _CREEP)
    _factorise(s.metric, drag, scale, s.A, first)
    for joint in range(count):
        middle, row = 0.0, s.A[joint, first:]
        for other in range(count):
            middle += row[other] * terms[PULL, other]
        free = row[joint] * _FREE_ACCELERATION * max(1 - terms[ACTIVATION, joint] / _FULL_ACTIVATION, 0.0)
        free *= 1.0 if dynamic else dt
        s.lower[joint], s.upper[joint] = middle - free, middle + free


@kernel
def _factorise(metric: Table, shift: float, scale: float, A: Table, first: int) -> None:
    """Cholesky's upper factor of scale (metric + shift I), into the columns of A from `first` on.

    A joint that does not serve the level is alone in its row of the metric, and so costs next to nothing.
    """
    count = len(metric)
    for row in range(count):
        own, source = A[row, first + row : first + count], metric[row, row:]
        for column in range(len(own)):
            own[column] = scale * (source[column] + (shift if column == 0 else 0.0))
        for earlier in range(row):
            above = A[earlier, first + row : first + count]
            factor = above[0]
            for column in range(len(own) if factor != 0 else 0):
                own[column] -= factor * above[column]
        inverse = 1 / math.sqrt(own[0])
        for column in range(len(own)):
            own[column] *= inverse
