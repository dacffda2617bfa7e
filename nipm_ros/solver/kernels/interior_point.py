"""Mehrotra's predictor-corrector method for one level, in the nullspace of the higher levels.

With equalities E z = e and sides G z >= h, the slack w and the multiplier lambda of each side meet

    rd = E'(E z - e) - G' lambda     rp = G z + delta lambda - w - h     rc = lambda w - sigma mu

where delta is 1 / weight^2 for the level's own rows, whose multiplier is their violation, and all but 0
for inherited rows. The method runs until the active set shows. `active_set.settle` then finishes
exactly, which fixed thresholds on w and lambda cannot do: on a weakly active row both go as sqrt(mu).
"""

import math

from ...compiling.jit import inlined, kernel
from .active_set import settle
from .clock import out_of_time
from .dense import combine, squared_norm
from .interior_start import gather_constraints, start_iterate
from .lanes import LANES, greater, lane_max, lane_sum, load, padded, splat, store
from .newton import choose_form, factor_newton, solve_newton
from .nullspace import release_all
from .stepping import move_point, watched_count, watched_row
from .workspace import LOWER, UPPER, Workspace

TO_BOUNDARY = 0.995  # share of the way to the nearest zero slack or multiplier
# The fall of the projected KKT norm after which a guess is tried: if it is steady, and in any case.
SHOWING = (1e-4, 1e-7)
CONVERGED = (1e-8, 1e-10)  # the same, after the first try has failed
FIRST_PASSES = 16
PATIENCE = 8  # iterations without progress, while round-off is not yet to blame
DAMPING = 1e-4  # keeps directions that no row cares about from drifting, relative to mu / reach^2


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
    stop = padded(ws.unknowns)
    combine(ws.constraints, 0, ws.constraint_count, ws.pull, 0, stop, ws.spare)
    squares = squared_norm(ws.spare, stop) + squared_norm(ws.primal_residual, 2 * ws.span)
    return math.sqrt(squares + ws.side_count * (mu / ws.reach) ** 2) / ws.reach


@kernel
def _find_step(ws: Workspace, centre: float, second_order: float) -> float:
    """The Newton step towards slack * dual = centre. Returns how far it can go before a zero."""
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
    steepest = splat(1e-3)
    for i in range(0, ws.span, LANES):
        for k, sign in ((i, 1.0), (ws.span + i, -1.0)):
            dual, present = load(ws.dual, k), load(ws.present, k)
            change = sign * load(ws.motion, i) + load(ws.primal_residual, k)
            dual_fall = (load(ws.centring_residual, k) + dual * change) * load(ws.compliance, k)
            slack_fall = (load(ws.softness, k) * dual_fall - change) * present
            store(ws.dual_step, k, 0.0 - dual_fall)
            store(ws.slack_step, k, 0.0 - slack_fall)
            steepest = greater(slack_fall / load(ws.slack, k), steepest)
            steepest = greater(dual_fall / (dual + (1.0 - present)), steepest)
    return 1.0 / lane_max(steepest)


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
def _take_step(ws: Workspace, alpha: float) -> None:
    for k in range(0, 2 * ws.span, LANES):
        store(ws.slack, k, load(ws.slack, k) + alpha * load(ws.slack_step, k))
        store(ws.dual, k, load(ws.dual, k) + alpha * load(ws.dual_step, k))
    for i in range(0, ws.span, LANES):
        store(ws.position, i, load(ws.position, i) + alpha * load(ws.motion, i))
    for k in range(0, ws.unknowns, LANES):
        store(ws.z, k, load(ws.z, k) + alpha * load(ws.dz, k))


@kernel
def _iterate(ws: Workspace, steady_fall: float, fall: float) -> None:
    """Iterate until the active set shows, or round-off stops all progress."""
    best, stalls = math.inf, 0
    while ws.iterations < ws.max_iterations:
        mu = _linearise(ws)
        norm = _projected_kkt_norm(ws, mu)
        ws.first_norm = max(ws.first_norm, norm)
        best, stalls = min(best, norm), stalls + 1 if norm > 0.9 * best else 0
        if stalls > (PATIENCE if best > SHOWING[1] * ws.first_norm else 1):
            return
        ws.damping = DAMPING * mu / ws.reach**2 + 1e-14
        factor_newton(ws)
        if out_of_time(ws):
            return
        ws.iterations += 1
        alpha = min(1.0, _find_step(ws, 0.0, 0.0))  # predictor
        sigma = (_mu_after(ws, alpha) / mu) ** 3
        showing = norm <= (steady_fall if _update_guess(ws) == 0 else fall) * ws.first_norm
        alpha = min(1.0, TO_BOUNDARY * _find_step(ws, sigma * mu, 1.0))  # corrector
        if not math.isfinite(squared_norm(ws.dz, ws.unknowns)):
            return
        _take_step(ws, alpha)
        if showing:
            return


@kernel
def _finish(ws: Workspace, budget: int) -> bool:
    """Hand the iterate and its active set to the exact passes."""
    release_all(ws)
    for k in range(watched_count(ws)):
        ws.side[watched_row(ws, k)] = 0
    for i in range(ws.constraint_count):
        ws.side[ws.constraint_row[i]] = ws.guess[i]
    combine(ws.frame, 0, ws.unknowns, ws.z, 0, ws.width, ws.target)
    for j in range(ws.n):
        ws.target[j] += ws.origin[j]
    move_point(ws, ws.target)
    return settle(ws, budget, False)


@kernel
def solve_interior(ws: Workspace) -> bool:
    """Bring x to the level's optimum. Returns whether it got there."""
    release_all(ws)
    gather_constraints(ws)
    if ws.expired:
        return False
    start_iterate(ws)
    choose_form(ws)
    budget = ws.max_iterations * (2 + ws.n // 16)
    if ws.side_count > 0.0:
        _iterate(ws, *SHOWING)
        if not ws.expired and _finish(ws, min(FIRST_PASSES, budget)):
            return True
        if not ws.expired:
            _iterate(ws, *CONVERGED)
    if not ws.expired and _finish(ws, budget):
        return True
    move_point(ws, ws.x)
    return False
