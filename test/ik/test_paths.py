"""A path of goals gives a motion."""

import numpy as np
import pytest

from examples import ik_retarget
from nipm_ros.ik import InverseKinematics
from nipm_ros.tasks import FrameTask, JointLimitsTask, PostureTask
from test.ik.rig import arm_solver, miss, model, pose, within_limits
from test.robots import arm

PERIOD = 0.02


def fastest(ik, answers, periods):
    """The highest speed of any joint, as a share of its limit."""
    moves = np.abs(np.diff([answer.positions for answer in answers], axis=0))
    return (moves / np.reshape(periods, (-1, 1)) / ik.robot.velocity_limit[ik.robot.v_index]).max()


@pytest.mark.parametrize("seed", range(5))
def test_the_motion_that_made_a_path_is_found_again(seed):
    (ik, frame), random = arm_solver("ur5"), np.random.default_rng(seed)
    swing = np.sin(np.outer(PERIOD * np.arange(150), random.uniform(0.5, 2, 6)))
    motion = [0, -1.2, 1.5, -1.5, -1.5, 0] + swing * [1.4, 0.4, 0.5, 1, 1, 1.5]
    answers = ik.solve_path([{"tool": pose(ik.robot, frame, q)} for q in motion], PERIOD, motion[0])
    assert all(answer.success for answer in answers)
    assert np.array([answer.positions for answer in answers]) == pytest.approx(motion, abs=2e-3)


@pytest.mark.parametrize("name", ["ur5", "panda"])
def test_a_jump_is_followed_within_the_velocity_limits(name):
    ik, frame = arm_solver(name)
    start = np.array([0, -1.2, 1.5, -1.5, -1.5, 0]) if name == "ur5" else ik.solve({}).positions
    goal = pose(ik.robot, frame, start + 0.6)
    times = np.cumsum(np.random.default_rng(0).uniform(0.01, 0.03, 60))
    answers = ik.solve_path([{}, {"tool": goal}] + [{}] * 58, times, start)
    assert fastest(ik, answers, np.diff(times)) == pytest.approx(1.0, abs=1e-9)
    assert answers[1].blocked_by["tool"][0].endswith("velocity limit")
    assert answers[-1].success and miss(ik.robot, frame, answers[-1], goal) <= 1e-5
    assert ik.solve({"tool": goal}, start).success  # the limits on speed have gone with the path


def test_a_joint_limit_causes_no_flip_to_the_other_branch():
    robot = model(
        arm(),
        locked=["wrist"],
        limits={"shoulder": {"lower": -0.8, "velocity": 1000}, "elbow": {"velocity": 1000}},
    )
    ik = InverseKinematics.from_tasks(
        robot, [JointLimitsTask(), FrameTask(name="tool", frame="tip", axes=["x", "y"])]
    )
    path = [{"tool": pose(robot, "tip", [angle, 1.2])[0]} for angle in np.linspace(0, -1.2, 60)]
    answers = ik.solve_path(path, PERIOD, [0, 1.2])
    assert ik.solve(path[-1], answers[-1]).positions[1] == pytest.approx(-1.2, abs=1e-3)
    assert answers[-1].blocked_by == {"tool": ["shoulder lower limit"]}
    assert np.abs(np.diff([answer.positions for answer in answers], axis=0)).max() < 0.05


def test_a_path_beyond_reach_and_back_is_smooth():
    ik, frame = arm_solver("panda")
    position, quaternion = pose(ik.robot, frame, ik.solve({}).positions)
    path = [
        {"tool": (position + [0.7 * np.sin(angle) ** 2, 0, 0], quaternion)}
        for angle in np.linspace(0, np.pi, 300)
    ]
    answers = ik.solve_path(path, PERIOD)
    assert not answers[150].success and answers[-1].success
    assert fastest(ik, answers, PERIOD) <= 1 + 1e-9


def test_the_retargeting_example_keeps_feet_limits_and_clearance():
    ik, times = ik_retarget.retargeter(), np.arange(120) / ik_retarget.RATE
    path = [ik_retarget.performer(t) for t in times]
    answers = ik.solve_path(path, times, base=ik_retarget.STANDING, trailing=["calm"])
    for goals, answer in zip(path, answers, strict=True):
        for task, (frame, *_) in ik_retarget.FEET.items():
            assert miss(ik.robot, frame, answer, goals[task]) <= ik.tolerance
        assert answer.errors["self_collision"] <= ik.tolerance and within_limits(ik.robot, answer.positions)
    assert fastest(ik, answers, np.diff(times)) <= 1 + 1e-9
    assert np.mean([answer.errors["left_hand"] for answer in answers]) < 0.05
    assert any("distance from" in str(answer) for answer in answers)


def test_a_trailing_task_damps_the_motion():
    goal, calm = PostureTask(name="goal"), PostureTask(name="calm")
    ik = InverseKinematics.from_tasks(model(arm()), [[goal, calm]])
    answers = ik.solve_path([{"goal": [1, 1, 1]}] * 4, 1.0, trailing=["calm"])
    assert [answer.positions[0] for answer in answers] == pytest.approx([0.5, 0.75, 0.875, 0.9375], abs=1e-3)
