"""The Controller's methods that take goals. They check each, and keep it for the next active cycle."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...errors import GoalError
from ...ik.arguments import Goals, read_goals
from ...locomotion.legged.gait.plan import Velocity
from ...locomotion.legged.walking import Walking
from ...model import RobotModel
from ...references import arguments
from ...references.requests import Goal, Twist, Waypoints
from ...schema import values
from ...schema.arguments import argument, checks_arguments
from ...schema.messages import unknown
from ...tasks.goal_task import GoalTask, has_setpoint
from ...tasks.spaces import pose_value
from ..blocking import find_causes
from ..hierarchy import Hierarchy
from ..safety import State
from ..safety.supervisor import Supervisor
from .handle import GoalHandle, GoalResult

WORLD = "world"
_UNIVERSE = 0
# Metres and radians. It is above what a real arm's friction and sag usually leave.
_TOLERANCE = 0.005
# Seconds between two looks at what blocks the goals that have a handle.
_JUDGING_INTERVAL = 0.1
_NEWER = "a newer goal came for the task"


class GoalInputs:
    """Each method raises GoalError, and the old goal then stands. Units are SI; quaternions are xyzw.

    `frame` is "world", a frame of the robot, or empty for the task's own reference: the world, unless the
    task is relative to a frame. A frame is taken where it was measured at the goal's `stamp`, if that is in
    the last two seconds of the controller's clock, and otherwise where it is when the goal is first used.

    A goal may carry its `velocity` and `acceleration`, along the axes of `frame`. Without them, the velocity
    of goals that come as a stream is estimated, over their `stamp`s if those advance.

    A trajectory's `times` count from `start`, on the controller's clock, or else from the next active cycle.
    """

    robot: RobotModel
    hierarchy: Hierarchy
    _supervisor: Supervisor
    _handles: list[GoalHandle]
    _judged_at = -math.inf

    def move_to(
        self,
        goals: Goals,
        *,
        plan: bool = True,
        frame: str = "",
        tolerance: float = _TOLERANCE,
        timeout: float = math.inf,
    ) -> GoalHandle:
        """Send goals as `InverseKinematics.solve` takes them, and return a handle that tells how they end.

        There is no motion planner, so `plan` must be False: each task goes straight for its goal. That counts
        as reached within `tolerance` metres and radians, and is given up after `timeout` seconds.
        """
        if argument(GoalError, "plan", values.flag, plan):
            raise GoalError("plan: there is no motion planner; give plan=False to go straight for the goals")
        tolerance = argument(GoalError, "tolerance", values.number, tolerance, positive=True, infinite=True)
        timeout = argument(GoalError, "timeout", values.number, timeout, positive=True, infinite=True)
        wanted = {task: np.array(value) for task, value in read_goals(goals, self.hierarchy.tasks).items()}
        origin = self._frame(argument(GoalError, "frame", values.instance, frame, kind=str))
        if not wanted or any(np.isnan(value).all() for value in wanted.values()):
            raise GoalError("goals: there is nothing to move to")
        for task in wanted:
            if has_setpoint(task) and task.goal_outlasts_stops:
                raise GoalError(
                    f"the goal of task {task.name!r} places an obstacle, so there is nothing to reach"
                )
        own = [task for task in wanted if task.goal_kind == "joints" and not task.has_setpoint]
        for task in own:  # first, as such a plug-in may refuse
            named = zip(task.labels, wanted[task].tolist(), strict=True)
            self.set_joint_goal(
                task.name, *zip(*((name, q) for name, q in named if not math.isnan(q)), strict=True)
            )
        self._supersede([task.name for task in wanted], GoalResult.REPLACED, _NEWER)
        for task in wanted.keys() - own:
            # Without a velocity, goals in quick succession would be taken for a stream that moves on.
            still = np.zeros(task.space.tangent_size) if has_setpoint(task) else None
            self._send(task.name, Goal(wanted[task], origin, still))
        entries = {task: ~np.isnan(value) for task, value in wanted.items()}
        self._handles.append(GoalHandle(lambda: self.hierarchy, entries, tolerance, timeout))
        return self._handles[-1]

    @checks_arguments(GoalError)
    def set_pose_goal(
        self,
        task: str,
        position: ArrayLike,
        quaternion: ArrayLike | None = None,
        frame: str = "",
        *,
        velocity: ArrayLike | None = None,
        acceleration: ArrayLike | None = None,
        stamp: float = 0.0,
    ) -> None:
        """Without a quaternion, the task keeps its orientation goal. Rates are linear, then angular."""
        found = self._task(task, "pose")
        position = arguments.array(position, (3,), "position")
        turns = getattr(found, "uses_orientation", True)
        value = pose_value(
            position, arguments.rotations(quaternion, ()) if turns and quaternion is not None else None
        )
        rates = arguments.rates(velocity, acceleration, (6,))
        self._send(task, Goal(value, self._frame(frame), *rates, arguments.stamp(stamp)))

    @checks_arguments(GoalError)
    def set_point_goal(
        self,
        task: str,
        position: ArrayLike,
        frame: str = "",
        *,
        velocity: ArrayLike | None = None,
        acceleration: ArrayLike | None = None,
        stamp: float = 0.0,
    ) -> None:
        self._task(task, "point")
        value = arguments.array(position, (3,), "position")
        rates = arguments.rates(velocity, acceleration, (3,))
        self._send(task, Goal(value, self._frame(frame), *rates, arguments.stamp(stamp)))

    @checks_arguments(GoalError)
    def set_joint_goal(
        self,
        task: str,
        names: Sequence[str],
        positions: ArrayLike,
        *,
        velocity: ArrayLike | None = None,
        acceleration: ArrayLike | None = None,
        stamp: float = 0.0,
    ) -> None:
        """Positions for some joints. Joints of the robot that are not the task's are passed over."""
        found = self._task(task, "joints")
        positions = arguments.array(positions, (len(names),), "positions")
        rates = arguments.rates(velocity, acceleration, (len(names),))
        value, velocity, acceleration = self._by_row(found, names, positions, *rates)
        if found.has_setpoint:
            self._send(task, Goal(value, None, velocity, acceleration, arguments.stamp(stamp)))
        else:
            self._supersede([task], GoalResult.REPLACED, _NEWER)
            found.set_joint_goal(dict(zip(names, positions.tolist(), strict=True)))

    @checks_arguments(GoalError)
    def set_twist_goal(
        self, task: str, linear: ArrayLike, angular: ArrayLike, now: float, frame: str = ""
    ) -> None:
        """A velocity along the axes of `frame`, received at `now`. It expires unless sent again."""
        if not self._task(task).accepts_twist:
            raise GoalError(f"task {task!r} takes no twist goal")
        parts = (
            arguments.array(linear, (3,), "linear velocity"),
            arguments.array(angular, (3,), "angular velocity"),
        )
        until = now + self.hierarchy.config.safety.twist_timeout
        self._send(task, Twist(np.concatenate(parts), self._frame(frame), until))

    @checks_arguments(GoalError)
    def set_walk_goal(self, forward: float, left: float, turn: float, now: float) -> None:
        """m/s and rad/s in the robot's heading, received at `now`. It expires unless sent again."""
        if not isinstance(walking := self.hierarchy.behaviour, Walking):
            raise GoalError("the robot does not walk: its configuration has no `gait`")
        forward, left, turn = arguments.array((forward, left, turn), (3,), "walking velocity").tolist()
        walking.walker.set_goal(Velocity(complex(forward, left), turn), now)

    @checks_arguments(GoalError)
    def set_pose_trajectory(
        self,
        task: str,
        times: ArrayLike,
        positions: ArrayLike,
        quaternions: ArrayLike | None = None,
        frame: str = "",
        *,
        velocities: ArrayLike | None = None,
        accelerations: ArrayLike | None = None,
        start: float | None = None,
    ) -> None:
        """A row for each time, as for `set_pose_goal`; or for a task that takes points, `set_point_goal`."""
        found = self._follower(task, "pose", "point")
        times = arguments.times(times)
        values = arguments.array(positions, (len(times), 3), "positions")
        if found.goal_kind == "pose":
            rotations = np.full((len(times), 9), np.nan)
            if quaternions is not None and getattr(found, "uses_orientation", True):
                rotations = arguments.rotations(quaternions, (len(times),)).reshape(-1, 9)
            values = np.hstack((values, rotations))
        rates = arguments.rates(velocities, accelerations, (len(times), found.space.tangent_size))
        self._send(task, Waypoints(times, values, *rates, self._frame(frame), arguments.start(start)))

    @checks_arguments(GoalError)
    def set_joint_trajectory(
        self,
        task: str,
        names: Sequence[str],
        times: ArrayLike,
        positions: ArrayLike,
        *,
        velocities: ArrayLike | None = None,
        accelerations: ArrayLike | None = None,
        start: float | None = None,
    ) -> None:
        """A row for each time, as for `set_joint_goal`."""
        found = self._follower(task, "joints")
        times = arguments.times(times)
        positions = arguments.array(positions, (len(times), len(names)), "positions")
        rates = arguments.rates(velocities, accelerations, positions.shape)
        values, velocities, accelerations = self._by_row(found, names, positions, *rates)
        self._send(task, Waypoints(times, values, velocities, accelerations, None, arguments.start(start)))

    @checks_arguments(GoalError)
    def cancel_goal(self, task: str, names: Sequence[str] | None = None) -> None:
        """Hold where the robot is: give up the goal, or a posture's for these joints, and any motion."""
        found = self._follower(task, *["pose", "point"] * (names is None), "joints")
        parts = np.ones(found.space.size, dtype=bool)
        if names is not None:
            parts = ~np.isnan(self._by_row(found, names, np.zeros(len(names)))[0])
        self._supersede([task], GoalResult.CANCELLED, "canceled")
        self.hierarchy.references.hold(task, parts)

    def _send(self, task: str, request: Goal | Twist | Waypoints) -> None:
        if self._handles:
            self._supersede([task], GoalResult.REPLACED, _NEWER)
        self.hierarchy.references.send(task, request)

    def _supersede(self, tasks: Collection[str], result: GoalResult, message: str) -> None:
        for handle in self._handles:
            handle._yield_to(tasks, result, message)
        self._handles = [handle for handle in self._handles if not handle.done]

    def _review_goals(self, cycle: Any) -> None:
        """Bring the handles up to date, after a cycle or a stop. They wait for the robot's first state."""
        supervisor, unmet = self._supervisor, None
        if supervisor.active and not 0 <= cycle.time - self._judged_at < _JUDGING_INTERVAL:
            self._judged_at, unmet = cycle.time, {}
            with contextlib.suppress(Exception):  # a plug-in's fault in describing itself
                unmet = find_causes(self.hierarchy, cycle.solution)
        for handle in self._handles:
            try:
                if supervisor.state is State.STOPPED:
                    handle._end(
                        GoalResult.STOPPED,
                        f"the controller is stopped ({supervisor.cause.name.lower()}): {supervisor.detail}",
                    )
                elif supervisor.active and not handle.done:
                    handle._review(cycle.time, unmet)
            except Exception as error:
                handle._end(GoalResult.STOPPED, f"the task failed: {type(error).__name__}: {error}")
        self._handles = [handle for handle in self._handles if not handle.done]

    def _task(self, name: str, *kinds: str) -> Any:
        tasks = self.hierarchy.tasks
        if name not in tasks:
            raise GoalError(unknown("task", name, tasks))
        if kinds and tasks[name].goal_kind not in kinds:
            raise GoalError(f"task {name!r} takes no {kinds[0]} goal")
        return tasks[name]

    def _follower(self, name: str, *kinds: str) -> GoalTask:
        if not has_setpoint(task := self._task(name, *kinds)):
            raise GoalError(
                f"task {name!r} keeps its goal itself, so it takes no trajectory and no cancellation"
            )
        return task

    def _by_row(self, task: Any, names: Sequence[str], *arrays: np.ndarray | None) -> list[Any]:
        """Positions and rates in the order of the task's rows. Joints not named get NaN, and no rate."""
        description, rows = self.robot.description, {label: row for row, label in enumerate(task.labels)}
        for name in names:
            if name not in description.joints and name not in description.locked:
                raise GoalError(unknown("joint", name, self.robot.joint_names))
        columns = {rows[name]: column for column, name in enumerate(names) if name in rows}
        if not columns:
            raise GoalError(f"the goal names no joint of task {task.name!r}")
        ordered: list[Any] = [None] * len(arrays)
        for index, given in enumerate(arrays):
            if given is not None:
                ordered[index] = np.full((*given.shape[:-1], len(rows)), 0.0 if index else np.nan)
                ordered[index][..., list(columns)] = given[..., list(columns.values())]
        return ordered

    def _frame(self, name: str) -> int | None:
        name = name.removeprefix("/")
        if not name:
            return None
        try:
            return _UNIVERSE if name == WORLD else self.robot.find_frame(name)
        except ValueError as error:
            raise GoalError(str(error)) from None
