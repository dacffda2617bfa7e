"""Whether the data, to the precision of doubles, decide a level's optimum.

Multipliers only prove x optimal for rows that are off by round-off. Below a level that is close to
singular, that optimum may be far from the true one, and no measurement at x shows it.
"""

from ...compiling.jit import inlined, kernel
from ...compiling.lanes import LANES, greater, lane_sum, load, magnitude, splat, store
from .dense import clear, largest
from .rows import is_equality
from .workspace import FIXED, NOISE, RANK_TOLERANCE, Workspace

ROUND_OFF = 2e-15  # of an equality's terms. An inequality counts as active from further off, at NOISE.
RANK_GAP = 1e4  # a rank is clear if nothing is within this factor on one side of the tolerance


@inlined
def _terms(ws: Workspace, row: int) -> float:
    """|row| @ |x|, which sets the round-off in the row's value."""
    if ws.variable[row] >= 0:
        return abs(ws.x[ws.variable[row]])
    total = splat(0.0)
    for k in range(ws.row_start[row], ws.row_stop[row], LANES):
        total += magnitude(load(ws.rows, (row, k)) * load(ws.x, k))
    return lane_sum(total)


@kernel
def shift_by_round_off(ws: Workspace, residual: float) -> float:
    """How far errors e in the values of the higher rows can move the level's optimal residual r.

    A multiplier is the slope of the cost r^2 / 2 in its row's value, so  dr = sum |multiplier * e| / r.
    """
    shift = 0.0
    for t in range(ws.held):
        row = ws.basis_row[t]
        shift += abs(ws.force[row]) * (ROUND_OFF if is_equality(ws, row) else NOISE) * _terms(ws, row)
    return shift * ws.longest * (ws.longest / residual)


@inlined
def _is_free(ws: Workspace, variable: int) -> bool:
    """Whether most of the variable's direction is outside the span of the fixed rows."""
    taken = 0.0
    for t in range(ws.held):
        if ws.state[ws.basis_row[t]] == FIXED:
            taken += ws.basis[t, variable] ** 2
    return taken < 0.5


@kernel
def measure_effects(ws: Workspace) -> None:
    """How strongly each variable acts on a level in conflict, from 0 to 1."""
    worst = largest(ws.error, ws.active_count)
    clear(ws.effects, ws.width)
    for i in range(ws.active_count):
        row, share = ws.active[i], 1.0
        if not is_equality(ws, row):  # it counts only as far as it is violated
            share = max(abs(ws.error[i]) / worst, abs(ws.force[row]) / ws.force_scale)
        if ws.variable[row] >= 0:
            ws.effects[ws.variable[row]] = max(ws.effects[ws.variable[row]], share)
        for k in range(ws.row_start[row], ws.row_stop[row], LANES):
            store(ws.effects, k, greater(share * magnitude(load(ws.rows, (row, k))), load(ws.effects, k)))


@kernel
def rank_is_unclear(ws: Workspace) -> bool:
    """Whether the effects fade through the rank tolerance with no gap, and one below it was left free.

    The level would drive each variable as far as it can, however faint its effect. Those below the
    tolerance go to the lower levels instead. That is right for round-off, but not for the end of a series.
    """
    below = above = False
    for j in range(ws.n):
        if RANK_TOLERANCE / RANK_GAP < ws.effects[j] <= RANK_TOLERANCE:
            below |= _is_free(ws, j)
        above |= RANK_TOLERANCE < ws.effects[j] < RANK_TOLERANCE * RANK_GAP
    return below and above
