"""A stop without a model."""

import numpy as np
import pytest

from nipm_ros.drives import Setpoint, StopPlan

PERIOD, FREE = 0.004, np.full(5, np.inf)


def plan(mode, acceleration=FREE, jerk=FREE, effort_rate=FREE):
    return StopPlan(mode, PERIOD, Setpoint(*np.zeros((5, 5))), acceleration, jerk, effort_rate)


@pytest.mark.parametrize("seed", range(30))
def test_any_motion_ends_within_the_limits(seed):
    rng = np.random.default_rng(seed)
    hardest, jerk = rng.uniform(1, 20, 5), 10 ** rng.uniform(1, 4, 5)
    velocity, acceleration = rng.uniform(-2, 2, 5) * (rng.random(5) < 0.8), rng.uniform(-1, 1, 5) * hardest
    setpoints = plan("velocity", hardest, jerk).after(
        Setpoint.from_command("velocity", velocity), acceleration
    )
    speeds = [velocity - PERIOD * acceleration, velocity, *(one.velocity for one in setpoints), np.zeros(5)]
    assert not speeds[-2].any()
    assert (np.abs(np.diff(speeds, axis=0)) / PERIOD < hardest * 1.001).all()
    assert (np.abs(np.diff(speeds, 2, axis=0)) / PERIOD**2 < jerk * 1.001).all()


@pytest.mark.parametrize("jerk", [50.0, 5e3])
def test_joints_brake_together_and_as_fast_as_they_can(jerk):
    velocity = np.array([2.0, -1, 0.5, 0, 0.1])
    setpoints = plan("velocity", np.full(5, 10.0), np.full(5, jerk)).after(
        Setpoint.from_command("velocity", velocity)
    )
    speeds = np.array([one.velocity for one in setpoints])
    np.testing.assert_allclose(speeds, np.outer(speeds[:, 0] / 2, velocity), atol=1e-9)
    assert len(speeds) * PERIOD < 2 / 10 + 10 / jerk + 3 * PERIOD


def test_a_position_that_has_been_standing_is_held_and_a_torque_ramps():
    last = Setpoint(*np.ones((5, 5)))
    (held,) = plan("position", jerk=np.ones(5)).after(last)
    assert held.position.tolist() == [1] * 5
    ramp = [one.effort[0] for one in plan("torque", effort_rate=np.full(5, 100.0)).after(last)]
    assert ramp == pytest.approx([0.6, 0.2, 0.0])
