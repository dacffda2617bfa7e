"""Which goal topics a hierarchy has, and whether ROS takes their names."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from geometry_msgs.msg import PointStamped, PoseStamped, TwistStamped
from rclpy.exceptions import NameValidationException
from rclpy.validate_full_topic_name import validate_full_topic_name
from sensor_msgs.msg import JointState
from trajectory_msgs.msg import JointTrajectory, MultiDOFJointTrajectory

from nipm_ros.errors import ConfigError
from nipm_ros.nodes.base import LoopNode
from nipm_ros.schema.messages import shown, unknown
from nipm_ros.tasks import Task

# The types of a goal and of a trajectory, for each kind of goal.
_TYPES = {
    "pose": (PoseStamped, MultiDOFJointTrajectory),
    "point": (PointStamped, MultiDOFJointTrajectory),
    "joints": (JointState, JointTrajectory),
}


class GoalTopic(NamedTuple):
    task: str
    suffix: str
    message_type: type

    @property
    def name(self) -> str:
        return f"~/goals/{self.task}{self.suffix}"

    @property
    def takes_trajectories(self) -> bool:
        return self.suffix == "/trajectory"


def goal_topics(node: LoopNode, tasks: Mapping[str, Task]) -> list[GoalTopic]:
    """Raises ConfigError. A name that leaves no room for `/trajectory` costs a task only that topic."""
    topics = []
    for name, task in tasks.items():
        wanted, key = [], f"task {shown(name)}"
        if task.goal_kind:
            if task.goal_kind not in _TYPES:
                raise ConfigError(unknown("goal_kind", str(task.goal_kind), _TYPES), key=key)
            goal_type, trajectory_type = _TYPES[task.goal_kind]
            wanted.append(GoalTopic(name, "", goal_type))
            if task.has_setpoint:
                wanted.append(GoalTopic(name, "/trajectory", trajectory_type))
        if task.accepts_twist:
            wanted.append(GoalTopic(name, "/twist", TwistStamped))
        for topic in wanted:
            if not (fault := _fault(node, topic)):
                topics.append(topic)
            elif topic.takes_trajectories:
                node.warn("trajectory topic", f"{key} gets no trajectory topic: {fault}")
            else:
                raise ConfigError(fault, key=key)
    return topics


def _fault(node: LoopNode, topic: GoalTopic) -> str:
    """Why ROS would refuse the topic's name, if it would."""
    full_name = node.get_fully_qualified_name() + topic.name.removeprefix("~")
    try:
        validate_full_topic_name(full_name)
    except NameValidationException as error:
        reason = str(error).partition("\n")[0].rstrip(":")
        pattern = topic._replace(task="<task>").name
        return f"ROS refuses the name of its topic {pattern}, which has {len(full_name)} characters: {reason}"
    return ""
