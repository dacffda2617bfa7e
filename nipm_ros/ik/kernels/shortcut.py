"""The step where all rows are equalities, by the normal equations of least squares in a box.

An arm's step takes a quarter of the solver's time in this way. The levels above become very heavy rows. The
step is used only if it meets those, and the conditions of optimality; so it is the solver's own step.
"""

import math

from ...compiling.jit import Vector, inlined, kernel
from ...compiling.vectors import row_times
from .kinematics import clear
from .state import SearchState

PASSES = 6  # the set of joints at their bounds settles within three, unless it cycles
LEAST_PIVOT = 1e-12  # a share of the diagonal entry, below which the normal equations have lost the step
# The squared weight of the rows above. They then give by nanometres, and the step keeps seven digits.
STIFFNESS = 1e9
MOST_GIVE = 0.01  # the share of the tolerance by which they may
MOST_JOINTS = 10  # for more, the solver's vector code is faster on a level that has others above it


@inlined
def _add_row(s: SearchState, slope: Vector, square: float, target: float) -> None:
    for i in range(s.n):
        if slope[i] != 0.0:
            entry = square * slope[i]
            s.gradient[i] -= entry * target
            for j in range(i + 1):
                s.hessian[i, j] += entry * slope[j]


@kernel
def _normal_equations(s: SearchState, first: int) -> None:
    """The Hessian J' W^2 J + R' R of the rows from `first` on, and the gradient at x = 0."""
    clear(s.hessian)
    for j in range(s.n):
        s.gradient[j] = 0.0
    for row in range(first, s.end):
        _add_row(s, s.slope[row], STIFFNESS if row < s.begin else s.weight[row] ** 2, s.least[row])
    for i in range(s.n):
        if s.curvature_is_learnt:
            _add_row(s, s.curvature[i], 1.0, 0.0)
        else:
            s.hessian[i, i] += s.curvature[i, i] ** 2
    for i in range(s.n):
        for j in range(i):
            s.hessian[j, i] = s.hessian[i, j]


@kernel
def _solve_free(s: SearchState) -> bool:
    """Minimise over the entries that are not at a bound, by Cholesky's method. False if that breaks down."""
    factor, free, x, y, count = s.factor, s.free, s.step, s.image, 0
    for j in range(s.n):
        x[j] = 0.0 if s.side[j] == 0 else s.step_upper[j] if s.side[j] > 0 else s.step_lower[j]
        free[count] = j
        count += s.side[j] == 0
    for i in range(count):
        rest = -s.gradient[free[i]] - (row_times(s.hessian, free[i], x) if count < s.n else 0.0)
        pivot = s.hessian[free[i], free[i]]
        for j in range(i):
            total = s.hessian[free[i], free[j]]
            for k in range(j):
                total -= factor[i, k] * factor[j, k]
            factor[i, j] = total * factor[j, j]
            pivot -= factor[i, j] ** 2
            rest -= factor[i, j] * y[j]
        if not pivot > LEAST_PIVOT * s.hessian[free[i], free[i]]:
            return False
        factor[i, i] = 1.0 / math.sqrt(pivot)
        y[i] = rest * factor[i, i]
    for i in range(count - 1, -1, -1):
        x[free[i]] = y[i] * factor[i, i]
        for k in range(i):
            y[k] -= factor[i, k] * x[free[i]]
    return True


@kernel
def _settle_bounds(s: SearchState) -> bool:
    """Find the entries that are at a bound, by the primal-dual active-set method."""
    for j in range(s.n):
        s.side[j] = -1 if s.step_lower[j] == 0.0 else 1 if s.step_upper[j] == 0.0 else 0
    for _ in range(PASSES):
        if not _solve_free(s):
            return False
        settled = True
        for j in range(s.n):
            if s.side[j] and s.side[j] * (s.gradient[j] + row_times(s.hessian, j, s.step)) > 0.0:
                s.side[j], settled = 0, False
            elif s.step[j] < s.step_lower[j] or s.step[j] > s.step_upper[j]:
                s.side[j], settled = -1 if s.step[j] < s.step_lower[j] else 1, False
        if settled:
            return True
    return False


@kernel
def solve_in_box(s: SearchState) -> bool:
    """Write the step, its multipliers and what it promises. False leaves that to the solver."""
    first = s.begin if s.on_top else 0
    if s.lock_count or (s.n > MOST_JOINTS and not s.on_top):
        return False
    for row in range(first, s.end):
        if s.least[row] != s.most[row]:
            return False
    _normal_equations(s, first)
    if not _settle_bounds(s):
        return False
    above = own = 0.0
    for row in range(first, s.end):
        left = row_times(s.slope, row, s.step) - s.least[row]
        if row < s.begin:
            s.force[row], above = STIFFNESS * left, above + left**2
        else:
            own += (s.weight[row] * left) ** 2
    for j in range(s.n):
        own += row_times(s.curvature, j, s.step) ** 2
    # What the rows above have given is no gain.
    s.promised_violation, s.promised_cost = math.sqrt(above), 0.5 * own + STIFFNESS * above
    return s.promised_violation <= MOST_GIVE * s.tolerance
