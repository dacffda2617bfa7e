"""Goals that carry their velocity, and streams whose velocity is estimated."""

import numpy as np
import pinocchio as pin
import pytest
from scipy.spatial.transform import Rotation

from nipm_ros.control import GoalError
from test.closed_loop import ClosedLoop, both_modes
from test.control.rig import LIMITS, POSTURE, TOOL, Ideal, arm_config, distance, shipped

POSE = TOOL | {"axes": None}


def circle(time, radius=0.1, pace=2.0):
    """An offset, with its velocity and acceleration."""
    cos, sin = np.cos(pace * time), np.sin(pace * time)
    return radius * np.array(
        [[cos - 1, sin, 0], [-pace * sin, pace * cos, 0], [-(pace**2) * cos, -(pace**2) * sin, 0]]
    )


def follow(loop, send, miss, seconds=3.0, intervals=(0.02, 0.045)):
    """Call `send(time)` at an uneven rate. Returns the largest `miss(time)` after the first second."""
    rng, due, misses = np.random.default_rng(0), 0.0, []
    while loop.sim.time < seconds:
        if loop.sim.time >= due:
            send(loop.sim.time)
            due = loop.sim.time + rng.uniform(*intervals)
        loop.run(loop.sim.period)
        misses.append(miss(loop.sim.time))
    return max(misses[round(1 / loop.sim.period) :])


@both_modes
@pytest.mark.parametrize(("told", "most"), [("velocity", 1e-3), ("nothing", 6e-3)])
def test_a_moving_pose_is_followed(mode, told, most):
    loop = ClosedLoop(arm_config(LIMITS, POSE, POSTURE), mode)
    start, rotation = loop.sim.frame_pose("tool0")

    def turned(time):
        return Rotation.from_rotvec([0, 0, 0.3 * time]) * Rotation.from_matrix(rotation)

    def send(time):
        offset, velocity, acceleration = circle(time)
        rates = {"velocity": [*velocity, 0, 0, 0.3], "acceleration": [*acceleration, 0, 0, 0]}
        loop.controller.set_pose_goal(
            "tool", start + offset, turned(time).as_quat(), **rates if told == "velocity" else {}
        )

    def miss(time):
        position, actual = loop.sim.frame_pose("tool0")
        angle = (turned(time).inv() * Rotation.from_matrix(actual)).magnitude()
        return max(distance(position, start + circle(time)[0]), angle)

    assert follow(loop, send, miss) < most


def test_the_estimate_can_be_switched_off():
    loop = ClosedLoop(arm_config(LIMITS, TOOL | {"estimate_rate": False}))
    start = loop.position("tool0")
    behind = follow(
        loop,
        lambda time: loop.controller.set_pose_goal("tool", start + circle(time)[0]),
        lambda time: distance(loop.position("tool0"), start + circle(time)[0]),
    )
    assert behind == pytest.approx(0.2 / 5, abs=5e-3)  # speed over gain


@both_modes
def test_a_moving_posture_is_followed(mode):
    loop = ClosedLoop(arm_config(LIMITS, POSTURE | {"gain": 5}), mode)

    def send(time):
        rates = {"velocity": [0.6 * np.cos(2 * time)], "acceleration": [-1.2 * np.sin(2 * time)]}
        loop.controller.set_joint_goal("posture", ["elbow_joint"], [1.5 + 0.3 * np.sin(2 * time)], **rates)

    assert (
        follow(loop, send, lambda time: abs(loop.sim.joint_state()[0][2] - 1.5 - 0.3 * np.sin(2 * time)))
        < 2e-3
    )


@both_modes
@pytest.mark.parametrize("kind", ["com", "look_at"])
def test_a_moving_point_is_followed(mode, kind):
    task = {"type": kind, "name": "point", "gain": 5} | ({"frame": "tool0"} if kind == "look_at" else {})
    loop = ClosedLoop(arm_config(LIMITS, task, POSTURE), mode)
    loop.run(loop.sim.period)
    point = loop.controller.tasks["point"]
    start, radius = point.goal_in_world()[0], 0.03 if kind == "com" else 0.2

    def send(time):
        offset, velocity, acceleration = circle(time, radius)
        loop.controller.set_point_goal("point", start + offset, velocity=velocity, acceleration=acceleration)

    assert follow(loop, send, lambda time: point.violation()) < 0.03 * radius


def stream(rig, seconds, goal, every=3, **keys):
    path = []
    for count in range(round(seconds / rig.dt)):
        if count % every == 0:
            rig.controller.set_pose_goal("tool", goal(rig.time), **keys)
        path.extend(rig.run(rig.dt, Ideal.position))
    return np.array(path)


@pytest.mark.parametrize("every", [1, 3, 10])
@pytest.mark.parametrize("speed", [0.0, 0.05])
def test_a_jump_in_a_stream_is_not_taken_for_motion(every, speed):
    def paths(jump):
        rig = Ideal(arm_config())
        start = rig.position()
        return stream(rig, 3, lambda time: start + [-speed * time, jump * (time > 1), 0], every)

    sideways = (paths(0.05) - paths(0.0))[:, 1]
    assert 0.0499 < sideways.max() < 0.0501
    assert np.diff(sideways).max() < 0.05 * 5 * 0.01


@pytest.mark.parametrize("told", [False, True])
def test_a_stream_that_ends_leaves_the_tool_at_its_last_pose(told):
    rig = Ideal(arm_config())
    start, keys = rig.position(), {"velocity": [0, -0.2, 0, 0, 0, 0]} if told else {}
    stream(rig, 1.21, lambda time: start + [0, -0.2 * time, 0], **keys)
    path = rig.run(2.5, Ideal.position) - start
    assert path[:, 1].min() > -0.24 - 0.02
    np.testing.assert_allclose(path[-1], [0, -0.24, 0], atol=1e-4)
    assert np.abs(rig.cycle.command).max() < 0.01


def test_stamps_take_the_jitter_out_of_a_stream():
    def roughness(stamped):
        rig, rng, speeds = Ideal(arm_config()), np.random.default_rng(0), []
        start, arrivals = rig.position(), 0.04 * np.arange(50) + rng.uniform(0, 0.03, 50)
        for index, arrival in enumerate(arrivals):
            rig.run(arrival - rig.time)
            rig.controller.set_pose_goal(
                "tool", start + [0, -0.004 * index, 0], stamp=stamped * (7 + 0.04 * index)
            )
            speeds.append(rig.controller.tasks["tool"].goal_rate[1])
        return np.abs(np.add(speeds[10:], 0.1)).max()

    assert roughness(True) < 1e-6 < 0.01 < roughness(False)


def test_a_stream_of_offsets_from_the_tool_does_not_run_away():
    rig = Ideal(arm_config(LIMITS, POSE))
    path = stream(rig, 1.5, lambda time: [0.01, 0, 0], every=1, frame="tool0")
    assert distance(path[-1], path[-2]) / rig.dt == pytest.approx(5 * 0.01, rel=0.05)


def test_a_velocity_in_a_frame_of_the_robot_is_turned_with_it():
    rig = Ideal(arm_config(LIMITS, POSE))
    rotation = rig.pose().rotation
    rig.controller.set_pose_goal("tool", [0, 0, 0], frame="tool0", velocity=[0.1, 0, 0, 0, 0, 0.2])
    rig.run(0.05)
    np.testing.assert_allclose(
        rig.controller.tasks["tool"].goal_rate, [*0.1 * rotation[:, 0], *0.2 * rotation[:, 2]]
    )


def test_an_arm_makes_way_for_an_obstacle_that_tells_its_velocity():
    def least_gap(told):
        ball = {
            "type": "obstacle",
            "name": "ball",
            "sphere": 0.05,
            "position": [0.6, 0.5, 0.3],
            "max_speed": 1,
        }
        rig, gaps = Ideal(arm_config(LIMITS, ball, TOOL, POSTURE)), []
        task = rig.controller.tasks["ball"]
        for _ in range(200):
            keys = {"velocity": [0, -0.2, 0, 0, 0, 0]} if told else {}
            rig.controller.set_pose_goal("ball", [0.6, 0.5 - 0.2 * rig.time, 0.3], **keys)
            rig.step()
            gaps.append(task.error[np.isfinite(task.lower)].min(initial=1))
        return min(gaps)

    assert least_gap(told=False) < 0.0
    assert least_gap(told=True) > 0.018


@pytest.mark.parametrize("rates", [{"velocity": [1, 2, 3]}, {"acceleration": [np.nan] * 6}], ids=str)
def test_a_bad_rate_is_refused(rates):
    with pytest.raises(GoalError, match=next(iter(rates))):
        Ideal(arm_config()).controller.set_pose_goal("tool", [0, 0, 0], **rates)


def test_goals_of_one_cycle_add_up():
    rig = Ideal(arm_config(LIMITS, POSE))
    turned = pin.exp3(np.array([0, 0, 0.5])) @ rig.pose().rotation
    rig.controller.set_pose_goal("tool", [9, 9, 9], pin.Quaternion(turned).coeffs())
    rig.controller.set_pose_goal("tool", goal := rig.position() + 0.05)
    rig.run(3)
    assert rig.pose().isApprox(pin.SE3(turned, goal), 1e-4)


@both_modes
@pytest.mark.parametrize("source", ["told", "trajectory", "random stream"])
def test_no_rate_of_a_goal_takes_the_tool_beyond_its_speed(mode, source):
    loop = ClosedLoop(arm_config(LIMITS, TOOL | {"max_speed": 0.1}, POSTURE), mode)
    rng = np.random.default_rng(0)
    start, path = loop.position("tool0"), []
    for _ in range(30):
        if source == "told":
            rates = {"velocity": [0, 50, 0, 0, 0, 0], "acceleration": [0, 1e4, 0, 0, 0, 0]}
            loop.controller.set_pose_goal("tool", start, **rates)
        elif source == "trajectory":
            loop.controller.set_pose_trajectory("tool", [0.035], [start + rng.normal(0, 0.3, 3)])
        else:
            loop.controller.set_pose_goal("tool", start + rng.normal(0, 0.3, 3))
        path.extend(loop.run(0.04, lambda loop: loop.position("tool0")))
    assert distance(np.diff(path, axis=0), 0).max() / loop.sim.period < 0.102


@pytest.mark.parametrize("seed", range(4))
def test_a_tool_that_meets_its_acceleration_limits_on_a_stream_does_not_stall(seed):
    """Stiff rows keep it on its line, and their forces must not be taken for curvature."""
    rig = Ideal(shipped("panda", robot={"limits": {"default": {"acceleration": 3}}}))
    rng = np.random.default_rng(seed)
    home, errors = rig.position("panda_hand_tcp"), []

    def target():
        return home + 0.1 * np.array([0, np.sin(2 * rig.time), 1 - np.cos(2 * rig.time)])

    while rig.time < 5:
        rig.controller.set_pose_goal("tool", target() + rng.normal(0, 2e-4, 3))
        errors.extend(
            rig.run(rng.uniform(0.02, 0.04), lambda rig: distance(rig.position("panda_hand_tcp"), target()))
        )
    assert max(errors[len(errors) // 3 :]) < 0.015
