"""The shortcut for a level that can be met exactly: project x onto its active rows.

Its rows go straight into the nullspace basis, as they would after any solve. So there is no
least-squares problem to factor, weights and multipliers play no part, and a pass costs one more row.
"""

import math

from ...compiling.jit import kernel
from .dense import copy, squared_norm
from .nullspace import SAFE_PIVOT, hold, release, release_all, snap
from .rows import is_equality
from .stepping import adopt_guess, advance, blocking_side, first_blocker, hold_blocker
from .workspace import FIXED, SHORTCUT, Workspace, out_of_time

# What came of an attempt
PROJECTED, IN_CONFLICT, TOO_FAR = range(3)


@kernel
def _fix_equalities(ws: Workspace) -> bool:
    for row in range(ws.begin, ws.end):
        if is_equality(ws, row):
            if not hold(ws, row, SAFE_PIVOT):
                release_all(ws)  # the guessed rows may be all that it depends on
                ws.settled = ws.fixed
                if not hold(ws, row, SAFE_PIVOT):
                    return False
            ws.state[row] = FIXED
    return True


@kernel
def _hold_guesses(ws: Workspace) -> None:
    adopt_guess(ws)
    for row in range(ws.begin, ws.end):
        if ws.side[row] != 0 and not is_equality(ws, row) and not hold(ws, row, SAFE_PIVOT):
            ws.side[row] = 0


@kernel
def reach_target(ws: Workspace) -> int:
    """Move the point onto the rows in the basis, and hold each row that blocks the way. See `settle`."""
    shortcut = ws.attempt == SHORTCUT
    for left in range(ws.budget if shortcut else ws.n, 0, -1):
        ws.passes += 1
        copy(ws.point, ws.target, ws.width)
        snap(ws, ws.target)
        if out_of_time(ws) or not math.isfinite(squared_norm(ws.target, ws.width)):
            break
        blocker, share = first_blocker(ws)
        advance(ws, share)
        if shortcut:
            copy(ws.point, ws.x, ws.width)
        if blocker < 0:
            return PROJECTED if ws.violated == 0 else IN_CONFLICT
        if shortcut and ws.violated > left:
            break
        if not hold_blocker(ws, blocker):
            return IN_CONFLICT
        ws.side[blocker] = blocking_side(ws, blocker)
    return TOO_FAR


@kernel
def project_onto_level(ws: Workspace) -> int:
    """Try for an x that meets the whole level. If PROJECTED, its equalities are fixed already."""
    result = IN_CONFLICT
    if _fix_equalities(ws):
        _hold_guesses(ws)
        result = reach_target(ws)
    if result != PROJECTED:
        for place in range(ws.held - 1, ws.settled - 1, -1):
            if ws.basis_row[place] >= ws.begin:
                release(ws, place)
    return result
