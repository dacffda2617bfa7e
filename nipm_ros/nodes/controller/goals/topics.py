"""The subscriptions to the goal topics of the running hierarchy."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator, Mapping

from geometry_msgs.msg import PointStamped, PoseStamped, TwistStamped
from rclpy.serialization import deserialize_message
from sensor_msgs.msg import JointState

from nipm_ros.control import Controller, GoalError
from nipm_ros.errors import ConfigError
from nipm_ros.nodes.base import Inbox, LoopNode, best_effort
from nipm_ros.nodes.cdr import MALFORMED
from nipm_ros.nodes.convert import seconds, xyz, xyzw
from nipm_ros.schema.messages import shown
from nipm_ros.tasks import Task

from ..pacing import Pacer
from .frames import Frames
from .names import GoalTopic, goal_topics
from .trajectories import send_trajectory
from .trajectory_wire import read_trajectory

# The most goals that one topic can put into one cycle. Older ones are dropped.
_DEPTH = 4
# Seconds of reading trajectories, after which the others wait until the next cycle is over.
_TRAJECTORY_TIME = 5e-4
# In rad/s or m/s. Beyond it, as with NaN, a sender has left the field unset.
_ABSURD_SPEED = 1e6


class Refusals:
    """Counts refused goals. Only each task's last one waits to be logged, so a flood piles nothing up."""

    def __init__(self, node: LoopNode) -> None:
        self.count = 0
        self.last = ""
        self._node = node
        self._unlogged: dict[str, str] = {}

    def add(self, task: str, reason: str) -> None:
        self.count += 1
        self.last = self._unlogged[task] = f"{task}: {reason}"

    def log(self) -> None:
        while self._unlogged:
            task, text = self._unlogged.popitem()
            self._node.warn(f"goal {task}", f"refused a goal for {text}")


class GoalTopics:
    """Hands goals to the controller in the cycle, and trajectories between cycles.

    Attributes:
        received: for each task, when the last message that was accepted came, on the system clock.
    """

    def __init__(self, node: LoopNode, controller: Controller, frames: Frames, refusals: Refusals) -> None:
        self.received: dict[str, float] = {}
        self._node, self._controller, self._refusals = node, controller, refusals
        self._frames = frames
        self._ros_clock = node.get_clock()
        self._open: dict[GoalTopic, Inbox] = {}
        self._planned: list[GoalTopic] = []
        self._running: list[GoalTopic] = []
        self._goals: list[tuple[GoalTopic, Inbox]] = []
        self._trajectories: list[tuple[GoalTopic, Inbox]] = []
        # The two kinds are read at different times, so each must not undo a newer message of the other.
        # These hold the receipts that were accepted since the other kind was last read.
        self._new_goals: dict[str, float] = {}
        self._new_trajectories: dict[str, float] = {}

    def prepare(self, tasks: Mapping[str, Task]) -> Iterator[None]:
        """Subscribe for these tasks, to one topic in each step, and read none yet. Raises ConfigError.

        A topic that stays keeps its connections. One that changes its type is left to `settle`.
        """
        self._planned = goal_topics(self._node, tasks)
        taken = {topic.name for topic in self._open}
        for topic in self._planned:
            if topic.name not in taken:
                self._subscribe(topic)
                yield

    def switch(self) -> None:
        """Read the prepared topics from now on."""
        self._running = self._planned
        self.received = {task: when for task, when in self.received.items() if task in self._controller.tasks}
        self._list_inboxes()

    def settle(self) -> Iterator[None]:
        """After a switch or a refusal, keep just the running tasks' topics. Raises ConfigError."""
        for topic in self._open.keys() - self._running:
            self._node.close_inbox(self._open.pop(topic))
            yield
        for topic in self._running:
            if topic not in self._open:
                self._subscribe(topic)
                self._list_inboxes()
                yield

    def take_goals(self, now: float, pacer: Pacer) -> None:
        for (task, _, message_type), inbox in self._goals:
            # Most looks find nothing. Unless they are raw, each would build and discard an empty message.
            for data, receipt in inbox.drain(raw=True):
                if receipt < self._new_trajectories.get(task, -math.inf):
                    continue
                try:
                    goal = deserialize_message(data, message_type)
                except MALFORMED:
                    continue  # as good as lost
                try:
                    self._send(task, goal, now, pacer)
                    self.received[task] = self._new_goals[task] = receipt
                except GoalError as error:
                    self._refusals.add(task, str(error))
        self._new_trajectories.clear()

    def take_trajectories(self, clock: Callable[[], float]) -> None:
        """`clock` is the controller's."""
        deadline = time.perf_counter() + _TRAJECTORY_TIME
        for index, ((task, _, message_type), inbox) in enumerate(self._trajectories):
            for data, receipt in inbox.drain(raw=True):
                if receipt < self._new_goals.get(task, -math.inf):
                    continue
                try:
                    table = self._frames.place_trajectory(read_trajectory(data, message_type))
                    ros_now = self._ros_clock.now().nanoseconds * 1e-9
                    send_trajectory(self._controller, task, table, clock(), ros_now)
                    self.received[task] = self._new_trajectories[task] = receipt
                except GoalError as error:
                    self._refusals.add(task, str(error))
                if time.perf_counter() > deadline:
                    self._trajectories.append(self._trajectories.pop(index))  # so that a flood starves nobody
                    return
        self._new_goals.clear()

    def _send(
        self,
        task: str,
        goal: PoseStamped | PointStamped | JointState | TwistStamped,
        now: float,
        pacer: Pacer,
    ) -> None:
        """Raises GoalError."""
        controller, ros_stamp = self._controller, seconds(goal.header.stamp)
        stamp = pacer.from_stamp(ros_stamp)
        if isinstance(goal, JointState):
            usable = len(goal.velocity) == len(goal.name) and all(
                abs(v) < _ABSURD_SPEED for v in goal.velocity
            )
            velocity = goal.velocity if usable else None
            controller.set_joint_goal(task, goal.name, goal.position, velocity=velocity, stamp=stamp)
        elif isinstance(goal, TwistStamped):
            into = self._frames.locate(goal.header.frame_id)
            linear, angular = into.vectors((xyz(goal.twist.linear), xyz(goal.twist.angular)))
            controller.set_twist_goal(task, linear, angular, now, into.frame)
        elif isinstance(goal, PointStamped):
            into = self._frames.locate(goal.header.frame_id, ros_stamp)
            controller.set_point_goal(task, into.point(xyz(goal.point)), into.frame, stamp=stamp)
        else:
            into = self._frames.locate(goal.header.frame_id, ros_stamp)
            pose = into.point(xyz(goal.pose.position)), into.orientation(xyzw(goal.pose.orientation))
            controller.set_pose_goal(task, *pose, into.frame, stamp=stamp)

    def _subscribe(self, topic: GoalTopic) -> None:
        # Twists are a stream, of which only the newest counts.
        qos = best_effort(1) if topic.message_type is TwistStamped else _DEPTH
        try:
            self._open[topic] = self._node.open_inbox(topic.message_type, topic.name, qos)
        except Exception as error:  # rclpy's errors have no other base in common
            cause = f"cannot subscribe to {shown(topic.name)}: {' '.join(str(error).split())}"
            raise ConfigError(cause, key=f"task {shown(topic.task)}") from error

    def _list_inboxes(self) -> None:
        inboxes = [(topic, self._open[topic]) for topic in self._running if topic in self._open]
        self._goals = [entry for entry in inboxes if not entry[0].takes_trajectories]
        self._trajectories = [entry for entry in inboxes if entry[0].takes_trajectories]
