"""Changes to a problem that must not change its answer."""

import numpy as np
import pytest

from nipm_ros.solver import Problem, Solver, Status, solve

from . import families
from .checks import assert_close

pytestmark = pytest.mark.parametrize("family", families.FAMILIES[:-1])


def cases(family, settings):
    for seed in range(40):
        rng = np.random.default_rng(seed)
        problem = family(rng)
        yield rng, problem, solved(problem, settings)


def solved(problem, settings):
    solution = solve(problem, settings)
    assert solution.status == Status.SOLVED
    return solution


def level_of_row(problem):
    return np.repeat(np.arange(len(problem.level_sizes)), problem.level_sizes)


def with_rows(problem, rows, sizes):
    return Problem(problem.A[rows], problem.lower[rows], problem.upper[rows], sizes)


def test_order_of_rows_and_variables(family, settings):
    for rng, problem, solution in cases(family, settings):
        m, n = problem.A.shape
        rows, columns = np.argsort(level_of_row(problem) + rng.random(m)), rng.permutation(n)
        shuffled = Problem(
            problem.A[rows][:, columns], problem.lower[rows], problem.upper[rows], problem.level_sizes
        )
        assert_close(solved(shuffled, settings).x, solution.x[columns])


def test_every_row_twice(family, settings):
    for _, problem, solution in cases(family, settings):
        doubled = solved(
            with_rows(problem, np.arange(len(problem.A)).repeat(2), 2 * problem.level_sizes), settings
        )
        assert_close(doubled.x, solution.x)
        assert_close(doubled.residuals, np.sqrt(2) * solution.residuals)


def test_the_whole_hierarchy_twice(family, settings):
    for _, problem, solution in cases(family, settings):
        twice = with_rows(problem, np.tile(np.arange(len(problem.A)), 2), np.tile(problem.level_sizes, 2))
        assert_close(solved(twice, settings).residuals, np.tile(solution.residuals, 2))


def test_units_of_variables_and_levels(family, settings):
    for rng, problem, solution in cases(family, settings):
        levels = 10 ** rng.uniform(-3, 3, len(problem.level_sizes))
        columns = 10 ** rng.uniform(-3, 3, problem.A.shape[1])
        rescaled = families.rescaled(problem, levels[level_of_row(problem)], columns)
        assert_close(solved(rescaled, settings).residuals / levels, solution.residuals)


def test_a_lower_level_never_changes_a_higher_one(family, settings):
    for _, problem, solution in cases(family, settings):
        for count in range(1, len(problem.level_sizes)):
            top = with_rows(problem, level_of_row(problem) < count, problem.level_sizes[:count])
            assert_close(solved(top, settings).residuals, solution.residuals[:count])


def test_warm_equals_cold(family, settings):
    for rng, problem, solution in cases(family, settings):
        solver = Solver(settings)
        for distance in (1e-9, 1e-3, 1, 1e9):
            shift = distance * rng.normal(size=len(problem.A))
            solver.solve(
                Problem(problem.A, problem.lower + shift, problem.upper + shift, problem.level_sizes)
            )
            warm = solver.solve(problem)
            assert warm.status == Status.SOLVED
            assert_close(warm.x, solution.x)


def test_one_solver_across_shapes(family, settings):
    solver = Solver(settings)
    for _, problem, solution in cases(family, settings):
        assert_close(solver.solve(problem).x, solution.x)
        merged = Problem(problem.A, problem.lower, problem.upper, [len(problem.A)])
        assert_close(solver.solve(merged).x, solved(merged, settings).x)
