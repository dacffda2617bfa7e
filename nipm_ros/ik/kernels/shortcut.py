"""The step on a top level of equalities, which is plain least squares in a box.

An arm's step takes a quarter of the solver's time in this way. It is the same step: it is used only once it
meets the conditions of optimality.
"""

import math

from ...compiling.jit import kernel
from ...compiling.vectors import row_times
from .state import State

PASSES = 6  # the set of joints at their bounds settles within three, unless it cycles
LEAST_PIVOT = 1e-12  # a share of the diagonal entry, below which the normal equations have lost the step


@kernel
def _normal_equations(s: State) -> None:
    """The Hessian H = J' W^2 J + R' R, and the gradient at x = 0."""
    n, hessian, slope, root = s.n, s.hessian, s.slope, s.curvature
    for i in range(n):
        gradient = 0.0
        for j in range(i + 1):
            total = 0.0
            for row in range(s.begin, s.end):
                total += s.weight[row] ** 2 * slope[row, i] * slope[row, j]
            for k in range(n if s.curvature_is_learnt else 0):
                total += root[k, i] * root[k, j]
            hessian[i, j] = hessian[j, i] = total
        for row in range(s.begin, s.end):
            gradient -= s.weight[row] ** 2 * slope[row, i] * s.least[row]
        hessian[i, i] += 0.0 if s.curvature_is_learnt else root[i, i] ** 2
        s.gradient[i] = gradient


@kernel
def _solve_free(s: State) -> bool:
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
def solve_in_box(s: State) -> bool:
    """Write the step and its gain, by the primal-dual active-set method. False leaves it to the solver."""
    for row in range(s.begin, s.end):
        if s.least[row] != s.most[row]:
            return False
    _normal_equations(s)
    for j in range(s.n):
        pressed = s.step_lower[j] if s.gradient[j] > 0.0 else s.step_upper[j]
        s.side[j] = 0 if pressed != 0.0 else -1 if s.gradient[j] > 0.0 else 1
    for _ in range(PASSES):
        if not _solve_free(s):
            return False
        settled, s.promised_gain = True, 0.0
        for j in range(s.n):
            x, side = s.step[j], s.side[j]
            gradient = s.gradient[j] + row_times(s.hessian, j, s.step) if side else 0.0
            s.promised_gain -= 0.5 * x * (s.gradient[j] + gradient)
            if side * gradient > 0.0:
                s.side[j], settled = 0, False
            elif x < s.step_lower[j] or x > s.step_upper[j]:
                s.side[j], settled = -1 if x < s.step_lower[j] else 1, False
        if settled:
            return True
    return False
