"""Goals out of reach, and arms that start singular."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from test.closed_loop import ClosedLoop, both_modes
from test.control.rig import (
    BENT,
    HAND,
    LIMITS,
    POSTURE,
    TOOL,
    Ideal,
    arm_config,
    distance,
    jog,
    largest_step,
    levels,
    panda_at_its_elbow_limit,
    talos_config,
)
from test.robots import PANDA, ROBOTS, SEGMENT, TALOS, UR5, arm

TIP = TOOL | {"frame": "tip"}
ARMS = {
    "ur5": (arm_config(), "tool0"),
    "panda": (
        {"robot": PANDA, "rate": 100, "levels": levels(LIMITS, TOOL | {"frame": "panda_hand"}, POSTURE)},
        "panda_hand",
    ),
}


def speed(loop):
    return np.abs(loop.sim.joint_state()[1]).max()


def planar(urdf=None, task=TIP, start=None, **keys):
    return Ideal({"rate": 100, "levels": levels(LIMITS, task, POSTURE)} | keys, urdf or arm(), start=start)


@pytest.mark.quick("ur5-goal0-velocity", "ur5-goal1-torque", "panda-goal0-torque", "panda-goal1-velocity")
@both_modes
@pytest.mark.parametrize("goal", [[3, 0, 0.5], [1, -2, 2]])
@pytest.mark.parametrize("name", ARMS)
def test_an_arm_stretches_comes_to_rest_and_returns(name, goal, mode):
    config, frame = ARMS[name]
    loop = ClosedLoop(config, mode)
    start = loop.position(frame)
    loop.controller.set_pose_goal("tool", goal)
    loop.run(9)
    assert loop.run(1, speed).max() < 0.05
    assert distance(loop.position(frame), goal) < np.linalg.norm(goal) - 0.8
    loop.controller.set_pose_goal("tool", start)
    loop.run(6)
    assert distance(loop.position(frame), start) < 1e-3


@pytest.mark.parametrize("method", ["newton", "damping"])
@pytest.mark.parametrize("beyond", [0.01, 10.0])
def test_the_stretch_ends_at_the_nearest_point(method, beyond):
    rig = planar(start={"elbow": 1.0, "wrist": 0.5}, singularities={"method": method})
    direction = np.array([0.6, -0.8, 0])
    goal = (3 * SEGMENT + beyond) * direction
    rig.controller.set_pose_goal("tool", goal)
    assert np.abs(rig.run(15)[-100:]).max() < 0.05
    assert distance(rig.position("tip"), goal) < beyond + 2e-3


@pytest.mark.quick("inf-1e-05-velocity", "inf-0.02-torque", "2.0-0.0001-torque", "2.0-0.02-velocity")
@both_modes
@pytest.mark.parametrize("beyond", [1e-5, 1e-4, 0.02])
@pytest.mark.parametrize("acceleration", [np.inf, 2.0])
def test_an_arm_rests_just_short_of_a_goal_with_or_without_acceleration_limits(mode, beyond, acceleration):
    robot = {"posture": {"elbow": 1.0, "wrist": 0.5}, "limits": {"default": {"acceleration": acceleration}}}
    loop = ClosedLoop({"robot": robot, "rate": 100, "levels": levels(LIMITS, TIP, POSTURE)}, mode, arm())
    edge = 3 * SEGMENT * np.array([0.6, -0.8, 0])
    loop.controller.set_pose_goal("tool", edge * (1 + beyond / (3 * SEGMENT)))
    loop.run(7)
    assert loop.run(2, speed).max() < 0.02
    assert distance(loop.position("tip"), edge) < 1e-4


@pytest.mark.quick("0.0-jog-velocity", "0.001-goal-torque", "0.015-jog-torque", "0.02-goal-velocity")
@both_modes
@pytest.mark.parametrize("by", ["jog", "goal"])
@pytest.mark.parametrize("nearest", [0.0, 0.001, 0.015, 0.02, 0.1])
def test_a_tool_passes_the_wrists_singularity_on_its_line(mode, by, nearest):
    posture = BENT | {"shoulder_pan_joint": -0.25, "wrist_1_joint": -0.3 - nearest, "wrist_2_joint": -0.25}
    loop = ClosedLoop(arm_config(LIMITS, TOOL | {"axes": None}, POSTURE, robot={"posture": posture}), mode)
    start, rotation = loop.sim.frame_pose("tool0")
    if by == "jog":
        path = jog(loop, 6, [0, 0.06, 0]) - start
    else:
        loop.controller.set_pose_goal("tool", start + [0, 0.3, 0])
        path = loop.run(4, lambda loop: loop.position("tool0")) - start
    assert path[-1, 1] > 0.22  # the singularity is at 0.13
    assert np.abs(path[:, [0, 2]]).max() < 0.006
    loop.run(1.5)
    np.testing.assert_allclose(loop.sim.frame_pose("tool0")[1], rotation, atol=2e-3)


@pytest.mark.parametrize("direction", [[1, -1, 1], [1, 1, -0.5]])
def test_a_humanoid_meets_the_edge_of_its_reach_without_a_jolt(direction):
    loop = ClosedLoop(talos_config())
    loop.controller.set_pose_goal("right_hand", loop.position(HAND) + 2 * np.array(direction))
    assert largest_step(loop.run(6)) < 0.25


def test_a_stretched_arm_leaves_the_joints_that_cannot_serve_it_to_lower_levels():
    hand = TOOL | {"frame": HAND}
    rig = Ideal({"robot": TALOS | {"floating_base": False}, "levels": levels(LIMITS, hand, POSTURE)})
    rig.controller.set_pose_goal("tool", [2, -1, 0.5])
    rig.run(2)
    rig.controller.set_joint_goal("posture", ["head_2_joint", "arm_left_4_joint"], [0.5, -1.2])
    rig.run(4)
    assert (rig.joint("head_2_joint"), rig.joint("arm_left_4_joint")) == pytest.approx((0.5, -1.2), abs=1e-3)


def shaking(adaptive):
    region = {"type": "trust_region", "adaptive": adaptive}
    rig = planar(start={"elbow": 1.0}, singularities={"method": "none"}, levels=levels([LIMITS, region], TIP))
    rig.controller.set_pose_goal("tool", [2, 0.5, 0])
    return np.abs(rig.run(5)[-100:]).mean()


def test_without_second_order_terms_the_arm_shakes_as_far_as_the_trust_region_lets_it():
    assert shaking(adaptive=False) > 1.0
    assert shaking(adaptive=True) < 0.1


@pytest.mark.parametrize("bend", ["-2 2", "0 2", "-2 0"])
def test_an_exactly_straight_arm_folds_towards_its_own_base(bend):
    lower, upper = bend.split()
    limit = {"inside": f'<limit lower="{lower}" upper="{upper}" velocity="2" effort="50"/>'}
    rig = planar(arm(elbow=limit, wrist=limit))
    rig.controller.set_pose_goal("tool", [0.6, 0, 0])
    rig.run(5)
    assert distance(rig.position("tip"), [0.6, 0, 0]) < 1e-3


@both_modes
@pytest.mark.parametrize("goal", [[0.5, 0.19145, -0.005491], [0.4, 0.2, 0.3]])
def test_a_ur5_leaves_its_zero_configuration(mode, goal):
    loop = ClosedLoop({"robot": UR5, "rate": 100, "levels": levels(LIMITS, TOOL, POSTURE)}, mode)
    loop.controller.set_pose_goal("tool", goal)
    loop.run(5)
    assert distance(loop.position("tool0"), goal) < 1e-3


def test_a_task_without_curvature_comes_to_rest_too():
    rig = planar(task=TIP | {"relative_to": "base"}, start={"elbow": 1.0})
    rig.controller.set_pose_goal("tool", [0, 5, 0])
    assert np.abs(rig.run(15)[-100:]).max() < 0.05
    assert distance(rig.position("tip"), [0, 5, 0]) < 5 - 3 * SEGMENT + 2e-3


def test_lower_levels_get_their_freedom_back():
    rig = Ideal(arm_config())
    start, posture = rig.position(), rig.positions.copy()
    rig.controller.set_pose_goal("tool", [3, 0, 0.5])
    rig.run(4)
    assert rig.controller.hierarchy.formulation.second_order[0].active
    rig.controller.set_pose_goal("tool", start)
    rig.run(8)
    assert not rig.controller.hierarchy.formulation.second_order[0].active
    np.testing.assert_allclose(rig.positions, posture, atol=1e-3)


def test_a_quadruped_on_rolling_feet_rests_with_its_legs_stretched():
    folder, feet = f"{ROBOTS}/anymal_c_simple_description", ["LF_FOOT", "RF_FOOT", "LH_FOOT", "RH_FOOT"]
    robot = {
        "urdf": f"{folder}/urdf/anymal.urdf",
        "srdf": f"{folder}/srdf/anymal.srdf",
        "posture": "standing",
    }
    contacts = [{"type": "contact", "frame": foot} for foot in feet]
    balance = {"type": "com", "axes": ["x", "y"], "around": feet, "lower": -0.04, "upper": 0.04}
    body = {"type": "frame", "name": "body", "frame": "base", "max_speed": 0.2}
    config = {
        "robot": robot | {"floating_base": True},
        "levels": levels(LIMITS, contacts, balance, body, POSTURE),
    }
    loop = ClosedLoop(config, "torque")
    start = loop.position("base")
    loop.controller.set_pose_goal("body", np.add(start, [2, -1, 0.5]))
    loop.run(10)
    assert loop.run(5, speed).max() < 0.05
    assert loop.position("base")[2] > start[2] + 0.05


@pytest.mark.quick("0-velocity", "1e-12-torque", "1.2e-09-velocity", "1e-08-torque")
@both_modes
@pytest.mark.parametrize("lever", [0, 1e-14, 1e-12, 1e-11, 1e-10, 1.2e-9, 1e-8])
def test_a_wrist_with_next_to_no_lever_on_the_tool_rests_too(lever, mode):
    loop = ClosedLoop(arm_config(LIMITS, TOOL | {"offset": [lever, 0, 0]}, POSTURE), mode)
    loop.controller.set_pose_goal("tool", [1, -2, 2])
    loop.run(7)
    assert loop.run(3, speed).max() < 0.05


def test_a_wrist_is_not_flung_about_to_help_a_shoulder_at_its_torque_limit():
    robot = {"urdf": f"{ROBOTS}/baxter_description/urdf/baxter.urdf"}  # too weak to hold an arm out level
    tool = TOOL | {"frame": "right_gripper"}
    loop = ClosedLoop({"robot": robot, "rate": 100, "levels": levels(LIMITS, tool, POSTURE)}, "torque")
    loop.controller.set_pose_goal("tool", [2, -3, 1])
    loop.run(12)
    wrist = loop.sim.joint_names.index("right_w2")
    assert loop.run(3, lambda _: abs(loop.sim.joint_state()[1][wrist])).max() < 0.05


def test_a_holding_torque_task_brings_a_weak_arm_to_rest():
    robot = {"limits": {"shoulder_lift_joint": {"effort": 45}}}
    loop = ClosedLoop(arm_config(LIMITS, {"type": "holding_torque"}, TOOL, POSTURE, robot=robot), "torque")
    loop.controller.set_pose_goal("tool", [3, 0.5, 1])
    loop.run(10)
    assert loop.run(3, speed).max() < 0.05


def sent(start, end, led=False):
    """A UR5 at the joint positions `start`, whose tool is sent to the pose that it has at `end`.

    If it is `led`, it first makes for the pose half way, so that it turns the shorter way in any case.
    """
    rig = Ideal(arm_config(LIMITS, TOOL | {"axes": None}, POSTURE))
    rig.positions = np.array(end)
    goal, rig.positions = rig.pose(), np.array(start)
    if led:
        half = Rotation.from_matrix([rig.pose().rotation, goal.rotation]).mean()
        rig.controller.set_pose_goal("tool", (rig.position() + goal.translation) / 2, half.as_quat())
        rig.run(1)
    rig.controller.set_pose_goal("tool", goal.translation, Rotation.from_matrix(goal.rotation).as_quat())
    return rig


def test_an_arm_turns_the_longer_way_rather_than_wind_its_wrist_up():
    end = [-0.41, -0.09, 2.21, -1.62, -1.69, 0.43]
    rig = sent([0.95, -1.78, 1.06, -2.72, -2.86, -0.79], end)
    rig.run(8)
    assert rig.positions == pytest.approx(end, abs=1e-3)


def test_an_arm_does_not_crawl_along_a_joint_limit():
    rig = sent([0.95, -1.78, 1.06, -2.72, -2.86, -0.79], [-0.41, -0.09, 2.21, -1.62, -1.69, 0.43], led=True)
    path = rig.run(12, Ideal.position)
    assert rig.joint("wrist_1_joint") == pytest.approx(-2 * np.pi, abs=0.01)
    assert distance(path[1:], path[:-1]).max() / rig.dt < 1.1 * 0.5
    assert np.abs(rig.run(2)).max() < 0.01


def test_an_arm_that_has_come_to_rest_on_a_plateau_does_not_set_off_again():
    rig = sent([0.71, -1.69, 1.69, -1.04, -1.86, 0.37], [-1.27, -1.96, 1.27, -2.44, -2.44, 0.87])
    rig.run(5)
    assert np.abs(rig.run(12)).max() < 0.05


@pytest.mark.parametrize("rate", [100, 500])
def test_a_stretched_arm_follows_a_goal_that_creeps_whether_its_curvature_takes_one_cycle_or_two(rate):
    rig = Ideal(arm_config(rate=rate))
    for angle in np.linspace(0.0, 0.3, 7):
        goal = np.array([2 * np.cos(angle), 2 * np.sin(angle), 0.5])
        rig.controller.set_pose_goal("tool", goal)
        rig.run(0.5 if angle else 5)
    commands = rig.run(5)
    assert np.abs(commands[-rate:]).max() < 1e-2
    assert np.arctan2(*rig.position()[1::-1]) == pytest.approx(0.3, abs=0.02)


@pytest.mark.parametrize("seed", [104, 113, 117])
def test_a_redundant_arm_does_not_swing_when_a_joint_limit_keeps_it_just_short(seed):
    rig, goal = panda_at_its_elbow_limit(seed)
    assert np.abs(rig.run(10)[-200:]).max() < 0.05
    assert distance(rig.position("panda_hand"), goal.translation) < 2e-3


@pytest.mark.parametrize("seed", [129, 158, 182])
def test_a_tool_leaves_its_line_at_a_joint_limit_though_other_joints_cannot_accelerate(seed):
    rig, goal = panda_at_its_elbow_limit(seed)
    rig.run(10)
    assert distance(rig.position("panda_hand"), goal.translation) < 2e-3
