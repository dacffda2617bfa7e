"""Whoever stops the robot goes on from the last command, within the limits. A stall is no reason to."""

import signal
import time

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.time import Time
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState

from test.nodes.arm import LIMITS, Arm, enable, is_stop, write_config
from test.nodes.harness import PATIENCE

WATCHDOG = "nipm_watchdog: controller"
PERIOD, SPEED, ACCELERATION, JERK = 0.01, 0.1, 0.5, 5.0
GENTLE = {"urdf": "arm.urdf", "limits": {"default": {"acceleration": ACCELERATION, "jerk": JERK}}}
TURN = [LIMITS, {"name": "turn", "tasks": [{"type": "posture", "max_speed": SPEED}]}]


def start_turning(ros, mode, watched=True, parameters=None, **changes):
    """The shoulder turns on for longer than any of these tests takes."""
    config = write_config(ros.folder, mode=mode, robot=GENTLE, levels=TURN, **changes)
    controller = ros.start("controller", "--config", config, **parameters or {})
    arm = Arm(ros, mode=mode)
    if watched:
        ros.start("watchdog")
        ros.status(WATCHDOG, lambda status: status.level == DiagnosticStatus.OK)
    ros.more(arm.commands, 1)
    arm.send(JointState(name=["shoulder"], position=[1.9]), "posture")
    return controller, arm


def speeds(arm):
    """The shoulder's, from each command so far."""
    sent = np.array([command.data[0] for command in list(arm.commands)])
    return np.diff(sent, prepend=sent[0]) / PERIOD if arm.mode == "position" else sent


def wait_for_speed(arm, spread=1e-4):
    arm.ros.until(lambda: speeds(arm)[-1] > 0.9 * SPEED and np.ptp(speeds(arm)[-5:]) < spread, "full speed")


def wait_for_rest(arm):
    arm.ros.until(lambda: not speeds(arm)[-3:].any(), "rest")


def assert_within_limits(arm):
    """The driver holds the last command until the watchdog trips, whose last zeros may cross our first.

    A controller that was paused in the act of publishing sends that one command when it wakes.
    """
    found = speeds(arm)
    watchdogs = np.array([bool(command.layout.dim) for command in arm.commands[: len(found)]])
    overdue = np.flatnonzero(~watchdogs[1:] & watchdogs[:-1] & (found[1:] > 0.9 * SPEED))[:1] + 1
    found, watchdogs = np.delete(found, overdue), np.delete(watchdogs, overdue)
    repeats = 1 + (np.roll(watchdogs, -1) & ~watchdogs & (found > SPEED / 2))
    ours_before = found[np.maximum.accumulate(np.where(watchdogs, 0, np.arange(len(found))))]
    crossing = watchdogs & (found == 0) & (ours_before > 0) & (ours_before < SPEED / 2)
    accelerations = np.diff(np.repeat(found, repeats * ~crossing)) / PERIOD
    assert np.abs(accelerations).max() < ACCELERATION * 1.001
    assert np.abs(np.diff(accelerations)).max() / PERIOD < JERK * 1.001


def wait_for_watchdog(arm):
    arm.ros.until(lambda: all(command.layout.dim for command in arm.commands[-3:]), "the watchdog")
    wait_for_rest(arm)


def test_the_watchdog_brakes_within_the_limits_and_the_controller_lets_it_finish(ros):
    """The speed must be steady, since a signal can fall between a command's heartbeat and the command."""
    controller, arm = start_turning(ros, "velocity", safety={"state_timeout": 0.5, "clock_jump": 100})
    wait_for_speed(arm, spread=1e-6)
    controller.send_signal(signal.SIGSTOP)
    ros.until(lambda: arm.commands[-1].layout.dim, "the watchdog")
    controller.send_signal(signal.SIGCONT)
    ros.until(lambda: not arm.commands[-1].layout.dim, "the controller")
    wait_for_speed(arm, spread=1e-6)
    controller.kill()
    wait_for_watchdog(arm)
    assert is_stop(arm.commands[-1])
    assert_within_limits(arm)


def test_no_position_steps_back_when_the_controller_hangs_resumes_or_dies(ros):
    controller, arm = start_turning(ros, "position", safety={"state_timeout": 0.5, "clock_jump": 100})
    for number in (signal.SIGSTOP, signal.SIGKILL):
        wait_for_speed(arm)
        silent_since = time.monotonic()
        controller.send_signal(number)
        wait_for_watchdog(arm)
        assert time.monotonic() - silent_since > 0.75, "a false alarm would have sent an old position"
        controller.send_signal(signal.SIGCONT)
    assert speeds(arm).min() > -1e-9
    assert speeds(arm).max() < SPEED * 1.05


@pytest.mark.parametrize("mode", ["velocity", "position"])
def test_disabling_a_stalled_clock_and_a_signal_each_brake(ros, mode):
    publisher, clock = ros.node.create_publisher(Clock, "/clock", 10), {"now": 10**11, "step": 10**7}

    def tick():
        clock["now"] += clock["step"]
        publisher.publish(Clock(clock=Time(nanoseconds=clock["now"]).to_msg()))

    ros.repeat(tick, PERIOD)
    patient = {"state_timeout": 30.0}
    controller, arm = start_turning(ros, mode, False, {"use_sim_time": "true"}, safety=patient)
    wait_for_speed(arm)
    mark = len(ros.diagnostics)
    controller.send_signal(signal.SIGSTOP)  # a stall of the host is no stalled clock
    clock["step"] = 0
    time.sleep(0.7)
    controller.send_signal(signal.SIGCONT)
    time.sleep(0.05)
    clock["step"] = 10**7
    ros.more(arm.reports, 10)
    assert not any("/clock" in status.message for array in ros.diagnostics[mark:] for status in array.status)

    enable(ros, False)
    wait_for_rest(arm)
    enable(ros, True)
    wait_for_speed(arm)
    clock["step"] = 0
    wait_for_rest(arm)
    clock["step"] = 10**7
    wait_for_speed(arm)
    controller.terminate()
    assert controller.wait(PATIENCE) == 0
    wait_for_rest(arm)
    assert_within_limits(arm)


def test_a_stall_of_the_whole_host_is_no_stop_but_a_driver_that_stays_silent_is(ros):
    safety = {"state_timeout": 1.0, "clock_jump": 100, "resume": "manual"}
    controller, arm = start_turning(ros, "velocity", watched=False, safety=safety)
    wait_for_speed(arm)

    def stall():
        controller.send_signal(signal.SIGSTOP)
        arm.messages = list
        time.sleep(1.2)
        controller.send_signal(signal.SIGCONT)

    stall()
    time.sleep(0.05)  # the driver is slower to wake up
    arm.messages = arm.plain
    assert {report.state for report in ros.more(arm.reports, 30)} == {"active"}
    stall()
    arm.wait_for("stopped", "stale_state")
    wait_for_rest(arm)
    assert_within_limits(arm)
