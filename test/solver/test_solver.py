"""What a solve reports, and how its limits and settings act."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from nipm_ros.solver import InvalidSettings, Level, Path, Problem, Settings, Solver, Status, solve

from . import families
from .checks import assert_close, residuals

INF = np.inf


def blocked():
    """The goal for x0 + x1 is beyond the box. x2 is then the last level's to choose."""
    box, goal = Level(np.eye(3), -1, 1), Level.equality([[1, 1, 0]], [5])
    return Problem.from_levels([box, goal, Level.equality([[0, 0, 1]], [0.5]), Level.equality(np.eye(3), 0)])


def test_reports_each_level(settings):
    solution = Solver(settings).solve(blocked(), multipliers=True)
    assert (solution.status, solution.levels_finished) == (Status.SOLVED, 4)
    assert_close(solution.x, [1, 1, 0.5])
    assert_close(solution.residuals, [0, 3, 0, 1.5])
    assert solution.active_rows.tolist() == [0, 3, 1, 3]
    assert solution.remaining_variables.tolist() == [3, 1, 0, 0]
    assert solution.kkt_norms.max() < 1e-12
    assert_close(solution.multipliers[1], [3, 3, 0, -3, 0, 0, 0, 0])


def test_multipliers_only_on_request():
    assert solve(blocked()).multipliers is None
    assert solve(blocked(), Settings(multipliers=True)).multipliers.shape == (4, 8)


def test_shortcuts_then_the_warm_start():
    solver = Solver()
    cold, warm = solver.solve(blocked()), solver.solve(blocked())
    assert cold.paths.tolist() == [Path.SATISFIED, Path.DIRECT, Path.DIRECT, Path.DETERMINED]
    assert (warm.paths[1], warm.passes[1], warm.iterations.sum()) == (Path.WARM_START, 1, 0)
    solver.reset()
    assert solver.solve(blocked()).paths.tolist() == cold.paths.tolist()


@pytest.mark.parametrize(("form", "path"), [("normal", Path.NORMAL), ("least_squares", Path.LEAST_SQUARES)])
def test_without_shortcuts_every_level_with_inequalities_iterates(form, path):
    solution = solve(blocked(), Settings(form=form, shortcuts=False))
    assert solution.paths.tolist() == [path, path, path, Path.DETERMINED]
    assert np.all(solution.iterations[:3] > 0)


@pytest.mark.parametrize(("rows", "path"), [(19, Path.LEAST_SQUARES), (20, Path.NORMAL)])
def test_auto_takes_least_squares_above_three_fifths(rows, path):
    level = Level(np.random.default_rng(0).normal(size=(rows, 12)), 1, 2)
    assert solve(Problem.from_levels([level]), Settings(shortcuts=False)).paths[0] == path


def test_the_interior_point_method_finds_the_active_set_itself():
    """The finishing step is there to verify. If it did the work, the worst case would not be flat."""
    rng = np.random.default_rng(0)
    solutions = [solve(families.generic(rng, 40, [60, 60]), Settings(shortcuts=False)) for _ in range(30)]
    assert max(solution.iterations.max() for solution in solutions) <= 20
    assert np.mean([solution.passes.max() for solution in solutions]) < 2


def test_bounds_on_one_variable_merge():
    """Ten boxes are as one: with 12 rows for 12 variables, and not 120, `auto` takes least squares."""
    boxes = [Level(np.eye(12) * sign, -1 - k, 1 + k) for k in range(5) for sign in (2, -1)]
    problem = Problem.from_levels([*boxes, Level.equality(np.ones((1, 12)), [100])])
    solution = solve(problem, Settings(shortcuts=False))
    assert solution.paths[-1] == Path.LEAST_SQUARES
    assert_close(solution.x, np.full(12, 0.5))


def test_too_few_iterations_keep_the_finished_levels():
    rng, statuses = np.random.default_rng(0), set()
    for _ in range(20):
        problem = families.generic(rng, 30, [5, 40, 40])
        solution = solve(problem, Settings(shortcuts=False, max_iterations=1))
        done = solution.levels_finished
        assert solution.iterations.max() == 1
        assert (solution.status == Status.SOLVED) == (done == 3)
        assert_close(solution.residuals[:done], solve(problem).residuals[:done])
        statuses.add(solution.status)
    assert Status.MAX_ITERATIONS in statuses


def test_any_time_limit_keeps_the_finished_levels(settings):
    problem = families.generic(np.random.default_rng(0), 150, [25] * 12)
    optimum, solver = solve(problem).residuals, Solver(settings)
    finished = set()
    for limit in [0, *np.geomspace(1e-5, 0.1, 60), INF]:
        solver.reset()
        solution = solver.solve(problem, time_limit=limit)
        done = solution.levels_finished
        assert solution.status == (Status.SOLVED if done == 12 else Status.TIME_LIMIT)
        assert_close(residuals(problem, solution.x)[:done], optimum[:done])
        assert_close(solution.residuals, residuals(problem, solution.x))
        finished.add(done)
    assert {0, 12} < finished


def test_the_time_limit_of_the_settings():
    solver = Solver(Settings(time_limit=0))
    assert solver.solve(blocked()).status == Status.TIME_LIMIT
    assert solver.solve(blocked(), time_limit=60).status == Status.SOLVED


def test_a_solution_outlives_later_solves():
    solver, problem = Solver(), blocked()
    first = solver.solve(problem)
    problem.lower[3] = problem.upper[3] = -5
    assert_close(solver.solve(problem).x, [-1, -1, 0.5])
    assert_close(first.x, [1, 1, 0.5])


def test_threads_may_share_a_solver():
    rng, solver = np.random.default_rng(0), Solver()
    problems = [families.generic(rng, 20 + k % 3, [20, 20]) for k in range(60)]
    with ThreadPoolExecutor(4) as pool:
        for problem, solution in zip(problems, pool.map(solver.solve, problems), strict=True):
            assert_close(solution.x, solve(problem).x)


@pytest.mark.parametrize(
    "bad",
    [
        {"form": "qr"},
        {"shortcuts": "no"},
        {"max_iterations": 0},
        {"max_iterations": 2.5},
        {"time_limit": -1},
        {"time_limit": np.nan},
        {"time_limit": "1"},
    ],
    ids=str,
)
def test_a_bad_setting_is_named(bad):
    with pytest.raises(InvalidSettings, match=next(iter(bad))):
        Settings(**bad)
