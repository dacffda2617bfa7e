"""Linear programs as hierarchies: sparse, degenerate and badly scaled, with an optimum known by design."""

import numpy as np
import pytest

from nipm_ros.solver import Level, Problem, Settings, Solver, Status, solve

from . import families
from .checks import assert_certified, assert_close, residuals

INF = np.inf


def program(rng, n, active, slack, spread=0, interior=False):
    """Constraints, then a cost whose goal is 1 below its optimum. `active` rows meet at that optimum."""
    A = rng.integers(-2, 3, (active + slack, n)) * (rng.random((active + slack, n)) < 4 / n) * 1.0
    if interior:  # raising all variables then leaves every row
        A = (A + np.eye(n)[rng.integers(n, size=len(A))] / 2) * np.where(A.sum(axis=1) < 0, -1, 1)[:, None]
    point = rng.integers(0, 20, n) * (rng.random(n) < 0.5)
    lower = A @ point - np.r_[np.zeros(active), rng.integers(1, 9, slack)]
    upper = np.where(np.arange(len(A)) < (0 if interior else n // 4), lower, INF)
    cost = rng.integers(0, 3, active) @ A[:active] + (point == 0) * rng.integers(0, 2, n)
    weights = families.powers_of_two(rng, len(A), spread)
    rows = np.vstack([A * weights[:, None], np.eye(n)])
    constraints = Level(rows, np.r_[lower * weights, np.zeros(n)], np.r_[upper * weights, np.full(n, INF)])
    return Problem.from_levels([constraints, Level([cost], -INF, cost @ point - 1)])


def degenerate_vertices(interior):
    for seed in range(8):
        problem = program(np.random.default_rng(seed), 100, 200, 50, interior=interior)
        solution = Solver(Settings(shortcuts=False)).solve(problem, multipliers=True)
        assert solution.status == Status.SOLVED
        assert_close(solution.residuals, [0, 1])
        assert_certified(problem, solution)
        yield solution


def test_a_degenerate_vertex_is_proved_without_a_search_for_its_basis():
    """A search takes more passes than there are variables."""
    assert np.mean([solution.passes[1] for solution in degenerate_vertices(interior=True)]) < 60


def test_rows_that_oppose_each_other_keep_modest_multipliers():
    assert max(np.abs(solution.multipliers).max() for solution in degenerate_vertices(interior=False)) < 1e6


@pytest.mark.parametrize("seed", range(4))
def test_rows_of_very_different_lengths(seed, settings):
    solution = solve(program(np.random.default_rng(seed), 120, 70, 60, spread=9), settings)
    assert solution.status == Status.SOLVED
    assert_close(solution.residuals, [0, 1])


def test_the_finishing_step_gets_there_from_a_poor_guess():
    for seed in range(4):
        problem = program(np.random.default_rng(seed), 120, 70, 60)
        solution = solve(problem, Settings(shortcuts=False, max_iterations=4))
        assert solution.levels_finished >= 1
        assert_close(solution.residuals[0], 0)


def test_bounds_that_are_zero_but_for_round_off_count_as_met():
    rng = np.random.default_rng(0)
    rows = np.vstack([rng.normal(size=(30, 60)), np.eye(60)])
    noise = 1e-15 * rng.normal(size=30)
    level = Level(rows, np.r_[noise, np.zeros(60)], np.r_[noise, np.full(60, 100.0)])
    solution = solve(Problem.from_levels([level]))
    assert (solution.status, solution.iterations[0], solution.passes[0]) == (Status.SOLVED, 0, 1)


@pytest.mark.parametrize("above", [0, 1])
def test_a_time_out_returns_the_best_iterate_that_keeps_the_levels_above(above):
    """Some of the limits end between the first iterations of the last level and its finishing step."""
    rng = np.random.default_rng(0)
    rows = rng.normal(size=(900, 200))
    goal = Level(rows, rows @ rng.uniform(-1, 1, 200) + rng.normal(size=900), INF)
    problem = Problem.from_levels([Level(np.eye(200), -1, 1)] * above + [goal])
    start, solver, iterates = residuals(problem, np.zeros(200))[-1], Solver(Settings(shortcuts=False)), []
    for limit in np.geomspace(1e-4, 10, 120):
        solution = solver.solve(problem, time_limit=limit)
        if solution.status == Status.SOLVED:
            break
        assert_close(residuals(problem, solution.x)[:above], 0)
        if solution.iterations[-1] >= 3 and solution.passes[-1] == 0:
            assert solution.levels_finished == above
            iterates.append(solution.residuals[-1])
    assert iterates
    assert max(iterates) < 0.5 * start
