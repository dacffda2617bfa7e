"""What a solve returns, and the check of the returned x that SOLVED rests on.

The report is one vector: x, the number of finished levels, one run of p numbers for each field below,
and then the multipliers if they were asked for.
"""

import math

from .active_set import active_cost, find_forces
from .dense import clear, combine, multiply, squared_norm
from .jit import Indices, Matrix, Vector, inlined, kernel
from .lanes import LANES, aligned, lane_sum, load, padded, splat
from .nullspace import balance_gradient
from .rows import accumulate, evaluate, within_bounds
from .workspace import FIXED, NOISE, Workspace

RESIDUAL, OPTIMUM, ITERATIONS, PASSES, KKT_NORM, ACTIVE_ROWS, REMAINING, PATH = range(8)
FIELDS = 8

# Values of PATH
UNREACHED, DETERMINED, SATISFIED, DIRECT, WARM_START, NORMAL_FORM, LEAST_SQUARES_FORM = range(7)

STATIONARY = 1e-8  # the most of the level's forces that may be left unbalanced in the nullspace
EXCESS = 2e-7  # times (1 + optimum): the most by which a level's residual may exceed its optimum


@inlined
def slot(ws: Workspace, field: int, level: int) -> int:
    return ws.n + 1 + field * ws.levels + level


@kernel
def _violations_as_forces(ws: Workspace) -> None:
    clear(ws.gradient, ws.width)
    for row in range(ws.begin, ws.end):
        value = evaluate(ws, row, ws.x)
        ws.force[row] = ws.weight[row] ** 2 * (value - within_bounds(ws, row, value))
        accumulate(ws, row, ws.force[row], ws.gradient)


@kernel
def _record_multipliers(ws: Workspace, level: int, path: int, report: Vector) -> None:
    for row in range(ws.end):
        ws.force[row] = 0.0
    if path == DETERMINED:
        _violations_as_forces(ws)
        balance_gradient(ws, 0)
    elif ws.conflict:
        find_forces(ws, 0)
    first = slot(ws, FIELDS, 0) + level * ws.m
    for row in range(ws.end):
        if ws.force[row] != 0.0:
            report[first + row] = ws.force[row] * ws.longest * (ws.longest / ws.length[row])


@kernel
def certify_level(ws: Workspace, level: int, path: int, report: Vector) -> bool:
    """Note the optimum that the level's multipliers prove. Returns whether they balance."""
    balanced = True
    if path == DETERMINED:
        total = 0.0
        for row in range(ws.begin, ws.end):
            value = evaluate(ws, row, ws.x)
            total += (ws.weight[row] * (value - within_bounds(ws, row, value))) ** 2
        report[slot(ws, OPTIMUM, level)] = ws.longest * math.sqrt(total)
    elif ws.conflict:
        report[slot(ws, OPTIMUM, level)] = ws.longest * math.sqrt(active_cost(ws))
        live = ws.n - ws.settled
        clear(ws.coordinates, padded(live))
        multiply(ws.basis, ws.settled, live, ws.gradient, 0, ws.width, ws.coordinates)
        unbalanced = math.sqrt(squared_norm(ws.coordinates, padded(live)))
        balanced = unbalanced <= STATIONARY * ws.force_scale
        combine(ws.basis, ws.settled, live, ws.coordinates, 0, ws.width, ws.spare)
        for j in range(ws.n):
            ws.spare[j] *= ws.longest**2 / ws.scale[j]
        report[slot(ws, KKT_NORM, level)] = math.sqrt(squared_norm(ws.spare, ws.width))
    if ws.wants_multipliers:
        _record_multipliers(ws, level, path, report)
    return balanced


@kernel
def record_level(ws: Workspace, level: int, path: int, virtual_rows: int, report: Vector) -> None:
    active = virtual_rows
    for row in range(ws.begin, ws.end):
        if path == DETERMINED:
            value = evaluate(ws, row, ws.x)
            active += (
                ws.lower[row] == ws.upper[row] or abs(value - within_bounds(ws, row, value)) > NOISE * ws.size
            )
        else:
            active += ws.state[row] == FIXED
    report[slot(ws, ITERATIONS, level)] = ws.iterations
    report[slot(ws, PASSES, level)] = ws.passes
    report[slot(ws, ACTIVE_ROWS, level)] = active
    report[slot(ws, REMAINING, level)] = ws.n - ws.fixed
    report[slot(ws, PATH, level)] = path


@inlined
def _original_value(ws: Workspace, A: Matrix, row: int, x: Vector) -> float:
    if ws.variable[row] >= 0:
        return A[row, ws.variable[row]] * x[ws.variable[row]]
    whole, packs, rest = min(ws.row_stop[row], aligned(ws.n)), splat(0.0), 0.0
    for k in range(ws.row_start[row], whole, LANES):
        packs += load(A, (row, k)) * load(x, k)
    for j in range(whole, min(ws.row_stop[row], ws.n)):
        rest += A[row, j] * x[j]
    return lane_sum(packs) + rest


@kernel
def write_x(ws: Workspace, report: Vector) -> bool:
    """Put x in the report, in the caller's units. If it has overflowed, put zeros and return False."""
    finite = True
    for j in range(ws.n):
        report[j] = ws.x[j] * ws.scale[j]
        finite &= math.isfinite(report[j])
    if not finite:
        for j in range(ws.n):
            report[j] = 0.0
    return finite


@kernel
def check_levels(
    ws: Workspace, A: Matrix, lower: Vector, upper: Vector, sizes: Indices, report: Vector
) -> int:
    """Measure the reported x on the caller's own numbers. Returns how many leading levels are optimal."""
    optimal, begin = 0, 0
    for level in range(ws.levels):
        squares = unavoidable = 0.0
        for row in range(begin, begin + sizes[level]):
            value = _original_value(ws, A, row, report)
            violation = value - min(max(value, lower[row]), upper[row])
            squares += violation**2
            if ws.length[row] == 0.0:  # a row of zeros, which the kernels never saw
                unavoidable += violation**2
                if ws.wants_multipliers:
                    report[slot(ws, FIELDS, 0) + level * ws.m + row] = violation
        begin += sizes[level]
        residual = report[slot(ws, RESIDUAL, level)] = math.sqrt(squares)
        optimum = math.sqrt(report[slot(ws, OPTIMUM, level)] ** 2 + unavoidable)
        if optimal == level and residual < math.inf and abs(residual - optimum) <= EXCESS * (1.0 + optimum):
            optimal += 1
    return optimal
