"""nipm ik."""

import json

import numpy as np
import pytest

from nipm_ros import cli
from nipm_ros.ik import InverseKinematics
from test.ik.rig import placement


def nipm_ik(capsys, *words):
    return cli.main(["ik", *map(str, words)]), *capsys.readouterr()


def test_a_goal_is_reached(capsys):
    code, out, _ = nipm_ik(capsys, "ur5", "--goal", "tool", 0.4, "-1e-1", 0.3)
    summary, *lines = out.splitlines()
    robot, positions = InverseKinematics.from_file("ur5").robot, [float(line.split()[1]) for line in lines]
    assert (code, summary, [line.split()[0] for line in lines]) == (0, "solved", robot.joint_names)
    assert placement(robot, "tool0", positions).translation == pytest.approx([0.4, -0.1, 0.3], abs=1e-5)


def test_a_goal_that_is_not_met_says_why(capsys):
    code, out, _ = nipm_ik(
        capsys, "talos", "--goal", "right_hand", 2, 0, 1, 0, 0, 0, 1, "--restarts", 0, "--json"
    )
    answer = json.loads(out)
    assert (code, answer["success"], len(answer["base"])) == (1, False, 7)
    assert "com x upper bound" in answer["blocked_by"]["right_hand"]


@pytest.mark.parametrize("period", [None, 0.01])
def test_a_file_is_a_batch_or_a_path(capsys, tmp_path, period):
    lines = '{"tool": [0.4, 0.1, 0.3]}\r\n\r\n{"tool": [[-0.4, 0.1, 0.3], [0, 0, 0, 1]]}\r\n'
    (file := tmp_path / "goals.jsonl").write_text(lines, encoding="utf-8-sig")
    code, out, _ = nipm_ik(capsys, "ur5", "--goals", file, *["--period", period] * bool(period))
    first, second = (list(json.loads(line)["positions"].values()) for line in out.splitlines())
    assert (code, np.abs(np.subtract(first, second)).max() < 0.04) == ((1, True) if period else (0, False))


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--goal", "tol", 1, 2, 3], "unknown task 'tol'; did you mean 'tool'?"),
        (["--goal", "tool", 1, 2], "task 'tool': expected 3 numbers, or 7 with a quaternion, found 2"),
        (["--goal", "tool", 1, 2, "x"], "task 'tool': expected a number, found 'x'"),
        (["--start", 1, 2], "start: the joint positions must be 6 numbers, not 2"),
        (["--period", 1], "--period needs --goals"),
        (["--goals", "missing.jsonl"], "missing.jsonl: cannot read the file"),
        (["--goals", __file__], "test_ik.py:1: invalid JSON"),
    ],
)
def test_bad_input_gets_one_line(capsys, words, message):
    code, out, error = nipm_ik(capsys, "ur5", *words)
    assert (code, out, error.count("\n")) == (2, "", 1) and message in error
