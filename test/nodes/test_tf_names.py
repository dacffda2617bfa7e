"""What TF calls the world and the robot's links, and the transform of a base that the controller finds."""

import re

import numpy as np
import pytest
import yaml
from geometry_msgs.msg import TransformStamped
from nav_msgs.msg import Odometry

from nipm_ros.msg import ControllerState
from nipm_ros.nodes.convert import xyz, xyzw
from nipm_ros.resources import find_config
from test.nodes.arm import GOAL, Arm, pose, write_config
from test.nodes.test_frames import HAS_TF, quarter_turn, refusal
from test.robots import arm as urdf

needs_tf = pytest.mark.skipif(not HAS_TF, reason="tf2_ros is not installed")
PATIENT = {"state_timeout": 30.0}


def start(ros, namespace="", *arguments):
    config = write_config(ros.folder, safety=PATIENT)
    controller = ros.start(
        "controller", "--config", config, "--ros-args", "-r", f"__ns:={namespace or '/'}", *arguments
    )
    arm = Arm(ros, namespace)
    arm.wait_for("active")
    return controller, arm


def mount(ros, places, parent="world"):
    """Each frame is at its (x, y) of the parent, turned by a quarter."""
    import tf2_ros

    transforms = [quarter_turn(child, *place) for child, place in places.items()]
    for transform in transforms:
        transform.header.frame_id = parent
    tf2_ros.StaticTransformBroadcaster(ros.node).sendTransform(transforms)


@needs_tf
@pytest.mark.parametrize(
    ("namespace", "root", "others", "arguments"),
    [
        ("", "base", [], []),
        ("", "left/base", [], []),
        ("/left", "left/base", ["right/base", "base"], []),
        ("/cell", "base", ["right/base"], []),
        ("", "b_base", ["base"], ["-p", "frame_prefix:=b_"]),
    ],
    ids=["plain", "the only prefix", "the namespace", "a namespace that is no prefix", "the parameter"],
)
def test_a_goal_in_the_world_is_in_that_of_tf(ros, namespace, root, others, arguments):
    _, arm = start(ros, namespace, *arguments)
    states = ros.listen(ControllerState, f"{arm.controller}/state")
    assert ros.more(states, 1)[0].header.frame_id == "world"
    mount(ros, {root: (1.0, 0.1)} | dict.fromkeys(others, (-1.0, 0.0)))
    ros.until(lambda: states[-1].header.frame_id == root, "the state to name its frame", 10)
    arm.send(pose(1.0 - GOAL[1], 0.1 + GOAL[0]))
    arm.arrive(GOAL)
    arm.send(pose(0.4, 0.5, frame=root))
    arm.arrive((0.4, 0.5))


@needs_tf
def test_a_root_named_world_may_have_a_prefix_too(ros):
    import tf2_ros

    config = write_config(ros.folder, safety=PATIENT)
    root = (
        '<link name="world"/>' + '<joint name="mount" type="fixed"><parent link="world"/><child link="base"/>'
    )
    (ros.folder / "arm.urdf").write_text(urdf(extra=f"{root}</joint>"))
    ros.start("controller", "--config", config)
    arm, states = Arm(ros), ros.listen(ControllerState, "/nipm_controller/state")
    place, link = quarter_turn("left/world", 1.0, 0.1), TransformStamped(child_frame_id="left/base")
    place.header.frame_id, link.header.frame_id = "world", "left/world"
    tf2_ros.StaticTransformBroadcaster(ros.node).sendTransform([place, link])
    arm.wait_for("active")
    ros.until(lambda: states and states[-1].header.frame_id == "left/world", "TF to arrive", 10)
    arm.send(pose(1.0 - GOAL[1], 0.1 + GOAL[0]))
    arm.arrive(GOAL)
    arm.send(pose(0.4, 0.5, frame="left/world"))
    arm.arrive((0.4, 0.5))


@needs_tf
def test_a_world_that_holds_two_such_robots_is_refused(ros):
    _, arm = start(ros)
    mount(ros, {"left/base": (1.0, 0.0), "right/base": (-1.0, 0.0)})
    refusal(arm, pose(0, 0, frame="left/base"), "'left/base' and 'right/base'")
    refusal(arm, pose(0, 0), "frame_prefix")


@needs_tf
def test_a_world_that_lacks_the_robot_is_the_controllers_own_with_a_warning(ros):
    controller, arm = start(ros, "/right")
    mount(ros, {"left/base": (1.0, 0.0)})
    ros.until(lambda: arm.send(pose(*GOAL)) or "does not connect" in controller.output, "the warning", 10)
    arm.arrive(GOAL)


@needs_tf
def test_the_script_keeps_to_the_controllers_world(ros):
    start(ros)
    states = ros.listen(ControllerState, "/nipm_controller/state")
    mount(ros, {"base": (1.0, 0.1)})
    ros.until(lambda: states and states[-1].header.frame_id == "base", "TF to arrive", 10)
    goals = ros.listen(type(pose(0, 0)), "/nipm_controller/goals/tool")
    ros.start("script")
    assert ros.more(goals, 1)[0].header.frame_id == "base"


@pytest.mark.quick
def test_a_link_may_have_the_namespace_for_a_prefix_without_tf(ros):
    controller, arm = start(ros, "/left")
    arm.send(pose(*GOAL, frame="left/base"))
    ros.until(lambda: np.linalg.norm(arm.tip - GOAL) < 2e-3 or "refused" in controller.output, "an outcome")
    assert "refused" not in controller.output
    arm.send(pose(0, 0, frame="right/base"))
    ros.until(lambda: re.search("unknown frame 'right/base'.*frame_prefix", controller.output), "a refusal")


def test_an_estimated_base_goes_out_in_the_odometrys_frame(ros):
    config = yaml.safe_load(find_config("go2").read_text()) | {"base_state": "imu", "mode": "position"}
    config["robot"].setdefault("imu", "base")
    (file := ros.folder / "go2.yaml").write_text(yaml.safe_dump(config))
    controller = ros.start("controller", "--config", file, odom_frame="dog/odom", frame_prefix="dog/")
    ros.start("simulator", "--config", file)
    estimates = ros.listen(Odometry, "/nipm_controller/odom", 1)
    found = ros.more(estimates, 1)[0]
    assert (found.header.frame_id, found.child_frame_id) == ("dog/odom", "dog/base")
    goal = pose(*xyz(found.pose.pose.position), frame="dog/odom")
    goal.pose.orientation.x, goal.pose.orientation.w = np.sin(0.08), np.cos(0.08)
    ros.publish("/nipm_controller/goals/body", goal)
    ros.until(lambda: estimates[-1].pose.pose.orientation.x > 0.078, "the body to roll")
    if not HAS_TF:
        assert "tf2_msgs" in controller.output
        return
    from tf2_msgs.msg import TFMessage

    (sent,) = ros.more(ros.listen(TFMessage, "/tf"), 2)[-1].transforms
    now = estimates[-1]
    assert (sent.header.frame_id, sent.child_frame_id) == ("dog/odom", "dog/base")
    assert sent.header.stamp.sec == pytest.approx(now.header.stamp.sec, abs=5)
    assert xyz(sent.transform.translation) == pytest.approx(xyz(now.pose.pose.position), abs=0.01)
    assert xyzw(sent.transform.rotation) == pytest.approx(xyzw(now.pose.pose.orientation), abs=0.01)
