"""The watchdog's stop in lock step: from the controller's plan, through a serialised heartbeat."""

from itertools import islice

import numpy as np
import pytest
from rclpy.serialization import deserialize_message

from nipm_ros.control import Controller
from nipm_ros.msg import Heartbeat
from nipm_ros.nodes.heartbeat import HeartbeatWriter, read_heartbeat, twist_topic
from nipm_ros.nodes.output import command_topics
from nipm_ros.nodes.twist import TwistTopic
from nipm_ros.nodes.watchdog import _stop_commands
from test.closed_loop import ClosedLoop
from test.control.rig import arm_config, distance

GOAL = [0.3, 0.4, 0.4]
PERIOD, ACCELERATION, JERK = 0.01, 4.0, 100.0
GENTLE = {"limits": {"default": {"acceleration": ACCELERATION, "jerk": JERK}}}


def under_way(mode, **keys):
    loop = ClosedLoop(arm_config(**keys), mode)
    loop.controller.set_pose_goal("tool", GOAL)
    loop.run(0.4)
    assert np.abs(loop.sim.joint_state()[1]).max() > 0.2
    return loop


def heartbeat(controller, twist=None):
    plan = controller.stop_plan()
    topics = [f"/{kind}" for kind in command_topics(plan.mode)]
    writer = HeartbeatWriter(0.1, controller.joint_names, topics, plan, twist)
    return deserialize_message(writer.write(plan, controller.setpoint), Heartbeat)


def watchdogs_setpoints(controller, seconds):
    """One for each period after the controller's death, or None where the watchdog sends nothing."""
    stop = _stop_commands(*read_heartbeat(heartbeat(controller)))
    return [setpoint for setpoint, _ in islice(stop, round(seconds / PERIOD))]


def test_velocities_brake_within_the_limits_and_the_controller_resumes_from_rest():
    loop = under_way("velocity", robot=GENTLE)
    speeds = [loop.cycle.command] * 2  # the driver has held it until the watchdog tripped
    for setpoint in watchdogs_setpoints(loop.controller, 0.7):
        speeds.append(setpoint.velocity)
        loop.sim.command(setpoint.velocity)
        loop.sim.step(PERIOD)
    assert not np.any(speeds[-10:])
    loop.controller.restart()
    speeds.extend(loop.run(4))
    assert np.abs(np.diff(speeds, axis=0)).max() / PERIOD < ACCELERATION * 1.001
    assert np.abs(np.diff(speeds, 2, axis=0)).max() / PERIOD**2 < JERK * 1.001
    assert distance(loop.position("tool0"), GOAL) < 1e-3


def test_the_last_position_is_repeated_after_a_wait_and_not_for_ever():
    loop = under_way("position", robot=GENTLE)
    setpoints = watchdogs_setpoints(loop.controller, 60)
    assert setpoints[:50] == [None] * 50
    assert 5 < len(setpoints) * PERIOD < 6
    assert all(np.array_equal(setpoint.position, loop.cycle.command) for setpoint in setpoints[50:])


def test_impedances_hold_the_last_position_with_the_last_gains():
    loop = under_way("impedance", impedance={"stiffness": 80.0, "damping": 3.0})
    held = watchdogs_setpoints(loop.controller, 1)[-1]
    assert held.position == pytest.approx(loop.cycle.setpoint.position)
    assert held.velocity.tolist() == [0] * 6
    assert (held.stiffness.tolist(), held.damping.tolist()) == ([80] * 6, [3] * 6)


def test_torques_hold_the_robot_where_it_stands():
    loop = ClosedLoop(arm_config(), "torque")
    loop.run(0.2)
    before = loop.position("tool0")
    for setpoint in watchdogs_setpoints(loop.controller, 0.5):
        loop.sim.command(setpoint.effort)
        loop.sim.step(PERIOD)
    assert distance(loop.position("tool0"), before) < 1e-3


@pytest.mark.parametrize("twist", [None, TwistTopic("/cmd_vel", False), TwistTopic("/cmd_vel", True)])
def test_it_says_where_a_wheeled_base_is_stopped(twist):
    beat = heartbeat(Controller.from_file(arm_config()), twist)
    read_heartbeat(beat)
    assert twist_topic(beat) == twist
