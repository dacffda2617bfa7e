"""`nipm replay`. format_1.npz was written by the first release, and must never be written again."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from nipm_ros import cli
from nipm_ros.recording import files
from nipm_ros.recording.replay import replay
from nipm_ros.solver import Level, Problem

FORMAT_1 = Path(__file__).with_name("format_1.npz")


def altered(folder, **changes):
    with np.load(FORMAT_1) as archive:
        arrays = {key: value for key, value in (dict(archive) | changes).items() if value is not None}
    np.savez(folder / "altered.npz", **arrays)
    return folder / "altered.npz"


def run(*words):
    return cli.main(["replay", *map(str, words)])


@pytest.mark.parametrize("changes", [{}, {"shortcuts": False}, {"shortcuts": False, "form": "least_squares"}])
def test_format_1_is_read_and_gives_its_recorded_answers(changes):
    recording = files.read(FORMAT_1)
    assert (len(recording), recording.about["reason"]) == (20, "stale_state")
    assert recording.level_names == ["limits", "bend", "regularisation"]
    result = replay(recording, **changes)
    assert result.residuals == pytest.approx(recording.results["residuals"], abs=1e-7)
    assert result.residuals[-1, 1] > 0.1
    assert np.array([s.x for s in result.outcomes]) == pytest.approx(recording.results["x"], abs=1e-6)


def test_it_prints_and_plots_with_no_display_no_ros_and_no_pinocchio(tmp_path):
    pytest.importorskip("matplotlib")
    code = (
        "import sys; sys.modules.update(rclpy=None, pinocchio=None); from nipm_ros.cli import main; "
        f"sys.exit(main(['replay', {str(FORMAT_1)!r}, '--steps', '--cycle', '-1']))"
    )
    environment = {"PYTHONPATH": os.pathsep.join(sys.path), "DISPLAY": "", "MPLBACKEND": "TkAgg"}
    output = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, env=os.environ | environment)
    assert b"replayed: 20 SOLVED" in output
    assert b"held by elbow_joint limits, upper side" in output
    assert output.count(b"  SOLVED  ") == 20
    assert (tmp_path / "format_1.png").read_bytes().startswith(b"\x89PNG")


def test_names_stay_text(tmp_path, capsys):
    pytest.importorskip("matplotlib")
    about = files.read(FORMAT_1).about | {"level_names": ["$\\nonsense{$", "_<b>", "\x1b[2J"]}
    about |= {"mode": "impedance", "joint_names": ["_<i>", "\x1b[1J"]}
    path = altered(tmp_path, about=json.dumps(about), setpoint=np.ones((20, 5, 2)))
    assert run(path, "--plot", tmp_path / "plot.svg", "--cycle", 0) == 0
    assert "\x1b" not in capsys.readouterr().out
    picture = (tmp_path / "plot.svg").read_text()
    assert "$\\nonsense{$" in picture
    assert "_&lt;b&gt;" in picture
    assert picture.count("_&lt;i&gt;") == 3  # beside the positions, the velocities and the efforts


def test_a_malformed_cycle_is_named_and_the_others_are_solved(tmp_path, capsys):
    A = files.read(FORMAT_1).A
    A[3, 2, 0] = np.nan
    assert run(altered(tmp_path, A=A), "--no-plot", "--cycle", 3) == 0
    output = capsys.readouterr().out
    assert "19 SOLVED, 1 INVALID" in output
    assert "cycle 3: elbow_joint limits" in output


def test_a_saved_problem_is_a_sequence_of_one(tmp_path, capsys):
    pytest.importorskip("matplotlib")
    Problem.from_levels([Level([[1.0]], 0.0, 1.0), Level.equality([[1.0]], [3.0])]).save(tmp_path / "one.npz")
    assert run(tmp_path / "one.npz", "--cycle", 0, "--plot", tmp_path / "one.png") == 0
    assert "misses row 1 by 2" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"recording_version": 2}, "recording version 2, and this release reads 1"),
        ({"about": np.array([print], dtype=object)}, "cannot be replayed"),
        ({"about": "[]"}, "not a mapping"),
        ({"about": '{"solver": {"form": "other"}}'}, "form must be"),
        ({"about": '{"level_names": ["one"]}'}, "level_names do not match"),
        ({"upper": None}, "lacks upper"),
        ({"level_sizes": [1, 2, 3]}, "level_sizes do not divide"),
        ({"time": [0.0]}, "time does not match"),
        ({"setpoint": np.zeros((20, 4, 6))}, "setpoint does not match"),
        ({"phase": [0] * 20}, "lacks loads"),
        ({"phase": [3] * 20, "loads": np.ones((20, 2))}, "phase is not a number from 0 to 2"),
        ({"phase": [0] * 20, "loads": np.ones(20)}, "loads are not those of 1 to 16 feet"),
        ({"A": ["text"]}, "A does not hold numbers"),
    ],
)
def test_a_bad_file_gets_one_clear_line(tmp_path, capsys, changes, message):
    assert run(altered(tmp_path, **changes), "--no-plot") == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line


def test_bad_paths_and_cycles_get_one_clear_line(tmp_path, capsys):
    whole, cut = altered(tmp_path), tmp_path / "cut.npz"
    cut.write_bytes(FORMAT_1.read_bytes()[:-100])
    for words, message in [
        ([cut], "not a whole .npz"),
        ([tmp_path / "none.npz"], "No such file"),
        ([whole, "--cycle", 20], "from 0 to 19"),
        ([whole, "--plot", whole], "would overwrite the recording"),
    ]:
        assert run(*words) == 1
        assert message in capsys.readouterr().err


def test_a_gaits_phases_and_loads_are_shown(tmp_path, capsys):
    phase, loads = [1] * 5 + [2] * 15, [[1.0, 0.5]] * 5 + [[1.0, 0.0]] * 15
    about = json.dumps(files.read(FORMAT_1).about | {"feet": ["left", "right"]})
    assert run(altered(tmp_path, phase=phase, loads=loads, about=about), "--no-plot", "--cycle", 4) == 0
    output = capsys.readouterr().out
    assert "gait: 15 swing, 5 transfer; it ends in swing, with the loads left 1, right 0\n" in output
    assert "gait: transfer, with the loads left 1, right 0.5\n" in output
