"""Bad input gets an error that names the task and the cause."""

import re

import numpy as np
import pytest

from nipm_ros.control import ChangeError, ConfigError
from nipm_ros.ik import GoalError, InverseKinematics
from nipm_ros.tasks import FrameTask, JointLimitsTask
from test.ik.rig import model
from test.robots import arm

LEVELS = [
    {"tasks": [{"type": "joint_limits"}]},
    {"tasks": [{"type": "frame", "name": "tool", "frame": "tip"}, {"type": "com", "enabled": False}]},
    {"tasks": [{"type": "posture", "joints": ["elbow", "wrist"]}]},
]
HERE, GOOD = [0.5, 0.2, 0], {"tool": [0.8, 0.1, 0]}


@pytest.fixture(scope="module")
def ik():
    return InverseKinematics.from_file({"robot": {}, "levels": LEVELS}, urdf=arm())


@pytest.mark.parametrize(
    ("goals", "keys", "message"),
    [
        ({"tol": HERE}, {}, "unknown task 'tol'; did you mean 'tool'?"),
        ({"\x1b[2J": HERE}, {}, r"unknown task '\x1b[2J'"),
        ([HERE], {}, "must be a mapping from the names of tasks, not a list"),
        ({"joint_limits": HERE}, {}, "task 'joint_limits': it takes no goal"),
        ({"com": HERE}, {}, "task 'com': it is disabled"),
        ({"tool": [1, 2]}, {}, "task 'tool': the position must be 3 numbers, not 2"),
        ({"tool": np.eye(4)}, {}, "task 'tool': the position must be 3 numbers, not 4 x 4"),
        ({"tool": None}, {}, "task 'tool': the position must be 3 numbers"),
        ({"tool": ["a", "b", "c"]}, {}, "task 'tool': the position must be 3 numbers"),
        ({"tool": [0, np.nan, 0]}, {}, "task 'tool': the position must be finite"),
        ({"tool": [0, 10**400, 0]}, {}, "task 'tool': the position must be 3 numbers"),
        ({"tool": (HERE, [0, 0, 0, 0])}, {}, "task 'tool': the quaternion has the length 0"),
        ({"tool": (HERE, [0, 0, 1])}, {}, "task 'tool': the quaternion must be 4 numbers, not 3"),
        ({"posture": {"elbo": 1}}, {}, "task 'posture': unknown joint 'elbo'"),
        ({"posture": {"shoulder": 1}}, {}, "task 'posture': none of the joints"),
        ({"posture": {"elbow": np.inf}}, {}, "task 'posture': the joint positions must be finite"),
        ({"posture": [1, 2, 3]}, {}, "task 'posture': the joint positions must be 2 numbers, not 3"),
        (GOOD, {"start": [0, 0]}, "start: the joint positions must be 3 numbers, not 2"),
        (GOOD, {"start": np.array([0, 0, np.nan])}, "start: the joint positions must be finite"),
        (GOOD, {"start": {"knee": 0}}, "start: unknown joint 'knee'"),
        (GOOD, {"base": [0, 0, 0, 0, 0, 0, 1]}, "start: the robot has no floating base"),
        (GOOD, {"seed": -1}, "seed: must be at least 0"),
        (GOOD, {"seed": 10**400}, "seed: "),
        (GOOD, {"solutions": 0}, "solutions: must be at least 1"),
        (GOOD, {"time_limit": np.nan}, "time_limit: expected a number"),
    ],
)
def test_a_bad_request_is_refused_and_changes_nothing(ik, goals, keys, message):
    before = ik.solve(GOOD).positions.tolist()
    with pytest.raises(GoalError, match=re.escape(message)):
        ik.solve(goals, **keys)
    assert ik.solve(GOOD).positions.tolist() == before


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda ik: ik.solve_batch([GOOD, {"tool": [1]}]), "goals[1]: task 'tool': the position"),
        (lambda ik: ik.solve_batch(GOOD), "expected a list of mappings"),
        (lambda ik: ik.solve_batch([GOOD], starts=[]), "1 sets of goals, but 0 starts"),
        (lambda ik: ik.solve_batch([GOOD], starts=[[0]]), "start: the joint positions"),
        (lambda ik: ik.solve_path([GOOD, {"x": HERE}], 0.1), "goals[1]: unknown task 'x'"),
        (lambda ik: ik.solve_path([GOOD], 1, trailing=["postur"]), "trailing: unknown task 'postur'"),
        (lambda ik: ik.solve_path([GOOD] * 2, 0), "times: must be greater than 0"),
        (lambda ik: ik.solve_path([GOOD] * 2, [0]), "2 sets of goals, but 1 times"),
        (lambda ik: ik.solve_path([GOOD] * 2, [1, 1]), "the times must rise"),
    ],
)
def test_bad_paths_and_batches(ik, call, message):
    with pytest.raises(GoalError, match=re.escape(message)):
        call(ik)


def test_times_may_be_stamps_and_a_start_may_lie_beyond_the_limits(ik):
    answers = ik.solve_path([GOOD] * 2, [1.8e9, 1.8e9 + 0.1], start=[0, 5, 0])
    assert np.abs(answers[0].positions).max() <= 2 and len(answers) == 2


def test_a_bad_hierarchy_names_its_place(tmp_path):
    (file := tmp_path / "arm.yaml").write_text(
        "robot: {}\nlevels:\n- tasks:\n  - {type: frame, frame: tipp}\n"
    )
    with pytest.raises(ConfigError, match=r"arm.yaml:4: .*unknown frame 'tipp'"):
        InverseKinematics.from_file(file, urdf=arm())
    with pytest.raises(ChangeError, match="no enabled task to solve for"):
        InverseKinematics.from_tasks(model(arm()), [JointLimitsTask()])
    with pytest.raises(ValueError, match="tolerance: must be at least"):
        InverseKinematics.from_tasks(model(arm()), [FrameTask(frame="tip")], tolerance=0)
