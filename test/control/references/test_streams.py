"""Streams that are noisy, late or end, judged by where the simulator has the robot."""

import numpy as np
import pytest

from nipm_ros.control import GoalError
from test.closed_loop import all_modes
from test.control.references.streaming import Streamed, circling, reaching, still

NOISE = 1e-3


def sliding(time):
    return np.array([0, -0.2 * time, 0])


@all_modes
@pytest.mark.quick("0-velocity", "0-torque")
@pytest.mark.parametrize("seed", range(3))
def test_noise_neither_shakes_a_still_tool_nor_holds_back_a_moving_one(mode, seed):
    assert Streamed(mode=mode).shake(noise=NOISE, seed=seed) < 0.7 * NOISE
    assert Streamed(mode=mode).trail(circling, noise=NOISE, seed=seed) < 0.04
    assert Streamed(mode=mode).trail(reaching, noise=NOISE, seed=seed) < 0.06


@pytest.mark.parametrize("kind", ["turn", "point", "joints"])
def test_the_noise_of_any_kind_of_goal_is_found(kind):
    assert Streamed(kind).shake(noise=NOISE, seed=1) < 0.7 * NOISE
    assert Streamed(kind).trail(circling, noise=NOISE, seed=1) < 0.06


@pytest.mark.parametrize(
    "stream",
    [{"rate": 10}, {"rate": 500}, {"noise": 1e-4}, {"noise": 3e-3}, {"jitter": 0.02}, {"loss": 0.1}],
    ids=str,
)
def test_it_is_found_at_any_rate_and_level(stream):
    stream = {"noise": NOISE, "seed": 2} | stream
    assert Streamed().shake(**stream) < 0.7 * stream["noise"]
    assert Streamed().trail(circling, **stream) < 0.06


def test_noise_that_comes_and_goes_is_followed():
    arm = Streamed()
    arm.follow(still, 1)
    arm.follow(still, 1, noise=NOISE)
    assert arm.shake(3, noise=NOISE, seed=1) < 0.7 * NOISE
    assert arm.trail(circling, rate=50) < 1.2 * Streamed().trail(circling, rate=50)


@pytest.mark.parametrize("rate", [10, 30, 100])
def test_a_jump_in_a_noisy_stream_is_not_taken_for_motion(rate):
    path = Streamed().follow(lambda time: np.array([0, 0.05 * (time > 2), 0]), 4, rate, NOISE)[0]
    assert 0.049 < path[:, 1].max() < 0.05 + 2 * NOISE


def test_a_slow_source_that_is_repeated_faster_moves_the_tool_evenly():
    path = Streamed().follow(lambda time: sliding(np.floor(10 * time + 1e-6) / 25), 4, rate=50)[0]
    assert np.std(np.diff(path[100:, 1]) / 0.01) < 0.25 * 0.08


def test_two_senders_at_odds_leave_the_tool_between_their_goals():
    path = Streamed().follow(lambda time: np.array([0, 0.05 * (round(20 * time) % 2), 0]), 3, rate=20)[0]
    assert 0 < path[100:, 1].min() < path[100:, 1].max() < 0.05


def test_a_stray_goal_only_counts_while_it_lasts():
    path = Streamed().follow(lambda time: np.array([0, 0.05 * (0.99 < time < 1.01), 0]), 2, rate=25)[0]
    assert path[:, 1].min() > -1e-4
    assert path[:, 1].max() < 0.05 * 5 * 0.04


@pytest.mark.parametrize("kind", ["position", "turn", "joints"])
def test_the_last_goal_of_a_noisy_stream_is_met_exactly(kind):
    arm = Streamed(kind)
    arm.follow(circling, 1, noise=NOISE)
    np.testing.assert_allclose(arm.run(3)[-1], arm.last, atol=1e-6)


@pytest.mark.parametrize(("rate", "jitter"), [(10, 0), (30, 0), (30, 0.02)])
def test_a_stream_that_ends_runs_on_for_one_interval(rate, jitter):
    arm = Streamed()
    arm.follow(sliding, 1.5, rate, jitter=jitter)
    braking = 0.007
    assert arm.last[1] - arm.run(1)[:, 1].min() < 0.2 * (1 / rate + jitter) + braking


@pytest.mark.parametrize("stream", [{"jitter": 0.03}, {"loss": 0.1}], ids=str)
def test_an_uneven_stream_is_not_taken_to_have_ended(stream):
    path = Streamed().follow(lambda time: sliding(time) / 4, 5, stamped=True, **stream)[0]
    speeds = -np.diff(path[200:, 1]) / 0.01
    assert np.mean(speeds < 0.035) < 0.02


@pytest.mark.parametrize(
    "stamp", [np.nan, np.inf, -np.inf, -3.0, 1e300, 7, np.uint64(7), np.float32(0.1)], ids=str
)
def test_a_stamp_that_tells_nothing_is_as_good_as_none(stamp):
    arm = Streamed()
    for count in range(30):
        arm.send(sliding(0.04 * count), stamp=stamp)
        arm.run(0.04)
    assert arm.loop.controller.tasks["tool"].goal_rate[1] == pytest.approx(-0.2)


@pytest.mark.parametrize("stamp", [None, "now", 10**400, np.zeros(2)], ids=lambda stamp: type(stamp).__name__)
def test_a_stamp_that_is_no_time_is_refused(stamp):
    arm = Streamed()
    for sound in (1, np.array(1.0)):
        arm.send(np.zeros(3), stamp=sound)
    with pytest.raises(GoalError, match="stamp"):
        arm.send(np.zeros(3), stamp=stamp)
    arm.run(0.1)
