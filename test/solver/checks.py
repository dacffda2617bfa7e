"""Judges an answer with NumPy alone."""

import numpy as np

TOLERANCE = 1e-6


def violations(problem, x):
    values = problem.A @ x
    return values - np.clip(values, problem.lower, problem.upper)


def residuals(problem, x):
    levels = np.split(violations(problem, x), np.cumsum(problem.level_sizes)[:-1])
    return np.array([np.linalg.norm(level) for level in levels])


def is_right(problem, x, optimum):
    return bool(np.all(residuals(problem, x) <= optimum + TOLERANCE * (1 + optimum)))


def assert_close(actual, expected):
    np.testing.assert_allclose(actual, expected, rtol=TOLERANCE, atol=TOLERANCE)


def assert_certified(problem, solution):
    """The multipliers prove x optimal.

    For each level they cancel, and its own are its violations. A higher inequality's first multiplier
    has the sign of a bound that the row is at; after that the row cannot move, and any sign will do.
    """
    A, own, values = problem.A, violations(problem, solution.x), problem.A @ solution.x
    lengths, ends = np.linalg.norm(A, axis=1), np.cumsum(problem.level_sizes)
    reach = 1e-8 * (1 + lengths * np.abs(solution.x).max())
    pinned = problem.lower == problem.upper
    for multipliers, begin, end in zip(solution.multipliers, ends - problem.level_sizes, ends, strict=True):
        forces = multipliers * lengths
        noise = 1e-10 * np.abs(forces).sum()
        assert np.abs(A.T @ multipliers).max() <= noise
        assert np.all(np.abs(multipliers - own)[begin:end] <= reach[begin:end])
        assert not multipliers[end:].any()
        assert np.all((values <= problem.lower + reach)[~pinned & (forces < -noise)])
        assert np.all((values >= problem.upper - reach)[~pinned & (forces > noise)])
        pinned |= np.abs(forces) > 1e-3 * noise
