"""Limits on jerk and torque rate hold in every command, and priorities hold under them."""

import numpy as np
import pytest

from nipm_ros.control import Controller, State
from test.closed_loop import ClosedLoop, all_modes
from test.control.random_motion import Trial
from test.control.rig import arm_config, distance

GOAL = [0.3, 0.4, 0.4]


def limited(mode, **limits):
    loop = ClosedLoop(arm_config(robot={"limits": {"default": limits}}, rate=200), mode)
    loop.controller.set_pose_goal("tool", GOAL)
    return loop


def fastest(commands, order, period):
    return np.abs(np.diff(commands, order, axis=0)).max() / period**order


@pytest.mark.quick("30-position", "30-velocity", "30-torque", "30-impedance")
@all_modes
@pytest.mark.parametrize("seed", (30, 32))
def test_a_random_arm_keeps_to_its_jerk_and_its_walls_whatever_happens(mode, seed):
    trial = Trial(seed, mode, jerk=True)
    trial.run(8)
    assert trial.breach < 2e-3
    assert trial.beyond_limits < 1e-3
    if mode in ("position", "velocity"):
        order, period = 2 if mode == "position" else 1, trial.loop.sim.period
        assert fastest(trial.commands, order, period) < 1.001 * trial.limits["acceleration"]
        assert fastest(trial.commands, order + 1, period) < 1.001 * trial.limits["jerk"]


@all_modes
@pytest.mark.parametrize("jerk", [20, 2000])
def test_a_tool_arrives_without_overshoot_and_rests(mode, jerk):
    loop = limited(mode, acceleration=4, jerk=jerk)
    way = GOAL - loop.position("tool0")
    path = loop.run(12 if jerk < 100 else 4, lambda loop: loop.position("tool0"))
    assert ((path - GOAL) @ way).max() < 1e-3 * np.linalg.norm(way)
    assert distance(path[-1], GOAL) < 1e-3
    assert np.abs(loop.sim.joint_state()[1]).max() < 5e-3


@pytest.mark.parametrize("mode", ["position", "velocity"])
@pytest.mark.parametrize("how", ["stale state", "halt", "shutdown"])
def test_every_kind_of_stop_brakes_within_the_limits(mode, how):
    loop = limited(mode, acceleration=4, jerk=100)
    controller, commands = loop.controller, list(loop.run(0.3))
    if how == "stale state":
        loop.sense = lambda loop: None
        commands += [loop.step().command for _ in range(200)]
    elif how == "halt":
        commands += [controller.halt("the clock stands") for _ in range(200)]
    else:
        controller.shutdown()
        commands += [setpoint.command(mode) for setpoint in controller.stop_setpoints()]
    commands += [controller.stop_command()] * 3
    order = 2 if mode == "position" else 1
    assert controller.state is State.STOPPED
    assert fastest(commands, order - 1, 0.005) > 0.2
    assert fastest(commands, order, 0.005) < 4.001
    assert fastest(commands, order + 1, 0.005) < 100.1


def test_an_impedance_reference_brakes_as_fast_as_it_may_when_states_cease():
    loop = limited("impedance", acceleration=4, jerk=100)
    loop.run(0.4)
    loop.sense = lambda loop: None
    while loop.step().state is State.ACTIVE:
        pass
    speeds = [loop.step().setpoint.velocity for _ in range(100)]
    assert np.abs(speeds[0]).max() > 0.3
    assert not speeds[-1].any()
    assert fastest(speeds, 2, 0.005) < 100.1


@pytest.mark.parametrize("mode", ["torque", "impedance"])
@pytest.mark.parametrize("policy", ["hold", "gravity", "zero"])
def test_torques_keep_to_their_rate_through_a_move_a_stop_and_a_resume(mode, policy):
    config = arm_config(robot={"limits": {"default": {"effort_rate": 150}}}, safety={"torque_stop": policy})
    loop = ClosedLoop(config, mode)
    loop.controller.set_pose_goal("tool", GOAL)
    commands = list(loop.run(0.5))
    loop.controller.enable(False)
    commands += [loop.step().command for _ in range(10)]
    loop.controller.enable()
    commands += list(loop.run(10))
    assert fastest(commands, 1, 0.01) < 150.001
    assert distance(loop.position("tool0"), GOAL) < 2e-3


def test_the_rate_limit_is_a_row_and_not_a_clamp():
    loop = limited("torque", effort_rate=20)
    for _ in range(100):
        x = loop.step().solution.x
        answer = loop.controller.hierarchy.formulation.dynamics.torques(x)
        np.testing.assert_allclose(loop.cycle.command, answer, atol=1e-6)


def test_without_such_limits_a_stop_is_immediate():
    loop = limited("velocity", acceleration=4)
    loop.run(0.3)
    loop.controller.enable(False)
    assert loop.controller.stops_at_once
    assert not loop.step().command.any()
    assert not Controller.from_file(arm_config(robot={"limits": {"default": {"jerk": 9}}})).stops_at_once
