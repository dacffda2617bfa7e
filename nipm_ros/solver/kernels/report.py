"""What a solve returns, and the check of the returned x that SOLVED rests on.

The report is one vector: x, the number of finished levels, one run of p numbers for each field below,
and then the multipliers if they were asked for.
"""

import math

from ...compiling.jit import Indices, Matrix, Vector, inlined, kernel
from ...compiling.lanes import LANES, lane_sum, load_first, splat
from .dense import clear, squared_norm
from .least_squares import active_cost, balance_by_active_rows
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
def _record_force(ws: Workspace, row: int, multipliers: Vector) -> None:
    if ws.force[row] != 0.0:
        multipliers[ws.source[row]] = ws.force[row] * ws.longest * (ws.longest / ws.length[row])


@kernel
def _record_multipliers(ws: Workspace, level: int, determined: bool, report: Vector) -> None:
    multipliers = report[slot(ws, FIELDS, 0) + level * ws.m :]
    for t in range(ws.held):
        _record_force(ws, ws.basis_row[t], multipliers)
    for i in range(0 if determined and ws.held == ws.n else ws.active_count):
        _record_force(ws, ws.active[i], multipliers)
    for row in range(ws.begin, ws.end if determined else 0):
        _record_force(ws, row, multipliers)
    for k in range(ws.backer_count):
        _record_force(ws, ws.backers[k], multipliers)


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
    if ws.begin == ws.end or (path != DETERMINED and not ws.conflict):
        return True
    cost = _violations_as_forces(ws) if path == DETERMINED else active_cost(ws)
    report[slot(ws, OPTIMUM, level)] = ws.longest * math.sqrt(cost)
    if path == DETERMINED and ws.held < ws.n and ws.wants_multipliers:
        balance_by_active_rows(ws)  # they took the last freedom, and never entered the basis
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
    i, j = ws.source[row], ws.variable[row]
    if j >= 0:
        return A[i, j] * x[j]
    total = splat(0.0)
    for k in range(ws.row_start[row], ws.row_stop[row], LANES):
        total += load_first(A, (i, k), ws.n - k) * load_first(x, k, ws.n - k)
    return lane_sum(total)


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
    optimal, begin, row, intact = 0, 0, 0, True
    for level in range(ws.levels):
        squares = unavoidable = lengths = 0.0
        for i in range(begin, begin + sizes[level]):
            if ws.source[row] == i:
                value = _original_value(ws, A, row, report)
                squares += (value - min(max(value, lower[i]), upper[i])) ** 2
                lengths += ws.length[row]
                row += 1
            elif lower[i] > 0.0 or upper[i] < 0.0:  # a row of zeros, which the kernels never saw
                violation = -lower[i] if lower[i] > 0.0 else -upper[i]
                unavoidable += violation**2
                if ws.wants_multipliers:
                    report[slot(ws, FIELDS, 0) + level * ws.m + i] = violation
        begin += sizes[level]
        residual = report[slot(ws, RESIDUAL, level)] = math.sqrt(squares + unavoidable)
        optimum = math.sqrt(report[slot(ws, OPTIMUM, level)] ** 2 + unavoidable)
        close = residual < math.inf and abs(residual - optimum) <= EXCESS * (1.0 + optimum)
        if optimal == level and close and (intact or residual <= EXCESS):
            optimal += 1
        intact &= residual - optimum <= RANK_TOLERANCE * (lengths * ws.size + optimum)
    return optimal
