"""Hands a solved level down: what it needs is fixed, and its other inequalities are inherited.

Fixing an inequality is only a saving. An inherited row keeps the violation that it has, which protects
its level just as well. So a row is fixed only on clear evidence, and a weakly active one never is.
"""

import math

from ...compiling.jit import inlined, kernel
from .active_set import CLEAR_ERROR
from .least_squares import WELL_CONDITIONED
from .nullspace import SAFE_PIVOT, hold, release_all, skip_settled
from .rank import factor_active, leading_row, project_active
from .rows import admit, evaluate, fix, is_equality, within_bounds
from .workspace import FIXED, HELD, LOWER, OPEN, RANK_TOLERANCE, UPPER, Workspace

CLEAR_FORCE = 1e-13  # share of all forces beyond which a multiplier is not round-off
AMPLIFIED_ROUND_OFF = 2e-15  # and the same, times the smallest pivot that it was divided by
MOST_NEGLECTED = 1e-8  # the greatest rank tolerance that neglected forces may call for

# The outcome of a level
FAILED = 0
MET = 1  # with no conflict, and its equalities are in the basis
FACTORED = 2  # verified by `settle`, whose factorisation and forces stand


@kernel
def _smallest_own_pivot(ws: Workspace) -> float:
    smallest = math.sqrt(WELL_CONDITIONED) if ws.unfactored else 1.0
    for i in range(ws.rank):
        smallest = min(smallest, ws.diagonal[i])
    return smallest


@kernel
def _clear_force(ws: Workspace) -> float:
    """The force beyond which a multiplier is not round-off."""
    smallest, total = _smallest_own_pivot(ws), ws.force_scale
    for t in range(ws.held):
        total += abs(ws.force[ws.basis_row[t]])
        if t >= ws.settled:
            smallest = min(smallest, abs(ws.pivot[t]))
    return total * max(CLEAR_FORCE, AMPLIFIED_ROUND_OFF / smallest)


@kernel
def _neglected_share(ws: Workspace, clear_force: float) -> float:
    """The forces too small to fix a row, as a share of the largest of the level's own."""
    neglected = greatest = 0.0
    for t in range(ws.settled, ws.held):
        if ws.state[ws.basis_row[t]] == HELD:
            neglected += abs(ws.force[ws.basis_row[t]])
    for i in range(ws.active_count):
        force = abs(ws.force[ws.active[i]])
        greatest = max(greatest, force)
        if force <= clear_force and not is_equality(ws, ws.active[i]):
            neglected += force
    return neglected / greatest if greatest > 0.0 else 0.0


@kernel
def _fix_virtual_level(ws: Workspace, clear_force: float) -> None:
    """Fix the inherited rows that hold this level back. They rank above its own rows."""
    for t in range(ws.settled, ws.held):
        row = ws.basis_row[t]
        if row < ws.begin and ws.state[row] == HELD and ws.side[row] * ws.force[row] > clear_force:
            fix(ws, row, ws.value[row])
            ws.fixed += 1


@kernel
def _prune_inherited(ws: Workspace) -> None:
    """Forget the rows that were fixed, or that lost both their bounds to tighter ones."""
    kept = 0
    for k in range(ws.inherited_count):
        row = ws.inherited[k]
        if ws.state[row] != FIXED and (ws.lower[row] > -math.inf or ws.upper[row] < math.inf):
            ws.inherited[kept] = row
            kept += 1
    ws.inherited_count = kept


@inlined
def _own_side(ws: Workspace, row: int, side: int) -> int:
    """The side of a single-variable row that bounds its variable on this side."""
    return side if ws.sign[row] > 0.0 else -side


@inlined
def _limit(ws: Workspace, row: int, side: int) -> float:
    """A single-variable row's limit on its variable, signed so that smaller is tighter."""
    return ws.upper[row] if _own_side(ws, row, side) == UPPER else -ws.lower[row]


@inlined
def _drop_limit(ws: Workspace, row: int, side: int) -> None:
    if ws.state[row] != OPEN:
        return
    own_side = _own_side(ws, row, side)
    if ws.side[row] == own_side:
        ws.side[row] = 0
    if own_side == UPPER:
        ws.upper[row] = math.inf
    else:
        ws.lower[row] = -math.inf


@inlined
def _merge_bound(ws: Workspace, row: int, side: int) -> None:
    """Of two bounds on the same side of a variable, keep the tighter."""
    owners, j = ws.upper_owner if side == UPPER else ws.lower_owner, ws.variable[row]
    owner = owners[j]
    if owner >= 0 and _limit(ws, owner, side) <= _limit(ws, row, side):
        _drop_limit(ws, row, side)
    elif _limit(ws, row, side) < math.inf:
        if owner >= 0:
            _drop_limit(ws, owner, side)
        owners[j] = row


@inlined
def _inherit(ws: Workspace, row: int) -> None:
    admit(ws, row)
    if ws.variable[row] >= 0:
        _merge_bound(ws, row, LOWER)
        _merge_bound(ws, row, UPPER)
    if ws.lower[row] > -math.inf or ws.upper[row] < math.inf:
        ws.inherited[ws.inherited_count] = row
        ws.inherited_count += 1


@kernel
def _sort_own_rows(ws: Workspace, clear_force: float) -> None:
    for row in range(ws.begin, ws.end):
        value = ws.value[row] = evaluate(ws, row, ws.x)
        needed = is_equality(ws, row)
        if clear_force < math.inf and ws.side[row] != 0:
            needed |= ws.side[row] * ws.force[row] > clear_force
            needed |= abs(value - within_bounds(ws, row, value)) > CLEAR_ERROR * ws.size
        if needed:
            fix(ws, row, value)
        else:
            _inherit(ws, row)


@kernel
def _fixes_all_leading_rows(ws: Workspace) -> bool:
    fixed = 0
    for i in range(ws.rank):
        fixed += ws.state[leading_row(ws, i)] == FIXED
    return fixed == ws.rank


@kernel
def _leaves_no_freedom(ws: Workspace) -> bool:
    if not ws.unfactored:
        return ws.fixed + ws.rank == ws.n and _fixes_all_leading_rows(ws)
    fixed = 0
    for i in range(ws.active_count):
        fixed += ws.state[ws.active[i]] == FIXED
    return ws.held == ws.fixed and fixed == ws.active_count


@kernel
def _order_serves(ws: Workspace) -> bool:
    """Whether the last factorisation already tells which of the fixed rows are independent."""
    if ws.unfactored:
        return False
    if ws.rank == ws.active_count and _smallest_own_pivot(ws) > SAFE_PIVOT:
        return True
    return ws.held == ws.fixed and _fixes_all_leading_rows(ws)


@kernel
def _factor_fixed_rows(ws: Workspace, tolerance: float) -> None:
    count = 0
    for row in range(ws.begin, ws.end):
        if ws.state[row] == FIXED:
            ws.active[count] = row
            count += 1
    ws.active_count, ws.rank = count, 0
    if count > 0:
        release_all(ws)
        project_active(ws)
        factor_active(ws, False, tolerance)


@kernel
def _fix_own_rows(ws: Workspace, factored: bool, tolerance: float) -> None:
    # With nothing left to solve, the basis only serves to see how these rows amplify round-off for lower
    # levels. Rows that needed no factoring are too well conditioned for that.
    harmless = ws.end == ws.kept or ws.unfactored != 0
    if factored and harmless and _leaves_no_freedom(ws):
        ws.fixed = ws.n
        return
    if not (factored and _order_serves(ws)):
        _factor_fixed_rows(ws, tolerance)
    for i in range(ws.rank):
        row = leading_row(ws, i)
        if ws.state[row] == FIXED and hold(ws, row, 0.0):
            ws.state[row] = FIXED
            ws.fixed += 1


@kernel
def freeze(ws: Workspace, outcome: int) -> int:
    """Keep the level's residual as it is from here on. Returns the size of its virtual level."""
    factored = outcome == FACTORED
    clear_force = _clear_force(ws) if factored and ws.conflict else math.inf
    before, inherited = ws.fixed, ws.inherited_count
    _fix_virtual_level(ws, clear_force)
    virtual_rows = ws.fixed - before
    # Conflicting rows depend on each other, but for the forces just neglected. Taking that trace for
    # rank would fix a direction made of round-off.
    trace = 4.0 * _neglected_share(ws, clear_force) if clear_force < math.inf else 0.0
    _sort_own_rows(ws, clear_force)
    if virtual_rows > 0 or ws.inherited_count > inherited:
        _prune_inherited(ws)
    if outcome == MET:
        for row in range(ws.begin, ws.end):
            ws.fixed += ws.state[row] == FIXED
    else:
        _fix_own_rows(ws, factored, max(RANK_TOLERANCE, min(trace, MOST_NEGLECTED)))
    skip_settled(ws)
    return virtual_rows
