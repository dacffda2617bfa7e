"""A tool slows or stops on its line, slides along Cartesian bounds, and does not overshoot."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from test.closed_loop import ClosedLoop, both_modes
from test.control.rig import LIMITS, POSTURE, TOOL, Ideal, arm_config, distance, jog

POSE = TOOL | {"axes": None}
JOINTS = [
    f"{name}_joint" for name in ("shoulder_pan", "shoulder_lift", "elbow", "wrist_1", "wrist_2", "wrist_3")
]
HINDRANCES = {
    "one slow joint": {"shoulder_pan_joint": {"velocity": 0.1}},
    "slow joints": {name: {"velocity": 0.15} for name in JOINTS},
    "weak joints": {"default": {"acceleration": 0.7}},
}


def place(loop):
    return loop.position("tool0")


def along_and_aside(path, start, way):
    unit = np.divide(way, np.linalg.norm(way))
    along = (path - start) @ unit
    return along, distance(path - start, np.outer(along, unit))


@both_modes
@pytest.mark.parametrize("task", [TOOL, POSE], ids=["position", "pose"])
@pytest.mark.parametrize("hindrance", HINDRANCES)
def test_a_hindered_tool_goes_straight_to_its_goal_and_not_beyond(mode, task, hindrance):
    loop = ClosedLoop(arm_config(LIMITS, task, POSTURE, robot={"limits": HINDRANCES[hindrance]}), mode)
    start, way = place(loop), np.array([-0.1, -0.25, 0.15])
    loop.controller.set_pose_goal("tool", start + way)
    along, aside = along_and_aside(loop.run(7, place), start, way)
    assert aside.max() < 2e-3
    assert along.max() < np.linalg.norm(way) + 5e-4
    assert along[-1] > np.linalg.norm(way) - 5e-4


def test_a_tool_moves_and_turns_in_step():
    rig = Ideal(arm_config(LIMITS, POSE))
    start = rig.pose()
    turned = Rotation.from_rotvec([0, 0, 2.0]) * Rotation.from_matrix(start.rotation)
    rig.controller.set_pose_goal("tool", start.translation + [0, 0.3, 0], turned.as_quat())
    rig.run(1.1)
    angle = Rotation.from_matrix(rig.pose().rotation @ start.rotation.T).magnitude()
    assert angle / 2.0 == pytest.approx((rig.position() - start.translation)[1] / 0.3, abs=0.04)


@both_modes
@pytest.mark.parametrize(
    ("limits", "least"),
    [({"elbow_joint": {"lower": 0.9}}, 0.1), ({}, 0.2), (HINDRANCES["slow joints"], 0.1)],
    ids=["a joint limit", "full stretch", "slow joints"],
)
def test_a_jog_stays_on_its_line_and_turns_back_at_once(mode, limits, least):
    loop = ClosedLoop(arm_config(LIMITS, POSE, POSTURE, robot={"limits": limits}), mode)
    start, way = place(loop), np.array([0.15, 0.03, 0.02])
    along, aside = along_and_aside(jog(loop, 5, way), start, way)
    assert aside.max() < 2e-3
    assert least < along[-1] < 0.4
    along_back, aside = along_and_aside(jog(loop, 2, -way), start, way)
    assert along_back[-1] < along[-1] - 0.03
    assert aside.max() < 2e-3


@both_modes
def test_a_jog_slides_along_a_table(mode):
    table = {"type": "half_space", "frame": "tool0", "normal": "z", "point": [0, 0, 0.25]}
    loop = ClosedLoop(arm_config(LIMITS, table, POSE, POSTURE), mode)
    start = place(loop)
    path = jog(loop, 3, [0, -0.1, -0.1])
    assert path[:, 2].min() > 0.2495
    assert path[-1, 1] - start[1] < -0.25
    assert jog(loop, 0.5, [0, 0, 0.1])[-1, 2] > 0.29


@both_modes
@pytest.mark.parametrize("limits", [{}, HINDRANCES["weak joints"]], ids=["strong", "weak"])
def test_a_jog_that_ends_does_not_come_back(mode, limits):
    loop = ClosedLoop(arm_config(LIMITS, POSE, POSTURE, robot={"limits": limits}), mode)
    jog(loop, 0.7, [0, -0.3, 0])
    sideways = loop.run(3, place)[:, 1]
    assert sideways[-1] - sideways.min() < 3e-3


@both_modes
def test_a_goal_beyond_a_joint_limit_ends_at_the_nearest_point(mode):
    robot = {"limits": {"shoulder_pan_joint": {"upper": 0.3}}, "joints": JOINTS[:3]}
    loop = ClosedLoop(arm_config(robot=robot), mode)
    goal = np.array([0.3, 0.5, 0.45])
    loop.controller.set_pose_goal("tool", goal)
    loop.run(6)
    across = np.array([-np.sin(0.3), np.cos(0.3), 0])  # the other joints move the tool in a plane
    miss = goal - place(loop)
    assert distance(miss, across * (miss @ across)) < 2e-3


@both_modes
@pytest.mark.parametrize("acceleration", [np.inf, 2.0])
def test_a_tool_slides_briskly_to_a_far_goal_under_a_table_within_its_speed(mode, acceleration):
    robot = {"limits": {"default": {"acceleration": acceleration}}}
    height = Ideal(arm_config()).position()[2] - 0.05
    table = TOOL | {"name": "table", "axes": ["z"], "goal": {"position": [0, 0, height]}}
    table |= {"lower": 0, "upper": np.inf}
    tool = TOOL | {"max_speed": 0.2}
    loop = ClosedLoop(arm_config(LIMITS, table, tool, POSTURE, robot=robot), mode)
    goal = place(loop) + [0, -0.4, -1.0]
    loop.controller.set_pose_goal("tool", goal)
    path = loop.run(6, place)
    assert distance(path[-1, :2], goal[:2]) < 5e-3
    assert path[:, 1].min() > goal[1] - 1e-3
    assert distance(path[1:], path[:-1]).max() / loop.sim.period < 1.1 * 0.2
