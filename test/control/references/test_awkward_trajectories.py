"""Trajectories as planners and policies really send them, judged by where the robot goes."""

import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from nipm_ros.control import GoalError, GoalResult
from test.control.references.joints import WRIST, Joint
from test.control.rig import LIMITS, POSTURE, TOOL, Ideal, arm_config


def ease(times, seconds, way):
    """From rest to rest: positions, velocities and accelerations."""
    rate = math.pi / seconds
    phase = rate * np.asarray(times)
    return way / 2 * (1 - np.cos(phase)), way / 2 * rate * np.sin(phase), way / 2 * rate**2 * np.cos(phase)


def assert_goes(rig, handle, seconds, end):
    """Straight there, to within the default tolerance. Returns the angles."""
    angles = np.r_[rig.joint(rig.name), rig.angles(seconds)]
    forwards = angles * (1 if end >= angles[0] else -1)
    assert (np.maximum.accumulate(forwards) - forwards).max() < 0.005
    assert angles[-1] == pytest.approx(end, abs=0.005) and handle.reached, handle
    return angles


@pytest.mark.parametrize("times", [[0], [0, 1]])
def test_a_move_of_no_length_is_reached_at_once(times):
    rig = Joint(at=0.3)
    zeros = np.zeros(len(times))
    assert_goes(rig, rig.send(times, zeros + 0.3, zeros, zeros), times[-1] + 0.05, 0.3)


@pytest.mark.parametrize("time", [0, 1e-5, 0.01])
def test_a_far_point_with_no_time_is_reached_without_an_overshoot(time):
    rig = Joint()
    assert_goes(rig, rig.send([time], [1.0]), 4, 1.0)


@pytest.mark.parametrize("derivatives", [0, 1, 2])
@pytest.mark.parametrize("off", [0.005, 0.3])
def test_a_plan_that_begins_elsewhere_at_time_zero_is_joined_gently(off, derivatives):
    rig, times = Joint(), np.linspace(0, 2, 201)
    positions, *rates = ease(times, 2, 0.5)
    angles = assert_goes(rig, rig.send(times, off + positions, *rates[:derivatives]), 3.5, off + 0.5)
    assert np.abs(rig.rates(angles)).max() < 1.6
    assert np.abs(rig.rates(np.r_[0, angles], 2)).max() < 10


def test_a_repeated_time_is_refused_and_the_trajectory_under_way_goes_on():
    rig = Joint()
    handle = rig.send([1], [0.5])
    rig.run(0.3)
    with pytest.raises(GoalError, match="point 2"):
        rig.send([0.5, 1, 1], [0.1, 0.2, 0.2])
    assert_goes(rig, handle, 1, 0.5)


@pytest.mark.parametrize("derivatives", [0, 1, 2])
@pytest.mark.parametrize("index", [5, 10])
@pytest.mark.parametrize("gap", [1e-5, 1e-3])
def test_a_waypoint_that_is_repeated_a_moment_later_does_not_stop_the_robot(gap, index, derivatives):
    rig, times = Joint(), np.linspace(0, 2, 11)
    parts = [np.insert(part, index, part[index]) for part in ease(times, 2, 1.0)]
    handle = rig.send(np.insert(times, index + 1, times[index] + gap), *parts[: derivatives + 1])
    angles = assert_goes(rig, handle, 2.2, 1.0)
    assert rig.rates(angles)[80:120].min() > 0.6


@pytest.mark.parametrize("derivatives", [0, 1])
def test_a_step_between_two_close_waypoints_is_not_overshot(derivatives):
    rig = Joint()
    handle = rig.send([1, 1.001, 2], [0.2, 0.5, 0.6], *[[0.2, 0.2, 0]][:derivatives])
    assert_goes(rig, handle, 3, 0.6)


@pytest.mark.parametrize("derivatives", [0, 1, 2])
@pytest.mark.parametrize("decimals", [12, 6, 4])
def test_very_dense_waypoints_that_were_rounded_keep_their_time(decimals, derivatives):
    rig, times = Joint(), np.linspace(0, 2, 2001)
    parts = [part.round(decimals) for part in ease(times, 2, 1.0)]
    angles = assert_goes(rig, rig.send(times, *parts[: derivatives + 1]), 2.2, 1.0)
    assert np.abs(rig.rates(angles, 2)).max() < 5


@pytest.mark.parametrize("turns", [-1, 1, 2])
@pytest.mark.parametrize("derivatives", [0, 1])
def test_a_plan_that_is_whole_turns_off_does_not_spin_a_continuous_joint(turns, derivatives):
    rig, times = Joint(WRIST, at=-3.1), np.linspace(0, 2, 5)
    positions, *rates = ease(times, 2, 0.5)
    handle = rig.send(times, positions - 3.1 + turns * math.tau, *rates[:derivatives])
    assert_goes(rig, handle, 2.3, -2.6)


@pytest.mark.parametrize("derivatives", [0, 1])
def test_wrapped_angles_cross_the_seam_the_short_way(derivatives):
    rig, times = Joint(WRIST, at=2.8), np.linspace(0, 3, 7)
    positions, *rates = ease(times, 3, 1.0)
    wrapped = (positions + 2.8 + math.pi) % math.tau - math.pi
    assert_goes(rig, rig.send(times, wrapped, *rates[:derivatives]), 3.3, 3.8)


@pytest.mark.parametrize("at", [0.0, 2 * math.tau])
def test_a_first_point_at_time_zero_says_how_far_a_continuous_joint_turns(at):
    rig = Joint(WRIST, at=at)
    assert_goes(rig, rig.send([0, 10], [0, 4]), 10.3, at + 4)


@pytest.mark.parametrize("points", [1, 3, 200])
def test_a_joint_that_a_new_trajectory_leaves_out_comes_gently_to_rest(points):
    rig, times = Joint(), np.linspace(0, 2, points + 1)[1:]
    bend, *rates = (part[:, None] for part in ease(times, 2, -0.5))
    first = rig.send([2], [1.5])
    before = rig.angles(1)
    second = rig.controller.set_joint_trajectory(
        "posture", ["elbow_joint"], times, 1.5 + bend, velocities=rates[0], accelerations=rates[1]
    )
    angles, elbow = rig.run(2.3, lambda _: (rig.joint(rig.name), rig.joint("elbow_joint"))).T
    angles = np.r_[before, angles]
    assert np.abs(rig.rates(elbow, 2)).max() < 1.5 and elbow[199] == pytest.approx(1.0, abs=0.005)
    assert first.result is GoalResult.REPLACED and second.reached
    assert np.abs(rig.rates(angles, 2)).max() < 10
    assert angles.max() - angles[-1] < 0.005 and angles[-1] - before[-1] < 0.2


@pytest.mark.parametrize("after", [0.01, 0.03, 0.3])
def test_a_late_trajectory_that_is_cancelled_stops_short(after):
    rig = Joint()
    handle = rig.send([0, 0.21, 3], [0, 0.5, 1.0], start=rig.time - 0.2)
    rig.run(after)
    handle.cancel()
    angles = rig.angles(1)
    assert np.ptp(angles[20:]) < 1e-3 and angles.max() < min(angles[-1] + 1e-3, 0.7)
    assert handle.result is GoalResult.CANCELLED


@pytest.mark.parametrize("accelerations", [None, [0, 0, 0]])
def test_velocities_that_do_not_fit_the_positions_do_not_swing_the_joint(accelerations):
    """A plan whose times were stretched, and whose velocities were not."""
    rig = Joint()
    assert_goes(rig, rig.send([1, 2, 3], [0.1, 0.2, 0.3], [1, 1, 0], accelerations), 3.3, 0.3)


def test_velocities_that_turn_a_joint_round_between_two_waypoints_are_followed():
    rig = Joint()
    rig.send([1, 2, 3], [0.5, 0.5, 0], [1, -1, 0])
    assert rig.angles(3).max() == pytest.approx(0.75, abs=0.005)


@pytest.mark.parametrize("spacing", [0.001, 0.01])
def test_a_sharp_turn_early_in_a_dense_plan_is_not_cut(spacing):
    rig, times = Joint(), np.arange(0, 0.3, spacing)
    handle = rig.send(times, np.interp(times, [0, 0.07, 0.14], [0.005, 0.1, 0]))
    assert rig.angles(1.5).max() == pytest.approx(0.1, abs=0.01) and handle.reached


def test_an_orientation_that_a_new_trajectory_leaves_out_does_not_turn_back():
    rig = Ideal(arm_config(LIMITS, TOOL | {"axes": None}, POSTURE))
    start, facing = rig.position(), Rotation.from_matrix(rig.pose().rotation)
    turned = Rotation.from_rotvec([0, 0, 1.2]) * facing
    rig.controller.set_pose_trajectory("tool", [2], [start], [turned.as_quat()])
    rig.run(1)
    handle = rig.controller.set_pose_trajectory("tool", [2], [start + [0, 0, 0.05]])
    angles = rig.run(2.3, lambda _: (Rotation.from_matrix(rig.pose().rotation) * facing.inv()).magnitude())
    assert handle.reached and angles.max() < min(angles[-1] + 0.005, 0.75)


def test_a_capped_speed_makes_no_ripple_at_the_waypoints():
    rig, times = Joint(max_speed=0.3), np.linspace(0, 1, 11)
    angles = assert_goes(rig, rig.send(times, *ease(times, 1, 1.0)), 4, 1.0)
    assert rig.rates(angles)[50:300] == pytest.approx(0.3, abs=0.02)


@pytest.mark.parametrize("latency", [0.1, 0.8])
def test_chunks_from_a_slow_policy_never_pull_the_robot_back(latency):
    """Each begins where the robot was seen, `latency` ago, and may be all past when it comes."""
    rig, times, angles = Joint(), np.arange(16) / 30, [0.0]
    for _ in range(5):
        seen, start = angles[-1], rig.time
        angles.extend(rig.angles(latency))
        handle = rig.send(times, seen + 0.4 * times, start=start)
        angles.extend(rig.angles(0.2))
    angles.extend(rig.angles(1.5))
    assert (np.maximum.accumulate(angles) - angles).max() < 0.005
    assert np.abs(rig.rates(angles)).max() < 1.6
    assert handle.reached and angles[-1] == pytest.approx(seen + 0.2, abs=0.005)
