"""The goal topics of the running hierarchy."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

from geometry_msgs.msg import PointStamped, PoseStamped, TwistStamped
from sensor_msgs.msg import JointState

from nipm_ros.control import Controller, GoalError
from nipm_ros.nodes.base import Inbox, LoopNode, best_effort
from nipm_ros.nodes.convert import xyz, xyzw

# The most goals that one topic can put into one cycle. Older ones are dropped.
_DEPTH = 4


def _set_pose(controller: Controller, task: str, goal: PoseStamped, _now: float) -> None:
    controller.set_pose_goal(task, xyz(goal.pose.position), xyzw(goal.pose.orientation), goal.header.frame_id)


def _set_point(controller: Controller, task: str, goal: PointStamped, _now: float) -> None:
    controller.set_point_goal(task, xyz(goal.point), goal.header.frame_id)


def _set_joints(controller: Controller, task: str, goal: JointState, _now: float) -> None:
    controller.set_joint_goal(task, goal.name, goal.position)


def _set_twist(controller: Controller, task: str, goal: TwistStamped, now: float) -> None:
    controller.set_twist_goal(
        task, xyz(goal.twist.linear), xyz(goal.twist.angular), now, goal.header.frame_id
    )


_SETTERS: dict[type, Callable[[Controller, str, Any, float], None]] = {
    PoseStamped: _set_pose,
    PointStamped: _set_point,
    JointState: _set_joints,
    TwistStamped: _set_twist,
}
_TYPES = {"pose": PoseStamped, "point": PointStamped, "joints": JointState}


class GoalTopics:
    """Hands goals to the controller in the cycle, and keeps the refusals to be logged after it."""

    def __init__(self, node: LoopNode, controller: Controller) -> None:
        self.refused = 0
        self.last_refusal = ""
        self._node = node
        self._controller = controller
        self._inboxes: dict[tuple[str, type], Inbox] = {}
        self._refusals: dict[str, str] = {}

    def follow_hierarchy(self) -> Iterator[None]:
        """Match the topics to the tasks, one in each step. A topic that stays keeps its connections."""
        wanted = []
        for name, task in self._controller.tasks.items():
            if task.goal_kind:
                wanted.append((name, _TYPES[task.goal_kind]))
            if task.accepts_twist:
                wanted.append((name, TwistStamped))
        for key in self._inboxes.keys() - wanted:
            self._node.close_inbox(self._inboxes.pop(key))
            yield
        for name, message_type in wanted:
            if (name, message_type) not in self._inboxes:
                self._inboxes[name, message_type] = self._open(name, message_type)
                yield

    def _open(self, task: str, message_type: type) -> Inbox:
        if message_type is TwistStamped:  # a stream, of which only the newest counts
            return self._node.open_inbox(message_type, f"~/goals/{task}/twist", best_effort(1))
        return self._node.open_inbox(message_type, f"~/goals/{task}", _DEPTH)

    def take(self, now: float) -> None:
        for (task, message_type), inbox in self._inboxes.items():
            for goal, _ in inbox.drain():
                try:
                    _SETTERS[message_type](self._controller, task, goal, now)
                except GoalError as error:
                    self.refused += 1
                    self._refusals[task] = str(error)

    def log_refusals(self) -> None:
        while self._refusals:
            task, reason = self._refusals.popitem()
            self.last_refusal = f"{task}: {reason}"
            self._node.warn(f"goal {task}", f"refused a goal for {self.last_refusal}")
