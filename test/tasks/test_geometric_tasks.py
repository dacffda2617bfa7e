import numpy as np
import pytest
from numpy.testing import assert_allclose

from nipm_ros.config import load
from nipm_ros.control import ConfigError, Controller, Kinematics, RobotModel
from nipm_ros.control.blocking import explain
from nipm_ros.resources import config_directory
from test.closed_loop import ClosedLoop, both_modes, stack
from test.robots import BENT_UR5, PANDA, TALOS, arm, joint, section
from test.tasks.derivatives import (
    check_curvature,
    check_derivatives,
    measured,
    prepared,
    random_configuration,
)

TOOL = {"type": "frame", "name": "tool", "frame": "tool0", "axes": ["x", "y", "z"]}
TIP = {"type": "frame", "name": "tip", "frame": "tip", "axes": ["x", "y"]}
HAND, HEAD = "gripper_right_base_link", "head_2_link"
PLANES = [{"normal": [1, 2, 3], "point": [0.1, 0, 0.2]}, {"normal": "-y"}]


def shaped(geometry):
    return f'<collision><origin xyz="0.15 0 0" rpy="0 1.5708 0"/><geometry>{geometry}</geometry></collision>'


BALLS = shaped('<sphere radius="0.08"/>')
CAPSULES = shaped('<capsule radius="0.03" length="0.3"/>')
BOXES = shaped('<box size="0.06 0.06 0.3"/>')
SUPPLE = {"limits": {name: {"lower": -3, "upper": 3} for name in ("shoulder", "elbow", "wrist")}}


@pytest.fixture(scope="module")
def talos():
    return RobotModel(section(TALOS))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "options",
    [
        {"type": "look_at", "frame": HEAD, "axis": "x"},
        {"type": "look_at", "frame": HEAD, "axis": [1, 2, -1], "goal": [-1, 0.5, 2], "offset": [0.1, 0, 0]},
        {"type": "look_at", "frame": HEAD, "axis": "x", "target": HAND},
        {"type": "half_space", "frame": HAND, "planes": PLANES, "offset": [0, 0.1, 0]},
        {"type": "half_space", "frame": HAND, "normal": "z", "relative_to": HEAD},
        {"type": "half_space", "com": True, "planes": PLANES, "relative_to": "left_sole_link"},
    ],
)
def test_derivatives(talos, options, seed):
    check_derivatives(prepared(talos, **options), talos, seed)


def test_look_at_is_smooth_on_target(talos):
    check_derivatives(prepared(talos, type="look_at", frame=HEAD, axis="x"), talos, at_goal=True)


def test_half_space_curvature(talos):
    check_curvature(prepared(talos, type="half_space", frame=HAND, planes=PLANES), talos)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("shape", [BALLS, CAPSULES, BOXES], ids=["balls", "capsules", "boxes"])
@pytest.mark.parametrize(
    "options",
    [
        {"type": "self_collision"},
        {"type": "obstacle", "sphere": 0.1, "position": [0.3, 0.5, 0.4]},
        {"type": "obstacle", "box": [0.2, 0.3, 0.1], "position": [0.3, 0.5, 0.6], "rpy": [0.3, 0.5, 0.7]},
    ],
    ids=["self", "ball", "box"],
)
def test_distance_derivatives(options, shape, seed):
    urdf = arm(elbow={"axis": "0 1 1"}, wrist={"axis": "1 1 0"}, shape=shape)
    robot = RobotModel(section({"floating_base": True, "posture": {"elbow": 1.9, "wrist": 1.7}}), urdf)
    check_derivatives(prepared(robot, **options, influence=10), robot, seed, spread=0.2, atol=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_distance_derivatives_in_overlap(seed):
    robot = RobotModel(section({}), arm(elbow={"axis": "0 1 1"}, wrist={"axis": "1 1 0"}, shape=BALLS))
    task = prepared(robot, type="obstacle", box=[3, 3, 1], position=[0, 0, -0.1], rpy=[0.1, 0.2, 0])
    check_derivatives(task, robot, seed, spread=0.2, atol=1e-4)
    assert task.error.min() < -0.1


@pytest.mark.parametrize("seed", range(3))
def test_distance_derivatives_on_meshes_with_a_mimic_joint(seed):
    robot = RobotModel(section(PANDA))
    task = prepared(robot, type="obstacle", sphere=0.05, position=[0.7, 0.3, 0.2], influence=10, max_pairs=20)
    check_derivatives(task, robot, seed, spread=0.1, atol=3e-4)


def test_a_distances_curvature_is_that_of_its_nearest_points_and_a_bound_for_kinks():
    robot = RobotModel(section(PANDA))
    task = prepared(
        robot, type="obstacle", sphere=0.05, position=[0.7, 0.3, 0.2], links=["panda_link6"], influence=9
    )
    kin = Kinematics(robot, 0.005, dynamic=False)
    task.measure(kin)
    weights = -2.0 * (np.arange(task.size) == 0)
    gap = next(iter(task.proximity.nearest(np.inf, 1).values()))
    frame = robot.find_frame("panda_link6")
    linear, turning = np.split(kin.jacobian(frame), 2)
    linear += np.cross(turning.T, gap.point - kin.placement(frame).translation).T
    kinks = 5.0 * turning.T @ turning + 0.05 * np.diag(turning.any(axis=0))
    assert_allclose(task.curvature(kin, weights), kin.hessian(linear, 2 * gap.normal) + 2 * kinks, atol=1e-9)


def test_skipping_far_pairs_never_misses_a_near_one(talos):
    task, kin = prepared(talos, type="self_collision"), Kinematics(talos, 0.005, dynamic=False)
    proximity, random = task.proximity, np.random.default_rng(0)
    exempt = talos.description.srdf.exempt_pairs
    assert not {frozenset(proximity.solids[i].name for i in pair) for pair in proximity.pairs} & exempt
    start, end = (random_configuration(talos, random, 0.8)[7:] for _ in range(2))
    for share in np.linspace(0, 1, 40):
        error = measured(task, kin, np.r_[talos.reference[:7], start + share * (end - start)], np.zeros(38))[
            0
        ]
        every = sorted(map(proximity.ask_coal, range(len(proximity.pairs))))
        near = [distance for distance in every[: task.size] if distance < 0.17]
        assert_allclose(np.sort(error[np.isfinite(task.lower)]), near, atol=1e-5)


@both_modes
@pytest.mark.parametrize("target", [[0.2, 0.6, 0.1], "behind"], ids=str)
def test_look_at_turns_to_its_goal_even_straight_behind(mode, target):
    loop = ClosedLoop(stack(BENT_UR5, {"type": "look_at", "name": "eye", "frame": "tool0"}), mode)
    position, rotation = loop.sim.frame_pose("tool0")
    assert np.abs(loop.run(0.2, lambda loop: loop.sim.joint_state()[1])).max() < 1e-3
    target = position - 2 * rotation[:, 2] if target == "behind" else np.array(target)
    loop.controller.set_point_goal("eye", target)
    loop.run(6)
    position, rotation = loop.sim.frame_pose("tool0")
    assert_allclose(rotation[:, 2], (target - position) / np.linalg.norm(target - position), atol=2e-3)


@both_modes
def test_a_half_space_stops_the_tool_and_lets_it_slide(mode):
    wall = {"type": "half_space", "frame": "tool0", "normal": "z", "point": [0, 0, 0.2]}
    loop = ClosedLoop(stack(BENT_UR5, wall, TOOL), mode)
    loop.controller.set_pose_goal("tool", [0.5, -0.2, 0.0])
    path = loop.run(5, lambda loop: loop.position("tool0"))
    assert path[:, 2].min() > 0.199
    assert_allclose(path[-1], [0.5, -0.2, 0.2], atol=2e-3)


def distance_to(center):
    """The gap from a point to the middle of the hand's ball, which lies between the hand's origin and tip."""
    return lambda loop: np.linalg.norm((loop.position("hand") + loop.position("tip")) / 2 - center)


@both_modes
def test_an_obstacle_is_kept_at_its_margin_and_can_be_moved_into_the_arm(mode):
    center = np.array([0.6, 0.5, 0.0])
    ball = {"type": "obstacle", "name": "ball", "sphere": 0.1, "position": center, "links": ["hand"]}
    hand = TIP | {"offset": [-0.15, 0, 0]}
    loop = ClosedLoop(stack({"posture": {"elbow": -0.8}}, ball, hand), mode, arm(shape=BALLS))
    loop.controller.set_pose_goal("tip", center)
    gaps = loop.run(5, distance_to(center)) - 0.18
    assert gaps.min() > 0.018
    assert gaps[-1] < 0.022
    center = (loop.position("hand") + loop.position("tip")) / 2 + [0.05, 0.05, 0]
    loop.controller.set_pose_goal("ball", center)
    gaps = loop.run(3, distance_to(center)) - 0.18
    assert gaps[0] < -0.1
    assert gaps[-1] > 0.018
    row = loop.controller.tasks["ball"].rows.start
    assert loop.controller.hierarchy.describe_row(row, False) == "distance from hand to ball"


def tip_clearance(loop):
    """From the hand's capsule, whose nearest point is the tip, to the upper arm's."""
    tip = loop.sim.frame_pose("upper")[1].T @ loop.position("tip")
    return np.hypot(tip[0] - np.clip(tip[0], 0, 0.3), tip[1]) - 0.06


@both_modes
@pytest.mark.parametrize("start", [1.0, 2.05], ids=["apart", "touching"])
def test_links_do_not_fold_into_each_other_and_part_if_they_have(mode, start):
    robot = SUPPLE | {"posture": {"elbow": start, "wrist": start}}
    loop = ClosedLoop(stack(robot, {"type": "self_collision"}), mode, arm(shape=CAPSULES))
    loop.controller.set_joint_goal("posture", ["elbow", "wrist"], [2.1, 2.1])
    gaps = loop.run(5, tip_clearance)
    assert (gaps[0] < 0) == (start > 2)
    assert gaps.min() > min(gaps[0], 0.02) - 1e-3
    assert gaps[-1] == pytest.approx(0.02, abs=1e-3)
    assert np.abs(loop.sim.joint_state()[1]).max() < 0.01


@both_modes
def test_the_panda_does_not_reach_into_its_own_base(mode):
    hand = TOOL | {"frame": "panda_hand_tcp"}
    loop = ClosedLoop(stack(PANDA | {"armature": 0.1}, {"type": "self_collision"}, hand), mode)
    loop.controller.set_pose_goal("tool", [0, 0, 0.2])
    task = loop.controller.tasks["self_collision"]
    gaps = loop.run(8, lambda _: task.error[np.isfinite(task.lower)].min(initial=1))
    assert 0.015 < gaps.min() < 0.021
    assert np.linalg.norm(loop.position("panda_hand_tcp") - [0, 0, 0.2]) > 0.04
    assert np.abs(loop.sim.joint_state()[1][:7]).max() < 0.05


@both_modes
@pytest.mark.parametrize("shape", [{"sphere": 0.1}, {"box": [0.4, 0.6, 0.2]}], ids=["ball", "box"])
def test_the_panda_comes_to_rest_against_an_obstacle_around_its_goal(mode, shape):
    obstacle = {"type": "obstacle", "position": [0.45, 0, 0.25], **shape}
    loop = ClosedLoop(stack(PANDA | {"armature": 0.1}, obstacle, TOOL | {"frame": "panda_hand_tcp"}), mode)
    loop.controller.set_pose_goal("tool", [0.45, 0.01, 0.25])
    assert np.abs(loop.run(6, lambda loop: loop.sim.joint_state()[1])[-200:]).max() < 0.05
    assert np.linalg.norm(loop.position("panda_hand_tcp") - [0.45, 0, 0.25]) > 0.11


@both_modes
def test_talos_reaches_for_its_own_chest_and_its_close_hips_do_not_topple_it(mode):
    config = load(config_directory() / "talos.yaml").to_dict()
    config["levels"].insert(2, {"tasks": [{"type": "self_collision"}]})
    loop = ClosedLoop(config, mode)
    task = loop.controller.tasks["self_collision"]
    assert "leg_left_3_link/leg_right_3_link are 11.9 mm apart" in task.notes[-1]
    loop.controller.set_pose_goal("right_hand", [0, 0, 1.1])
    assert loop.run(4, lambda _: task.violation()).max() < 0.002
    blockers = explain(loop.controller.hierarchy, loop.cycle.solution)["right_hand"]
    assert any(blocker.startswith("distance from base_link") for blocker in blockers)  # it is sliding round
    assert np.abs(loop.sim.center_of_mass()[:2]).max() < 0.06


def test_shapes_that_no_motion_can_part_are_left_out_with_a_note():
    extra = '<link name="shell">{}</link>' + joint("mount", "base", "shell", "fixed", xyz="0 0 0")
    shell = '<collision><geometry><sphere radius="0.4"/></geometry></collision>'
    task = prepared(
        RobotModel(section({}), arm(shape=BALLS, extra=extra.format(shell))), type="self_collision"
    )
    assert task.notes[0].endswith(": fore/shell")


@pytest.mark.parametrize(
    ("task", "shape", "message"),
    [
        ({"type": "look_at", "frame": "tip", "axis": [0, 0, 0]}, "", "axis: must not be zero"),
        ({"type": "look_at", "frame": "tip", "goal": [1, 0, 0], "target": "base"}, "", "either a goal or"),
        ({"type": "half_space", "frame": "tip"}, "", "normal: this key is required"),
        ({"type": "half_space", "frame": "tip", "planes": [{"normal": "z", "piont": 1}]}, "", "'point'"),
        ({"type": "self_collision"}, "", "no pair of links"),
        ({"type": "self_collision", "exclude": [["hand", "upper"]]}, BALLS, "no pair of links"),
        ({"type": "self_collision", "exclude": [["hand", "uper"]]}, BALLS, "did you mean 'upper'"),
        ({"type": "self_collision", "exclude": ["hand", "upper"]}, BALLS, "list of pairs"),
        ({"type": "self_collision"}, shaped('<mesh filename="gone.stl"/>'), "shape of 'upper': no file at"),
        ({"type": "obstacle", "position": [0, 0, 0]}, BALLS, "exactly one of sphere"),
    ],
    ids=range(10),
)
def test_mistakes_name_their_cause(task, shape, message):
    with pytest.raises(ConfigError, match=message):
        Controller.from_file(stack({}, task), urdf=arm(shape=shape))
