"""The projected Newton system of one interior-point iteration, in the paper's two forms.

Both minimise  sum_i curvature_i (G_i dz - pull_i / curvature_i)^2 + damping |dz|^2.
"""

import math

from ...compiling.jit import Vector, inlined, kernel
from ...compiling.lanes import LANES, aligned, load, padded, store
from .dense import (
    add_row,
    add_tile,
    cholesky,
    clear,
    combine,
    dot,
    largest,
    multiply,
    rows_in_use,
    solve_transposed,
    solve_upper,
    squared_norm,
    subtract_outer,
)
from .workspace import AUTO, BLOCK_ROWS, LEAST_SQUARES, Workspace, out_of_time

TINY_CURVATURE = 1e-300
GRAM_ROUND_OFF = 1e-15  # of the normal matrix, relative to its greatest weight


@inlined
def _block_count(ws: Workspace) -> int:
    return (ws.general_count + BLOCK_ROWS - 1) // BLOCK_ROWS


@inlined
def _block(ws: Workspace, block: int) -> tuple[int, int]:
    """A block's first constraint, and how many it has."""
    return block * BLOCK_ROWS, min(BLOCK_ROWS, ws.general_count - block * BLOCK_ROWS)


@kernel
def choose_form(ws: Workspace) -> None:
    """The paper's rule: least squares where the variables outnumber three fifths of the rows."""
    few_rows = 5 * ws.unknowns > 3 * ws.constraint_count
    ws.uses_qr = ws.form == LEAST_SQUARES or (ws.form == AUTO and few_rows)
    packs = padded(ws.unknowns) // LANES
    for block in range(0 if ws.uses_qr else _block_count(ws)):
        first, count = _block(ws, block)
        for pack in range(packs):
            ws.pattern[block * packs + pack] = rows_in_use(ws.constraints, first, count, pack * LANES)


@kernel
def _reflect_column(ws: Workspace, block: int, j: int) -> None:
    """One Householder step, which folds column j of a block of rows into row j of the triangle."""
    first, count = _block(ws, block)
    reflector, row, update = ws.triangle[j, first:], ws.factor[j], ws.spare
    start, stop = aligned(j), padded(ws.unknowns)
    store(reflector, aligned(count - 1), 0.0)
    for i in range(count):
        reflector[i] = ws.weighted[first + i, j]
    diagonal = -math.copysign(math.sqrt(row[j] ** 2 + squared_norm(reflector, count)), row[j])
    inverse = 1.0 / math.sqrt(diagonal * (diagonal - row[j]))
    head = ws.reflector_head[block, j] = (row[j] - diagonal) * inverse
    for k in range(0, count, LANES):
        store(reflector, k, load(reflector, k) * inverse)
    combine(ws.weighted, first, count, reflector, start, stop, update)
    for k in range(start, stop, LANES):
        store(update, k, load(update, k) + head * load(row, k))
        store(row, k, load(row, k) - head * load(update, k))
    subtract_outer(ws.weighted, first, count, reflector, update, aligned(j + 1), stop)
    row[j] = diagonal


@kernel
def _weigh_constraints(ws: Workspace) -> None:
    for i in range(ws.general_count):
        root = ws.row_work[i] = math.sqrt(max(ws.curvature[i], TINY_CURVATURE))
        for k in range(0, ws.unknowns, LANES):
            store(ws.weighted, (i, k), root * load(ws.constraints, (i, k)))


@kernel
def _start_factor(ws: Workspace, damping: float) -> None:
    """The damping and the bounds make a diagonal matrix. The least-squares form starts from its root."""
    for k in range(0, ws.unknowns, LANES):
        store(ws.ridge, k, damping)
    for i in range(ws.general_count, ws.constraint_count):
        ws.ridge[ws.bounded[i]] += ws.curvature[i]
    for k in range(0, ws.unknowns, LANES):
        for j in range(k + LANES):
            store(ws.factor, (j, k), 0.0)
    for j in range(ws.unknowns):
        ws.factor[j, j] = ws.ridge[j] = math.sqrt(ws.ridge[j]) if ws.uses_qr else ws.ridge[j]


@kernel
def _factor_normal(ws: Workspace) -> None:
    _start_factor(ws, ws.damping + GRAM_ROUND_OFF * largest(ws.curvature, ws.span))
    packs = padded(ws.unknowns) // LANES
    for block in range(_block_count(ws)):
        if block > 0 and out_of_time(ws):
            return
        first, pattern = block * BLOCK_ROWS, ws.pattern[block * packs :]
        for i in range(packs):
            for k in range(i, packs):
                rows = pattern[i] & pattern[k]
                if rows:
                    add_tile(
                        ws.constraints, first, rows, ws.curvature[first:], i * LANES, k * LANES, ws.factor
                    )
    cholesky(ws.factor, ws.unknowns, ws.inverse_diagonal, ws.spare)


@kernel
def _factor_qr(ws: Workspace) -> None:
    """Fold the general constraints into the diagonal, and leave the triangle as U."""
    _weigh_constraints(ws)
    _start_factor(ws, ws.damping)
    for block in range(_block_count(ws)):
        if block > 0 and out_of_time(ws):
            return
        for j in range(ws.unknowns):
            _reflect_column(ws, block, j)
    for j in range(ws.unknowns):
        ws.inverse_diagonal[j] = 1.0 / ws.factor[j, j]
        for i in range(aligned(j), j + 1):
            ws.factor[j, i] = 0.0


@inlined
def _add_pull_of_bounds(ws: Workspace, out: Vector) -> None:
    for i in range(ws.general_count, ws.constraint_count):
        out[ws.bounded[i]] += ws.bound_sign[i] * ws.pull[i]


@kernel
def total_pull(ws: Workspace, out: Vector) -> None:
    """out = G' pull"""
    combine(ws.constraints, 0, ws.general_count, ws.pull, 0, padded(ws.unknowns), out)
    _add_pull_of_bounds(ws, out)


@kernel
def _reflect_pull(ws: Workspace) -> None:
    """ws.dz = the leading part of Q' times the right-hand side."""
    rest = ws.remainder
    store(rest, aligned(max(ws.general_count - 1, 0)), 0.0)
    for i in range(ws.general_count):
        rest[i] = ws.pull[i] / ws.row_work[i]
    clear(ws.dz, ws.unknowns)
    _add_pull_of_bounds(ws, ws.dz)
    for k in range(0, ws.unknowns, LANES):
        store(ws.dz, k, load(ws.dz, k) / load(ws.ridge, k))
    for block in range(_block_count(ws)):
        first, count = _block(ws, block)
        for j in range(ws.unknowns):
            head = ws.reflector_head[block, j]
            share = head * ws.dz[j] + dot(ws.triangle, j, rest, first, first + count)
            add_row(ws.triangle, j, -share, rest, first, first + count)
            ws.dz[j] -= share * head


@kernel
def factor_newton(ws: Workspace) -> None:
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
        total_pull(ws, ws.dz)
        solve_transposed(ws.factor, ws.unknowns, ws.inverse_diagonal, ws.dz)
    solve_upper(ws.factor, ws.unknowns, ws.inverse_diagonal, ws.dz)
    multiply(ws.constraints, 0, ws.general_count, ws.dz, 0, stop, ws.motion)
    for i in range(ws.general_count, ws.constraint_count):
        ws.motion[i] = ws.bound_sign[i] * ws.dz[ws.bounded[i]]
