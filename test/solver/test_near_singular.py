"""Hierarchies whose lower levels hang on the last digits of the data: the status must say so."""

import functools

import numpy as np
import pytest

from nipm_ros.solver import Level, Problem, Solver, Status, solve

from . import families
from .checks import assert_close, residuals
from .reference import reference


@functools.cache
def predictive(seed):
    problem = families.predictive(np.random.default_rng(seed), masses=6, inputs=1, horizon=12)
    return problem, reference(problem)[1]


@pytest.mark.quick("shortcuts-1", "normal-1", "least_squares-1", "shortcuts-32")
@pytest.mark.parametrize("seed", [1, 2, 32, 48, 110, 111])
def test_only_levels_that_match_the_reference_count_as_finished(seed, settings):
    problem, optimum = predictive(seed)
    solution = solve(problem, settings)
    done = solution.levels_finished
    assert done >= 2
    assert solution.status == (Status.SOLVED if done == 4 else Status.INACCURATE)
    assert_close(residuals(problem, solution.x)[:done], optimum[:done])


def test_a_short_chain_is_always_solved(settings):
    for seed in range(40):
        problem = families.predictive(np.random.default_rng(seed), masses=3, inputs=2, horizon=15)
        assert solve(problem, settings).status == Status.SOLVED, seed


@pytest.mark.parametrize(("gap", "finished"), [(1e-4, 2), (1e-10, 1)])
def test_multipliers_that_amplify_round_off_are_inaccurate(gap, finished, settings):
    """Two rows a gap apart decide x1, so their multipliers for the second level are 1 / gap."""
    rows = np.array([[1, 1], [1, 1 + gap]])
    levels = [Level.equality(rows, rows @ [1, 1]), Level.equality([[0, 1]], [0])]
    solution = solve(Problem.from_levels(levels), settings)
    assert solution.levels_finished == finished
    assert solution.status == (Status.SOLVED if finished == 2 else Status.INACCURATE)


def test_an_ill_posed_problem_keeps_its_warm_start():
    problem, solver = predictive(110)[0], Solver()
    cold, warm = solver.solve(problem), solver.solve(problem)
    assert warm.status == Status.INACCURATE
    assert warm.passes.sum() < cold.passes.sum()


def test_a_far_target_does_not_carry_x_past_a_bound(settings):
    """The inputs barely reach the far masses, so the steps that would meet their bounds are 1e25 long."""
    for seed in range(10):
        problem = families.predictive(np.random.default_rng(seed), masses=8, inputs=3, horizon=5)
        solution = solve(problem, settings)
        assert solution.levels_finished >= 2, seed
        assert np.abs(solution.x).max() <= 0.5 + 1e-9, seed


def test_a_polynomial_fit_of_high_degree():
    rng = np.random.default_rng(0)
    points = rng.uniform(-9, -3, 80)
    problem = Problem.from_levels([Level.equality(np.vander(points, 11), 0.9 + 0.1 * np.sin(2 * points))])
    solution = solve(problem)
    assert solution.status == Status.SOLVED
    assert_close(solution.residuals, reference(problem)[1])
