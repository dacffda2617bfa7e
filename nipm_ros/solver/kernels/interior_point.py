"""Mehrotra's predictor-corrector method for one level, in the nullspace of the higher levels.

With equalities E z = e and sides G z >= h, the slack w and the multiplier lambda of each side meet

    rd = E'(E z - e) - G' lambda     rp = G z + delta lambda - w - h     rc = lambda w - sigma mu

where delta is 1 / weight^2 for the level's own rows, whose multiplier is their violation, and all but 0
for inherited rows. The method runs until the active set shows. `active_set.settle` then finishes
exactly, which fixed thresholds on w and lambda cannot do: on a weakly active row both go as sqrt(mu).
"""

import math
import sys

from ...compiling.jit import Vector, inlined, kernel
from ...compiling.lanes import LANES, greater, lane_max, lane_sum, load, splat, store
from .active_set import settle
from .dense import copy, largest, squared_norm
from .frame import expand_iterate
from .interior_start import gather_constraints, start_iterate, weights_are_spread
from .newton import choose_form, factor_newton, solve_newton, total_pull
from .nullspace import release_all
from .rows import evaluate, violated_side, within_bounds
from .stepping import move_point, watched_count, watched_row
from .workspace import EARLY_TRY, LAST_TRY, LOWER, NOISE, UPPER, Workspace, out_of_time

TO_BOUNDARY = 0.999  # share of the way to the nearest zero slack or multiplier
# The tries at finishing. Each has the fall of the projected KKT norm that it waits for if the guess is
# steady, the fall that it waits for in any case, and its passes.
TRIES = ((1.0, 1e-7, 8), (1e-4, 1e-7, 16), (1e-8, 1e-10, 16), (1e-13, 1e-15, sys.maxsize))
PATIENCE = 8  # iterations without progress, while round-off is not yet to blame
NEAR_ROUND_OFF = 1e-11  # the fall of the norm from which it is
NEAR_PATH = 1e-2  # and the fall from which the duality gap says how far the cost is from its optimum
DAMPING = 1e-4  # keeps directions that no row cares about from drifting, relative to mu / reach^2
LEAST_DAMPING = 1e-20


@kernel
def _linearise(ws: Workspace) -> float:
    """Set the primal residuals and the Newton matrix's weights. Returns the duality measure mu."""
    gap = splat(0.0)
    for i in range(0, ws.span, LANES):
        curvature = load(ws.stiffness, i)
        for k, sign in ((i, 1.0), (ws.span + i, -1.0)):
            slack, dual = load(ws.slack, k), load(ws.dual, k)
            give = load(ws.softness, k) * dual
            residual = load(ws.offset, k) + sign * load(ws.position, i) + give - slack
            compliance = load(ws.present, k) / (slack + give)
            store(ws.primal_residual, k, residual * load(ws.present, k))
            store(ws.compliance, k, compliance)
            curvature += dual * compliance
            gap += dual * slack
        store(ws.curvature, i, curvature)
    return lane_sum(gap) / ws.side_count


@kernel
def _projected_kkt_norm(ws: Workspace, mu: float) -> float:
    """The paper's convergence test, which needs no multipliers of the fixed rows. In units of reach."""
    for i in range(0, ws.span, LANES):
        pull = load(ws.dual, i) - load(ws.dual, ws.span + i) - load(ws.stiffness, i) * load(ws.position, i)
        store(ws.pull, i, pull)
    total_pull(ws, ws.spare)
    squares = squared_norm(ws.spare, ws.unknowns) + squared_norm(ws.primal_residual, 2 * ws.span)
    return math.sqrt(squares + ws.side_count * (mu / ws.reach) ** 2) / ws.reach


@kernel
def _find_step(ws: Workspace, centre: float, second_order: float) -> tuple[float, float]:
    """The Newton step towards slack * dual = centre. Returns how far the slacks may go, and the duals."""
    for i in range(0, ws.span, LANES):
        pull = 0.0 - load(ws.stiffness, i) * load(ws.position, i)
        for k, sign in ((i, 1.0), (ws.span + i, -1.0)):
            dual = load(ws.dual, k)
            residual = dual * load(ws.slack, k) - centre
            if second_order:
                residual += second_order * load(ws.dual_step, k) * load(ws.slack_step, k)
            store(ws.centring_residual, k, residual)
            pull += sign * (dual - (residual + dual * load(ws.primal_residual, k)) * load(ws.compliance, k))
        store(ws.pull, i, pull)
    solve_newton(ws)
    steepest = dual_steepest = splat(1e-3)
    for i in range(0, ws.span, LANES):
        for k, sign in ((i, 1.0), (ws.span + i, -1.0)):
            dual, present = load(ws.dual, k), load(ws.present, k)
            change = sign * load(ws.motion, i) + load(ws.primal_residual, k)
            dual_fall = (load(ws.centring_residual, k) + dual * change) * load(ws.compliance, k)
            slack_fall = (load(ws.softness, k) * dual_fall - change) * present
            store(ws.dual_step, k, 0.0 - dual_fall)
            store(ws.slack_step, k, 0.0 - slack_fall)
            steepest = greater(slack_fall / load(ws.slack, k), steepest)
            dual_steepest = greater(dual_fall / (dual + (1.0 - present)), dual_steepest)
    return 1.0 / lane_max(steepest), 1.0 / lane_max(dual_steepest)


@kernel
def _mu_after(ws: Workspace, alpha: float) -> float:
    gap = splat(0.0)
    for k in range(0, 2 * ws.span, LANES):
        slack = load(ws.slack, k) + alpha * load(ws.slack_step, k)
        gap += slack * (load(ws.dual, k) + alpha * load(ws.dual_step, k))
    return lane_sum(gap) / ws.side_count


@inlined
def _activity(ws: Workspace, k: int) -> float:
    """Positive if the predictor takes a greater share of the side's slack than of its multiplier."""
    return ws.dual_step[k] * ws.slack[k] - ws.slack_step[k] * ws.dual[k]


@kernel
def _update_guess(ws: Workspace) -> int:
    """Read the active set off the predictor step. Returns how many rows changed."""
    changes = 0
    for i in range(ws.constraint_count):
        below, above = _activity(ws, i), _activity(ws, ws.span + i)
        guess = 0 if max(below, above) <= 0.0 else (LOWER if below > above else UPPER)
        changes += guess != ws.guess[i]
        ws.guess[i] = guess
    return changes


@kernel
def _take_step(ws: Workspace, alpha: float, beta: float) -> None:
    """The primal variables go a share alpha of their step, and the multipliers a share beta."""
    for k in range(0, 2 * ws.span, LANES):
        store(ws.slack, k, load(ws.slack, k) + alpha * load(ws.slack_step, k))
        store(ws.dual, k, load(ws.dual, k) + beta * load(ws.dual_step, k))
    for i in range(0, ws.span, LANES):
        store(ws.position, i, load(ws.position, i) + alpha * load(ws.motion, i))
    for k in range(0, ws.unknowns, LANES):
        store(ws.z, k, load(ws.z, k) + alpha * load(ws.dz, k))


@kernel
def _in_conflict(ws: Workspace, mu: float) -> bool:
    """Whether the level's cost is so far above the duality gap that its optimum cannot be zero."""
    cost = splat(0.0)
    for i in range(0, ws.span, LANES):
        cost += load(ws.stiffness, i) * load(ws.position, i) * load(ws.position, i)
        for k in (i, ws.span + i):
            cost += load(ws.softness, k) * load(ws.dual, k) * load(ws.dual, k)
    return lane_sum(cost) > 10.0 * mu * ws.side_count


@kernel
def _iterate(ws: Workspace, steady_fall: float, fall: float) -> bool:
    """Iterate until the active set shows. Returns False if the iterations run out or stall before that."""
    best, farthest, stalls = math.inf, ws.reach**2, 0
    while ws.iterations < ws.max_iterations:
        mu = _linearise(ws)
        norm = _projected_kkt_norm(ws, mu)
        ws.first_norm = max(ws.first_norm, norm)
        if ws.evened and norm < NEAR_PATH * ws.first_norm and _in_conflict(ws, mu):
            ws.evened, best, stalls = 0, math.inf, 0
            start_iterate(ws)
            continue
        distance = squared_norm(ws.z, ws.unknowns)  # on the way to a far optimum, this is the only progress
        stalls = stalls + 1 if norm > 0.9 * best and distance < 2.0 * farthest else 0
        best, farthest = min(best, norm), max(farthest, distance)
        if stalls > (PATIENCE if best > NEAR_ROUND_OFF * ws.first_norm else 1):
            return False
        ws.damping = DAMPING * mu / ws.reach**2 + LEAST_DAMPING
        factor_newton(ws)
        if out_of_time(ws):
            return False
        ws.iterations += 1
        primal, dual = _find_step(ws, 0.0, 0.0)  # predictor
        sigma = (_mu_after(ws, min(1.0, primal, dual)) / mu) ** 3
        showing = norm <= (steady_fall if _update_guess(ws) == 0 else fall) * ws.first_norm
        primal, dual = _find_step(ws, sigma * mu, 1.0)  # corrector
        if ws.has_soft_sides:  # their multipliers are violations too, so they must keep pace with z
            primal = dual = min(primal, dual)
        if not math.isfinite(squared_norm(ws.dz, ws.unknowns)):
            return False
        _take_step(ws, min(1.0, TO_BOUNDARY * primal), min(1.0, TO_BOUNDARY * dual))
        if showing:
            return True
    return False


@kernel
def _finish(ws: Workspace) -> bool:
    """Hand the iterate and its active set to the exact passes."""
    release_all(ws)
    for k in range(watched_count(ws)):
        ws.side[watched_row(ws, k)] = 0
    for i in range(ws.constraint_count):
        ws.side[ws.constraint_row[i]] = ws.guess[i]
    expand_iterate(ws, ws.target)
    move_point(ws, ws.target)
    return settle(ws)


@kernel
def solve_interior(ws: Workspace, may_be_met: bool) -> bool:
    """Bring x to the level's optimum, or else as near as it can. Returns whether it got there.

    Weights only matter to a level in conflict. So they count as equal until the level proves to be one.
    """
    release_all(ws)
    gather_constraints(ws)
    if ws.expired:
        return False
    ws.evened = weights_are_spread(ws) and may_be_met
    start_iterate(ws)
    choose_form(ws)
    budget = ws.max_iterations * (2 + ws.n // 16)
    for steady_fall, fall, passes in TRIES:
        last = not (ws.side_count > 0.0 and _iterate(ws, steady_fall, fall)) or passes >= budget
        ws.attempt, ws.budget = LAST_TRY if last else EARLY_TRY, budget if last else passes
        if not ws.expired and _finish(ws):
            return True
        if last or ws.expired:
            break
    expand_iterate(ws, ws.target)
    for point in (ws.origin, ws.point, ws.target):
        keep_if_better(ws, point)
    move_point(ws, ws.x)
    return False


@kernel
def _cost(ws: Workspace, point: Vector) -> float:
    total = 0.0
    for row in range(ws.begin, ws.end):
        value = evaluate(ws, row, point)
        total += (ws.weight[row] * (value - within_bounds(ws, row, value))) ** 2
    return total


@kernel
def keep_if_better(ws: Workspace, point: Vector) -> None:
    """Draw the point back towards x until the inherited rows hold. It replaces x if it costs less."""
    share = 1.0
    for k in range(ws.inherited_count):
        row = ws.inherited[k]
        there = evaluate(ws, row, point)
        if violated_side(ws, row, there, NOISE * ws.size) != 0:
            here = within_bounds(ws, row, evaluate(ws, row, ws.x))
            share = min(share, (within_bounds(ws, row, there) - here) / (there - here))
    for k in range(0, ws.width, LANES):
        store(ws.spare, k, (1.0 - share) * load(ws.x, k) + share * load(point, k))
    if _cost(ws, ws.spare) < _cost(ws, ws.x):
        copy(ws.spare, ws.x, ws.width)
        ws.size = max(ws.size, largest(ws.x, ws.width))
