"""The weighted least-squares problem of a level's active rows, in the current nullspace.

In general it goes through `rank.py`, heaviest row first. That order makes the weighted triangle well
conditioned however far apart the weights are, so its normal equations are safe. Where the rows outnumber
the variables and are well conditioned as they are, their own normal equations serve, and no row leads.
"""

from ...compiling.jit import Matrix, Vector, inlined, kernel
from ...compiling.lanes import LANES, aligned, load, store
from .dense import add_row, cholesky, clear, combine, dot, largest, multiply, solve_transposed, solve_upper
from .rank import factor_active, leading_row, project_active
from .rows import accumulate, active_bound, evaluate
from .workspace import LEAST_SQUARES, NOISE, RANK_TOLERANCE, Workspace, out_of_time

WELL_CONDITIONED = 1e-4  # the least squared weight, and squared pivot, for which rows need no Gram-Schmidt
CLEAR_CONFLICT = 1e-6  # and the least residual, relative to the size of x


@kernel
def _measure_errors(ws: Workspace, point: Vector) -> None:
    store(ws.error, aligned(max(ws.active_count - 1, 0)), 0.0)
    for i in range(ws.active_count):
        ws.error[i] = evaluate(ws, ws.active[i], point) - active_bound(ws, ws.active[i])


@kernel
def _meet_leading_rows(ws: Workspace, point: Vector, y: Vector) -> None:
    """The step y that meets the leading rows, and the error that it leaves in the others."""
    error, count, size = ws.error, ws.active_count, ws.size
    _measure_errors(ws, point)
    for j in range(ws.rank):
        y[j] = -error[ws.leading[j]] / ws.diagonal[j]
        add_row(ws.triangle, j, y[j], error, 0, count)
    for j in range(ws.rank):
        error[ws.leading[j]] = 0.0
        size = max(size, abs(active_bound(ws, leading_row(ws, j))))
    ws.conflict = 0
    for i in range(count):
        if abs(error[i]) <= NOISE * size:
            error[i] = 0.0
        else:
            ws.conflict = 1


@inlined
def _weigh(ws: Workspace, vector: Vector) -> None:
    """ws.row_work = the vector, times the squared weights."""
    for k in range(0, ws.active_count, LANES):
        store(ws.row_work, k, load(ws.active_weight, k) * load(vector, k))


@kernel
def factor_normal_matrix(ws: Workspace, columns: Matrix, size: int) -> None:
    for j in range(size):
        if j % 16 == 15 and out_of_time(ws):
            return
        clear(ws.factor[j], size)
        _weigh(ws, columns[j])
        multiply(columns, j, size - j, ws.row_work, 0, ws.active_count, ws.factor[j, j:])
    cholesky(ws.factor, size, ws.inverse_diagonal, ws.spare)


@kernel
def _share_conflict(ws: Workspace, columns: Matrix, size: int, y: Vector) -> None:
    """Correct y and the errors to the weighted optimum. The second round refines the first."""
    count, correction = ws.active_count, ws.spare
    for _ in range(2):
        _weigh(ws, ws.error)
        clear(correction, size)
        multiply(columns, 0, size, ws.row_work, 0, count, correction)
        solve_transposed(ws.factor, size, ws.inverse_diagonal, correction)
        solve_upper(ws.factor, size, ws.inverse_diagonal, correction)
        combine(columns, 0, size, correction, 0, count, ws.row_work)
        for k in range(0, count, LANES):
            store(ws.error, k, load(ws.error, k) - load(ws.row_work, k))
        for j in range(size):
            y[j] -= correction[j]


@kernel
def _step_by_normal_equations(ws: Workspace, point: Vector, step: Vector) -> bool:
    """The quick way for a tall, well-conditioned problem in clear conflict. False for any other."""
    free = ws.n - ws.held
    if ws.form == LEAST_SQUARES or not 0 < free < ws.active_count:
        return False
    for i in range(ws.active_count):
        if ws.active_weight[i] < WELL_CONDITIONED:
            return False
    factor_normal_matrix(ws, ws.projected, free)
    for j in range(free):
        if not 0.0 < WELL_CONDITIONED * ws.inverse_diagonal[j] ** 2 < 1.0:
            return False
    _measure_errors(ws, point)
    clear(step, free)
    _share_conflict(ws, ws.projected, free, step)
    ws.rank, ws.unfactored, ws.conflict = 0, 1, 1
    return active_cost(ws) > (CLEAR_CONFLICT * max(ws.size, largest(step, free))) ** 2


@kernel
def _step_by_leading_rows(ws: Workspace, point: Vector, step: Vector) -> None:
    y, free = ws.coordinates, ws.n - ws.held
    factor_active(ws, True, RANK_TOLERANCE)
    _meet_leading_rows(ws, point, y)
    if ws.conflict and ws.rank > 0:
        factor_normal_matrix(ws, ws.triangle, ws.rank)
        _share_conflict(ws, ws.triangle, ws.rank, y)
    clear(step, free)
    for j in range(ws.rank - 1, -1, -1):  # the dot product makes up for orthogonality lost to round-off
        add_row(ws.units, j, y[j] - dot(ws.units, j, step, 0, free), step, 0, free)


@kernel
def step_to_optimum(ws: Workspace, point: Vector) -> None:
    """Move the point the shortest way to an optimum of the rows in ws.active; ws.error is what remains."""
    step = ws.direction
    project_active(ws)
    if not (ws.expired or _step_by_normal_equations(ws, point, step)):
        _step_by_leading_rows(ws, point, step)
    combine(ws.basis, ws.held, ws.n - ws.held, step, 0, ws.width, ws.spare)
    for k in range(0, ws.width, LANES):
        store(point, k, load(point, k) + load(ws.spare, k))


@kernel
def find_own_forces(ws: Workspace) -> None:
    """The multipliers of the active rows: weight squared times error.

    A heavy row's error may be below round-off while its force is not. So the leading rows' forces
    come from the balance with the other rows instead.
    """
    forces = ws.row_work
    _weigh(ws, ws.error)
    for j in range(ws.rank):
        forces[ws.leading[j]] = 0.0
    for j in range(ws.rank - 1, -1, -1):
        forces[ws.leading[j]] = -dot(ws.triangle, j, forces, 0, ws.active_count) / ws.diagonal[j]
    for i in range(ws.active_count):
        ws.force[ws.active[i]] = forces[i]


@kernel
def balance_by_active_rows(ws: Workspace) -> None:
    """Give the active rows the least forces that cancel ws.gradient in the nullspace.

    For rows that were solved by their normal equations, whose factor must still stand.
    """
    free, y = ws.n - ws.held, ws.spare
    clear(y, free)
    multiply(ws.basis, ws.held, free, ws.gradient, 0, ws.width, y)
    solve_transposed(ws.factor, free, ws.inverse_diagonal, y)
    solve_upper(ws.factor, free, ws.inverse_diagonal, y)
    combine(ws.projected, 0, free, y, 0, ws.active_count, ws.row_work)
    for i in range(ws.active_count):
        row = ws.active[i]
        ws.force[row] = -ws.active_weight[i] * ws.row_work[i]
        accumulate(ws, row, ws.force[row], ws.gradient)


@kernel
def active_cost(ws: Workspace) -> float:
    """The squared residual of the active rows at their optimum, in relative weights."""
    total = 0.0
    for i in range(ws.active_count):
        total += ws.active_weight[i] * ws.error[i] ** 2
    return total
