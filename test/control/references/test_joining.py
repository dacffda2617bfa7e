"""A trajectory joins on from where the robot is and how it moves, and ends at rest."""

import numpy as np
import pytest

from nipm_ros.control import GoalResult
from test.closed_loop import ClosedLoop
from test.control.references.joints import PAN, WRIST, Joint
from test.control.rig import LIMITS, POSTURE, TOOL, Ideal, arm_config, distance


@pytest.mark.parametrize("mode", ["position", "torque"])
def test_a_chunk_that_is_cut_off_in_mid_move_stops_at_its_last_point(mode):
    loop = ClosedLoop(arm_config(LIMITS, POSTURE), mode)
    times = np.arange(1, 31) / 30
    points = np.where(times < 0.3, 1.5 * times**2, 0.9 * times - 0.135)
    handle = loop.controller.set_joint_trajectory("posture", [PAN], times, points[:, None])
    angles = loop.run(2, lambda _: loop.sim.true_joint_state()[0][0])
    assert angles.max() < points[-1] + 0.01
    assert handle.reached and angles[-1] == pytest.approx(points[-1], abs=0.005)


def test_a_continuous_joint_turns_forwards_as_far_as_it_is_told():
    rig = Joint(WRIST)
    handle = rig.send([10, 20], [4, 8], [0.5, 0])
    angles = rig.angles(20.5)
    assert rig.rates(angles).min() > -1e-3
    assert handle.reached and angles[-1] == pytest.approx(8, abs=0.005)


def test_a_late_trajectory_leads_to_its_next_point_without_a_lunge():
    rig = Joint()
    handle = rig.send([0, 5], [0.5, 0.6], start=rig.time - 0.05)
    angles = rig.angles(5.5)
    assert np.abs(rig.rates(angles)).max() < 0.25
    assert handle.reached and angles[-1] == pytest.approx(0.6, abs=0.005)


def test_a_stream_of_single_points_is_followed_smoothly():
    rig, errors = Joint(), []
    for now in np.arange(300) * rig.dt:
        then = now + 0.02
        rig.send([0.02], [0.3 * (1 - np.cos(1.5 * then))], [0.45 * np.sin(1.5 * then)])
        errors.append(rig.velocities[0] - 0.45 * np.sin(1.5 * now))
        rig.run(rig.dt)
    assert np.abs(errors[50:]).max() < 0.1


def test_a_tool_that_is_given_more_time_does_not_pass_its_waypoint():
    rig = Ideal(arm_config())
    goal = rig.position() - [0, 0, 0.2]
    first = rig.controller.set_pose_trajectory("tool", [1.2], [goal])
    rig.run(0.6)
    second = rig.controller.set_pose_trajectory("tool", [6.0], [goal])
    heights = rig.run(6.5, Ideal.position)[:, 2]
    assert heights.min() == pytest.approx(goal[2], abs=0.002)
    assert first.result is GoalResult.REPLACED and second.reached


def test_a_queued_trajectory_takes_over_at_its_start_without_a_step():
    rig, alone = Joint(), Joint()
    first, began = rig.send([2], [1.0]), rig.time
    alone.send([2], [1.0])
    before = rig.angles(0.3)
    second = rig.send([1, 2], [0.9, 0.2], start=began + 1)
    before = np.r_[before, rig.angles(0.69)]
    assert not first.done and not second.done
    assert before == pytest.approx(alone.angles(0.99), abs=1e-9)
    angles = np.r_[before, rig.angles(2.5)]
    assert np.abs(rig.rates(angles, 2)).max() < 5
    assert angles[[199, 299]] == pytest.approx([0.9, 0.2], abs=0.005) and angles.max() < 0.905
    assert first.result is GoalResult.REPLACED and second.reached


@pytest.mark.parametrize("pause", [0.0, 0.5])
def test_a_trajectory_that_is_queued_behind_the_end_of_another_lets_that_arrive(pause):
    rig = Joint()
    first, began = rig.send([1], [0.5]), rig.time
    rig.run(0.3)
    second = rig.send([1], [0.1], start=began + 1 + pause)
    angles = rig.angles(2.2 + pause)
    assert angles[69 : 70 + round(pause / rig.dt)] == pytest.approx(0.5, abs=0.005)
    assert np.abs(rig.rates(angles, 2)).max() < 5
    # Without a pause, no cycle is left in which to measure the first at rest.
    assert first.result is (GoalResult.REACHED if pause else GoalResult.REPLACED)
    assert second.reached and angles[-1] == pytest.approx(0.1, abs=0.005)


@pytest.mark.parametrize("lag", [0.0, 0.03])
def test_one_point_is_reached_in_its_time_from_rest_to_rest(lag):
    rig = Joint(lag=lag)
    handle = rig.send([1], [0.5])
    angles = rig.angles(0.9)
    assert not handle.done
    angles = np.r_[0, 0, angles, rig.angles(0.6)]
    assert np.abs(rig.rates(angles, 2)).max() < 4 and angles.max() < 0.505
    assert handle.reached and angles[-1] == pytest.approx(0.5, abs=0.005)


@pytest.mark.parametrize("accelerations", [None, [0, 0]])
def test_a_last_point_that_still_moves_ends_at_rest_without_an_overrun(accelerations):
    rig = Joint()
    handle = rig.send([1, 1.5], [0.5, 1.0], [1, 1], accelerations)
    angles = rig.angles(2.2)
    assert angles.max() < 1.002 and np.abs(rig.rates(angles, 2)).max() < 7
    assert handle.reached and angles[-20:] == pytest.approx(1.0, abs=0.002)


@pytest.mark.parametrize("latency", [None, 0.0, 0.1])
def test_overlapping_chunks_blend(latency):
    """Each is a second long, and disagrees with the last by some 10 mrad. The motion needs 0.7 rad/s^2."""
    rig, random, angles = Joint(), np.random.default_rng(0), []
    began, times = rig.time, np.arange(1, 31) / 30

    def wanted(time):
        return 0.3 * (1 - np.cos(1.5 * np.maximum(time - began, 0)))

    for _ in range(15):
        start = rig.time - (latency or 0)
        points = wanted(start + times) + random.uniform(-0.01, 0.01)
        rig.send(times, points, start=None if latency is None else start)
        angles.extend(rig.angles(0.2))
    assert np.abs(angles - wanted(began + rig.dt * np.arange(1, 301))).max() < 0.02
    assert np.abs(rig.rates(angles, 2)).max() < 7


@pytest.mark.parametrize("kind", ["stream", "chunk"])
def test_what_has_expired_brings_the_tool_to_rest(kind):
    rig = Ideal(arm_config(LIMITS, TOOL | {"goal_timeout": 0.3}, POSTURE))
    start, velocity, times = rig.position(), np.array([0, -0.2, 0]), np.arange(1, 61) / 30
    for _ in range(20 if kind == "stream" else 5):
        sent = rig.time
        if kind == "stream":
            handle = rig.controller.set_pose_goal("tool", start + velocity * (sent + 1), stamp=sent)
        else:
            points = start + np.outer(sent + times, velocity)
            handle = rig.controller.set_pose_trajectory("tool", times, points)
        rig.run(0.03 if kind == "stream" else 0.2)
    rig.run(sent + 0.29 - rig.time)
    assert not handle.done
    rig.run(0.41)
    assert handle.result is GoalResult.TIMED_OUT
    rest = rig.position()
    assert distance(rig.run(1, Ideal.position), rest).max() < 1e-3
