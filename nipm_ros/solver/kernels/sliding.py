"""Goes round blocking rows without factoring the level's least-squares problem again.

Its optimum is a flat: the x at which every row that carries a force keeps its value. With the active rows
in the nullspace basis, a blocker costs one more reflection, and the passes can look for a point of that
flat which violates nothing. Only a blocker that contradicts the flat changes the forces.
"""

from ...compiling.jit import inlined, kernel
from .nullspace import hold, release
from .projection import PROJECTED, reach_target
from .rank import leading_row
from .rows import fix, is_equality
from .stepping import GUESS_PIVOT, move_point, watched_count, watched_row
from .workspace import FIXED, HELD, OPEN, Workspace


@inlined
def _must_stay(ws: Workspace, row: int) -> bool:
    return is_equality(ws, row) or (ws.conflict != 0 and abs(ws.force[row]) > ws.least_wrong)


@kernel
def _hold_active_rows(ws: Workspace, staying: bool) -> None:
    """The leading rows go first, since their order keeps the pivots large."""
    for k in range(ws.rank + ws.active_count):
        row = leading_row(ws, k) if k < ws.rank else ws.active[k - ws.rank]
        if ws.state[row] != OPEN or ws.side[row] == 0 or _must_stay(ws, row) != staying:
            continue
        held = hold(ws, row, GUESS_PIVOT)
        if held and staying:
            fix(ws, row, ws.target_value[row])
        elif not (held or staying):
            ws.side[row] = 0


@kernel
def _active_rows(ws: Workspace) -> int:
    count = 0
    for k in range(watched_count(ws)):
        count += ws.side[watched_row(ws, k)] != 0
    return count


@kernel
def slide(ws: Workspace) -> bool:
    """Move the point towards the flat of the last target, whose forces must be known, and update ws.side.

    Returns whether that gained anything: the flat was reached, or more rows are active than before.
    """
    before = _active_rows(ws)
    for k in range(ws.inherited_count):
        row = ws.inherited[k]
        if ws.state[row] == HELD and _must_stay(ws, row):
            fix(ws, row, ws.target_value[row])
    for staying in (True, False):
        _hold_active_rows(ws, staying)
    reached = reach_target(ws) == PROJECTED
    for place in range(ws.held - 1, ws.settled - 1, -1):
        if ws.basis_row[place] >= ws.begin:
            release(ws, place)
    for k in range(ws.inherited_count):
        if ws.state[ws.inherited[k]] == FIXED:
            ws.state[ws.inherited[k]] = HELD
    move_point(ws, ws.point)
    ws.last_released = -1
    return reached or _active_rows(ws) > before
