"""Robots and their drivers as they really are, in closed loop through the Controller."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from test.closed_loop import ClosedLoop, both_modes, stack
from test.control.rig import shipped
from test.robots import LIMIT, arm

TIP = {"type": "frame", "name": "tip", "frame": "tip", "axes": ["x", "y"]}
BENT = {"posture": {"shoulder": -0.3, "elbow": 0.8, "wrist": 0.4}}
GOAL = [0.55, 0.5, 0.0]


def positions(loop):
    return loop.sim.joint_state()[0]


def assert_reaches(loop, goal=GOAL):
    loop.controller.set_pose_goal("tip", goal)
    loop.run(4)
    assert_allclose(loop.position("tip"), goal, atol=1e-3)


@both_modes
@pytest.mark.parametrize("wraps", [False, True], ids=["counting", "wrapping"])
def test_a_continuous_joint_goes_the_short_way_past_pi(mode, wraps):
    def sense(loop):
        angles = (positions(loop) + np.pi) % (2 * np.pi) - np.pi if wraps else positions(loop)
        loop.controller.update_joints(loop.sim.joint_names, angles, [], loop.sim.time)

    start = 2.8 + 4 * np.pi
    urdf = arm(shoulder={"kind": "continuous"})
    loop = ClosedLoop(stack({"posture": {"shoulder": start}}), mode, urdf, sense)
    loop.controller.set_joint_goal("posture", ["shoulder"], [-2.8])
    angles = loop.run(5, positions)[:, 0]
    assert angles.min() > start - 1e-3
    assert angles[-1] == pytest.approx(6 * np.pi - 2.8, abs=1e-3)


@both_modes
def test_a_mimic_joint_is_counted_in_the_reach(mode):
    urdf = arm(wrist={"inside": LIMIT + '<mimic joint="elbow" multiplier="0.5" offset="0.1"/>'})
    loop = ClosedLoop(stack(BENT, TIP), mode, urdf)
    assert loop.controller.joint_names == ["shoulder", "elbow"]
    assert_reaches(loop)


@both_modes
def test_a_locked_joint_keeps_its_angle_and_commands_keep_the_configured_order(mode):
    loop = ClosedLoop(
        stack(BENT | {"joints": ["wrist", "shoulder"], "locked": {"elbow": 0.9}}, TIP), mode, arm()
    )
    assert_reaches(loop)
    assert loop.controller.joint_names == ["wrist", "shoulder"]


@both_modes
@pytest.mark.parametrize(
    "limit", ["", '<limit lower="0" upper="0" velocity="0" effort="0"/>'], ids=["no", "0"]
)
def test_missing_limits_do_not_freeze_a_joint_and_overrides_bind(mode, limit):
    urdf = arm(shoulder={"inside": limit}, elbow={"inside": limit})
    limits = {"default": {"effort": 30}, "elbow": {"upper": 0.5, "velocity": 0.3}}
    loop = ClosedLoop(stack({"limits": limits}), mode, urdf)
    loop.controller.set_joint_goal("posture", ["shoulder", "elbow"], [1.0, 1.0])
    angles = loop.run(5, positions)
    assert_allclose(angles[-1], [1.0, 0.5, 0], atol=2e-3)
    assert np.diff(angles[:, 1]).max() / loop.sim.period < 0.305


@both_modes
def test_a_xacro_file_with_missing_meshes_needs_none_of_them(mode, tmp_path):
    mesh = '<geometry><mesh filename="package://gone/${part}.stl"/></geometry>'
    header = '<robot xmlns:xacro="http://www.ros.org/wiki/xacro"><xacro:property name="part" value="a"/>'
    urdf = arm(shape=f"<visual>{mesh}</visual><collision>{mesh}</collision>")
    (tmp_path / "arm.xacro").write_text(urdf.replace('<robot name="arm">', header))
    assert_reaches(ClosedLoop(stack(BENT | {"urdf": tmp_path / "arm.xacro"}, TIP), mode))


def shuffled(names, q, v, random):
    order = random.permutation(3)
    return [([names[i] for i in order], q[order], v[order])]


MESSAGES = {
    "any order": shuffled,
    "split": lambda names, q, v, _: [(names[2:], q[2:], v[2:]), (names[:2], q[:2], v[:2])],
    "unknown joints": lambda names, q, v, _: [(["wheel", *names], [np.nan, *q], [1, *v]), (["fan"], [1], [])],
    "empty velocities": lambda names, q, v, _: [(names, q, [])],
    "nan velocities": lambda names, q, v, _: [(names, q, [np.nan, v[1], np.nan])],
    "efforts only": lambda names, q, v, _: [(names, q, v), (names, [], [])],
    "lossy": lambda names, q, v, random: [(names, q, v)] * (random.random() > 0.3),
}


@both_modes
@pytest.mark.parametrize("kind", MESSAGES)
def test_joint_states_with_zero_stamps_as_drivers_send_them(mode, kind):
    random = np.random.default_rng(0)

    def sense(loop):
        for message in MESSAGES[kind](loop.sim.joint_names, *loop.sim.joint_state()[:2], random):
            loop.controller.update_joints(*message, loop.sim.time, stamp=0.0)

    assert_reaches(ClosedLoop(stack(BENT, TIP), mode, arm(), sense))


def test_values_that_never_change_are_not_stale():
    def sense(loop):
        loop.controller.update_joints(
            loop.sim.joint_names, [0.1, 0.2, 0.3], [0, 0, 0], loop.sim.time, stamp=7.0
        )

    assert_allclose(ClosedLoop(stack({}, TIP), urdf=arm(), sense=sense).run(2), 0, atol=1e-9)


@both_modes
def test_a_start_outside_the_limits_recovers_within_the_velocity_limits(mode):
    robot = {"limits": {"elbow": {"velocity": 0.3}}}
    loop = ClosedLoop(stack(robot, TIP, simulator={"posture": {"elbow": 2.4, "wrist": -2.2}}), mode, arm())
    speeds = np.abs(loop.run(5, lambda loop: loop.sim.joint_state()[1]))
    assert (speeds.max(axis=0) < 1.02 * np.array([2, 0.3, 2])).all()
    assert np.abs(positions(loop)).max() < 2.001


@pytest.mark.parametrize(
    ("mode", "lag", "delay"), [("velocity", 0.05, 0.0), ("velocity", 0.04, 0.03), ("torque", 0.01, 0.005)]
)
def test_lagging_servos_do_not_oscillate_at_a_limit(mode, lag, delay):
    loop = ClosedLoop(stack({}, simulator={"servo_lag": lag, "delay": delay}), mode, arm())
    loop.controller.set_joint_goal("posture", ["elbow"], [3.0])
    angles = loop.run(6, positions)[:, 1]
    assert angles.max() < 2.001
    assert np.diff(angles).min() > -1e-5
    assert angles[-1] > 1.999


LEGGED = {
    "talos": (
        "right_hand",
        "gripper_right_base_link",
        [0.2, -0.1, 0.2],
        ["left_sole_link", "right_sole_link"],
    ),
    "g1": (
        "right_hand",
        "right_rubber_hand",
        [0.15, -0.1, 0.2],
        ["left_ankle_roll_link", "right_ankle_roll_link"],
    ),
    "go2": ("body", "base", [0.04, 0.03, -0.05], ["FL_foot", "FR_foot", "RL_foot", "RR_foot"]),
}


@pytest.mark.quick(
    "talos-contacts-torque", "g1-odometry-torque", "g1-contacts-velocity", "go2-odometry-velocity"
)
@both_modes
@pytest.mark.parametrize(
    ("name", "base_state"),
    [("talos", "contacts"), *((n, s) for n in ("g1", "go2") for s in ("odometry", "contacts"))],
)
def test_legged_robots_stand_reach_and_take_a_push(mode, name, base_state):
    task, frame, move, feet = LEGGED[name]
    loop = ClosedLoop(shipped(name, base_state=base_state), mode)
    assert loop.controller.needs_odometry == (base_state == "odometry")
    stance, start = [loop.position(foot) for foot in feet], loop.position(frame)
    loop.run(0.5)
    loop.controller.set_pose_goal(task, loop.controller.tasks[task].current_in_world()[0] + move)
    loop.run(3)
    if mode == "torque":  # stiff servos cannot give way, so in velocity mode a push rocks the robot
        loop.sim.push()
        loop.run(2)
    assert np.linalg.norm(loop.position(frame) - start - move) < 0.01
    # A ball foot rolls, which moves its centre.
    assert_allclose([loop.position(foot) for foot in feet], stance, atol=0.008 if name == "go2" else 0.003)


def test_the_estimated_floor_is_under_soles_that_are_offset_from_their_frames():
    loop = ClosedLoop(shipped("g1", base_state="contacts"))
    loop.run(0.5)
    assert_allclose(loop.controller.kinematics.q[:3], loop.sim.base_state()[0], atol=2e-3)


@both_modes
@pytest.mark.parametrize(("name", "frame"), [("ur5", "tool0"), ("panda", "panda_hand_tcp")])
def test_the_shipped_arms_reach(mode, name, frame):
    loop = ClosedLoop(shipped(name), mode)
    loop.controller.set_pose_goal("tool", [0.45, -0.25, 0.3])
    loop.run(4)
    assert_allclose(loop.position(frame), [0.45, -0.25, 0.3], atol=1e-3)
