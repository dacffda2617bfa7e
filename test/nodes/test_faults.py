"""No fault leaves the robot moving. The arm holds its last command, so only a delivered stop stops it."""

import math
import signal
import time
from pathlib import Path

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import PoseStamped
from rclpy.serialization import serialize_message
from sensor_msgs.msg import JointState
from std_srvs.srv import Trigger

from test.nodes.arm import GOAL, JOINTS, LIMITS, REST, SLOW, Arm, enable, is_stop, pose, write_config
from test.nodes.harness import PATIENCE, values
from test.robots import arm as arm_urdf

STATE = "nipm_controller: state"
WATCHDOG = "nipm_watchdog: controller"


def start_moving(ros, **changes):
    controller = ros.start("controller", "--config", write_config(ros.folder, tool=SLOW, **changes))
    arm = Arm(ros)
    arm.get_moving()
    return controller, arm


@pytest.mark.quick("SIGTERM")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM], ids=lambda number: number.name)
def test_the_stop_is_delivered_before_it_exits(ros, number):
    controller, arm = start_moving(ros)
    controller.send_signal(number)
    assert controller.wait(PATIENCE) == 0
    ros.until(lambda: is_stop(arm.commands[-1]), "the stop")
    assert number.name in ros.status(STATE, lambda status: "shutdown" in status.message, since=0).message
    assert "Traceback" not in controller.output


HANGING_TASK = """
import pathlib, time
from nipm_ros.control import Task

class Hangs(Task):
    def __init__(self, options, robot):
        super().__init__(options, robot, labels=["nothing"])

    def measure(self, kin):
        while pathlib.Path("hang").exists():
            time.sleep(0.01)
"""


def test_a_signal_ends_a_task_that_hangs_and_the_stop_is_delivered(ros):
    (ros.folder / "hanging.py").write_text(HANGING_TASK)
    tasks = [SLOW, {"type": "hanging:Hangs", "name": "hangs"}]
    controller, arm = start_moving(ros, levels=[LIMITS, {"name": "reach", "tasks": tasks}])
    (ros.folder / "hang").touch()
    time.sleep(0.3)
    controller.terminate()
    assert controller.wait(PATIENCE) == 0
    ros.until(lambda: is_stop(arm.commands[-1]), "the stop")


@pytest.mark.quick
def test_bad_and_missing_states_stop_it_and_name_the_joint(ros):
    _, arm = start_moving(ros)

    def with_wrist_at(position):
        return lambda: [JointState(name=JOINTS, position=[*arm.positions[:2], position])]

    for messages, cause, joint in (
        (lambda: arm.plain((0, 2)), "stale_state", "elbow"),
        (with_wrist_at(math.nan), "bad_state", "wrist"),
        (with_wrist_at(1e6), "bad_state", "wrist"),
    ):
        mark = len(ros.diagnostics)
        arm.messages = messages
        status = ros.status(
            STATE, lambda s, c=cause, j=joint: values(s)["cause"] == c and j in s.message, mark
        )
        assert status.level == DiagnosticStatus.ERROR
        arm.wait_until_stopped()
        arm.messages = arm.plain
        arm.wait_until_moving()


@pytest.mark.quick
def test_a_fault_and_a_request_each_leave_a_recording(ros):
    _, arm = start_moving(ros, recorder={"missed_cycles": 0})  # or a busy machine keeps the writer busy
    answer = ros.call(Trigger, "/nipm_controller/save_recording")
    assert answer.success
    requested = Path(answer.message)
    ros.until(requested.exists, "the requested recording")
    arm.messages = list
    ros.until(lambda: list(requested.parent.glob("*stale_state*")), "the fault's recording")
    ros.status(STATE, lambda status: "wrote" in values(status)["last_recording"])
    assert ros.start("replay", requested).wait(PATIENCE) == 0


def test_dropped_and_delayed_states_are_borne(ros):
    ros.start("controller", "--config", write_config(ros.folder))
    arm = Arm(ros)
    random, in_flight = np.random.default_rng(1), []

    def over_a_bad_link():
        in_flight.extend(arm.plain())
        late = [in_flight.pop(0)] if len(in_flight) > 4 else []
        return late if random.random() > 0.3 else []

    arm.messages = over_a_bad_link
    arm.reach()


def test_disabling_stops_it_and_manual_resume_waits_for_enable(ros):
    _, arm = start_moving(ros, safety={"state_timeout": 1.0, "resume": "manual"})
    enable(ros, False)
    arm.wait_for("stopped", "disabled")
    arm.wait_until_stopped()
    enable(ros, True)
    arm.wait_until_moving()

    arm.messages = list
    arm.wait_for("stopped", "stale_state")
    arm.messages = arm.plain
    assert {report.state for report in ros.more(arm.reports, 50)} == {"stopped"}
    enable(ros, True)
    arm.wait_until_moving()


def test_bad_goals_are_refused_with_few_warnings_and_the_old_goal_stands(ros):
    controller = ros.start("controller", "--config", write_config(ros.folder))
    arm = Arm(ros)
    arm.reach()
    began = time.monotonic()
    for bad in [pose(math.nan, 0), pose(0.1, 0.1, frame="moon\x1b[2J"), pose(math.inf, 0)] * 20:
        arm.send(bad)
        ros.more(arm.reports, 1)
    ros.status(STATE, lambda status: int(values(status)["refused_goals"]) >= 30)
    assert arm.tip == pytest.approx(GOAL, abs=3e-3)
    assert 1 <= controller.output.count("refused a goal for tool") <= 1 + (time.monotonic() - began) / 2
    assert "\x1b[2J" not in controller.output


def test_a_flood_of_goals_neither_piles_up_nor_stops_the_cycles(ros):
    controller = ros.start("controller", "--config", write_config(ros.folder))
    arm = Arm(ros)
    arm.reach()
    memory = controller.megabytes()
    publisher = ros.node.create_publisher(PoseStamped, "/nipm_controller/goals/tool", 1000)
    ros.until(publisher.get_subscription_count)
    goal, cycles = pose(0.3, 0.6), len(arm.reports)
    for _ in range(200):
        for _ in range(200):
            publisher.publish(goal)
        time.sleep(0.002)
    assert len(arm.reports) > cycles
    arm.arrive((0.3, 0.6))
    assert controller.megabytes() < memory + 20


@pytest.mark.quick("SIGKILL")
@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL], ids=lambda number: number.name)
def test_in_torque_mode_the_robot_is_left_with_its_holding_torque(ros, number):
    """The shoulder lifts three links of 1 kg, stretched out level. After SIGKILL the watchdog speaks."""
    config = write_config(ros.folder, mode="torque", robot={"urdf": "level.urdf"}, levels=[LIMITS, REST])
    (ros.folder / "level.urdf").write_text(arm_urdf(shoulder={"axis": "0 -1 0"}))
    controller = ros.start("controller", "--config", config)
    arm = Arm(ros)
    arm.messages = list
    if number == signal.SIGKILL:
        ros.start("watchdog")
    arm.wait_for("waiting")
    assert not arm.commands
    arm.messages = lambda: [JointState(name=JOINTS, position=[0, 0, 0], velocity=[0, 0, 0])]
    arm.wait_for("active")
    named = ros.listen(JointState, "/nipm_controller/joint_commands")
    ros.more(named, 1)
    if number == signal.SIGKILL:
        ros.status(WATCHDOG, lambda status: status.level == DiagnosticStatus.OK)
    controller.send_signal(number)
    controller.wait(PATIENCE)
    if number == signal.SIGKILL:
        ros.until(lambda: arm.commands[-1].layout.dim, "the watchdog")
        ros.more(named, 5)
    holding = pytest.approx([9.81 * (0.15 + 0.45 + 0.75), 0, 0], abs=1e-3)
    assert list(arm.commands[-1].data) == holding
    assert list(named[-1].effort) == holding


@pytest.mark.quick
def test_the_watchdog_stops_the_robot_for_a_hung_or_killed_controller(ros):
    watchdog = ros.start("watchdog")
    controller, arm = start_moving(ros)
    ros.status(WATCHDOG, lambda status: status.level == DiagnosticStatus.OK)

    controller.send_signal(signal.SIGSTOP)
    arm.wait_until_stopped()
    ros.status(WATCHDOG, lambda status: status.level == DiagnosticStatus.ERROR)
    controller.send_signal(signal.SIGCONT)
    ros.status(WATCHDOG, lambda status: status.level == DiagnosticStatus.OK)
    arm.wait_until_moving()

    named = ros.listen(JointState, "/nipm_controller/joint_commands")
    controller.kill()
    arm.wait_until_stopped()
    assert arm.commands[-1].layout.dim[0].label == "watchdog"
    last = ros.more(named, 10)[-1]
    assert (last.name, list(last.velocity)) == (JOINTS, [0, 0, 0])

    ros.start("controller", "--config", write_config(ros.folder))
    arm.reach()
    watchdog.terminate()
    assert watchdog.wait(PATIENCE) == 0


def test_a_goal_that_is_cut_short_is_passed_over(ros):
    ros.start("controller", "--config", write_config(ros.folder))
    arm = Arm(ros)
    arm.wait_for("active")
    publisher = ros.node.create_publisher(PoseStamped, "/nipm_controller/goals/tool", 10)
    ros.until(publisher.get_subscription_count, "the controller's subscription")
    publisher.publish(serialize_message(pose(0.0, 0.0))[:-20])
    publisher.publish(pose(*GOAL))
    arm.arrive(GOAL)
