"""Robots that walk, started by `nipm demo`. The simulator owns the clock, so they need no real time."""

import math
import signal
import time

import numpy as np
import pytest
import yaml
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import Twist, TwistStamped, Vector3
from nav_msgs.msg import Odometry
from rclpy.action import ActionClient
from std_msgs.msg import String
from std_srvs.srv import Trigger

from nipm_ros import cli
from nipm_ros.action import Reach
from nipm_ros.msg import ControllerState, CycleReport
from nipm_ros.nodes.base import LATCHED
from nipm_ros.nodes.convert import xyz
from nipm_ros.recording import files
from nipm_ros.resources import find_config
from test.nodes.arm import pose
from test.nodes.harness import PATIENCE, values
from test.nodes.test_humanoid import ends_cleanly
from test.nodes.test_reach import Sent
from test.nodes.test_viewer import tab  # noqa: F401

pytest.importorskip("mujoco")

GAIT = "nipm_controller: gait"


def start(ros, name, *arguments, keys=None, **parameters):
    config = yaml.safe_load(find_config(name).read_text()) | (keys or {})
    config["safety"] = {"state_timeout": 30.0, "twist_timeout": 0.5}
    config["solver"] = {"time_limit": math.inf}
    config["recorder"] = {"missed_cycles": 0, "seconds": 1.0}
    (file := ros.folder / "walk.yaml").write_text(yaml.safe_dump(config))
    demo = ros.start("demo", "--config", file, *arguments, use_sim_time="true", **parameters)
    ros.status(GAIT, lambda status: values(status)["phase"] != "stopped")
    return demo


def test_a_biped_walks_to_a_far_goal_and_from_cmd_vel_and_ctrl_c_lets_it_stand(ros):
    demo = start(ros, "g1_walk", "--no-viewer", "--no-script")
    phases = ros.listen(String, "/nipm_controller/gait", LATCHED)
    states, truth = ros.listen(ControllerState, "/nipm_controller/state"), ros.listen(Odometry, "/odom", 1)
    ros.publish("/cmd_vel", Twist(linear=Vector3(x=math.nan)))
    refusal = ros.status("nipm_controller: state", lambda status: values(status)["last_refusal"])
    assert values(refusal)["last_refusal"].startswith("cmd_vel: the walking velocity")
    assert [phase.data for phase in phases] == ["stand"]

    client = ActionClient(ros.node, Reach, "/nipm_controller/reach")
    assert client.wait_for_server(PATIENCE)
    sent = Sent(ros, client, Reach.Goal(task="right_hand", pose=pose(-1.2, 1.6, 0.8), tolerance=0.3))
    ros.until(sent.answer.done, "the result")
    assert sent.answer.result().result.outcome == Reach.Result.REACHED
    assert sent.answer.result().result.error < 0.05  # it was within the tolerance some steps earlier
    assert math.dist(xyz(truth[-1].pose.pose.position)[:2], (-1.2, 1.6)) < 0.6
    # The topic keeps only its latest value, so a phase as short as `settle` may go unseen.
    ros.until(lambda: phases[-1].data == "stand", "the robot to stand")
    assert {"transfer", "swing"} <= {phase.data for phase in phases}
    down = {tuple(contact.name for contact in state.contacts) for state in states}
    assert down == {("left_foot",), ("right_foot",), ("left_foot", "right_foot")}
    for state in states:
        stepping = [task.name for task in state.tasks if task.type == "contact" and task.error > 0]
        assert len(stepping) + len(state.contacts) == 2

    publisher = ros.node.create_publisher(Twist, "/cmd_vel", 1)
    ros.repeat(lambda: publisher.publish(Twist(linear=Vector3(x=-0.3))), 0.05)
    walking = ros.status(GAIT, lambda status: values(status)["forward"] == "-0.300")
    assert (walking.level, walking.message) == (DiagnosticStatus.OK, "walking")
    reports = ros.listen(CycleReport, "/nipm_controller/cycle")
    ros.until(lambda: reports and phases[-1].data == "swing", "a foot in the air")
    ends_cleanly(demo)
    ros.until(lambda: phases[-1].data == "stopped", "the last phase")
    assert sum(report.cause == "shutdown" for report in reports) > 100
    assert truth[-1].pose.pose.position.z > 0.65
    assert np.linalg.norm(xyz(truth[-1].twist.twist.linear)) < 0.1
    assert "the controller is silent" not in demo.output


@pytest.mark.quick
def test_a_quadruped_trots_by_script_until_someone_steers_and_its_fall_is_reported(ros, capsys):
    script = [{"forward": 0.3, "seconds": 3600}]
    keys = {"demo": {"script": script}, "simulator": {"push": {"force": [0, 900, 0], "duration": 0.1}}}
    demo = start(ros, "go2_walk", "--no-viewer", keys=keys, enable_stamped_cmd_vel="true")
    truth = ros.listen(Odometry, "/odom", 1)
    ros.until(lambda: truth and truth[-1].pose.pose.position.x > 0.2, "the script's walk")
    publisher = ros.node.create_publisher(TwistStamped, "/cmd_vel", 1)
    ros.repeat(lambda: publisher.publish(TwistStamped(twist=Twist(angular=Vector3(z=0.2)))), 0.05)
    ros.until(lambda: "so the script ends" in demo.output, "the script to give way")
    ros.status(GAIT, lambda status: (values(status)["forward"], values(status)["turn"]) == ("0.000", "0.200"))

    assert ros.call(Trigger, "/nipm_simulator/push").success
    fallen = ros.status(GAIT, lambda status: status.level == DiagnosticStatus.ERROR)
    assert (values(fallen)["phase"], values(fallen)["type"]) == ("fallen", "TwistStamped")
    (file,) = ros.until(lambda: list(ros.folder.rglob("*_fallen.npz")), "the recording")
    demo.send_signal(signal.SIGTERM)
    assert demo.wait(PATIENCE) == 0
    recording = files.read(file)
    swinging = np.array(recording.phases) == "swing"
    assert (np.min(list(recording.loads.values()), axis=0)[swinging] == 0).all()
    assert (
        cli.main(["replay", str(file), "--steps", "--cycle", "-1", "--plot", str(ros.folder / "a.png")]) == 0
    )
    assert "with the loads front_left" in capsys.readouterr().out
    assert swinging.any()


def test_the_joystick_sends_only_while_it_is_held(ros, tab):  # noqa: F811
    tab.open(ros, ros.start("viewer", "--config", "go2_walk", port=0))
    states = ros.node.create_publisher(ControllerState, "/nipm_controller/state", 1)
    ros.repeat(lambda: states.publish(ControllerState(state="active")), 0.05)
    twists = ros.listen(Twist, "/cmd_vel")
    tab.sees("legend", "planned step")

    def hold(across):
        box = tab.page.locator(f"[data-across={across}]").bounding_box()
        tab.page.mouse.move(box["x"] + 20, box["y"] + 20)
        tab.page.mouse.down()
        return ros.until(lambda: twists and twists[-1] != Twist() and twists[-1], "a twist")

    def falls_silent():
        ros.until(lambda: twists[-1] == Twist(), "a zero twist")
        time.sleep(0.7)
        assert twists[-1] == Twist() != twists[-2]

    assert twists == []
    twist = hold("turn")
    assert (twist.linear.x > 0.2, twist.linear.y, twist.angular.z > 0.2) == (True, 0.0, True)
    ros.more(twists, 20)  # with the pointer at rest
    tab.page.mouse.up()
    falls_silent()
    twist = hold("left")
    assert (twist.linear.y > 0.05, twist.angular.z) == (True, 0.0)
    tab.assert_clean()
    tab.page.close()
    falls_silent()
