"""Where wheeled robots go in the simulator."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from nipm_ros.config.source import read_root
from test.closed_loop import ClosedLoop, deliver_state

from .rig import HOME, POSTURE, STEERING, TOOL, WHEELS, base_pose, cart_loop, twist, yawed

BASE = {"type": "frame", "name": "tool", "frame": "base", "axes": ["x", "y", "rz"]}
OMNI = {"type": "omnidirectional"}


def reversals(twists):
    return max(np.count_nonzero(np.diff(np.sign(one[np.abs(one) > 0.01]))) for one in twists.T)


def test_tiago_reaches_a_goal_two_metres_to_its_left_on_rough_drives():
    config = read_root("tiago").with_values(simulator={"rough": True, "timestep": 0.0025})
    loop, frame = ClosedLoop(config), "hand_grasping_frame"
    start, rotation = loop.sim.frame_pose(frame)
    loop.controller.set_pose_goal("gripper", goal := start + [0.0, 2.0, 0.2])
    records = loop.run(10, lambda loop: [*loop.cycle.twist, loop.sim.base_state()[2][1]])
    assert_allclose(loop.position(frame), goal, atol=2e-3)
    assert_allclose(loop.sim.frame_pose(frame)[1], rotation, atol=5e-3)
    assert not records[:, 1].any() and np.abs(records[:, 3]).max() < 5e-3
    assert np.abs(records[-50:]).max() < 1e-4


@pytest.mark.parametrize(
    ("seed", "mode", "wheels"),
    [(0, "position", {}), (1, "velocity", {"reverse_velocity": 0}), (2, "velocity", OMNI)],
)
def test_random_goals_are_reached_within_the_limits_and_the_base_comes_to_rest(seed, mode, wheels):
    loop, random = cart_loop(mode=mode, wheels=wheels), np.random.default_rng(seed)
    for _ in range(3):
        goal, yaw = [*random.uniform(-1.2, 1.2, 2), random.uniform(0.3, 0.9)], random.uniform(-np.pi, np.pi)
        loop.controller.set_pose_goal("tool", goal, yawed(yaw))
        twists = loop.run(11, twist)
        position, rotation = loop.sim.frame_pose("tip")
        assert_allclose(position, goal, atol=1e-3)
        assert_allclose(rotation, Rotation.from_quat(yawed(yaw)).as_matrix(), atol=2e-3)
        assert np.abs(twists[-10:]).max() < 2e-3 and reversals(twists) <= 2
        most = np.array(
            [WHEELS["velocity"], WHEELS["velocity"] * (wheels == OMNI), WHEELS["angular_velocity"]]
        )
        assert (np.abs(twists) <= most).all() and twists[:, 0].min() >= -wheels.get("reverse_velocity", 1)
        hardest = np.array([WHEELS["acceleration"]] * 2 + [WHEELS["angular_acceleration"]])
        assert (np.abs(np.diff(twists, axis=0)) <= hardest * loop.sim.period + 1e-9).all()


@pytest.mark.parametrize(
    "goal", [(0, 0.5, 0), (0, 0.06, 0), (-0.8, 0, 0), (0, 0, 2), (0.5, -0.5, -1.5)], ids=str
)
def test_the_base_itself_parks_beside_and_behind_where_it_stands(goal):
    loop = cart_loop(BASE, STEERING)
    loop.controller.set_pose_goal("tool", [*goal[:2], 0], yawed(goal[2]))
    twists = loop.run(9, twist)
    assert_allclose(base_pose(loop.sim), goal, atol=3e-3)
    assert np.abs(twists[-10:]).max() < 1e-3 and reversals(twists) <= 2


def test_a_goal_without_an_orientation_is_driven_up_to():
    loop = cart_loop(TOOL | {"axes": ["x", "y", "z"]}, STEERING)
    loop.controller.set_pose_goal("tool", goal := [-1.5, 0.5, 0.4])
    assert reversals(loop.run(7, twist)) <= 1
    assert_allclose(loop.position("tip"), goal, atol=1e-3)


def test_a_goal_for_the_arm_leaves_the_base_where_it_is():
    loop = cart_loop()
    loop.controller.set_pose_goal("tool", goal := HOME + [0.0, 0.1, 0.2])
    assert np.abs(loop.run(3, lambda loop: base_pose(loop.sim))).max() < 2e-3
    assert_allclose(loop.position("tip"), goal, atol=1e-3)


def test_an_arm_that_starts_far_from_home_does_not_set_the_base_off():
    tasks = [TOOL, STEERING], [{"type": "posture", "goal": POSTURE}]
    start = {"timestep": 0.005, "posture": {"extend": 0.02, "wrist": 1.0}}
    loop = cart_loop(levels=[{"tasks": level} for level in tasks], simulator=start)
    assert np.abs(loop.run(1, twist)).max() < 1e-4


def test_a_jog_tows_the_base_and_the_tool_keeps_its_line():
    def jog(loop):
        loop.controller.set_twist_goal("tool", [0.2, 0, 0], [0, 0, 0], loop.sim.time)
        return loop.position("tip")

    loop = cart_loop()
    path = loop.run(5, jog)
    assert path[-1, 0] > 0.9 and np.abs(path[:, 1:] - HOME[1:]).max() < 5e-3
    assert np.abs(loop.run(4, twist)[-10:]).max() < 1e-3


def test_a_journey_reports_the_real_goal_outlasts_a_stop_and_can_be_called_off():
    loop = cart_loop()
    controller, tool = loop.controller, loop.controller.tasks["tool"]
    controller.set_pose_goal("tool", goal := HOME + [5.0, 0.0, 0.0])
    loop.run(1)
    assert_allclose(tool.goal_in_world()[0], goal)
    assert_allclose(tool.violation(), np.linalg.norm(goal - loop.position("tip")), atol=0.02)
    controller.enable(False)
    for _ in range(25):
        loop.step()
    controller.enable(True)
    loop.run(0.5)
    controller.set_levels(controller.levels)
    assert loop.run(1, twist)[:, 0].min() > 0.3
    here = loop.position("tip")
    controller.cancel_goal("tool")
    assert np.abs(loop.run(5, twist)[-10:]).max() < 1e-3
    assert_allclose(loop.position("tip"), here, atol=0.01)


def test_a_wall_above_the_steering_holds_the_base():
    wall = {"type": "half_space", "frame": "base", "normal": "-x", "point": [1.0, 0, 0]}
    loop = cart_loop(levels=[{"tasks": tasks} for tasks in ([wall], [TOOL, STEERING], [{"type": "posture"}])])
    loop.controller.set_pose_goal("tool", HOME + [3.0, 0.0, 0.0])
    assert 0.99 < loop.run(4, lambda loop: base_pose(loop.sim)[0]).max() < 1.001


def test_slow_odometry_does_not_shake_the_robot():
    def sense(loop):
        loop.controller.needs_odometry = round(loop.sim.time / loop.sim.period) % 4 == 0
        deliver_state(loop)

    def jog(loop):
        loop.controller.set_twist_goal("tool", [0.25, 0, 0], [0, 0, 0], loop.sim.time)
        return loop.cycle.twist[0]

    assert np.ptp(cart_loop(sense=sense).run(4, jog)[-25:]) < 2e-3
