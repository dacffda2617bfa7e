"""Goals that are given in a frame of the robot, which has moved on by the time that they come."""

import numpy as np
import pinocchio as pin
import pytest

from test.closed_loop import ClosedLoop, all_modes
from test.control.references.streaming import circling, still
from test.control.rig import LIMITS, POSTURE, TOOL, arm_config, distance

CAMERA, POSE = "wrist_3_link", TOOL | {"axes": None}
AWAY = np.array([-0.1, 0.15, 0.1])


def started(mode, task=POSE, **keys):
    loop = ClosedLoop(arm_config(LIMITS, task, POSTURE, **keys), mode)
    loop.run(0.2)
    return loop


def pose(loop, frame):
    position, rotation = loop.sim.frame_pose(frame)
    return pin.SE3(rotation, position)


def watch(loop, motion, seconds=4, camera=CAMERA, late=5, stamp=lambda time: time, noise=0.0):
    """Send a target as the camera saw it `late` cycles ago, in every third. Returns the tool's distances."""
    start, views, misses = pose(loop, "tool0"), [], []
    rng = np.random.default_rng(0)
    turned = pin.exp3(np.array([0.1, 0.2, 0.3])) @ start.rotation
    for count in range(round(seconds / loop.sim.period)):
        target = pin.SE3(turned, start.translation + AWAY + motion(count * loop.sim.period))
        misses.append(distance(loop.position("tool0"), target.translation))
        views.append((pin.SE3ToXYZQUAT(pose(loop, camera).actInv(target)), loop.sim.time))
        if count % 3 == 0 and count >= late:
            seen, time = views[count - late]
            seen = seen + rng.normal(0, noise, 7)
            loop.controller.set_pose_goal("tool", seen[:3], seen[3:], camera, stamp=stamp(time))
        loop.run(loop.sim.period)
    return np.array(misses)


@all_modes
@pytest.mark.parametrize("camera", [CAMERA, "forearm_link", "tool0"])
@pytest.mark.quick("wrist_3_link-position", "forearm_link-torque", "tool0-velocity")
def test_a_still_object_that_is_seen_late_brings_the_tool_straight_to_rest(mode, camera):
    misses = watch(started(mode), still, camera=camera, late=15)
    assert misses[-100:].max() < 1e-4
    assert np.diff(misses).max() < 1e-5


@pytest.mark.parametrize("mode", ["position", "torque"])
def test_a_moving_object_is_trailed_by_little_more_than_the_latency(mode):
    assert watch(started(mode), circling)[-150:].max() < 0.16 * (0.05 + 0.01)


def test_a_noisy_camera_on_the_hand_is_smoothed():
    assert np.sqrt(np.mean(watch(started("velocity"), still, noise=1e-3)[-150:] ** 2) / 3) < 7e-4
    assert watch(started("velocity"), circling, noise=1e-3)[-150:].mean() < 0.16 * (0.05 + 0.03)


@pytest.mark.parametrize("mode", ["position", "torque"])
@pytest.mark.parametrize(("late", "error"), [(5, 0.05), (10, 0.04), (5, -0.03)])
def test_a_camera_with_wrong_stamps_does_not_shake_the_arm(mode, late, error):
    assert watch(started(mode), still, late=late, stamp=lambda time: time + error)[-50:].max() < 1e-4


def test_a_frame_is_placed_where_it_was_measured_and_not_where_slow_servos_were_sent():
    loop = started("position", simulator={"servo_lag": 0.08})
    loop.controller.set_pose_goal("tool", loop.position("tool0") + AWAY)
    loop.run(0.3)
    before, time = pose(loop, CAMERA), loop.sim.time
    loop.run(0.01)
    between = pin.SE3.Interpolate(before, pose(loop, CAMERA), 0.5)
    loop.run(0.2)
    loop.controller.set_pose_goal("tool", [0, 0.1, 0], frame=CAMERA, stamp=time + 0.005)
    loop.run(0.01)
    goal = loop.controller.tasks["tool"].goal_in_world()[0]
    assert distance(goal, between.act(np.array([0, 0.1, 0]))) < 2e-5


@pytest.mark.parametrize("stamp", [lambda time: 0.0, lambda time: time + 1e9, lambda time: time - 100])
def test_a_camera_on_the_hand_settles_without_a_stamp_on_the_controllers_clock(stamp):
    assert watch(started("velocity"), still, stamp=stamp)[-50:].max() < 1e-4


def test_a_stream_in_a_fixed_frame_needs_no_stamp_for_its_rate():
    assert (
        watch(started("velocity"), circling, camera="base_link", late=0, stamp=lambda _: 0)[-150:].max()
        < 1e-3
    )


@pytest.mark.parametrize(("frame", "wobble"), [("tool0", 1e-4), ("ee_link", 1e-4), (CAMERA, 0.0)])
def test_stamped_steps_from_the_tool_do_not_run_away(frame, wobble):
    loop, path = started("velocity"), []
    ahead = pose(loop, frame).actInv(loop.position("tool0") + [0, 0.01, 0])
    for count in range(150):
        loop.controller.set_pose_goal(
            "tool", ahead + wobble * np.sin(count), frame=frame, stamp=loop.sim.time
        )
        path.extend(loop.run(0.01, lambda loop: loop.position("tool0")))
    assert distance(path[-1], path[-51]) / 0.5 == pytest.approx(5 * 0.01, rel=0.05)


def test_a_clock_that_is_set_back_leaves_no_old_placements():
    loop = started("velocity")
    loop.controller.set_pose_goal("tool", loop.position("tool0") + AWAY)
    loop.run(1.5)
    loop.sim.reset()
    for _ in range(60):
        loop.step()
        loop.controller.enable()
    seen, time = pose(loop, CAMERA), loop.sim.time
    loop.run(0.1)
    loop.controller.set_pose_goal("tool", [0, 0.1, 0], frame=CAMERA, stamp=time)
    loop.run(0.01)
    assert distance(loop.controller.tasks["tool"].goal_in_world()[0], seen.act(np.array([0, 0.1, 0]))) < 1e-6
