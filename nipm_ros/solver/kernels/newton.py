"""The projected Newton system of one interior-point iteration, in the paper's two forms.

Both minimise  sum_i curvature_i (G_i dz - pull_i / curvature_i)^2 + damping |dz|^2.
"""

import math

from .clock import out_of_time
from .dense import (
    add_gram,
    add_row,
    cholesky,
    clear,
    combine,
    dot,
    largest,
    multiply,
    solve_transposed,
    solve_upper,
    squared_norm,
    subtract_outer,
)
from .jit import kernel
from .lanes import LANES, aligned, load, padded, store
from .workspace import AUTO, LEAST_SQUARES, Workspace

TINY_CURVATURE = 1e-300
GRAM_ROUND_OFF = 1e-15  # of the normal matrix, relative to its greatest weight
GRAM_ROWS = 128  # rows between looks at the clock; they also fit the cache


@kernel
def choose_form(ws: Workspace) -> None:
    """The paper's rule: least squares where the variables outnumber three fifths of the rows."""
    few_rows = 5 * ws.unknowns > 3 * ws.constraint_count
    ws.uses_qr = ws.form == LEAST_SQUARES or (ws.form == AUTO and few_rows)


@kernel
def _reflect_column(ws: Workspace, j: int) -> None:
    """One Householder step on the weighted rows, with the damping's row j on top as the pivot row."""
    matrix, count, reflector, row = ws.weighted, ws.constraint_count, ws.triangle[j], ws.factor[j]
    start, stop = aligned(j), padded(ws.unknowns)
    store(reflector, ws.span - LANES, 0.0)
    for i in range(count):
        reflector[i] = matrix[i, j]
    norm = math.sqrt(ws.damping + squared_norm(reflector, ws.span))
    head = math.sqrt(ws.damping) + norm
    inverse = 1.0 / math.sqrt(norm * head)
    for k in range(0, ws.span, LANES):
        store(reflector, k, load(reflector, k) * inverse)
    ws.reflector_head[j], ws.inverse_diagonal[j] = head * inverse, -1.0 / norm
    combine(matrix, 0, count, reflector, start, stop, row)
    subtract_outer(matrix, 0, count, reflector, row, aligned(j + 1), stop)
    for k in range(start, stop, LANES):
        store(row, k, load(row, k) * -(head * inverse))
    for i in range(start, j + 1):
        row[i] = 0.0


@kernel
def _weigh_constraints(ws: Workspace) -> None:
    for i in range(ws.constraint_count):
        root = ws.row_work[i] = math.sqrt(max(ws.curvature[i], TINY_CURVATURE))
        for k in range(0, ws.unknowns, LANES):
            store(ws.weighted, (i, k), root * load(ws.constraints, (i, k)))


@kernel
def _factor_normal(ws: Workspace) -> None:
    size, count = ws.unknowns, ws.constraint_count
    ridge = ws.damping + GRAM_ROUND_OFF * largest(ws.curvature, ws.span)
    for j in range(padded(size)):
        clear(ws.factor[j], size)
        ws.factor[j, j] = ridge
    for first in range(0, count, GRAM_ROWS):
        if first > 0 and out_of_time(ws):
            return
        add_gram(ws.weighted[first : min(first + GRAM_ROWS, count)], size, ws.factor)
    cholesky(ws.factor, size, ws.inverse_diagonal, ws.direction, ws.spare)


@kernel
def _factor_qr(ws: Workspace) -> None:
    for j in range(ws.unknowns):
        if j % 8 == 7 and out_of_time(ws):
            return
        _reflect_column(ws, j)


@kernel
def _reflect_pull(ws: Workspace) -> None:
    """ws.dz = the leading part of Q' times the right-hand side."""
    rest = ws.remainder
    store(rest, ws.span - LANES, 0.0)
    for i in range(ws.constraint_count):
        rest[i] = ws.pull[i] / ws.row_work[i]
    clear(ws.dz, padded(ws.unknowns))
    for j in range(ws.unknowns):
        share = dot(ws.triangle, j, rest, 0, ws.span)
        add_row(ws.triangle, j, -share, rest, 0, ws.span)
        ws.dz[j] = -share * ws.reflector_head[j]


@kernel
def factor_newton(ws: Workspace) -> None:
    _weigh_constraints(ws)
    if ws.uses_qr:
        _factor_qr(ws)
    else:
        _factor_normal(ws)


@kernel
def solve_newton(ws: Workspace) -> None:
    """ws.dz and ws.motion for the right-hand side in ws.pull."""
    stop = padded(ws.unknowns)
    if ws.uses_qr:
        _reflect_pull(ws)
    else:
        combine(ws.constraints, 0, ws.constraint_count, ws.pull, 0, stop, ws.dz)
        solve_transposed(ws.factor, ws.unknowns, ws.inverse_diagonal, ws.dz)
    solve_upper(ws.factor, ws.unknowns, ws.inverse_diagonal, ws.dz)
    multiply(ws.constraints, 0, ws.constraint_count, ws.dz, 0, stop, ws.motion)
