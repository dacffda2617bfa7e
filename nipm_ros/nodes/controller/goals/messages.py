"""What each type of plain goal message means to the controller. Each function raises GoalError."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import PointStamped, PoseStamped, TwistStamped
from sensor_msgs.msg import JointState

from nipm_ros.control import Controller
from nipm_ros.nodes.convert import seconds, xyz, xyzw

from .frames import Frames

# In rad/s or m/s. Beyond it, as with NaN, a sender has left the field unset.
_ABSURD_SPEED = 1e6


def _send_pose(controller: Controller, frames: Frames, task: str, goal: PoseStamped, _now: float) -> None:
    stamp, pose = seconds(goal.header.stamp), goal.pose
    placement = frames.locate(goal.header.frame_id, stamp)
    position, quaternion = placement.point(xyz(pose.position)), placement.orientation(xyzw(pose.orientation))
    controller.set_pose_goal(task, position, quaternion, placement.frame, stamp=stamp)


def _send_point(controller: Controller, frames: Frames, task: str, goal: PointStamped, _now: float) -> None:
    stamp = seconds(goal.header.stamp)
    placement = frames.locate(goal.header.frame_id, stamp)
    controller.set_point_goal(task, placement.point(xyz(goal.point)), placement.frame, stamp=stamp)


def _send_joints(controller: Controller, _frames: Frames, task: str, goal: JointState, _now: float) -> None:
    usable = len(goal.velocity) == len(goal.name) and all(abs(rate) < _ABSURD_SPEED for rate in goal.velocity)
    velocity = goal.velocity if usable else None
    controller.set_joint_goal(
        task, goal.name, goal.position, velocity=velocity, stamp=seconds(goal.header.stamp)
    )


def _send_twist(controller: Controller, frames: Frames, task: str, goal: TwistStamped, now: float) -> None:
    placement = frames.locate(goal.header.frame_id)
    linear, angular = placement.vectors((xyz(goal.twist.linear), xyz(goal.twist.angular)))
    controller.set_twist_goal(task, linear, angular, now, placement.frame)


SENDERS: dict[type, Callable[[Controller, Frames, str, Any, float], None]] = {
    PoseStamped: _send_pose,
    PointStamped: _send_point,
    JointState: _send_joints,
    TwistStamped: _send_twist,
}
