"""An independent reference: no nullspaces, no interior points and no floating point.

A hierarchy is the limit of one weighted sum of squared violations, as each level's weight vanishes beside
the one above. This minimises that sum, with weights 1e-40 apart, in decimal arithmetic of several hundred
digits, by Newton's method with an exact line search. A last term picks the smallest x.
"""

from decimal import Decimal, localcontext

import numpy as np

DIGITS_APART = 40


def _decimals(array):
    return np.array([Decimal(float(v)) for v in np.ravel(array)], dtype=object).reshape(np.shape(array))


def _solve_positive_definite(matrix, vector):
    rows = np.column_stack([matrix, vector])
    for j in range(len(vector)):
        rows[j, j:] /= rows[j, j]
        rows[j + 1 :, j:] -= np.outer(rows[j + 1 :, j], rows[j, j:])
    for j in reversed(range(len(vector))):
        rows[:j, -1] -= rows[:j, j] * rows[j, -1]
    return rows[:, -1]


def _violations(values, lower, upper):
    return values - np.minimum(np.maximum(values, lower), upper)


def _best_step(values, rates, lower, upper, weights):
    """The root of the slope along a line, which is piecewise linear and rises."""

    def slope(step):
        return (weights * rates) @ _violations(values + step * rates, lower, upper)

    crossings = [
        (b - v) / r for v, r, *ends in zip(values, rates, lower, upper, strict=True) if r for b in ends
    ]
    steps = [Decimal(0), *sorted({step for step in crossings if step.is_finite() and step > 0})]
    steps.append(2 * steps[-1] + 1)
    low, high = 0, len(steps) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if slope(steps[middle]) < 0 else (low, middle)
    before, after = slope(steps[low]), slope(steps[high])
    return steps[low] - before * (steps[high] - steps[low]) / (after - before)


def reference(problem):
    """The smallest optimal x, and each level's optimal residual."""
    n, sizes = problem.A.shape[1], [*problem.level_sizes.tolist(), problem.A.shape[1]]
    with localcontext() as context:
        context.prec = 2 * DIGITS_APART * len(sizes) + 100
        A = _decimals(np.vstack([problem.A, np.eye(n)]))
        lower, upper = (_decimals(np.r_[bound, np.zeros(n)]) for bound in (problem.lower, problem.upper))
        weights = np.repeat([Decimal(10) ** (-DIGITS_APART * level) for level in range(len(sizes))], sizes)
        hessian, x = _decimals(np.zeros((n, n))), _decimals(np.zeros(n))
        counted = np.zeros(len(A), bool)
        for _ in range(2000):
            values = A @ x
            violations = _violations(values, lower, upper)
            active = (violations != 0) | (lower == upper)
            for row in np.flatnonzero(active != counted):
                hessian += np.outer(A[row] * (weights[row] if active[row] else -weights[row]), A[row])
            counted = active
            step = -_solve_positive_definite(hessian, (weights * violations) @ A)
            if max(abs(step)) < weights[-1] * Decimal("1e-30"):
                levels = np.split(violations.astype(float), np.cumsum(sizes)[:-1])[:-1]
                return x.astype(float), np.array([np.linalg.norm(level) for level in levels])
            x = x + step * _best_step(values, A @ step, lower, upper, weights)
    raise AssertionError("the reference did not converge")
