"""Serves `~/follow_joint_trajectory`, where control_msgs is installed. The rules need no ROS."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from rclpy.duration import Duration
from rclpy.serialization import serialize_message
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from nipm_ros.control import Controller, GoalError, GoalHandle, GoalResult
from nipm_ros.control.goals.following import Following, error_code, follow
from nipm_ros.control.goals.tolerances import JointTolerance, task_for
from nipm_ros.nodes.base import LoopNode
from nipm_ros.nodes.convert import doubles, seconds

from .goal_server import GoalServer
from .goals.topics import GoalTopics
from .goals.trajectories import rows_of, start_of
from .goals.trajectory_wire import read_trajectory

_NAME = "~/follow_joint_trajectory"


class FollowServer(GoalServer):
    @classmethod
    def serve(
        cls, node: LoopNode, controller: Controller, topics: GoalTopics, clock: Callable[[], float]
    ) -> FollowServer | None:
        """`clock` is the controller's."""
        try:
            from control_msgs.action import FollowJointTrajectory
        except ImportError:
            node.inform(_NAME, f"there is no {_NAME} for MoveIt, since control_msgs is not installed")
            return None
        return cls(node, controller, topics, clock, FollowJointTrajectory)

    def __init__(
        self,
        node: LoopNode,
        controller: Controller,
        topics: GoalTopics,
        clock: Callable[[], float],
        action: Any,
    ) -> None:
        super().__init__(node, controller, topics, action, _NAME)
        self._clock, self._action = clock, action

    def task(self, request: Any) -> str:
        return task_for(request.trajectory.joint_names, self._controller.tasks, self._controller.robot)

    def start(self, name: str, request: Any) -> GoalHandle:
        if request.multi_dof_trajectory.points:
            raise GoalError("a multi_dof_trajectory is not supported")
        table = read_trajectory(serialize_message(request.trajectory), JointTrajectory)
        if not len(table.times):
            raise GoalError("the trajectory has no points")
        positions, rates = rows_of(table, "joints")
        return follow(
            self._controller,
            name,
            table.names,
            table.times,
            positions,
            velocities=rates.get("velocities"),
            accelerations=rates.get("accelerations"),
            start=start_of(table, self._clock(), self._node.stamp() * 1e-9),
            path_tolerance=_tolerances(request.path_tolerance),
            goal_tolerance=_tolerances(request.goal_tolerance),
            goal_time_tolerance=seconds(request.goal_time_tolerance),
        )

    def feedback(self, move: GoalHandle) -> Any:
        state = Following.of(move)
        feedback = self._action.Feedback(
            joint_names=state.names,
            desired=_point(state.desired, state.time),
            actual=_point(state.measured, state.elapsed),
            error=_point(state.desired - state.measured, state.time - state.elapsed),
        )
        feedback.header.stamp = self._node.get_clock().now().to_msg()
        if hasattr(feedback, "index"):  # older distributions lack it
            feedback.index = state.index
        return feedback

    def result(self, ending: GoalResult | Exception, message: str, move: GoalHandle | None) -> Any:
        code = error_code(ending, move)
        if code:  # many a client shows only the status
            self._node.warn(_NAME, f"a trajectory was aborted: {message}")
        return self._action.Result(error_code=int(code), error_string=message)


def _tolerances(messages: Iterable[Any]) -> list[JointTolerance]:
    return [JointTolerance(message.name, message.position, message.velocity) for message in messages]


def _point(state: np.ndarray, time: float) -> JointTrajectoryPoint:
    positions, velocities = map(doubles, state)
    due = Duration(nanoseconds=round(time * 1e9)).to_msg()
    return JointTrajectoryPoint(positions=positions, velocities=velocities, time_from_start=due)
