"""Seeded random problems. The degenerate ones use small integers, so that they are degenerate exactly."""

import math

import numpy as np

from nipm_ros.solver import Level, Problem

INF = np.inf


def _mixed_bounds(rng, centre, spread):
    """Equalities, two-sided rows and both kinds of one-sided rows around the centres."""
    kind = rng.integers(4, size=len(centre))
    lower = np.where(kind == 3, -INF, centre - np.where(kind == 1, spread, 0))
    return lower, np.where(kind == 2, INF, centre + np.where(kind == 1, spread, 0))


def _integers(rng, *shape, most=3):
    return rng.integers(-most, most + 1, shape).astype(float)


def _integer_level(rng, A):
    return Level(A, *_mixed_bounds(rng, _integers(rng, len(A)), rng.integers(1, 3, len(A))))


def _shape(rng):
    n = int(rng.integers(1, 11))
    return n, rng.integers(1, n + 3, rng.integers(1, 6))


def generic(rng, n=None, sizes=None):
    if n is None:
        n, sizes = _shape(rng)
    m = sum(sizes)
    return Problem(rng.normal(size=(m, n)), *_mixed_bounds(rng, rng.normal(size=m), rng.random(m)), sizes)


def sparse(rng):
    """With zero rows, zero columns, free rows, empty levels and many bounds on single variables."""
    n, sizes = _shape(rng)
    levels = []
    for size in sizes * rng.integers(0, 3, len(sizes)):
        level = _integer_level(rng, _integers(rng, size, n) * (rng.random((size, n)) < 1.5 / n))
        free = rng.random(size) < 0.1
        levels.append(Level(level.A, np.where(free, -INF, level.lower), np.where(free, INF, level.upper)))
    return Problem.from_levels(levels)


def rank_deficient(rng):
    n, sizes = _shape(rng)
    pool = _integers(rng, n, n)
    picks = (pool[rng.integers(n, size=rng.integers(1, 4))] for _ in sizes)
    rows = (_integers(rng, size, len(pick)) @ pick for size, pick in zip(sizes, picks, strict=True))
    return Problem.from_levels(_integer_level(rng, A) for A in rows)


def vertex(rng):
    """Many more inequalities through one point than there are variables, some of them opposed."""
    n, sizes = _shape(rng)
    point, A = _integers(rng, n), _integers(rng, 3 * n, n)
    A *= np.where(A @ _integers(rng, n) < 0, -1, 1)[:, None]
    A = np.vstack([A, -A[: rng.integers(3)].sum(axis=0)])
    rest = (_integer_level(rng, _integers(rng, size, n)) for size in sizes)
    return Problem.from_levels([Level(A, A @ point, INF), *rest])


def weakly_active(rng):
    """Most rows pass through one point, so that they are active with no force."""
    n, sizes = _shape(rng)
    A = _integers(rng, sum(sizes), n)
    centre = A @ _integers(rng, n) + _integers(rng, len(A)) * (rng.random(len(A)) < 0.15)
    return Problem(A, *_mixed_bounds(rng, centre, rng.integers(1, 3, len(A))), sizes)


def boxed(rng):
    """Shaped like a robot's: a trust region, limits, tasks out of reach, and regularisation."""
    n = int(rng.integers(4, 13))
    limits = rng.normal(size=n)
    tasks = [rng.normal(size=(k, n)) * (rng.random((k, n)) < 0.7) for k in rng.integers(1, 4, 3)]
    return Problem.from_levels(
        [
            Level(np.eye(n), -0.5, 0.5),
            Level(np.eye(n), limits - 1, limits + 1),
            Level.equality(tasks[0], 0.0),
            Level(tasks[1], -0.1, 0.1),
            Level.equality(tasks[2], 10 * rng.normal(size=len(tasks[2]))),
            Level.equality(np.eye(n), 0.0),
        ]
    )


def predictive(rng, masses, inputs, horizon):
    """Predictive control of a chain of masses on springs, from a state that must leave its bounds.

    The levels bound the inputs, bound the states, and ask for zero positions and inputs. An input's effect
    fades from mass to mass, so the second level's forces fall through round-off when the chain is long.
    """
    springs = np.eye(masses, k=1) + np.eye(masses, k=-1) - 2 * np.eye(masses)
    rates = np.zeros((2 * masses + inputs,) * 2)  # of positions, velocities and the inputs, which are held
    rates[:masses, masses : 2 * masses] = np.eye(masses)
    rates[masses : 2 * masses, :masses] = springs
    rates[masses : 2 * masses, 2 * masses :] = np.eye(masses, inputs)
    step = sum(np.linalg.matrix_power(0.1 * rates, k) / math.factorial(k) for k in range(12))[: 2 * masses]
    n = inputs * horizon
    state, states = np.c_[np.zeros((2 * masses, n)), rng.uniform(-1, 1, 2 * masses)], []  # affine in x
    for k in range(horizon):
        state = step @ np.vstack([state, np.eye(inputs, n + 1, k * inputs)])
        states.append(state)
    every, positions = np.vstack(states), np.vstack([state[:masses] for state in states])
    return Problem.from_levels(
        [
            Level(np.eye(n), -0.5, 0.5),
            Level(every[:, :n], -1 - every[:, n], 1 - every[:, n]),
            Level.equality(positions[:, :n], -positions[:, n]),
            Level.equality(np.eye(n), 0.0),
        ]
    )


def rescaled(problem, rows, columns):
    A, lower, upper = problem.A * np.outer(rows, columns), problem.lower * rows, problem.upper * rows
    return Problem(A, lower, upper, problem.level_sizes)


def powers_of_two(rng, count, most):
    return 2.0 ** rng.integers(-most, most + 1, count)


def badly_scaled(rng):
    problem = (generic, boxed)[rng.integers(2)](rng)
    m, n = problem.A.shape
    return rescaled(problem, powers_of_two(rng, m, 10), powers_of_two(rng, n, 13))


FAMILIES = (generic, sparse, rank_deficient, vertex, weakly_active, boxed, badly_scaled)
