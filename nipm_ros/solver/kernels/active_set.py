"""Solves the equality problem of a guessed active set, verifies it, and corrects the guess.

This is both the shortcut, where the guess is the last solve's, and the finishing step of the
interior-point method, where the guess is that method's. x moves only as far as the higher levels allow,
so it may be returned at any time.
"""

import math

from .clock import out_of_time
from .dense import clear, copy, largest, squared_norm
from .jit import Vector, inlined, kernel
from .lanes import LANES, load, store
from .least_squares import active_cost, factor_active, find_own_forces, step_to_optimum
from .nullspace import balance_gradient, hold, release, snap
from .rows import accumulate, active_bound, evaluate, is_equality, violated_side, within_bounds
from .workspace import HELD, LOWER, NOISE, OPEN, RANK_TOLERANCE, UPPER, Workspace

GUESS_PIVOT = 1e-6  # a guessed row is held only if it is clearly independent of the others
WRONG_SIGN = 1e-13  # a multiplier counts as wrong beyond this share of the level's own forces
CLEAR_ERROR = 1e-9  # an error beyond this share of the size of x is not round-off

# Workspace.excused
SIGN_EXCUSED = 1
VIOLATION_EXCUSED = 2


@inlined
def _drop_absent_side(ws: Workspace, row: int) -> None:
    if ws.side[row] != 0 and math.isinf(active_bound(ws, row)):
        ws.side[row] = 0


@kernel
def move_point(ws: Workspace, point: Vector) -> None:
    """Start the passes from another point than x, or go back to x after they have failed."""
    copy(point, ws.point, ws.width)
    for k in range(ws.inherited_count):
        row = ws.inherited[k]
        ws.value[row] = within_bounds(ws, row, evaluate(ws, row, point))


@kernel
def _adopt_guess(ws: Workspace) -> None:
    for k in range(ws.inherited_count):
        row = ws.inherited[k]
        ws.excused[row] = 0
        _drop_absent_side(ws, row)
        waiting = ws.side[row] != 0 and ws.state[row] == OPEN
        if waiting and (out_of_time(ws) or not hold(ws, row, GUESS_PIVOT)):
            ws.side[row] = 0
    for row in range(ws.begin, ws.end):
        ws.excused[row] = 0
        _drop_absent_side(ws, row)
        value = evaluate(ws, row, ws.point)
        ws.value[row] = within_bounds(ws, row, value)
        if is_equality(ws, row):
            ws.side[row] = LOWER
        elif ws.side[row] == 0:
            ws.side[row] = violated_side(ws, row, value, NOISE * ws.size)
    ws.last_released = -1


@kernel
def _aim(ws: Workspace) -> None:
    """ws.target = the optimum of the current active set that is nearest to the point."""
    count = 0
    for row in range(ws.begin, ws.end):
        if ws.side[row] != 0:
            ws.active[count] = row
            count += 1
    ws.active_count = count
    factor_active(ws, True, RANK_TOLERANCE)
    if not ws.expired:
        copy(ws.point, ws.target, ws.width)
        snap(ws, ws.target)
        step_to_optimum(ws, ws.target)


@inlined
def _watched_row(ws: Workspace, k: int) -> int:
    """The inherited rows, then the level's own."""
    return ws.inherited[k] if k < ws.inherited_count else ws.begin + k - ws.inherited_count


@inlined
def _watched_count(ws: Workspace) -> int:
    return ws.inherited_count + ws.end - ws.begin


@kernel
def _first_blocker(ws: Workspace) -> tuple[int, float]:
    """The row that first stops the way to the target, or -1, and the share of the way until then."""
    tolerance = NOISE * max(ws.size, largest(ws.target, ws.width))
    blocker, share, earliest = -1, 1.0, math.inf
    ws.violated = 0
    for k in range(_watched_count(ws)):
        row = _watched_row(ws, k)
        there = ws.target_value[row] = evaluate(ws, row, ws.target)
        side = violated_side(ws, row, there, tolerance)
        if side == 0 or ws.side[row] != 0 or ws.excused[row] == VIOLATION_EXCUSED:
            continue
        room = max(side * ((ws.upper[row] if side == UPPER else ws.lower[row]) - ws.value[row]), 0.0)
        travel = side * (there - ws.value[row])
        ws.violated += travel > tolerance
        # With the tolerance added, the steepest row wins among those that block at once.
        if travel > tolerance and room + 0.1 * tolerance < earliest * travel:
            blocker, share, earliest = row, room / travel, (room + 0.1 * tolerance) / travel
    return blocker, share


@kernel
def _advance(ws: Workspace, share: float) -> None:
    if share > 0.0:
        for k in range(0, ws.width, LANES):
            store(ws.point, k, (1.0 - share) * load(ws.point, k) + share * load(ws.target, k))
        for k in range(_watched_count(ws)):
            row = _watched_row(ws, k)
            ws.value[row] += share * (ws.target_value[row] - ws.value[row])
        ws.size = max(ws.size, largest(ws.point, ws.width))


@kernel
def _make_room_for(ws: Workspace, blocker: int, side: int) -> bool:
    """The blocker depends on held rows. Drop the one that pushes it most, if there is one.

    A row that is still on the way to its bound goes first. After those, any row that can relieve the
    blocker by leaving its bound.
    """
    clear(ws.gradient, ws.width)
    accumulate(ws, blocker, -1.0 * side, ws.gradient)
    balance_gradient(ws, ws.settled, ws.held)
    worst, worst_push = -1, -math.inf
    for t in range(ws.settled, ws.held):
        row = ws.basis_row[t]
        if ws.state[row] == HELD:
            gap, lever = abs(active_bound(ws, row) - ws.value[row]), ws.side[row] * ws.force[row]
            if lever > GUESS_PIVOT:
                push = lever * gap if gap > NOISE * ws.size else -1.0 / lever
                if push > worst_push:
                    worst, worst_push = t, push
    if worst >= 0:
        ws.side[ws.basis_row[worst]] = 0
        release(ws, worst)
    return worst >= 0


@kernel
def _activate(ws: Workspace, blocker: int) -> None:
    side = UPPER if ws.target_value[blocker] > ws.upper[blocker] else LOWER
    if blocker < ws.begin:
        ws.value[blocker] = within_bounds(ws, blocker, ws.value[blocker])
        while not hold(ws, blocker, GUESS_PIVOT):
            if not _make_room_for(ws, blocker, side):
                if hold(ws, blocker, RANK_TOLERANCE):
                    break
                ws.excused[blocker] = VIOLATION_EXCUSED
                return
    ws.side[blocker] = side
    if blocker == ws.last_released and side == ws.released_side:
        ws.excused[blocker] = SIGN_EXCUSED  # a truly wrong sign would have led away from this bound
    ws.last_released = -1


@kernel
def _find_forces(ws: Workspace) -> None:
    """The multipliers of the active rows and of the held ones."""
    find_own_forces(ws)
    clear(ws.gradient, ws.width)
    ws.force_scale = 0.0
    for i in range(ws.active_count):
        row = ws.active[i]
        accumulate(ws, row, ws.force[row], ws.gradient)
        ws.force_scale += abs(ws.force[row])
    balance_gradient(ws, ws.settled, ws.held)


@inlined
def _wrongness(ws: Workspace, row: int) -> float:
    """How hard the row holds x back from the inside of its bounds; 0 if not beyond round-off."""
    pull = -ws.side[row] * ws.force[row]
    if is_equality(ws, row) or ws.excused[row] == SIGN_EXCUSED or not pull > 0.0:
        return 0.0
    if pull > WRONG_SIGN * ws.force_scale:
        return pull
    clearly_inside = row >= ws.begin and abs(ws.value[row] - active_bound(ws, row)) > CLEAR_ERROR * ws.size
    return pull if clearly_inside else 0.0


@kernel
def _deactivate(ws: Workspace, row: int) -> None:
    ws.last_released, ws.released_side = row, ws.side[row]
    if row >= ws.begin:
        crossed = violated_side(ws, row, ws.value[row], 0.0)
        ws.side[row] = crossed if crossed != ws.side[row] else 0
        ws.value[row] = within_bounds(ws, row, ws.value[row])
        return
    ws.side[row] = 0
    for t in range(ws.held - 1, ws.settled - 1, -1):
        if ws.basis_row[t] == row:
            release(ws, t)
            return


@kernel
def _release_wrong_signs(ws: Workspace, all_at_once: bool) -> bool:
    """Deactivate every row whose multiplier has the wrong sign, or only the worst. True if any."""
    worst, worst_pull, count = -1, 0.0, 0
    for k in range(_watched_count(ws)):
        row = _watched_row(ws, k)
        if ws.excused[row] == VIOLATION_EXCUSED:
            ws.excused[row] = 0
        pull = _wrongness(ws, row) if ws.side[row] != 0 else 0.0
        if pull > 0.0:
            count += 1
            if all_at_once:
                _deactivate(ws, row)
            elif pull > worst_pull:
                worst, worst_pull = row, pull
    if worst >= 0:
        _deactivate(ws, worst)
    elif count > 1:
        ws.last_released = -1
    return count > 0


@kernel
def settle(ws: Workspace, budget: int, shortcut: bool) -> bool:
    """Go from ws.point and the guess in ws.side to the level's optimum, in at most `budget` passes.

    A `shortcut` starts at x. Otherwise the point may violate higher levels: that shrinks with every
    step, and is gone after a whole one. x follows from then on. Returns whether the optimum was verified.
    """
    _adopt_guess(ws)
    best, feasible = math.inf, shortcut
    for left in range(budget, 0, -1):
        ws.passes += 1
        _aim(ws)
        if out_of_time(ws) or not math.isfinite(squared_norm(ws.target, ws.width)):
            return False
        blocker, share = _first_blocker(ws)
        _advance(ws, share)
        feasible = feasible or blocker < 0
        if feasible:
            copy(ws.point, ws.x, ws.width)
        if blocker >= 0:
            if shortcut and min(ws.violated, ws.n - ws.held) > left:
                return False  # a pass activates one row, so the budget is unlikely to last
            _activate(ws, blocker)
        elif not ws.conflict:
            return True
        else:
            _find_forces(ws)
            cost = active_cost(ws)
            if not _release_wrong_signs(ws, cost < best * (1.0 - 1e-12)):
                return True
            best = min(best, cost)
    return False
