"""The warning about a trajectory controller that starts each message from the measured position."""

import rclpy
import yaml
from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.executors import SingleThreadedExecutor
from trajectory_msgs.msg import JointTrajectory

from test.nodes.arm import Arm, write_config
from test.nodes.harness import ROOT

FLAG, OLD_FLAG = "interpolate_from_desired_state", "open_loop_control"
COMMANDS = "nipm_controller: commands"


def test_the_example_sets_the_flag():
    example = yaml.safe_load((ROOT / "examples/ros2_control/controllers.yaml").read_text())
    assert example["joint_trajectory_controller"]["ros__parameters"][FLAG] is True


def test_a_subscriber_whose_flag_is_off_is_named(ros):
    controller = ros.start("controller", "--config", write_config(ros.folder, mode="position"))
    Arm(ros, mode="position").wait_for("active")
    executor = SingleThreadedExecutor(context=ros.node.context)

    def subscriber(name, flags):
        node = rclpy.create_node(name, namespace="/cell", context=ros.node.context)
        node.declare_parameters("", list(flags.items()))
        node.create_subscription(JointTrajectory, "/nipm_controller/joint_trajectory", lambda _: None, 1)
        executor.add_node(node)
        return node

    subscriber("recorder", {})
    subscriber("kilted", {FLAG: True})
    subscriber("jazzy", {FLAG: False, OLD_FLAG: True})
    wrong = {
        FLAG: subscriber("by_default", {FLAG: False, OLD_FLAG: False}),
        OLD_FLAG: subscriber("humble", {OLD_FLAG: False}),
    }
    ros.repeat(lambda: executor.spin_once(0.05), 0.0)
    for flag, node in wrong.items():
        words = f"set {flag}: true for {node.get_fully_qualified_name()}"
        ros.until(lambda words=words: words in controller.output, words, 20)
    status = ros.status(COMMANDS, lambda status: status.message.count("set ") == 2)
    assert status.level == DiagnosticStatus.WARN
    assert not any(name in controller.output for name in ("/cell/recorder", "/cell/kilted", "/cell/jazzy"))

    for node in wrong.values():
        executor.create_task(node.destroy_subscription, next(node.subscriptions))
    ros.status(COMMANDS, lambda status: status.level == DiagnosticStatus.OK)
