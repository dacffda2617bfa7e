"""The ways round the general method give its answers: rows left out, factors reused, optima updated."""

import numpy as np
import pytest

from nipm_ros.solver import InvalidProblem, Level, Path, Problem, Settings, Solver, Status, solve

from .checks import assert_certified, assert_close

INF = np.inf
WIDTHS = (1, 7, 8, 9, 63, 64, 65, 72, 129)  # around the ends of a pack, and of a word of bits


def reaching(rng, n, weights):
    """Limits, a few equalities, then a level that decides all the rest and runs into many limits."""
    limits = Level(np.vstack([np.eye(n), rng.normal(size=(n // 2, n))]), -1, 1)
    rows = weights[:, None] * rng.normal(size=(len(weights), n))
    goal = Level.equality(rows, rows @ rng.normal(size=n) * 0.5)
    held = Level.equality(rng.normal(size=(3, n)), 0.1 * rng.normal(size=3))
    return Problem.from_levels([limits, held, goal, Level.equality(np.eye(n), 0)])


@pytest.mark.parametrize("rows", [17, 20, 40])
@pytest.mark.parametrize("lightest", [1, 1e-3])
def test_a_level_that_decides_everything(rows, lightest):
    rng, paths = np.random.default_rng(0), []
    for _ in range(30):
        problem = reaching(rng, 20, np.geomspace(1, lightest, rows))
        solution = Solver().solve(problem, multipliers=True)
        assert solution.status == Status.SOLVED
        assert_certified(problem, solution)
        assert_close(solution.x, solve(problem, Settings(shortcuts=False)).x)
        assert solution.residuals[:2].max() < 1e-12
        paths.append(solution.paths[2])
    assert np.mean(np.isin(paths, (Path.DIRECT, Path.WARM_START))) > 0.5


def test_the_warm_start_follows_its_rows_while_others_come_and_go():
    spare = Level(np.zeros((4, 3)), -INF, INF)
    problem = Problem.from_levels([spare, Level(np.eye(3), -1, 1), Level.equality([[1, 2, 0]], [5])])
    solver, rng = Solver(Settings(multipliers=True)), np.random.default_rng(0)
    solver.solve(problem)
    for _ in range(20):
        problem.A[:4] = rng.normal(size=(4, 3)) * rng.integers(2, size=(4, 1))
        problem.upper[:4] = rng.choice([100, INF], size=4)
        solution = solver.solve(problem)
        assert (solution.paths[2], solution.passes[2]) == (Path.WARM_START, 1)
        assert_close(solution.multipliers[2], [0, 0, 0, 0, 2, 4, 0, -2])


@pytest.mark.parametrize("n", WIDTHS)
def test_every_column_is_read(n):
    problem, solver = Problem(np.zeros((2, n)), [2, -INF], [2, INF], [2]), Solver()
    for j in range(n):
        problem.A[:] = 0
        problem.A[0, [j, n // 2]] = 1
        assert_close(solver.solve(problem).x, 2 * problem.A[0] / problem.A[0].sum())
        problem.A[1, j] = np.nan
        with pytest.raises(InvalidProblem, match=f"column {j} "):
            solver.solve(problem)


@pytest.mark.parametrize("size", [1e-170, 1e-101, 1e101, 1e170])
def test_rows_whose_squares_leave_the_range_of_doubles(size):
    problem = Problem([[3 * size, 4 * size]], [-INF], [-25 * size], [1])
    assert_close(solve(problem).x, [-3, -4])
