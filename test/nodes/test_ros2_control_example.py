"""The manual's wiring, against a subscriber with the topic and QoS of ros2_control's forward controller."""

import os
import re
import shlex
import signal

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_system_default
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray, String

from nipm_ros.description import Description
from test.nodes.arm import FAR, SLOW, Arm, is_stop, pose, write_config
from test.nodes.harness import PATIENCE, ROOT
from test.robots import BENT_UR5, section


def test_commands_and_the_watchdogs_stop_reach_the_forward_controller(ros):
    robot = Description(section(BENT_UR5))
    latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    ros.node.create_publisher(String, "/robot_description", latched).publish(String(data=robot.urdf))
    # The broadcaster's order is its own, and it fills what the hardware lacks with NaN.
    names = sorted(robot.joint_names)
    state = JointState(name=names, position=[robot.reference[name] for name in names], velocity=[np.nan] * 6)
    states = ros.node.create_publisher(JointState, "/joint_states", qos_profile_system_default)
    ros.repeat(lambda: states.publish(state), 0.005)
    commands = ros.listen(
        Float64MultiArray, "/forward_velocity_controller/commands", qos_profile_system_default
    )

    manual = (ROOT / "docs" / "ros2-control.md").read_text()
    lines = re.findall(r"^nipm (watchdog.*|controller.*forward_velocity_controller.*)", manual, re.MULTILINE)
    _, controller = (
        ros.start(*(ROOT / word if word.endswith(".yaml") else word for word in shlex.split(line)))
        for line in lines
    )
    ros.status("nipm_watchdog: controller", lambda status: status.level == DiagnosticStatus.OK)
    ros.publish("/nipm_controller/goals/tool", pose(0.4, 0.2, 0.4))
    ros.until(lambda: commands and max(map(abs, commands[-1].data)) > 0.01, "motion")
    assert len(commands[-1].data) == 6
    controller.kill()
    controller.wait()
    assert is_stop(ros.more(commands, 20)[-1])


def test_the_arms_launch_file_wires_the_controller_and_its_watchdog(ros):
    pytest.importorskip("launch_ros", reason="launch_ros is not installed")
    config = write_config(ros.folder, tool=SLOW)
    refused = ros.launch("arm", config=config, joint_trajectory="/driver")
    assert refused.wait(PATIENCE) == 1
    assert "joint_trajectory is not published in velocity mode" in refused.output

    launch = ros.launch(
        "arm",
        config=config,
        namespace="left",
        commands="/driver",
        joint_states="/joint_states",
        frame_prefix="l_",
    )
    arm = Arm(ros, listens=False)
    arm.listen("/driver")
    ros.publish("/left/nipm_controller/goals/tool", pose(*FAR, frame="l_base"))
    arm.wait_until_moving()
    ros.status("left/nipm_watchdog: controller", lambda status: status.level == DiagnosticStatus.OK)
    os.kill(launch.child("controller"), signal.SIGKILL)
    arm.wait_until_stopped()
