"""Pose in, joints out."""

import pickle

import numpy as np
import pytest

from nipm_ros.control import Controller, State
from nipm_ros.ik import InverseKinematics
from nipm_ros.tasks import FrameTask, JointLimitsTask, PostureTask
from test.ik.rig import (
    ARMS,
    arm_solver,
    miss,
    model,
    placement,
    pose,
    random_positions,
    random_tree,
    within_limits,
)
from test.robots import LIMIT, UR5, arm

POSITION = ["x", "y", "z"]


@pytest.mark.parametrize("name", ARMS)
def test_random_reachable_poses_are_reached(name):
    (ik, frame), random = arm_solver(name), np.random.default_rng(0)
    for _ in range(200):
        goal = pose(ik.robot, frame, random_positions(ik.robot, random))
        answer = ik.solve({"tool": goal}, time_limit=None)
        assert answer.success and not answer.blocked_by and str(answer) == "solved"
        assert miss(ik.robot, frame, answer, goal) <= 1e-5 and within_limits(ik.robot, answer.positions)


@pytest.mark.parametrize("seed", range(20))
def test_two_tools_on_random_trees_are_reached(seed):
    random = np.random.default_rng(seed)
    robot, frames = random_tree(random, floating=seed % 2 == 1), ("link8", "link9")
    levels = [JointLimitsTask(), *(FrameTask(name=frame, frame=frame) for frame in frames)]
    positions, base = random_positions(robot, random), [1, 2, 3, 0.5, -0.5, 0.5, 0.5]
    goals = {frame: pose(robot, frame, positions, base) for frame in frames}
    answer = InverseKinematics.from_tasks(robot, levels).solve(goals, time_limit=None)
    assert answer.success and within_limits(robot, answer.positions)
    assert max(miss(robot, frame, answer, goals[frame]) for frame in frames) <= 1e-5


@pytest.mark.parametrize("name", ["panda", "xarm7"])
def test_a_redundant_arm_ends_nearer_to_the_start_than_a_known_solution(name):
    (ik, frame), random = arm_solver(name), np.random.default_rng(1)
    for _ in range(50):
        known = random_positions(ik.robot, random)
        start = known + random.normal(scale=0.05, size=len(known))
        answer = ik.solve({"tool": pose(ik.robot, frame, known)}, start)
        assert np.linalg.norm(answer.positions - start) <= np.linalg.norm(known - start) + 1e-3


def test_with_enough_solutions_the_nearest_branch_is_found():
    (ik, frame), random = arm_solver("ur5"), np.random.default_rng(2)
    for _ in range(20):
        known, start = random.uniform(-3, 3, (2, 6))
        goals = {"tool": pose(ik.robot, frame, known)}
        first, best = (ik.solve(goals, start, solutions=count, time_limit=None) for count in (1, 60))
        assert best.success and miss(ik.robot, frame, best, goals["tool"]) <= 1e-5
        rivals = np.linalg.norm([known - start, first.positions - start], axis=1)
        assert np.linalg.norm(best.positions - start) <= rivals.min() + 1e-3


def test_a_continuous_joint_stays_on_the_starts_turn():
    robot = model(arm(shoulder={"kind": "continuous", "inside": ""}))
    ik = InverseKinematics.from_tasks(robot, [JointLimitsTask(), FrameTask(name="tool", frame="tip")])
    answer = ik.solve({"tool": pose(robot, "tip", [3.3, 0.5, 0.2])}, start=[3.0 + 4 * np.pi, 0.6, 0.0])
    assert answer.positions == pytest.approx([3.3 + 4 * np.pi, 0.5, 0.2], abs=1e-3)


def test_a_mimic_joint_follows_and_passes_on_its_limits():
    robot = model(arm(wrist={"inside": LIMIT + '<mimic joint="elbow" multiplier="2.5"/>'}))
    ik = InverseKinematics.from_tasks(robot, [JointLimitsTask(), FrameTask(name="tool", frame="tip")])
    assert ik.solve({"tool": pose(robot, "tip", [0.4, -0.7])}).positions == pytest.approx(
        [0.4, -0.7], abs=1e-4
    )
    beyond = ik.solve({"tool": pose(robot, "tip", [0.4, -0.9])})
    assert beyond.blocked_by == {"tool": ["elbow lower limit"]} and beyond.positions[1] == -0.8


def test_a_start_at_full_stretch_is_left():
    robot = model(arm())
    ik = InverseKinematics.from_tasks(
        robot, [JointLimitsTask(), FrameTask(name="tool", frame="tip", axes=POSITION)]
    )
    assert ik.solve({"tool": [0.7, 0, 0]}, start=[0, 0, 0]).success


@pytest.mark.parametrize("tolerance", [1e-2, 1e-9])
def test_the_tolerance_is_the_callers(tolerance):
    (ik, frame), random = arm_solver("panda", tolerance=tolerance), np.random.default_rng(3)
    for _ in range(20):
        goal = pose(ik.robot, frame, random_positions(ik.robot, random))
        answer = ik.solve({"tool": goal})
        assert answer.success and miss(ik.robot, frame, answer, goal) <= tolerance


def test_every_form_of_start_and_the_order_of_the_joints():
    names = ["wrist", "shoulder", "elbow"]
    robot = model(arm(shoulder={"kind": "continuous", "inside": ""}), joints=names, posture={"elbow": 0.5})
    ik = InverseKinematics.from_tasks(robot, [FrameTask(name="tool", frame="tip")])
    earlier = ik.solve({}, [0.1, 0.2, 0.5])
    assert ik.joint_names == names and ik.solve({}).positions.tolist() == [0, 0, 0.5]
    for start in (earlier, {"wrist": 0.1, "shoulder": 0.2}, (np.cos(0.2), np.sin(0.2), 0.5, 0.1)):
        assert ik.solve({}, start).positions == pytest.approx([0.1, 0.2, 0.5])


def test_a_position_alone_holds_the_orientation_of_the_start():
    ik, frame = arm_solver("panda")
    start = ik.solve({}).positions
    answer = ik.solve({"tool": [0.4, 0.2, 0.3]}, start)
    assert miss(ik.robot, frame, answer, ([0.4, 0.2, 0.3], pose(ik.robot, frame, start)[1])) <= 1e-5


def test_an_answer_does_not_depend_on_earlier_ones():
    ik, random = InverseKinematics.from_file("panda", restarts=3), np.random.default_rng(4)
    goals = [
        {"tool": pose(ik.robot, "panda_hand_tcp", random_positions(ik.robot, random))} for _ in range(12)
    ]
    goals += [{"tool": [2, 0, 0]}, {"tool": [0.45, 0.35, 0.3]}, {"ball": [0.3, 0, 0.5]}, {"posture": [0] * 7}]
    forwards = [ik.solve(one, time_limit=None).positions.tolist() for one in goals]
    copy = pickle.loads(pickle.dumps(ik))
    assert [copy.solve(one, time_limit=None).positions.tolist() for one in goals[::-1]] == forwards[::-1]


def test_the_seed_chooses_the_restarts():
    (ik, frame), random = arm_solver("panda"), np.random.default_rng(5)
    goals = [{"tool": pose(ik.robot, frame, random_positions(ik.robot, random))} for _ in range(30)]
    pairs = [[ik.solve(one, seed=seed) for seed in (0, 1)] for one in goals]
    differ = [not np.array_equal(a.positions, b.positions) for a, b in pairs]
    assert any(differ) and differ == [a.attempts > 1 for a, _ in pairs]


def test_the_time_limit_ends_a_hopeless_search():
    ik, _ = arm_solver("panda", restarts=10**12)
    answer = ik.solve({"tool": [3, 0, 0]}, time_limit=0.05)
    assert answer.timed_out and not answer.success and within_limits(ik.robot, answer.positions)


def test_task_objects_stay_free_for_a_controller():
    robot = model(**UR5)
    levels = [JointLimitsTask(), FrameTask(name="tool", frame="tool0", axes=POSITION), PostureTask()]
    controller = Controller.from_tasks(robot, levels)
    controller.set_pose_goal("tool", [0.3, 0.2, 0.4])
    answer = InverseKinematics.from_tasks(robot, levels).solve({"tool": [0.5, 0.1, 0.2]})
    assert placement(robot, "tool0", answer.positions).translation == pytest.approx([0.5, 0.1, 0.2], abs=1e-5)
    controller.update_joints(robot.joint_names, answer.positions, np.zeros(6), 0.0)
    assert controller.step(0.0).state is State.ACTIVE
    assert levels[1].current_in_world()[0] == pytest.approx([0.5, 0.1, 0.2], abs=1e-5)
