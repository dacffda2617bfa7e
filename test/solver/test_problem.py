"""Building, checking, saving and loading problems."""

import pathlib

import numpy as np
import pytest

from nipm_ros.solver import InvalidProblem, Level, Problem, Solver, solve

from .checks import assert_close
from .recorded import DATA, read_sequence

INF, NAN = np.inf, np.nan


def arrays(n=3):
    return {"A": np.ones((5, n)), "lower": np.zeros(5), "upper": np.ones(5), "level_sizes": [2, 0, 3]}


@pytest.mark.parametrize("n", [3, 8, 13])
@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("A", NAN, "A is not finite"),
        ("A", -INF, "A is not finite"),
        ("lower", NAN, "lower is NaN"),
        ("upper", NAN, "upper is NaN"),
        ("lower", 2, r"lower \(2.0\) is above upper \(1.0\)"),
        ("lower", INF, "above upper"),
    ],
)
def test_a_bad_number_is_placed_when_built_and_when_written_later(n, name, value, cause):
    parts = arrays(n)
    problem = Problem(**parts)
    parts[name][(3, -1) if name == "A" else 3] = value
    for action in (lambda: Problem(**parts), lambda: solve(problem)):
        with pytest.raises(InvalidProblem, match=f"level 2, row 1: .*{cause}") as caught:
            action()
        assert (caught.value.level, caught.value.row) == (2, 1)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"level_sizes": []}, "no levels"),
        ({"level_sizes": [2, 2]}, "add up to 4, but A has 5 rows"),
        ({"level_sizes": [6, -1]}, "level 1: its size, -1, is negative"),
        ({"level_sizes": [2.5, 2.5]}, "whole numbers"),
        ({"level_sizes": 5}, "level_sizes must be a vector"),
        ({"A": np.ones(5)}, "A must be a matrix"),
        ({"A": np.ones((5, 0))}, "no variables"),
        ({"A": [[1, 2], [3]]}, "A is not a regular array"),
        ({"A": np.ones((5, 3), complex)}, "real numbers"),
        ({"lower": ["a"] * 5}, "lower is not a regular array"),
        ({"upper": np.ones(4)}, "upper 4"),
        ({"lower": np.full(5, INF), "upper": np.full(5, INF)}, "nothing can reach"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_malformed_problem_is_explained(change, cause):
    with pytest.raises(InvalidProblem, match=cause):
        Problem(**arrays() | change)


@pytest.mark.parametrize(
    ("levels", "cause"),
    [
        ([], "no levels"),
        ([Level(np.eye(2), 0, 1), Level(np.eye(3), 0, 1)], "level 1: A has 3 columns, but level 0 has 2"),
        ([Level(np.eye(2), 0, 1), Level(np.eye(2), [0], [1])], "level 1: A has 2 rows"),
        ([(np.eye(2), 0, 1)], "level 0: expected a Level"),
    ],
)
def test_malformed_levels_are_explained(levels, cause):
    with pytest.raises(InvalidProblem, match=cause):
        Problem.from_levels(levels)


def read_only(array):
    array.setflags(write=False)
    return array


@pytest.mark.parametrize(
    "convert",
    [
        np.ndarray.tolist,
        np.asfortranarray,
        np.float32,
        np.int8,
        read_only,
        lambda a: a.astype(">f8"),
        lambda a: np.repeat(a, 2, axis=0)[::2],
    ],
)
def test_any_real_array_will_do(convert):
    parts = (np.array([[1.0, 2], [0, 1]]), np.array([5.0, 2]), np.array([5.0, 2]), np.array([1, 1]))
    assert_close(solve(Problem(*map(convert, parts))).x, [1, 2])


def test_levels_without_rows():
    assert solve(Problem(np.zeros((0, 2)), [], [], [0, 0])).x.tolist() == [0, 0]


def test_a_solver_lives_on_after_bad_input():
    solver, problem = Solver(), Problem(np.eye(2), np.ones(2), np.ones(2), [2])
    solver.solve(problem)
    problem.A[1, 0] = NAN
    with pytest.raises(InvalidProblem):
        solver.solve(problem)
    problem.A[1, 0] = 1
    assert_close(solver.solve(problem).x, [1, 0])


def test_saving_keeps_every_bit_and_the_very_name(tmp_path):
    problem = read_sequence(DATA / "scaled_both.npz")[0][0]
    problem.save(tmp_path / "no suffix")
    loaded = Problem.load(tmp_path / "no suffix")
    for name in ("A", "lower", "upper", "level_sizes"):
        np.testing.assert_array_equal(getattr(loaded, name), getattr(problem, name))
    assert [path.name for path in tmp_path.iterdir()] == ["no suffix"]


def test_format_1_still_opens():
    assert_close(solve(Problem.load(pathlib.Path(__file__).parent / "saved_format_1.npz")).x, [1, 0.5])


def test_one_problem_of_a_sequence():
    path = DATA / "scaled_both.npz"
    np.testing.assert_array_equal(Problem.load(path, 2).A, read_sequence(path)[0][2].A)
    for index, cause in ((None, "give the index"), (6, "none has index 6")):
        with pytest.raises(InvalidProblem, match=cause):
            Problem.load(path, index)


@pytest.mark.parametrize(
    ("contents", "cause"),
    [
        (arrays() | {"format_version": 2}, "format version 2"),
        ({"A": np.eye(2)}, "lacks lower, upper, level_sizes"),
        (arrays() | {"A": np.array([None], object)}, "cannot be read"),
    ],
    ids=["newer", "incomplete", "pickled"],
)
def test_a_foreign_file_is_refused(tmp_path, contents, cause):
    np.savez(tmp_path / "file.npz", **contents)
    with pytest.raises(InvalidProblem, match=cause):
        Problem.load(tmp_path / "file.npz")


def test_a_damaged_file_is_refused_or_read_whole(tmp_path):
    path, problem = tmp_path / "file.npz", Problem(**arrays())
    problem.save(path)
    whole = path.read_bytes()
    for at in range(0, len(whole), 3):
        for damaged in (whole[:at], whole[:at] + bytes([whole[at] ^ 0x5B]) + whole[at + 1 :]):
            path.write_bytes(damaged)
            try:
                np.testing.assert_array_equal(Problem.load(path).A, problem.A)
            except InvalidProblem as error:
                assert "file.npz" in str(error)
