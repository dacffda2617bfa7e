"""Talos in MuJoCo, started by `nipm demo` and by the launch file."""

import os
import re
import signal
import time
from pathlib import Path

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from nav_msgs.msg import Odometry
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray
from std_srvs.srv import Trigger

from nipm_ros.control import RobotModel, load_config
from nipm_ros.ik import InverseKinematics
from nipm_ros.msg import CycleReport, Level
from nipm_ros.nodes.convert import xyz, xyzw
from nipm_ros.nodes.humanoid import programs
from nipm_ros.resources import config_directory, find_config
from nipm_ros.srv import SolveHLSP, SolveIK
from test.nodes.arm import is_stop, pose
from test.nodes.harness import PATIENCE

pin = pytest.importorskip("pinocchio")
pytest.importorskip("mujoco")

HAND = "gripper_right_base_link"
FEET = ("left_sole_link", "right_sole_link")
STATE = "nipm_controller: state"


class Talos:
    """Follows the simulated robot from its joint states and odometry alone."""

    def __init__(self, ros):
        self.ros = ros
        self.robot = RobotModel(load_config(find_config("talos")).root.section("robot"))
        self.data = self.robot.model.createData()
        self.joints = ros.listen(JointState, "/joint_states", 1)
        self.odometry = ros.listen(Odometry, "/odom", 1)
        self.commands = ros.listen(Float64MultiArray, "/nipm_controller/commands", 1)
        self.wait_for("active")
        ros.until(lambda: self.joints and self.odometry, "the simulator")

    def wait_for(self, words):
        return self.ros.status(STATE, lambda status: words in status.message)

    def where(self, *frames):
        joints, base = self.joints[-1], self.odometry[-1].pose.pose
        positions = np.zeros(self.robot.nv)
        positions[[self.robot.dof(name) for name in joints.name]] = joints.position
        q = self.robot.configuration(positions, np.array([*xyz(base.position), *xyzw(base.orientation)]))
        return self._place(q, frames)

    def _place(self, q, frames):
        pin.framesForwardKinematics(self.robot.model, self.data, q)
        return np.array([self.data.oMf[self.robot.find_frame(frame)].translation for frame in frames])

    def send(self, offset):
        goal = self.where(HAND)[0] + offset
        self.ros.publish("/nipm_controller/goals/right_hand", pose(*goal))
        return goal

    def arrive(self, goal):
        self.ros.until(lambda: np.linalg.norm(self.where(HAND)[0] - goal) < 0.01, "the hand at its goal")

    def leave_home(self):
        """Home comes from the model: the first state to get here may be from the middle of the script."""
        home = self._place(self.robot.reference, [HAND])
        self.ros.until(lambda: np.linalg.norm(self.where(HAND) - home) > 0.2, "the script to move the hand")


def ends_cleanly(process):
    children = process.children().values()
    process.signal_group(signal.SIGINT)
    assert process.wait(PATIENCE) == 0
    assert "Traceback" not in process.output
    assert not any(Path(f"/proc/{pid}").exists() for pid in children)


@pytest.mark.parametrize("mode", ["velocity", "torque"])
def test_reaches_a_goal_through_pauses_with_its_feet_in_place(ros, mode):
    demo = ros.start("demo", "--mode", mode, "--no-viewer", "--no-script")
    talos = Talos(ros)
    feet = talos.where(*FEET)
    goal = talos.send([0.24, 0.0, 0.18])
    for node in ("controller", "simulator"):  # as a badly loaded machine does
        ros.more(talos.commands, 40)
        os.kill(demo.child(node), signal.SIGSTOP)
        time.sleep(1.5)
        os.kill(demo.child(node), signal.SIGCONT)
    talos.arrive(goal)
    if mode == "torque":
        mark = len(talos.odometry)
        assert ros.call(Trigger, "/nipm_simulator/push").success
        ros.more(talos.odometry, 500)
        assert max(state.twist.twist.linear.x for state in talos.odometry[mark:]) > 0.03
        talos.arrive(goal)
    assert np.linalg.norm(talos.where(*FEET) - feet, axis=1).max() < 0.005
    named = ros.more(ros.listen(JointState, "/nipm_controller/joint_commands"), 1)[0]
    assert len(named.effort if mode == "torque" else named.velocity) == len(named.name) == 32
    assert ros.call(SolveHLSP, "/solve_hlsp", levels=[Level(a=[2], lower=[1], upper=[1])]).x == pytest.approx(
        [0.5]
    )
    ends_cleanly(demo)


def test_the_script_moves_the_hand_and_prints_the_live_line(ros):
    demo = ros.start("demo", "--no-viewer")
    Talos(ros).leave_home()
    ros.until(lambda: re.search(r"right_hand error .* missed \d+/\d+", demo.output), "the live line")


@pytest.mark.quick
def test_the_demo_solves_inverse_kinematics_for_its_robot(ros):
    ros.start("demo", "--no-viewer", "--no-script", "--config", "ur5")
    answer = ros.call(SolveIK, "/solve_ik", tasks=["tool"], poses=[pose(0.4, 0.1, 0.3).pose], time_limit=10.0)
    assert (answer.status, answer.message) == (SolveIK.Response.SOLVED, "solved")


def test_every_shipped_hierarchy_suits_the_service():
    for file in config_directory().glob("*.yaml"):
        if "levels:" in file.read_text():
            InverseKinematics.from_file(file)


def test_a_users_config_cannot_end_the_service(tmp_path):
    """The controller takes hierarchies that inverse kinematics refuses, such as one with no URDF."""
    config = tmp_path / "talos.yaml"
    config.touch()
    assert dict(programs(config, None, simulator=False, viewer=False, script=False))["service"] == []


def test_the_duration_ends_it(ros):
    demo = ros.start("demo", "--no-viewer", "--duration", 1)
    assert demo.wait(PATIENCE) == 0
    assert "stopped (shutdown)" in demo.output


def test_the_simulator_and_the_controller_can_be_paused_killed_and_restarted(ros):
    demo = ros.start("demo", "--no-viewer", "--no-script")
    talos = Talos(ros)
    talos.send([0.24, 0.0, 0.18])
    for number in (signal.SIGSTOP, signal.SIGKILL):
        os.kill(demo.child("simulator"), number)
        talos.wait_for("stale_state")
        assert all(map(is_stop, ros.more(talos.commands, 20)[10:]))
        if number == signal.SIGSTOP:
            os.kill(demo.child("simulator"), signal.SIGCONT)
        else:
            ros.start("simulator", "--config", "talos")
        talos.wait_for("active")

    os.kill(demo.child("controller"), signal.SIGKILL)
    ros.status("nipm_watchdog: controller", lambda status: status.level == DiagnosticStatus.ERROR)
    assert all(map(is_stop, ros.more(talos.commands, 20)[10:]))
    ros.start("controller", "--config", "talos")
    talos.wait_for("active")
    talos.arrive(talos.send([0.0, 0.0, 0.05]))
    ends_cleanly(demo)


def test_the_simulator_waits_for_commands_and_can_own_the_clock(ros):
    ros.start("simulator", "--config", "talos", use_sim_time="true")
    controller = ros.start("controller", "--config", "talos", use_sim_time="true")
    talos = Talos(ros)
    talos.send([0.24, 0.0, 0.18])
    reports = ros.more(ros.listen(CycleReport, "/nipm_controller/cycle"), 50)
    assert reports[-1].header.stamp.sec < 1000
    controller.kill()
    ros.more(talos.joints, 10)
    stamps = {(state.header.stamp.sec, state.header.stamp.nanosec) for state in ros.more(talos.joints, 40)}
    assert len(stamps) < 10


def test_killing_the_demo_leaves_no_node_behind(ros):
    demo = ros.start("demo", "--no-viewer", "--no-script")
    ros.status(STATE)
    children = demo.children().values()
    demo.kill()

    def runs(pid):
        status = Path(f"/proc/{pid}/status")
        return status.exists() and "zombie" not in status.read_text()

    ros.until(lambda: not any(map(runs, children)), "the nodes to end")


def test_ctrl_c_during_start_up_is_clean(ros):
    demo = ros.start("demo", "--no-viewer")
    ros.until(demo.children, "the first node")
    ends_cleanly(demo)


def test_a_bad_config_ends_the_demo_with_its_cause(ros):
    config = ros.folder / "bad.yaml"
    config.write_text(find_config("talos").read_text().replace(HAND, "griper_right"))
    demo = ros.start("demo", "--no-viewer", "--config", config)
    assert demo.wait(PATIENCE) == 1
    assert "unknown frame 'griper_right'" in demo.output


@pytest.mark.parametrize("mode", ["position", "velocity", "torque", "impedance"])
def test_the_launch_file(ros, mode):
    pytest.importorskip("launch_ros", reason="launch_ros is not installed")
    launch = ros.launch("humanoid", mode=mode, viewer="false")
    Talos(ros).leave_home()
    ros.status("nipm_watchdog: controller", lambda status: status.level == DiagnosticStatus.OK)
    ros.client(SolveHLSP, "/solve_hlsp")
    ends_cleanly(launch)
    assert "process has died" not in launch.output
