"""Goals in the odometry's frame and in those of TF, and odometry that tells of another link than the root."""

import importlib.util
import math
import time

import numpy as np
import pytest
from builtin_interfaces.msg import Duration
from geometry_msgs.msg import Transform, TransformStamped, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.action import ActionClient
from rclpy.time import Time
from scipy.spatial.transform import Rotation
from trajectory_msgs.msg import MultiDOFJointTrajectory, MultiDOFJointTrajectoryPoint

from nipm_ros.action import Reach
from nipm_ros.msg import ControllerState
from nipm_ros.nodes.controller.goals.frames import FrameTransform
from nipm_ros.nodes.convert import set_pose, set_xyz, xyz
from test.nodes.arm import GOAL, LIMITS, TOOL, Arm, pose, write_config
from test.nodes.harness import PATIENCE, values

HAS_TF = importlib.util.find_spec("tf2_ros") is not None
STATE = "nipm_controller: state"


def refusal(arm, goal, words):
    """Until DDS has delivered all transforms, the reason may be another."""

    def refused():
        arm.send(goal)
        return words in values(arm.ros.status(STATE))["last_refusal"]

    arm.ros.until(refused, words)


def test_a_placement_moves_rows_of_points_twists_and_orientations():
    random = np.random.default_rng(0)
    turn, turns = (
        Rotation.from_rotvec(random.normal(size=3)),
        Rotation.from_rotvec(random.normal(size=(5, 3))),
    )
    placement, twists = (
        FrameTransform("base", np.array([1.0, 2.0, 3.0]), turn.as_quat()),
        random.normal(size=(5, 6)),
    )
    assert placement.point(twists[:, :3]) == pytest.approx(turn.apply(twists[:, :3]) + [1, 2, 3])
    assert placement.vectors(twists)[:, 3:] == pytest.approx(turn.apply(twists[:, 3:]))
    assert placement.orientation(turns.as_quat()) == pytest.approx((turn * turns).as_quat())
    assert not placement.orientation((0, 0, 0, 0)).any()


@pytest.mark.quick
def test_the_odometrys_two_frames_count(ros):
    hold = {"type": "contact", "name": "hold", "frame": "base", "size": [0.2, 0.2]}
    levels = [LIMITS, {"name": "stand", "tasks": [hold]}, {"name": "reach", "tasks": [TOOL]}]
    robot = {"urdf": "arm.urdf", "floating_base": True}
    ros.start("controller", "--config", write_config(ros.folder, robot=robot, levels=levels))
    arm, overviews = Arm(ros), ros.listen(ControllerState, "/nipm_controller/state")
    publisher, odometry = ros.node.create_publisher(Odometry, "/odom", 10), Odometry(child_frame_id="mast")
    odometry.header.frame_id, base, half = "odom", np.array([1.0, 2.0]), arm.positions.sum() / 2
    set_pose(odometry.pose.pose, [*(base + arm.tip), 0], [0, 0, math.sin(half), math.cos(half)])
    sent = [odometry]
    ros.repeat(lambda: publisher.publish(sent[-1]), 0.01)
    assert "'mast'" in ros.status(STATE, lambda status: values(status)["cause"] == "bad_state").message
    odometry.child_frame_id = "tip"
    arm.wait_for("active")
    assert xyz(ros.more(overviews, 2)[-1].base.position) == pytest.approx([*base, 0], abs=1e-3)

    of_base = Odometry(header=odometry.header, child_frame_id="base")
    set_pose(of_base.pose.pose, [*base, 0])
    sent.append(of_base)
    arm.send(pose(*(base + GOAL), frame="odom"))
    arm.arrive(GOAL)
    refusal(
        arm, pose(0, 0, frame="map"), "to 'odom' or 'base'" if HAS_TF else "tf2_ros, which is not installed"
    )


def test_a_frame_of_the_robot_is_placed_at_the_goals_stamp(ros):
    ros.start("controller", "--config", write_config(ros.folder, safety={"state_timeout": 30.0}))
    arm = Arm(ros)
    arm.wait_for("active")
    arm.send(pose(*GOAL))
    arm.arrive(GOAL)
    goal = pose(0, 0, frame="tip")
    goal.header.stamp = Time(seconds=time.time()).to_msg()
    arm.send(pose(GOAL[0] - 0.2, GOAL[1]))
    ros.until(lambda: arm.tip[0] < GOAL[0] - 0.05, "the tip to leave")
    arm.send(goal)
    arm.arrive(GOAL)


def quarter_turn(child, x, y, stamp=0.0):
    """A frame at (x, y) of the base, whose x axis is the base's y axis."""
    message = TransformStamped(child_frame_id=child)
    message.header.frame_id, message.header.stamp = "base", Time(seconds=stamp).to_msg()
    set_xyz(message.transform.translation, (x, y, 0))
    message.transform.rotation.z = message.transform.rotation.w = math.sqrt(0.5)
    return message


@pytest.mark.skipif(not HAS_TF, reason="tf2_ros is not installed")
def test_every_kind_of_goal_may_be_in_a_frame_of_tf(ros):
    import tf2_ros

    controller = ros.start("controller", "--config", write_config(ros.folder, safety={"state_timeout": 30.0}))
    arm, broadcaster = Arm(ros), tf2_ros.TransformBroadcaster(ros.node)
    tf2_ros.StaticTransformBroadcaster(ros.node).sendTransform(quarter_turn("table", 0.5, 0.2))
    began = time.time()

    def broadcast():
        """A belt that moves along x at 1 m/s, and a camera whose driver has died."""
        now = time.time()
        broadcaster.sendTransform(
            [quarter_turn("belt", now - began, 0, now), quarter_turn("camera", 0, 0, began - 60)]
        )
        broadcaster.sendTransform([quarter_turn("\x1b[2J", math.nan, 0), quarter_turn("base", 0, 0)])

    ros.repeat(broadcast, 0.02)
    arm.wait_for("active")
    refusal(arm, pose(0, 0, frame="camera"), "TF last placed the frame 'camera'")
    refusal(arm, pose(0, 0, frame="moon"), "nor does TF connect it to 'base'")
    arm.send(pose(0.1, -0.05, frame="table"))
    arm.arrive((0.55, 0.3))

    seen = time.time() - 0.5
    goal = pose(0.5, seen - began - 0.4, frame="belt")
    goal.header.stamp = Time(seconds=seen).to_msg()
    arm.send(goal)
    arm.arrive((0.4, 0.5))
    goal.header.stamp.sec = 1000
    refusal(arm, goal, "before its newest transform")

    path, place = MultiDOFJointTrajectory(), Transform()
    path.header.frame_id, place.translation.x = "table", 0.2
    path.points = [
        MultiDOFJointTrajectoryPoint(transforms=[place], time_from_start=Duration(nanosec=5 * 10**8))
    ]
    arm.send(path, "tool/trajectory")
    arm.arrive((0.5, 0.4))

    client = ActionClient(ros.node, Reach, "/nipm_controller/reach")
    assert client.wait_for_server(PATIENCE)
    client.send_goal_async(Reach.Goal(task="tool", pose=pose(0.3, 0.0, frame="table")))
    arm.arrive((0.5, 0.5))

    twist = TwistStamped()
    twist.header.frame_id, twist.twist.linear.y = "table", 0.1
    ros.until(lambda: arm.send(twist, "tool/twist") or arm.tip[0] < 0.45, "the twist to move the tip")
    assert arm.tip[1] == pytest.approx(0.5, abs=5e-3)
    assert "\x1b[2J" not in controller.output
    assert "TF_SELF_TRANSFORM" not in controller.output
