"""The nodes on simulated drives: impedances, a payload, an IMU, and rough hardware that does not wait."""

import numpy as np
import pytest
import yaml
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import Point
from nav_msgs.msg import Odometry
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

from nipm_ros.msg import ImpedanceCommand
from nipm_ros.nodes.convert import xyz, xyzw
from nipm_ros.resources import find_config
from nipm_ros.srv import SetPayload
from test.nodes.arm import GOAL, JOINTS, LIMITS, REST, START, TOOL, Arm, pose, write_config
from test.robots import SEGMENT
from test.robots import arm as arm_urdf

pytest.importorskip("mujoco")

STATE, WATCHDOG = "nipm_controller: state", "nipm_watchdog: controller"
BENT = {"urdf": "arm.urdf", "posture": dict(zip(JOINTS, START, strict=True))}


def reach(ros, states, target):
    def tip():
        angles = np.cumsum(states[-1].position)
        return SEGMENT * np.array([np.cos(angles).sum(), np.sin(angles).sum()])

    ros.status(STATE, lambda status: status.message == "active")
    ros.publish("/nipm_controller/goals/tool", pose(*target, frame="base"))
    ros.until(lambda: states and np.linalg.norm(tip() - target) < 2e-3, f"the tip at {target}")


def test_impedances_move_an_arm_and_the_watchdog_holds_the_last_of_them(ros):
    gains = {"stiffness": 80.0, "damping": 3.0}
    config = write_config(ros.folder, mode="impedance", robot=BENT, impedance=gains)
    ros.start("simulator", "--config", config)
    controller = ros.start("controller", "--config", config)
    ros.start("watchdog")
    sent = ros.listen(ImpedanceCommand, "/nipm_controller/impedance_commands")
    efforts = ros.listen(Float64MultiArray, "/nipm_controller/commands")
    reach(ros, ros.listen(JointState, "/joint_states", 1), GOAL)
    strongest = max((command.data for command in list(efforts)), key=np.linalg.norm)
    assert any(strongest)
    ros.until(lambda: any(command.effort == strongest for command in sent), "the same efforts in both forms")

    ros.status(WATCHDOG, lambda status: status.level == DiagnosticStatus.OK)
    ros.publish("/nipm_controller/goals/tool", pose(-0.3, 0.6))
    ros.until(lambda: abs(sent[-1].velocity[0]) > 0.2, "motion")
    controller.kill()
    ros.until(lambda: all(command.header.frame_id == "watchdog" for command in sent[-5:]), "the watchdog")
    last, held = next(command for command in sent[::-1] if not command.header.frame_id), sent[-1]
    assert held.position == pytest.approx(last.position, abs=0.01 * np.abs(last.velocity).max() + 1e-9)
    assert held.name == last.name == JOINTS
    assert list(held.velocity) == [0] * 3
    assert list(held.stiffness) == list(last.stiffness) == [80] * 3
    assert list(held.damping) == list(last.damping) == [3] * 3


@pytest.mark.quick
def test_a_payload_enters_the_torques_and_a_bad_one_is_refused(ros):
    """The shoulder lifts three links of 1 kg, stretched out level, and then 2 kg at a metre."""
    (ros.folder / "level.urdf").write_text(arm_urdf(shoulder={"axis": "0 -1 0"}))
    safety = {"state_timeout": 30.0, "start_enabled": False, "torque_stop": "gravity"}
    robot = {"urdf": "level.urdf"}
    config = write_config(ros.folder, mode="torque", robot=robot, levels=[LIMITS, REST], safety=safety)
    ros.start("controller", "--config", config)
    arm = Arm(ros)
    arm.messages = lambda: [JointState(name=JOINTS, position=[0, 0, 0], velocity=[0, 0, 0])]

    def carry(**fields):
        return ros.call(SetPayload, "/nipm_controller/set_payload", **fields)

    for fields, cause in (({"frame": "tap"}, "did you mean 'tip'"), ({"frame": "tip", "mass": -1.0}, "mass")):
        refusal = carry(**fields)
        assert not refusal.success
        assert cause in refusal.message
    for mass in (2.0, 0.0):
        assert carry(frame="tip", mass=mass, center=Point(x=0.1)).success
        holding = pytest.approx(9.81 * (0.15 + 0.45 + 0.75 + mass), abs=1e-3)
        ros.until(lambda holding=holding: arm.commands and arm.commands[-1].data[0] == holding, "the torque")


def test_the_base_comes_from_the_imu_and_goes_out_as_odometry(ros):
    config = yaml.safe_load(find_config("go2").read_text()) | {"base_state": "imu", "mode": "position"}
    config["robot"].setdefault("imu", "base")
    (file := ros.folder / "go2.yaml").write_text(yaml.safe_dump(config))
    ros.start("controller", "--config", file)
    ros.start("simulator", "--config", file, "--ros-args", "-r", "odom:=truth")
    truth, estimate = ros.listen(Odometry, "/truth", 1), ros.listen(Odometry, "/nipm_controller/odom", 1)
    ros.until(lambda: truth and estimate, "both odometries")
    goal = pose(*xyz(estimate[-1].pose.pose.position))
    goal.pose.orientation.x, goal.pose.orientation.w = np.sin(0.08), np.cos(0.08)
    ros.publish("/nipm_controller/goals/body", goal)
    ros.until(lambda: truth[-1].pose.pose.orientation.x > 0.075, "the body to roll")
    found = ros.more(estimate, 20)[-1]
    assert (found.header.frame_id, found.child_frame_id) == ("world", truth[-1].child_frame_id)
    assert xyzw(found.pose.pose.orientation) == pytest.approx(xyzw(truth[-1].pose.pose.orientation), abs=0.01)


def test_an_arm_reaches_its_goals_on_rough_hardware_that_does_not_wait(ros):
    """The shoulder lifts the arm, and a load of which the controller is not told."""
    simulator = {"rough": True, "payload": {"frame": "tip", "mass": 0.5}}
    tool = TOOL | {"axes": ["x", "z"]}
    config = write_config(ros.folder, tool=tool, mode="position", robot=BENT, simulator=simulator)
    sideways = '<link name="wall"/><joint name="mount" type="fixed"><parent link="wall"/><child link="base"/>'
    (ros.folder / "arm.urdf").write_text(arm_urdf(extra=f'{sideways}<origin rpy="1.5708 0 0"/></joint>'))
    ros.start("simulator", "--config", config, lockstep="false")
    ros.start("controller", "--config", config)
    ros.start("watchdog")
    states = ros.listen(JointState, "/joint_states", 1)
    for target in (GOAL, (0.3, 0.6)):
        reach(ros, states, target)
