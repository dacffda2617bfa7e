"""Solves the equality problem of a guessed active set, verifies it, and corrects the guess.

This is both the shortcut, where the guess is the last solve's, and the finishing step of the
interior-point method, where the guess is that method's. x moves only as far as the higher levels allow,
so it may be returned at any time.
"""

import math

from ...compiling.jit import inlined, kernel
from .dense import clear, copy, squared_norm
from .least_squares import active_cost, find_own_forces, step_to_optimum
from .nullspace import balance_gradient, hold, release, snap
from .rows import accumulate, active_bound, is_equality, project, violated_side, within_bounds
from .sliding import slide
from .stepping import (
    adopt_guess,
    advance,
    blocking_side,
    first_blocker,
    hold_blocker,
)
from .updating import follow_blockers
from .workspace import (
    FIXED,
    LAST_TRY,
    NOISE,
    OPEN,
    RANK_TOLERANCE,
    SHORTCUT,
    SIGN_EXCUSED,
    VIOLATION_EXCUSED,
    Workspace,
    out_of_time,
)

WRONG_SIGN = 1e-13  # a multiplier counts as wrong beyond this share of the level's own forces
STIFF = 1e5  # and beyond less, where squared weights are further apart than this
EXCUSABLE = 1e-7  # the most that a wrong sign may be put down to round-off, once releasing it has failed
CLEAR_ERROR = 1e-9  # an error beyond this share of the size of x is not round-off
NEARLY_WORST = 0.5  # a share of the worst wrong sign
# Rows that oppose each other can have any multipliers, and the interior-point method's then grow without
# bound. Beyond this many times the level's own forces, they would only amplify round-off.
MOST_BACKING = 1e3
WORTH_SLIDING = 16  # the rank from which factoring anew costs several times as much as holding a row
WORTH_UPDATING = 2  # violated rows; for one, the pass that verifies the answer would have found it anyway


@kernel
def _aim(ws: Workspace) -> None:
    """ws.target = the optimum of the current active set that is nearest to the point."""
    count = 0
    for row in range(ws.begin, ws.end):
        if ws.side[row] != 0:
            ws.active[count] = row
            count += 1
    ws.active_count = count
    copy(ws.point, ws.target, ws.width)
    snap(ws, ws.target)
    step_to_optimum(ws, ws.target)


@kernel
def _activate(ws: Workspace, blocker: int, on_guess: bool) -> None:
    """Only a guess can hold rows that contradict the blocker. Later, an exchange would risk cycling."""
    side = blocking_side(ws, blocker)
    held = blocker >= ws.begin or (on_guess and hold_blocker(ws, blocker))
    if not (held or hold(ws, blocker, RANK_TOLERANCE)):
        ws.excused[blocker] = VIOLATION_EXCUSED
        return
    ws.side[blocker] = side
    if blocker == ws.last_released and side == ws.released_side:
        ws.excused[blocker] = SIGN_EXCUSED  # a truly wrong sign would have led away from this bound
    ws.last_released = -1


@kernel
def _find_forces(ws: Workspace) -> None:
    """The multipliers of the active rows and of the held ones, given those of the backers."""
    find_own_forces(ws)
    clear(ws.gradient, ws.width)
    ws.force_scale, lightest = 0.0, 1.0
    for i in range(ws.active_count):
        row = ws.active[i]
        accumulate(ws, row, ws.force[row], ws.gradient)
        ws.force_scale += abs(ws.force[row])
        lightest = min(lightest, ws.active_weight[i])
    # Heavy rows must not drown a light row's wrong sign. Releasing a row for round-off only costs a pass.
    ws.least_wrong = WRONG_SIGN * ws.force_scale * min(1.0, STIFF * lightest)
    for k in range(ws.backer_count):
        accumulate(ws, ws.backers[k], ws.force[ws.backers[k]], ws.gradient)
    balance_gradient(ws, ws.settled, ws.held)


@inlined
def _wrongness(ws: Workspace, row: int) -> float:
    """How hard the row holds x back from the inside of its bounds; 0 if not beyond round-off."""
    pull = -ws.side[row] * ws.force[row]
    excused = ws.excused[row] == SIGN_EXCUSED and pull < EXCUSABLE * ws.force_scale
    if not pull > 0.0 or is_equality(ws, row) or ws.state[row] == FIXED or excused:
        return 0.0
    if pull > ws.least_wrong:
        return pull
    clearly_inside = row >= ws.begin and abs(ws.value[row] - active_bound(ws, row)) > CLEAR_ERROR * ws.size
    return pull if clearly_inside else 0.0


@inlined
def _candidate(ws: Workspace, k: int) -> int:
    """The rows that may have a wrong sign: the level's active ones, then those in the basis."""
    return ws.active[k] if k < ws.active_count else ws.basis_row[ws.settled + k - ws.active_count]


@inlined
def _candidate_count(ws: Workspace) -> int:
    return ws.active_count + ws.held - ws.settled


@kernel
def _worst_sign(ws: Workspace) -> float:
    """The greatest wrongness of any row: 0 at the optimum."""
    worst = 0.0
    for k in range(_candidate_count(ws)):
        worst = max(worst, _wrongness(ws, _candidate(ws, k)))
    return worst


@kernel
def _backers_prove_optimum(ws: Workspace) -> bool:
    """Give each active row that found no place in the basis its interior-point multiplier.

    Where more rows are active than are independent, the multipliers are not unique. Those of the basis
    alone may have wrong signs at the optimum, and thousands of exchanges may not find a better basis.
    """
    total = 0.0
    for i in range(ws.constraint_count):
        row, force = ws.constraint_row[i], ws.dual[ws.span + i] - ws.dual[i]
        gap = ws.value[row] - (ws.upper[row] if force > 0.0 else ws.lower[row])
        if row < ws.begin and ws.state[row] == OPEN and abs(gap) <= NOISE * ws.size:
            project(ws, row, ws.coordinates)
            if squared_norm(ws.coordinates, ws.n - ws.held) <= RANK_TOLERANCE**2:
                ws.force[row] = force * ws.heaviest**2
                ws.backers[ws.backer_count] = row
                ws.backer_count += 1
                total += abs(ws.force[row])
    if total > MOST_BACKING * ws.force_scale:
        ws.backer_count = 0
    if ws.backer_count > 0:
        _find_forces(ws)
        if _worst_sign(ws) == 0.0:
            return True
        ws.backer_count = 0
        _find_forces(ws)
    return False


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
def _release_wrong_signs(ws: Workspace, worst: float, several: bool) -> None:
    """Deactivate the row with the worst sign, and perhaps others.

    With fewer rows than variables the cost is flat in most directions, as in a linear program. The step
    then runs straight back into most rows that were released for a small force, at a pass for each.
    """
    least = NEARLY_WORST * worst if ws.active_count < ws.n - ws.fixed else 0.0
    count = 0
    for row in range(ws.end):
        if ws.excused[row] == VIOLATION_EXCUSED:
            ws.excused[row] = 0
    for k in range(_candidate_count(ws) - 1, -1, -1):  # from the back, so that the others keep their places
        row = _candidate(ws, k)
        pull = _wrongness(ws, row)
        if (pull > least) if several else (pull == worst and count == 0):
            _deactivate(ws, row)
            count += 1
    if count > 1:
        ws.last_released = -1


@kernel
def settle(ws: Workspace) -> bool:
    """Go from ws.point and the guess in ws.side to the level's optimum, with at most ws.budget factorings.

    A SHORTCUT starts at x. Otherwise the point may violate higher levels: that shrinks with every
    step, and is gone after a whole one. x follows from then on. Returns whether the optimum was verified.
    """
    adopt_guess(ws)
    ws.last_released = -1
    best, feasible = math.inf, ws.attempt == SHORTCUT
    blocked, wait = 0, 1  # passes since the last slide, and how many the next one waits for
    for left in range(ws.budget, 0, -1):
        ws.passes += 1
        _aim(ws)
        if out_of_time(ws) or not math.isfinite(squared_norm(ws.target, ws.width)):
            return False
        blocker, share = first_blocker(ws)
        advance(ws, share)
        feasible = feasible or blocker < 0
        if feasible:
            copy(ws.point, ws.x, ws.width)
        if blocker >= 0:
            if ws.attempt != LAST_TRY and min(ws.violated, ws.n - ws.held) > left:
                return False  # a pass activates one row, so the budget is unlikely to last
            blocked += 1
            if ws.violated >= WORTH_UPDATING and follow_blockers(ws, blocker, left):
                ws.last_released = -1
            elif ws.attempt != SHORTCUT and blocked > wait and ws.rank >= WORTH_SLIDING:
                _find_forces(ws)
                blocked, wait = 0, 1 if slide(ws) else 2 * wait
            else:
                _activate(ws, blocker, best == math.inf)
        elif not ws.conflict:
            return True
        else:
            _find_forces(ws)
            cost, worst = active_cost(ws), _worst_sign(ws)
            fell = cost < best * (1.0 - 1e-12)
            if worst == 0.0 or (fell and ws.attempt != SHORTCUT and _backers_prove_optimum(ws)):
                return True
            _release_wrong_signs(ws, worst, fell)
            best = min(best, cost)
    return False
