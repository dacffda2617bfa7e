"""The step x on one level, from a hierarchy of three:

1. the joint limits and the trust region, as a box;
2. the linearised rows of all levels above, which can be met together, and the locks;
3. the level's own weighted rows, and R x = 0 for the curvature R'R that they lack.
"""

import math

from ...compiling.jit import Vector, kernel
from ...compiling.linking import caller_of
from ...compiling.vectors import row_times
from ...solver.kernels import hierarchy
from ...solver.kernels.report import FIELDS, RESIDUAL
from ...solver.kernels.scaling import UNSCALED
from .kinematics import clear, wraps_around
from .rows import beyond
from .shortcut import solve_in_box
from .state import RESTORING_STEP, SearchState

STEP_LEVELS = 3
BOX, ABOVE, OWN = range(STEP_LEVELS)
# Per radian. It keeps a step within 1 / (2 DAMPING) = 2 rad, however near a singularity is.
DAMPING = 0.25
FAR = 1.0  # metres or radians: beyond this residual, more damping would only slow the approach
# An update from a y at less than this cosine to the step would make R huge across the step. R is then only
# softened along it, by this factor.
LEAST_COSINE, SOFTENING = 0.02, 0.5

_solve = caller_of(hierarchy.solve_hierarchy)


@kernel
def _write_row(s: SearchState, row: int, slope: Vector, weight: float, least: float, most: float) -> None:
    for j in range(s.n):
        s.matrix[row, j] = weight * slope[j]
    s.step_lower[row], s.step_upper[row] = weight * least, weight * most


@kernel
def lagrangian(s: SearchState, least: Vector, most: Vector, residual: float) -> float:
    """To first order, half the squared residual that would be left once the levels above were met again."""
    value = 0.5 * residual**2
    for row in range(s.begin):
        room = most[row] if s.force[row] > 0.0 else least[row]
        if abs(room) < math.inf:
            value -= s.force[row] * room
    return value


@kernel
def write_box(s: SearchState) -> None:
    for j in range(s.n):
        s.step_lower[j], s.step_upper[j] = -s.radius, s.radius
        if not wraps_around(s, j):
            s.step_lower[j] = max(s.lowest[j] - s.point[j], -s.radius)
            s.step_upper[j] = min(s.highest[j] - s.point[j], s.radius)


@kernel
def solve_hierarchy(s: SearchState) -> None:
    """Write the step, its multipliers and what it promises. A restoring step ignores the level itself."""
    n, first = s.n, s.n + s.lock_count
    for j in range(n):
        _write_row(s, first + s.end + j, s.curvature[j], 1.0, 0.0, 0.0)
    for lock in range(s.lock_count):
        _write_row(s, n + lock, s.locks[lock], 1.0, 0.0, 0.0)
    for row in range(s.end):
        weight = 1.0 if row < s.begin else s.weight[row]
        _write_row(s, first + row, s.slope[row], weight, s.least[row], s.most[row])
    rows = first + s.end + n
    for row in range(first + s.begin, rows if s.stage == RESTORING_STEP else 0):
        s.step_lower[row], s.step_upper[row] = -math.inf, math.inf
    s.sizes[BOX], s.sizes[ABOVE], s.sizes[OWN] = n, s.lock_count + s.begin, s.end - s.begin + n

    residuals, multipliers = n + 1 + STEP_LEVELS * RESIDUAL, n + 1 + STEP_LEVELS * FIELDS
    report, table = s.report[: multipliers + STEP_LEVELS * rows], s.solver_tables[s.level]
    # Radians and metres are balanced as they are.
    _solve(s.solver, (table, s.matrix, s.step_lower, s.step_upper, s.sizes, UNSCALED, math.inf, report))

    for j in range(n):
        s.step[j] = report[j]
    for row in range(s.begin):
        s.force[row] = report[multipliers + OWN * rows + first + row]
    s.promised_violation = report[residuals + ABOVE]
    s.promised_cost = 0.5 * report[residuals + OWN] ** 2


@kernel
def plan_step(s: SearchState) -> None:
    write_box(s)
    if s.stage == RESTORING_STEP or not solve_in_box(s):
        solve_hierarchy(s)
    s.promised_gain, s.step_length = lagrangian(s, s.least, s.most, s.residual) - s.promised_cost, 0.0
    for j in range(s.n):
        s.step_length = max(s.step_length, abs(s.step[j]))


@kernel
def reset_curvature(s: SearchState) -> None:
    """Levenberg and Marquardt's damping. It vanishes with the residual, so a goal is met quadratically."""
    if s.curvature_is_learnt:
        clear(s.curvature)
    s.curvature_is_learnt = 0
    for j in range(s.n):
        s.curvature[j, j] = DAMPING * min(s.residual, FAR)


@kernel
def update_curvature(s: SearchState) -> None:
    """The BFGS update of R, from the change y = (J at trial - J at point)' forces of the gradient."""
    n, root, secant, image = s.n, s.curvature, s.secant, s.image
    for j in range(n):
        secant[j] = 0.0
    for row in range(s.end):
        force = s.force[row]
        if row >= s.begin:
            force = s.weight[row] ** 2 * beyond(s.trial_least[row], s.trial_most[row])
        if force != 0.0:
            for j in range(n):
                secant[j] += force * (s.jacobian[row, j] - s.slope[row, j])
    assumed = found = secant_square = step_square = 0.0
    for j in range(n):
        image[j] = row_times(root, j, s.step)
        assumed += image[j] ** 2
        found += secant[j] * s.step[j]
        secant_square += secant[j] ** 2
        step_square += s.step[j] ** 2
    if not assumed > 0.0:
        return
    s.curvature_is_learnt = 1
    usable = found > LEAST_COSINE * math.sqrt(secant_square * step_square)
    for j in range(n):
        expected = 0.0
        for i in range(n):
            expected += root[i, j] * image[i]
        wanted = secant[j] / math.sqrt(assumed * found) if usable else SOFTENING * expected / assumed
        for i in range(n):
            root[i, j] += image[i] * (wanted - expected / assumed)
