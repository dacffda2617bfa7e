"""What a solve returns, and the check of the returned x that SOLVED rests on.

The report is one vector: x, the number of finished levels, one run of p numbers for each field below,
and then the multipliers if they were asked for.
"""

import math

from ...compiling.jit import Indices, Matrix, Vector, inlined, kernel
from .dense import clear, squared_norm
from .lanes import LANES, aligned, lane_sum, load, splat
from .least_squares import active_cost
from .nullspace import balance_gradient
from .rows import accumulate, evaluate, is_equality, within_bounds
from .sensitivity import shift_by_round_off
from .workspace import FIXED, NOISE, RANK_TOLERANCE, Workspace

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
def _violations_as_forces(ws: Workspace) -> float:
    """For a level with no freedom. Marks its active rows, and returns its cost in relative weights."""
    cost = 0.0
    clear(ws.gradient, ws.width)
    for row in range(ws.begin, ws.end):
        value = evaluate(ws, row, ws.x)
        violation = value - within_bounds(ws, row, value)
        if is_equality(ws, row) or abs(violation) > NOISE * ws.size:
            ws.state[row] = FIXED
        ws.force[row] = ws.weight[row] ** 2 * violation
        cost += ws.force[row] * violation
        accumulate(ws, row, ws.force[row], ws.gradient)
    return cost


@inlined
def _in_callers_units(ws: Workspace, row: int) -> float:
    return ws.force[row] * ws.longest * (ws.longest / ws.length[row])


@kernel
def _record_multipliers(ws: Workspace, level: int, all_own_rows: bool, report: Vector) -> None:
    first = slot(ws, FIELDS, 0) + level * ws.m
    for k in range(ws.held + ws.end - ws.begin):
        row = ws.basis_row[k] if k < ws.held else ws.begin + k - ws.held
        if (k < ws.held or all_own_rows or ws.side[row] != 0) and ws.force[row] != 0.0:
            report[first + row] = _in_callers_units(ws, row)
    for k in range(ws.backer_count):
        report[first + ws.backers[k]] = _in_callers_units(ws, ws.backers[k])


@kernel
def is_well_posed(ws: Workspace, level: int, report: Vector) -> bool:
    """Whether round-off in the higher levels leaves the optimum of a certified level where it is."""
    optimum = report[slot(ws, OPTIMUM, level)]
    if optimum <= EXCESS:
        return True
    return not ws.unclear_rank and shift_by_round_off(ws, optimum) <= EXCESS * (1.0 + optimum)


@kernel
def certify_level(ws: Workspace, level: int, path: int, report: Vector) -> bool:
    """Note the optimum that the level's multipliers prove. Returns whether they balance."""
    if path != DETERMINED and not ws.conflict:
        return True
    cost = _violations_as_forces(ws) if path == DETERMINED else active_cost(ws)
    report[slot(ws, OPTIMUM, level)] = ws.longest * math.sqrt(cost)
    balance_gradient(ws, 0, ws.held if path == DETERMINED else ws.settled)  # `settle` has done the others
    if ws.wants_multipliers:
        _record_multipliers(ws, level, path == DETERMINED, report)
    if path == DETERMINED:
        return True
    unbalanced = math.sqrt(squared_norm(ws.gradient, ws.width))
    for j in range(ws.n):
        ws.gradient[j] /= ws.scale[j]
    report[slot(ws, KKT_NORM, level)] = ws.longest**2 * math.sqrt(squared_norm(ws.gradient, ws.width))
    return unbalanced <= STATIONARY * ws.force_scale


@kernel
def record_level(ws: Workspace, level: int, path: int, virtual_rows: int, report: Vector) -> None:
    active = virtual_rows
    for row in range(ws.begin, ws.end):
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
    """Measure the reported x on the caller's own numbers. Returns how many leading levels are optimal.

    A level may pass and yet have lost more than its dependent rows explain. Then a lower level has moved
    in a direction that was not its own, and may have gained any amount by that.
    """
    optimal, begin, intact = 0, 0, True
    for level in range(ws.levels):
        squares = unavoidable = lengths = 0.0
        for row in range(begin, begin + sizes[level]):
            value = _original_value(ws, A, row, report)
            violation = value - min(max(value, lower[row]), upper[row])
            squares += violation**2
            lengths += ws.length[row]
            if ws.length[row] == 0.0:  # a row of zeros, which the kernels never saw
                unavoidable += violation**2
                if ws.wants_multipliers:
                    report[slot(ws, FIELDS, 0) + level * ws.m + row] = violation
        begin += sizes[level]
        residual = report[slot(ws, RESIDUAL, level)] = math.sqrt(squares)
        optimum = math.sqrt(report[slot(ws, OPTIMUM, level)] ** 2 + unavoidable)
        close = residual < math.inf and abs(residual - optimum) <= EXCESS * (1.0 + optimum)
        if optimal == level and close and (intact or residual <= EXCESS):
            optimal += 1
        intact &= residual - optimum <= RANK_TOLERANCE * (lengths * ws.size + optimum)
    return optimal
