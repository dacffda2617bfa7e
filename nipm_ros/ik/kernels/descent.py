"""A local descent, level by level, in a trust region.

As in the hierarchical step filter (arXiv 2302.11891), a step on a level is judged by two numbers: the level's
own residual, and the violation of the levels above. The filter's list of pairs is replaced by a funnel, a
bound on the violation that only narrows. The residual is judged by its Lagrangian, so that a step gets no
credit for what it takes from the levels above.
"""

import math

from ...compiling.jit import Vector, inlined, kernel
from ...solver.kernels.workspace import Workspace
from .kinematics import take_step
from .rows import beyond, bound_changes, lengths
from .state import FIRST, LAST, RESTORING_STEP, STEP, SearchState
from .step import lagrangian, plan_step, reset_curvature, update_curvature

# What came of `descend`
MOVED, MET, STALLED, CONVERGED = range(4)

# Radians or metres. Beyond the largest radius, a linearised rotation says nothing.
LARGEST_RADIUS, SMALLEST_RADIUS = 1.0, 1e-7
# Metres or radians of violation: what one step of nearly the largest radius leaves on a limb.
WIDEST_FUNNEL = 0.3
# Shares of the promised gain, from which a step is taken, and from which the radius grows.
ENOUGH, GOOD = 0.05, 0.5
# While the residual falls to this share in a step, it is on its way to zero, and needs no curvature
# (Fletcher and Xu's hybrid method).
QUICK = 0.8
# An attempt is given up after so many steps that have not cut its shortfall to this share. The start gets
# more, since its answer is the nearest.
PROGRESS, PATIENCE, PATIENCE_WITH_START = 0.9, 3, 6
# A level has converged when a step promises less than these shares of the tolerance and of its residual.
PRECISION, RELATIVE_PRECISION = 0.01, 1e-3
# Smooth problems take a fifth of these. They end the descent along a kink, as between two flat faces.
MOST_STEPS, MOST_RESTORING_STEPS = 200, 10

_WARM = Workspace.slots["warm"][0]


@kernel
def copy(source: Vector, target: Vector) -> None:
    for k in range(len(target)):
        target[k] = source[k]


@kernel
def _keep_anchor(s: SearchState) -> None:
    s.residual, s.violation, s.shortfall = lengths(s, s.least, s.most)
    if s.violation <= s.tolerance and s.residual < s.anchor_residual:
        s.anchor_residual = s.residual
        copy(s.point, s.anchor)


@kernel
def _accept(s: SearchState) -> None:
    copy(s.trial, s.point)
    for row in range(len(s.error)):
        s.least[row], s.most[row] = s.trial_least[row], s.trial_most[row]
        s.excess[row] = beyond(s.lower[row] - s.error[row], s.upper[row] - s.error[row])
        for j in range(s.n):
            s.slope[row, j] = s.jacobian[row, j]
    _keep_anchor(s)


@kernel
def enter_level(s: SearchState) -> None:
    s.begin, s.end = s.level_start[s.level], s.level_start[s.level + 1]
    s.stage, s.steps, s.slow_steps, s.on_top = STEP, 0, 0, s.lock_count == 0
    for row in range(s.begin):
        s.force[row] = 0.0
        s.on_top &= s.sketching & s.in_python[row]
    s.radius, s.funnel, s.anchor_residual = LARGEST_RADIUS, WIDEST_FUNNEL, math.inf
    s.solver_tables[s.level, _WARM] = 0  # no answer may depend on an earlier goal
    _keep_anchor(s)
    s.least_shortfall = s.shortfall
    reset_curvature(s)


@inlined
def _is_attempt(s: SearchState) -> bool:
    """Whether this descent only has to find out if the level can be met from here."""
    return s.searching != 0 and s.level < s.required


@kernel
def _judge_step(s: SearchState) -> None:
    """Take the trial point or leave it, and adapt the radius, the funnel and the curvature."""
    residual, violation, _ = lengths(s, s.trial_least, s.trial_most)
    optimising = s.stage == STEP and s.promised_violation <= s.tolerance
    gain = lagrangian(s, s.least, s.most, s.residual) - lagrangian(s, s.trial_least, s.trial_most, residual)
    ratio = gain / s.promised_gain if optimising and s.promised_gain > 0.0 else 0.0
    gains = ratio > ENOUGH and violation <= s.funnel
    restores = s.violation > s.tolerance and violation < 0.5 * (s.violation + s.promised_violation)
    quick = residual < QUICK * s.residual and (gains or restores)
    if optimising and not quick:
        update_curvature(s)
    if gains or restores:
        if optimising and not gains:
            s.funnel = 0.5 * (s.funnel + violation)
        if (ratio > GOOD or not optimising) and violation < 0.5 * s.funnel:
            s.radius = min(max(s.radius, 2.0 * s.step_length), LARGEST_RADIUS)
        _accept(s)
    if not (gains or (restores and not optimising)):
        s.radius = 0.5 * min(s.step_length, s.radius)
    if quick:
        reset_curvature(s)


@kernel
def take_measurement(s: SearchState) -> None:
    """All rows have been measured at the trial point."""
    bound_changes(s)
    s.iterations += 1
    if s.stage == FIRST:
        _accept(s)
        s.level = 0
        enter_level(s)
        return
    if s.stage == LAST or (s.on_top and _is_attempt(s)):
        _accept(s)  # with nothing above to spoil, a step uphill often leaves a local minimum
        reset_curvature(s)
    else:
        _judge_step(s)
    s.slow_steps += 1
    if s.shortfall < PROGRESS * s.least_shortfall:
        s.least_shortfall, s.slow_steps = s.shortfall, 0


@kernel
def _is_stationary(s: SearchState) -> bool:
    least_gain = s.residual * min(PRECISION * s.tolerance, RELATIVE_PRECISION * s.residual)
    return s.promised_gain < least_gain and s.promised_violation <= s.tolerance


@kernel
def _move(s: SearchState) -> int:
    take_step(s)
    s.steps += 1
    return MOVED


@kernel
def descend(s: SearchState) -> int:
    """Propose the next trial point on this level, or say why there is none."""
    if s.shortfall <= s.tolerance:
        return MET
    if s.stage == STEP:
        patience = PATIENCE if s.attempts > 1 + s.has_python else PATIENCE_WITH_START
        spent = s.steps >= MOST_STEPS or s.radius < SMALLEST_RADIUS or s.out_of_time != 0
        if not spent and not (_is_attempt(s) and s.slow_steps >= patience):
            plan_step(s)
            if not _is_stationary(s):
                return _move(s)
            if s.violation > s.tolerance:  # this step mends it
                s.stage, s.steps = (STEP, s.steps) if _is_attempt(s) else (RESTORING_STEP, 0)
                return _move(s)
        if _is_attempt(s):
            return STALLED
        s.stage, s.steps, s.radius = RESTORING_STEP, 0, LARGEST_RADIUS
    if s.stage == RESTORING_STEP:
        if s.violation > s.tolerance and s.steps < MOST_RESTORING_STEPS:
            plan_step(s)
            return _move(s)
        if s.violation > s.tolerance or s.residual > s.anchor_residual + s.tolerance:
            copy(s.anchor, s.trial)
            s.stage = LAST
            return MOVED
    return CONVERGED
