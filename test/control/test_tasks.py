"""What each core task does to an arm with ideal, or lagging, servos."""

import numpy as np
import pinocchio as pin
import pytest

from nipm_ros.control import GoalError
from test.control.rig import LIMITS, POSTURE, TOOL, Ideal, arm_config, distance, largest_step, levels
from test.robots import PANDA, TALOS, UR5, arm

POSE = TOOL | {"axes": None}
ELBOW = "elbow_joint"


def quaternion(rotation):
    return pin.Quaternion(rotation).coeffs().copy()


def angle(a, b):
    return np.linalg.norm(pin.log3(a @ b.T))


@pytest.mark.parametrize(("robot", "frame"), [(UR5, "tool0"), (PANDA, "panda_hand")])
def test_ten_lines_are_enough_for_an_arm(robot, frame):
    config = {"robot": robot, "rate": 100, "levels": levels(LIMITS, TOOL | {"frame": frame}, POSTURE)}
    rig = Ideal(config)
    assert np.abs(rig.run(0.3)).max() < 1e-9
    rig.controller.set_pose_goal("tool", [0.3, 0.2, 0.4])
    rig.run(5)
    assert distance(rig.position(frame), [0.3, 0.2, 0.4]) < 1e-4


def test_a_pose_is_reached():
    rig = Ideal(arm_config(LIMITS, POSE, POSTURE))
    goal = pin.SE3(pin.exp3(np.array([0.3, -0.5, 0.8])) @ rig.pose().rotation, rig.position() + 0.1)
    rig.controller.set_pose_goal("tool", goal.translation, quaternion(goal.rotation))
    rig.run(4)
    assert rig.pose().isApprox(goal, 1e-4)


def test_a_goal_can_stand_in_the_config_and_a_tool_can_be_offset():
    task = POSE | {"offset": [0, 0, 0.1], "goal": {"position": [0.4, 0.2, 0.2], "rpy": [np.pi, 0, -1.5]}}
    rig = Ideal(arm_config(LIMITS, task))
    rig.run(5)
    assert distance(rig.position(), [0.4, 0.2, 0.3]) < 1e-4


def test_a_goal_in_a_robot_frame_stays_where_that_frame_was():
    rig = Ideal(arm_config())
    goal = rig.pose().act(np.array([0, 0, 0.1]))
    rig.controller.set_pose_goal("tool", [0, 0, 0.1], frame="tool0")
    rig.run(3)
    assert distance(rig.position(), goal) < 1e-4


def test_axes_that_are_left_out_serve_lower_levels():
    rig = Ideal(arm_config(TOOL | {"name": "height", "axes": ["z"]}, TOOL))
    start = rig.position()
    rig.controller.set_pose_goal("tool", start + np.array([-0.1, 0.2, 0.3]))
    rig.run(6)
    np.testing.assert_allclose(rig.position() - start, [-0.1, 0.2, 0], atol=1e-4)


def test_a_box_holds_against_a_lower_goal_and_leaves_the_rest_free():
    box = TOOL | {"name": "box", "lower": -0.1, "upper": [0.1, 0.1, 0.05]}
    rig = Ideal(arm_config(LIMITS, box, TOOL, POSTURE))
    start = rig.position()
    rig.controller.set_pose_goal("tool", start + np.array([-0.3, 0.05, 0.3]))
    rig.run(1)
    rig.controller.set_joint_goal("posture", ["wrist_3_joint"], [1.0])
    path = rig.run(5, Ideal.position) - start
    assert path[:, 0].min() > -0.1001 and path[:, 2].max() < 0.0501
    np.testing.assert_allclose(path[-1], [-0.1, 0.05, 0.05], atol=1e-3)
    assert rig.joint("wrist_3_joint") == pytest.approx(1.0, abs=0.01)


def test_a_range_is_entered_within_the_speed_cap_and_no_further():
    rig = Ideal(arm_config(TOOL | {"axes": ["z"], "lower": 0.2, "max_speed": 0.1}))
    start = rig.position()[2]
    heights = rig.run(4, Ideal.position)[:, 2] - start
    assert np.diff(heights).max() / rig.dt < 0.101
    assert heights[-1] == pytest.approx(0.2, abs=1e-3)


def test_weights_share_a_level():
    rig = Ideal(arm_config([TOOL | {"weight": 2}, TOOL | {"name": "anchor"}]))
    start = rig.position()
    rig.controller.set_pose_goal("tool", start + np.array([0, 0.05, 0]))
    rig.run(4)
    np.testing.assert_allclose(rig.position() - start, [0, 0.04, 0], atol=1e-4)


def test_the_gain_is_the_rate_of_convergence():
    rig = Ideal(arm_config(TOOL | {"gain": 2}))
    goal = rig.position() + 0.03
    rig.controller.set_pose_goal("tool", goal)
    errors = distance(rig.run(2, Ideal.position), goal)
    assert np.log(errors[99] / errors[199]) == pytest.approx(2, rel=0.02)


def test_a_far_goal_causes_no_jump():
    rig = Ideal(arm_config(LIMITS, TOOL | {"max_speed": 0.2}, POSTURE))
    rig.run(0.5)
    rig.controller.set_pose_goal("tool", [-50, 100, 20])
    speeds = distance(np.diff(rig.run(1, Ideal.position), axis=0), 0) / rig.dt
    assert speeds.max() == pytest.approx(0.2, rel=0.01)
    assert speeds[0] < 0.03


def test_a_relative_task_closes_a_loop():
    hands = "gripper_left_base_link", "gripper_right_base_link"
    loop = {"type": "frame", "frame": hands[0], "relative_to": hands[1]}
    robot = TALOS | {"floating_base": False}
    rig = Ideal({"robot": robot, "levels": levels(LIMITS, loop, TOOL | {"frame": hands[1]}, POSTURE)})
    held, goal = (
        rig.pose(hands[1]).actInv(rig.pose(hands[0])),
        np.add(rig.position(hands[1]), [0.15, 0, 0.15]),
    )
    rig.controller.set_pose_goal("tool", goal)
    gaps = rig.run(
        3, lambda r: distance(r.pose(hands[1]).actInv(r.pose(hands[0])).translation, held.translation)
    )
    assert gaps.max() < 2e-3
    assert distance(rig.position(hands[1]), goal) < 1e-3


def test_the_centre_of_mass_follows_a_point_goal():
    rig = Ideal(arm_config(LIMITS, {"type": "com"}))
    model = rig.robot.model
    goal = pin.centerOfMass(model, model.createData(), rig.q) + np.array([-0.03, 0.05, 0.02])
    rig.controller.set_point_goal("com", goal)
    rig.run(5)
    assert distance(pin.centerOfMass(model, model.createData(), rig.q), goal) < 1e-4


def test_a_posture_goal_moves_only_the_joints_it_names():
    rig = Ideal(arm_config(POSTURE))
    expected = rig.positions + np.array([0, 0, -0.5, 0, 0, 0])
    rig.controller.set_joint_goal("posture", [ELBOW], [expected[2]])
    for names, positions in ((["elbow"], [0.0]), ([ELBOW], []), ([ELBOW], [np.nan]), ([], [])):
        with pytest.raises(GoalError):
            rig.controller.set_joint_goal("posture", names, positions)
    rig.run(6)
    np.testing.assert_allclose(rig.positions, expected, atol=1e-4)


def test_a_continuous_joint_turns_the_short_way():
    urdf = arm(wrist={"kind": "continuous"})
    rig = Ideal({"levels": levels(LIMITS, POSTURE)}, urdf, start={"wrist": 3.0})
    rig.controller.set_joint_goal("posture", ["wrist"], [-3.0])
    rig.run(5)
    assert rig.joint("wrist") == pytest.approx(2 * np.pi - 3.0, abs=1e-3)


def teleoperate(rig, seconds, linear, angular=(0, 0, 0), frame=""):
    for _ in range(round(seconds / 0.05)):
        rig.controller.set_twist_goal("tool", linear, angular, rig.time, frame)
        rig.run(0.05)


def test_a_twist_goal_is_followed_and_expires():
    rig = Ideal(arm_config(LIMITS, POSE))
    start = rig.pose()
    teleoperate(rig, 1.0, [0, 0.1, 0], [0, 0, 0.3])
    np.testing.assert_allclose(rig.position() - start.translation, [0, 0.1, 0], atol=2e-3)
    assert angle(rig.pose().rotation, start.rotation) == pytest.approx(0.3, abs=0.01)
    commands = rig.run(1.5)
    assert np.abs(commands[60:]).max() < 0.01
    np.testing.assert_allclose(rig.position() - start.translation, [0, 0.115, 0], atol=2e-3)


def test_a_twist_can_be_given_along_the_tool():
    rig = Ideal(arm_config(LIMITS, POSE))
    expected = rig.pose().act(np.array([0, 0, 0.1]))
    teleoperate(rig, 1.0, [0, 0, 0.1], frame="tool0")
    assert distance(rig.position(), expected) < 2e-3


def test_a_blocked_twist_piles_nothing_up():
    rig = Ideal(arm_config(TOOL | {"name": "wall"}, TOOL))
    start = rig.position()
    teleoperate(rig, 2.0, [0, 0.3, 0])
    rig.run(0.3)
    rig.controller.set_task_enabled("wall", False)
    rig.run(2)
    assert distance(rig.position(), start) < 0.03


def test_a_twist_does_not_outlive_a_stop():
    rig = Ideal(arm_config())
    teleoperate(rig, 0.5, [0, 0.1, 0])
    rig.controller.enable(False)
    rig.controller.set_twist_goal("tool", [0, 0.1, 0], [0, 0, 0], rig.time)
    for _ in range(30):
        rig.step()
    rig.controller.enable(True)
    assert np.abs(rig.run(0.3)).max() < 1e-9


def pressed_against_the_limit(lag=0.0, **limits):
    robot = {"limits": {ELBOW: {"upper": 2.5, "velocity": 1.5} | limits}}
    rig = Ideal(arm_config(LIMITS, POSTURE | {"gain": 20, "max_speed": 5}, robot=robot), lag=lag)
    rig.controller.set_joint_goal("posture", [ELBOW], [10.0])
    return rig.run(5, lambda r: (r.joint(ELBOW), r.cycle.command[2])).T


@pytest.mark.parametrize("lag", [0.0, 0.03, 0.08])
def test_lagging_servos_do_not_oscillate_at_a_limit(lag):
    positions, commands = pressed_against_the_limit(lag)
    assert 2.499 < positions.max() <= 2.5 + 1e-9
    assert commands.max() == pytest.approx(1.5)
    assert commands.min() > -1e-9


@pytest.mark.parametrize("acceleration", [0.5, 2.0, 20.0])
def test_a_joint_brakes_in_time_within_its_acceleration_limit(acceleration):
    positions, commands = pressed_against_the_limit(acceleration=acceleration)
    assert 2.499 < positions.max() <= 2.5 + 1e-9
    assert largest_step([0, *commands]) <= acceleration * 0.01 + 1e-9


@pytest.mark.parametrize("velocity", [0.1, 3.0])
def test_a_start_outside_the_limits_recovers_within_the_velocity_limit(velocity):
    robot = {"limits": {ELBOW: {"upper": 1.0, "velocity": velocity}}}
    rig = Ideal(arm_config(robot=robot), start={ELBOW: 1.3})
    commands = rig.run(6)
    assert np.abs(commands[:, 2]).max() <= min(velocity, 0.5) + 1e-9
    assert rig.joint(ELBOW) < 1.001


def test_a_margin_keeps_joints_off_their_limits():
    rig = Ideal(arm_config(LIMITS | {"margin": 0.2}, POSTURE))
    rig.controller.set_joint_goal("posture", [ELBOW], [4.0])
    rig.run(5)
    assert rig.joint(ELBOW) == pytest.approx(np.pi - 0.2, abs=1e-3)
    hierarchy = rig.controller.hierarchy
    assert (
        hierarchy.describe_row(hierarchy.tasks["joint_limits"].rows.start + 2, True) == f"{ELBOW} upper limit"
    )


def test_a_robot_with_one_joint():
    robot = {"joints": ["shoulder"]}
    config = {"robot": robot, "levels": levels(LIMITS, TOOL | {"frame": "tip"}, {"type": "com"})}
    rig = Ideal(config, arm())
    rig.controller.set_pose_goal("tool", [0, 2, 0])
    rig.run(12)
    assert rig.joint("shoulder") == pytest.approx(np.pi / 2, abs=0.01)
