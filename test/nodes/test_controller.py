"""The controller node with a user's robot: topics, reports, and changes at run time."""

import math
import os
import signal
import time

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import TwistStamped
from rcl_interfaces.srv import GetParameters, ListParameters
from rclpy.time import Time
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from std_msgs.msg import String

from nipm_ros.msg import ControllerState, CycleReport
from nipm_ros.nodes.base import LATCHED
from test.nodes.arm import FAR, GOAL, JOINTS, SLOW, TOOL, Arm, load, pose, set_parameter, write_config
from test.nodes.harness import PATIENCE, values
from test.robots import arm as arm_urdf

TIMING = "nipm_controller: timing"


@pytest.mark.quick
def test_reaches_a_goal_and_reports_every_cycle(ros):
    ros.start(
        "controller", "--config", write_config(ros.folder, robot={"urdf": "arm.urdf", "joints": JOINTS})
    )
    arm = Arm(ros)
    named = ros.listen(JointState, "/nipm_controller/joint_commands")
    overviews = ros.listen(ControllerState, "/nipm_controller/state")
    arm.reach()
    arm.come_to_rest()  # a driver that is held up overshoots

    reports = ros.more(arm.reports, 50)
    assert np.diff([r.cycle for r in reports]).tolist() == [1 + r.skipped for r in reports[1:]]
    report = next(r for r in reports if r.state == "active")
    assert (report.status, report.budget) == (CycleReport.SOLVED, 0.01)
    assert {"limits", "reach", "rest"} <= {level.name for level in report.levels}
    assert report.levels_finished == len(report.levels)
    assert min(report.message_time, report.build_time, report.solve_time) > 0
    assert report.total_time > report.message_time + report.build_time + report.solve_time
    assert report.met_budget == (report.total_time <= report.budget)

    assert (named[-1].name, len(named[-1].velocity), len(named[-1].effort)) == (JOINTS, 3, 0)
    assert abs(named[-1].header.stamp.sec - time.time()) < PATIENCE
    tool = next(task for task in ros.more(overviews, 1)[0].tasks if task.name == "tool")
    assert (tool.level, tool.goal.position.x, tool.goal.position.y) == ("reach", *GOAL)
    assert tool.error < 3e-3
    timing = values(ros.status(TIMING))
    assert int(timing["cycles"]) >= report.cycle
    assert 0 < float(timing["p50_ms"]) <= float(timing["p99_ms"]) <= float(timing["max_ms"])


def test_says_which_limit_keeps_the_tool_from_its_goal(ros):
    limits = {joint: {"lower": 0.1, "upper": 0.9} for joint in JOINTS}
    ros.start(
        "controller", "--config", write_config(ros.folder, robot={"urdf": "arm.urdf", "limits": limits})
    )
    arm = Arm(ros)
    overviews = ros.listen(ControllerState, "/nipm_controller/state")
    arm.wait_for("active")
    arm.send(pose(-0.3, 0.3))
    status = ros.status("nipm_controller: tasks", lambda s: "shoulder upper limit" in s.message)
    assert status.message == f"tool is {values(status)['tool']}"
    ros.until(
        lambda: any("shoulder upper limit" in task.blocked_by for task in overviews[-1].tasks), "the overview"
    )


def test_cycles_over_budget_are_an_error(ros):
    ros.start("controller", "--config", write_config(ros.folder, budget=1e-6))
    Arm(ros).wait_for("active")
    status = ros.status(TIMING)
    assert status.level == DiagnosticStatus.ERROR
    assert values(status)["missed"] == values(status)["cycles"]


@pytest.mark.quick
def test_skipped_cycles_count_as_missed(ros):
    controller = ros.start("controller", "--config", write_config(ros.folder))
    arm = Arm(ros)
    arm.wait_for("active")
    before = values(ros.status(TIMING))
    mark = len(ros.diagnostics)
    controller.send_signal(signal.SIGSTOP)
    time.sleep(0.6)
    controller.send_signal(signal.SIGCONT)
    status = ros.status(TIMING, lambda s: int(values(s)["missed"]) >= int(before["missed"]) + 50, since=mark)
    assert status.level == DiagnosticStatus.ERROR
    ros.until(lambda: max(report.skipped for report in arm.reports) >= 50, "the report of the gap")


def test_a_solver_that_falls_short_is_an_error(ros):
    ros.start("controller", "--config", write_config(ros.folder, solver={"time_limit": 1e-9}))
    arm = Arm(ros)
    assert arm.wait_for("stopped", "solver").status == CycleReport.TIME_LIMIT
    status = ros.status("nipm_controller: solver", lambda s: s.level == DiagnosticStatus.ERROR)
    assert int(values(status)["time_limit"]) > 0


def test_joint_states_as_drivers_really_send_them(ros):
    """Shuffled, split, among strangers, without velocities or with NaN for them, unstamped, best-effort."""
    ros.start("controller", "--config", write_config(ros.folder))
    arm = Arm(ros)
    arm.messages = lambda: [
        JointState(name=["wrist", "antenna", "shoulder"], position=[arm.positions[2], 9.0, arm.positions[0]]),
        JointState(name=["elbow"], position=[arm.positions[1]], velocity=[math.nan]),
        JointState(name=["elbow", "wrist"], position=[0.0]),
        JointState(),
    ]
    arm.reach()


def test_posture_twist_and_robot_frame_goals(ros):
    ros.start("controller", "--config", write_config(ros.folder))
    arm = Arm(ros)
    arm.reach()
    wrist = arm.positions[2]
    arm.send(JointState(name=["wrist"], position=[wrist + 1.0]), "posture")
    ros.until(lambda: arm.positions[2] > wrist + 0.1, "the posture to move the wrist")
    arm.arrive(GOAL)

    twist = TwistStamped()
    twist.twist.linear.x = -0.1

    def steer():
        arm.send(twist, "tool/twist")
        return arm.tip[0] < GOAL[0] - 0.05

    ros.until(steer, "the twist to move the tip")
    ros.more(arm.reports, 150)
    rested = arm.tip
    ros.more(arm.reports, 50)
    assert arm.tip == pytest.approx(rested, abs=3e-3)

    arm.send(pose(*GOAL, frame="base"))
    arm.arrive(GOAL)


@pytest.mark.quick
def test_gains_and_switches_are_ros_parameters(ros):
    ros.start("controller", "--config", write_config(ros.folder), **{"tool.gain": 3, "tool.enabled": "false"})
    arm = Arm(ros)
    arm.wait_for("active")
    start = arm.tip
    arm.send(pose(*GOAL))
    ros.more(arm.reports, 50)
    assert arm.tip == pytest.approx(start, abs=1e-3)

    for bad in (-1.0, math.nan, "fast"):
        refusal = set_parameter(ros, "tool.gain", bad)
        assert not refusal.successful
        assert "gain" in refusal.reason
    kept = ros.call(GetParameters, "/nipm_controller/get_parameters", names=["tool.gain"]).values[0]
    assert kept.integer_value == 3
    assert set_parameter(ros, "tool.gain", 6.0).successful
    assert set_parameter(ros, "tool.enabled", True).successful
    arm.reach()


@pytest.mark.quick
def test_loads_another_hierarchy_while_it_runs(ros):
    ros.start("controller", "--config", write_config(ros.folder, tool=SLOW))
    arm = Arm(ros)
    arm.get_moving()

    for path, cause in (
        (write_config(ros.folder, "bad.yaml", TOOL | {"frame": "tips"}), "did you mean 'tip'"),
        (write_config(ros.folder, "fast.yaml", rate=500), "restart"),
        (ros.folder / "absent.yaml", "absent.yaml"),
    ):
        refusal = load(ros, path)
        assert not refusal.success
        assert cause in refusal.message
    arm.wait_until_moving()

    assert load(ros, write_config(ros.folder, "other.yaml", TOOL | {"name": "pointer"})).success
    names = ros.call(ListParameters, "/nipm_controller/list_parameters").result.names
    assert "pointer.gain" in names
    assert "tool.gain" not in names
    arm.reach(task="pointer")
    assert "task_error" not in {report.cause for report in arm.reports}


@pytest.mark.quick
def test_two_robots_in_two_namespaces_with_their_descriptions(ros):
    config = write_config(ros.folder, robot=None)
    arms = {}
    for name in ("left", "right"):
        ros.start("controller", "--config", config, "--ros-args", "-r", f"__ns:=/{name}")
        arms[name] = Arm(ros, f"/{name}")
    assert "robot_description" in ros.status("left/nipm_controller: state").message
    for name in arms:
        ros.node.create_publisher(String, f"/{name}/robot_description", LATCHED).publish(
            String(data=arm_urdf())
        )
    arms["left"].reach(GOAL)
    arms["right"].reach((0.3, 0.6))
    arms["left"].arrive(GOAL)
    ros.status("right/nipm_controller: timing")


@pytest.mark.quick
def test_follows_simulated_time(ros):
    ros.start("controller", "--config", write_config(ros.folder, tool=SLOW), use_sim_time="true")
    arm = Arm(ros)
    publisher = ros.node.create_publisher(Clock, "/clock", 10)
    clock = {"nanoseconds": 100 * 10**9, "step": 5 * 10**6}

    def tick():
        clock["nanoseconds"] += clock["step"]
        publisher.publish(Clock(clock=Time(nanoseconds=clock["nanoseconds"]).to_msg()))

    ros.repeat(tick, 0.01)
    arm.get_moving()
    first, *_, last = ros.more(arm.reports, 50)
    elapsed = (Time.from_msg(last.header.stamp) - Time.from_msg(first.header.stamp)).nanoseconds * 1e-9
    assert last.cycle - first.cycle == pytest.approx(elapsed * 100, abs=1.5)

    clock["step"] = 0
    ros.status("nipm_controller: state", lambda status: "/clock" in status.message)
    arm.wait_until_stopped()
    clock["step"] = 5 * 10**6
    arm.wait_until_moving()

    mark = len(arm.reports)
    clock["nanoseconds"] = 10 * 10**9
    ros.until(lambda: any(report.cause == "clock_jump" for report in arm.reports[mark:]), "the jump")
    arm.wait_for("active")
    arm.send(pose(*FAR))
    arm.wait_until_moving()

    assert set_parameter(ros, "use_sim_time", False).successful
    clock["step"] = 0
    ros.more(arm.reports, 100)
    assert arm.wait_for("active").header.stamp.sec > 10**9


def test_pins_itself_and_says_what_is_denied(ros):
    core = min(os.sched_getaffinity(0))
    config = write_config(ros.folder)
    pinned = ros.start("controller", "--config", config, cpus=f"[{core}]", realtime_priority=1)
    outcome = values(ros.status("nipm_controller: state"))["scheduling"]
    assert os.sched_getaffinity(pinned.pid) == {core}
    granted = os.sched_getparam(pinned.pid).sched_priority == 1
    assert ("real-time priority 1 was denied" in outcome) != granted
    pinned.close()

    denied = ros.start("controller", "--config", config, cpus="[4000]")
    ros.until(lambda: "pinning to CPUs [4000] was denied" in denied.output, "the refusal")
    Arm(ros).wait_for("active")


@pytest.mark.parametrize(
    ("changes", "parameters", "cause"),
    [
        ({"rat": 100}, {}, "did you mean 'rate'"),
        ({}, {"tool.gain": -1}, "gain"),
        ({}, {"realtime_priority": "high"}, "realtime_priority"),
    ],
)
def test_a_mistake_ends_it_with_one_clear_line(ros, changes, parameters, cause):
    controller = ros.start("controller", "--config", write_config(ros.folder, **changes), **parameters)
    assert controller.wait(PATIENCE) == 1
    assert cause in controller.output
    assert "Traceback" not in controller.output
