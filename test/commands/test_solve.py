from pathlib import Path

import pytest

from nipm_ros.cli import main
from test.solver.recorded import DATA

SAVED = Path(__file__).parents[1] / "solver" / "saved_format_1.npz"


def test_prints_the_levels_and_x(capsys):
    assert main(["solve", str(SAVED)]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert lines[0] == "SOLVED: 3 of 3 levels finished"
    assert lines[3].split()[:3] == ["1", "1", "1.5"]
    assert [float(word) for word in lines[-1][5:-1].split(",")] == pytest.approx([1, 0.5])


def test_a_sequence_and_one_of_it(capsys):
    path = str(DATA / "many_levels.npz")
    assert main(["solve", path, "--no-shortcuts", "--form", "normal"]) == 0
    assert "6 of 6 SOLVED" in capsys.readouterr().out
    assert main(["solve", path, "--index", "5"]) == 0
    assert "20 of 20 levels finished" in capsys.readouterr().out


def test_an_unfinished_solve_fails(capsys):
    assert main(["solve", str(SAVED), "--time-limit", "0"]) == 1
    assert capsys.readouterr().out.startswith("TIME_LIMIT: 0 of 3")


@pytest.mark.parametrize(("file", "cause"), [("absent.npz", "No such file"), (__file__, "not a whole .npz")])
def test_a_bad_file_is_named(capsys, file, cause):
    assert main(["solve", file]) == 1
    error = capsys.readouterr().err
    assert cause in error
    assert file in error
