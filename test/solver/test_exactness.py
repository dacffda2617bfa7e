"""The solver against answers that it had no part in."""

import functools

import numpy as np
import pytest

from nipm_ros.solver import Level, Problem, Solver, Status, solve

from . import families
from .checks import assert_certified, assert_close, is_right, residuals
from .recorded import DATA, read_sequence
from .reference import reference

INF = np.inf


@functools.cache
def solved_by_reference(family, seed):
    problem = family(np.random.default_rng(seed))
    return problem, *reference(problem)


def test_the_reference_solves_a_known_case():
    box, pull = Level(np.eye(3), -1, 1), Level.equality([[1, 1, 0], [1, 1, 0]], [3, 5])
    x, optimum = reference(Problem.from_levels([box, pull]))
    assert_close(x, [1, 1, 0])
    assert_close(optimum, [0, np.sqrt(10)])


@pytest.mark.parametrize("family", families.FAMILIES)
def test_matches_the_reference(family, settings):
    for seed in range(15):
        problem, x, optimum = solved_by_reference(family, seed)
        solution = solve(problem, settings)
        assert solution.status == Status.SOLVED, seed
        assert_close(solution.residuals, optimum)
        assert_close(residuals(problem, solution.x), optimum)
        assert np.abs(solution.x - x).max() <= 1e-6 * (1 + np.abs(x).max()), seed


@pytest.mark.parametrize("path", sorted(DATA.glob("*.npz")), ids=lambda path: path.stem)
def test_recorded_problems_warm_and_cold(path, settings):
    warm = Solver(settings)
    for index, (problem, optimum) in enumerate(zip(*read_sequence(path), strict=True)):
        for solution in (warm.solve(problem), solve(problem, settings)):
            assert solution.status == Status.SOLVED, index
            assert is_right(problem, solution.x, optimum), index


@pytest.mark.parametrize("family", families.FAMILIES[:-1])
def test_multipliers_prove_the_answer(family, settings):
    solver = Solver(settings)
    for seed in range(100):
        problem = family(np.random.default_rng(seed))
        assert_certified(problem, solver.solve(problem, multipliers=True))


def test_multipliers_prove_large_answers(settings):
    rng = np.random.default_rng(0)
    for _ in range(10):
        problem = families.generic(rng, 90, rng.integers(1, 60, 8))
        assert_certified(problem, Solver(settings).solve(problem, multipliers=True))


def test_conflicting_rows_meet_in_the_middle(settings):
    conflict = Level([[1, 0], [1, 0]], [2, -INF], [INF, 0])
    solution = solve(Problem.from_levels([conflict, Level.equality(np.eye(2), [9, 9])]), settings)
    assert solution.status == Status.SOLVED
    assert_close(solution.x, [1, 9])


def test_a_weakly_active_row_stays_free_for_lower_levels(settings):
    levels = [Level([[1, 1]], 0, INF), Level.equality([[1, 0]], [0]), Level.equality([[0, 1]], [5])]
    assert_close(solve(Problem.from_levels(levels), settings).x, [0, 5])


def test_a_heavy_conflict_does_not_drown_a_light_row(settings):
    """The warm start holds the second variable at a bound that only the light row has a say in."""

    def problem(goal):
        pull = Level.equality(np.diag([1e4, 1e-4]), [5e4, 1e-4 * goal])
        return Problem.from_levels([Level(np.eye(2), -1, 1), pull])

    solver = Solver(settings)
    assert_close(solver.solve(problem(3)).x, [1, 1])
    assert_close(solver.solve(problem(0.25)).x, [1, 0.25])


@pytest.mark.parametrize("huge", [1e9, 1e30, 1e308])
def test_a_huge_bound_is_as_good_as_none(huge, settings):
    for seed in range(15):
        problem, _, optimum = solved_by_reference(families.generic, seed)
        lower, upper = np.maximum(problem.lower, -huge), np.minimum(problem.upper, huge)
        assert_close(
            solve(Problem(problem.A, lower, upper, problem.level_sizes), settings).residuals, optimum
        )


def test_what_doubles_cannot_hold_is_not_called_solved(settings):
    """x must be 1e12 and 1e12 + 0.1 to seven more digits than a double has."""
    levels = [Level.equality([[1, -1]], [0.1]), Level.equality([[1, 1]], [2e12])]
    solution = solve(Problem.from_levels(levels), settings)
    assert solution.status == Status.INACCURATE
    assert solution.levels_finished == 0


def test_x_is_finite_whatever_the_numbers(settings):
    rng, solver = np.random.default_rng(0), Solver(settings)
    for _ in range(300):
        problem = families.generic(rng, 4, [3, 3, 3])
        bounds = 10.0 ** rng.integers(-300, 300, 9)
        A = problem.A * 10.0 ** rng.integers(-320, 307, (9, rng.choice([1, 4])))
        solution = solver.solve(Problem(A, problem.lower * bounds, problem.upper * bounds, [3, 3, 3]))
        assert np.isfinite(solution.x).all()
    problem, _, optimum = solved_by_reference(families.generic, 0)
    assert_close(solver.solve(problem).residuals, optimum)
