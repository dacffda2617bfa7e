"""The path is kept and the timing gives way; and what a handle says is what the simulator saw."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from nipm_ros.control import GoalResult
from test.closed_loop import ClosedLoop, all_modes
from test.control.random_paths import Journeys, away_from
from test.control.rig import LIMITS, POSTURE, TOOL, Ideal, arm_config, distance, shipped
from test.control.test_move_to import FAR, NEAR, finish

NAMES = ["shoulder_pan", "shoulder_lift", "elbow", "wrist_1", "wrist_2", "wrist_3"]
BRISK = {f"{name}_joint": {"velocity": 1.5, "acceleration": 4.0} for name in NAMES}
TURN = np.array([1.2, -0.4, 0.5, 0.9, -0.6, 1.5])


def joints(loop):
    return loop.sim.joint_state()[0].copy()


def travel(loop, handle):
    path = [joints(loop)]
    while not handle.done:
        assert loop.sim.time < 30
        loop.step()
        path.append(joints(loop))
    return np.array(path)


def move_by(loop, turn):
    loop.run(0.1)
    goal = dict(zip(loop.sim.joint_names, joints(loop) + turn, strict=True))
    handle = loop.controller.move_to({"posture": goal}, plan=False)
    path = travel(loop, handle)
    assert handle.reached, handle.message
    return path


@all_modes
@pytest.mark.parametrize("seed", range(5))
def test_random_arms_keep_to_random_paths_and_tell_the_truth(mode, seed):
    trial = Journeys(seed, mode)
    for journey, width in ((trial.joint_path, 0.02), (trial.joint_move, 0.02), (trial.tool_path, 0.005)):
        handle, strayed, error, later = journey()
        assert strayed < width
        assert handle.error == pytest.approx(error, abs=1e-3)
        assert (handle.result, error <= 0.005, later <= 0.0055) in [
            (GoalResult.REACHED, True, True),
            (GoalResult.BLOCKED, False, False),
        ]
        assert handle.reached or (journey == trial.tool_path and handle.blocked_by)


@all_modes
def test_a_joint_move_is_straight_and_nearly_time_optimal(mode):
    loop = ClosedLoop(shipped("ur5", robot={"limits": BRISK}), mode)
    path = move_by(loop, TURN)
    assert len(path) * loop.sim.period < 1.3 * (1.5 / 1.5 + 1.5 / 4.0)
    assert away_from(np.array([path[0], path[0] + TURN]), path).max() < 0.02
    assert np.abs(loop.run(1.5, joints) - path[0] - TURN).max() < 0.005, "the tool holds where it ends"


@pytest.mark.parametrize(
    ("setting", "fastest"), [({}, 1.5), ({"speed_scale": 0.4}, 0.6), ({"max_speed": 0.3}, 0.3)]
)
def test_the_speed_of_a_move_is_scaled_or_capped(setting, fastest):
    loop = ClosedLoop(arm_config(LIMITS, TOOL, POSTURE | setting, robot={"limits": BRISK}), "velocity")
    speed = np.abs(np.diff(move_by(loop, np.eye(6)[0]), axis=0)).max() / loop.sim.period
    assert 0.9 * fastest < speed < 1.02 * fastest


@pytest.mark.parametrize("fixed", [{"accept_goals": False}, {"lower": -0.02, "upper": 0.02}])
def test_a_tool_that_is_a_constraint_does_not_give_way(fixed):
    rig = Ideal(arm_config(LIMITS, TOOL | fixed, POSTURE))
    rig.step()
    start = rig.position()
    handle = rig.controller.move_to({"posture": {"shoulder_pan_joint": 1.0}}, plan=False)
    assert finish(rig, handle) is GoalResult.BLOCKED
    assert "tool" in handle.message
    assert distance(rig.position(), start) < 0.04


def test_joints_that_a_move_does_not_name_stay_where_the_tool_had_them():
    rig = Ideal(arm_config())
    assert finish(rig, rig.controller.move_to({"tool": FAR}, plan=False)) is GoalResult.REACHED
    rig.run(3)
    before = rig.positions.copy()
    handle = rig.controller.move_to({"posture": {"shoulder_pan_joint": before[0] + 0.5}}, plan=False)
    assert finish(rig, handle) is GoalResult.REACHED
    rig.run(2)
    assert_allclose(rig.positions, before + 0.5 * np.eye(6)[0], atol=0.005)


def test_a_goal_for_the_tool_ends_a_joint_move():
    rig = Ideal(arm_config())
    move = rig.controller.move_to({"posture": {"shoulder_pan_joint": 2.5}}, plan=False)
    rig.run(0.2)
    reach = rig.controller.set_pose_goal("tool", NEAR)
    assert (move.result, finish(rig, reach)) == (GoalResult.REPLACED, GoalResult.REACHED)
    assert distance(rig.position(), NEAR) < 0.005


def test_no_default_cap_slows_a_trajectory():
    loop = ClosedLoop(shipped("ur5"), "velocity")
    loop.run(0.1)
    share, start = np.linspace(0, 1, 21), joints(loop)
    planned = start + np.outer(share**2 * (3 - 2 * share), TURN)
    path = travel(loop, loop.controller.execute_trajectory("posture", loop.sim.joint_names, share, planned))
    assert len(path) * loop.sim.period < 1.1
    assert away_from(planned, path).max() < 0.005


def test_a_capped_tool_goes_round_corners_and_not_across_them():
    rig = Ideal(arm_config(LIMITS, TOOL | {"max_speed": 0.05}, POSTURE))
    corners = rig.position() + 0.1 * np.array([[0, 0, 0], [0, 1, 0], [0, 1, 1], [0, 0, 1]])
    rig.controller.set_pose_trajectory("tool", [0.3, 0.6, 0.9], corners[1:], velocities=np.zeros((3, 6)))
    path = rig.run(7, Ideal.position)
    assert away_from(corners, path).max() < 0.005
    assert away_from(path, corners).max() < 0.005


def test_a_wall_stops_a_trajectory_on_its_path_and_is_named():
    rig = Ideal(arm_config())
    start = rig.position()
    plane = {"normal": [0, 0, 1], "point": start - [0, 0, 0.05]}
    wall = {"type": "half_space", "name": "table", "frame": "tool0", "planes": [plane]}
    rig = Ideal(arm_config(LIMITS, wall, TOOL, POSTURE))
    line = np.array([start, start + np.array([0, 0.2, -0.2])])
    handle = rig.controller.set_pose_trajectory("tool", [1.0], line[1:])
    assert away_from(line, rig.run(5, Ideal.position)).max() < 0.005
    assert (handle.result, "table" in handle.message) == (GoalResult.BLOCKED, True)


def test_slow_servos_have_arrived_only_when_they_are_measured_there():
    trial = Journeys(0, "position")
    trial.fastest, goal = 0.2, trial.tip() + np.array([0.03, -0.03, 0.03])
    handle = trial.controller.move_to({"tool": goal}, plan=False, tolerance=0.002)
    trial.run(handle, 20)
    assert handle.reached
    assert distance(trial.tip(), goal) <= 0.002


def test_a_goal_that_the_tool_flies_through_is_not_reached_in_passing():
    rig = Ideal(arm_config(robot={"limits": {"default": {"acceleration": 1.0}}}))
    start, way = rig.position(), np.array([0, -1.0, 0])
    rig.controller.set_pose_goal("tool", start + 0.6 * way)
    while distance(rig.position(), start) < 0.2:
        rig.step()
    goal = rig.position() + 0.02 * way
    assert (
        finish(rig, rig.controller.move_to({"tool": goal}, plan=False, tolerance=0.01)) is GoalResult.REACHED
    )
    assert distance(rig.run(2, Ideal.position), goal).max() < 0.01


def test_a_handle_that_only_watches_leaves_the_goal_in_force():
    wall = {
        "type": "half_space",
        "name": "table",
        "frame": "tool0",
        "planes": [{"normal": [0, 0, 1], "point": [0, 0, 0.2]}],
    }
    rig, goal = Ideal(arm_config(LIMITS, wall, TOOL, POSTURE)), [0.5, 0.1, 0.1]
    assert finish(rig, rig.controller.set_pose_goal("tool", goal)) is GoalResult.BLOCKED
    rig.controller.set_task_enabled("table", False)
    rig.run(3)
    assert distance(rig.position(), goal) < 1e-3
