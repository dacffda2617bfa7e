"""Follows a level's optimum from one blocking row to the next, without factoring its problem again.

Where the active rows decide every free direction, the nullspace has a basis of conjugate directions, in
which their cost is a plain distance. A blocker then takes one of them away by a reflection, as it does in
the orthonormal basis, and the optimum moves along that one (as in Goldfarb and Idnani's method).

This only finds the active set sooner. The next pass factors anew, and nothing is verified before that.
"""

import math

from ...compiling.jit import kernel
from ...compiling.lanes import LANES, load, store
from .dense import add_row, combine, copy, multiply, reflect, squared_norm
from .least_squares import factor_normal_matrix
from .nullspace import hold, snap
from .rows import active_bound, evaluate, express
from .stepping import GUESS_PIVOT, advance, blocking_side, first_blocker
from .workspace import Workspace

FEWEST_DIRECTIONS = 8  # with fewer, factoring anew is as quick
WIDEST_SPREAD = 1e7  # of the factor's pivots; beyond, the updated optimum keeps too few digits to lead


@kernel
def _has_usable_factor(ws: Workspace) -> bool:
    free = ws.n - ws.held
    if free < FEWEST_DIRECTIONS or not (ws.unfactored or ws.rank == free):
        return False
    if not ws.conflict:  # the step needed none
        factor_normal_matrix(ws, ws.triangle, free)
    least, most = math.inf, 0.0
    for j in range(free):
        least, most = min(least, ws.inverse_diagonal[j]), max(most, ws.inverse_diagonal[j])
    return most < WIDEST_SPREAD * least and not ws.expired


@kernel
def _find_conjugate_directions(ws: Workspace) -> None:
    """inverse(U') times the directions in which the normal matrix U'U was written."""
    free, directions = ws.n - ws.held, ws.weighted
    for j in range(free):
        direction = directions[j]
        if ws.unfactored:
            copy(ws.basis[ws.held + j], direction, ws.width)
        else:
            combine(ws.basis, ws.held, free, ws.units[j], 0, ws.width, direction)
        for i in range(j):
            ws.coordinates[i] = ws.factor[i, j]
        combine(directions, 0, j, ws.coordinates, 0, ws.width, ws.spare)
        for k in range(0, ws.width, LANES):
            store(direction, k, (load(direction, k) - load(ws.spare, k)) * ws.inverse_diagonal[j])


@kernel
def _retarget(ws: Workspace, row: int, first: int) -> None:
    """Move the target onto a row that was just held, at the least cost. Uses up direction `first`."""
    directions, free, u = ws.weighted, ws.n - ws.held, ws.coordinates
    express(ws, row, directions, first, free + 1, u)
    pivot = reflect(directions, first, free + 1, u, math.sqrt(squared_norm(u, free + 1)), ws.width, ws.spare)
    gap = active_bound(ws, row) - evaluate(ws, row, ws.target)
    add_row(directions, first, gap / pivot, ws.target, 0, ws.width)
    # The directions may be long, and so may their round-off. None of it must reach the higher levels.
    for k in range(0, ws.width, LANES):
        store(ws.spare, k, load(ws.target, k) - load(ws.point, k))
    multiply(ws.basis, ws.held, free, ws.spare, 0, ws.width, u)
    combine(ws.basis, ws.held, free, u, 0, ws.width, ws.spare)
    for k in range(0, ws.width, LANES):
        store(ws.target, k, load(ws.point, k) + load(ws.spare, k))
    snap(ws, ws.target)


@kernel
def follow_blockers(ws: Workspace, blocker: int, most: int) -> bool:
    """Hold the blocker and those after it, while they are inherited rows. Returns whether it held any."""
    if blocker >= ws.begin or not _has_usable_factor(ws):
        return False
    _find_conjugate_directions(ws)
    count = 0
    while count < most and 0 <= blocker < ws.begin and hold(ws, blocker, GUESS_PIVOT):
        ws.side[blocker] = blocking_side(ws, blocker)
        _retarget(ws, blocker, count)
        count += 1
        if not math.isfinite(squared_norm(ws.target, ws.width)):
            break
        ws.passes += 1
        blocker, share = first_blocker(ws)
        advance(ws, share)
    return count > 0
