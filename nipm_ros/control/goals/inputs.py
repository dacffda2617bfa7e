"""The Controller's methods that take goals. They check each, and keep it for the next active cycle."""

from __future__ import annotations

import contextlib
import math
import weakref
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...errors import GoalError
from ...ik.arguments import Goals, read_goals
from ...locomotion.legged.gait.plan import Velocity
from ...locomotion.legged.walking import Walking
from ...model import Kinematics, RobotModel
from ...references import arguments
from ...references.requests import Goal, Move, Ticket, Twist, Waypoints
from ...schema import argument, checks_arguments, unknown, values
from ...tasks import Task
from ...tasks.goal_task import GoalTask, has_setpoint
from ...tasks.spaces import pose_value
from ..blocking import find_causes
from ..hierarchy import Hierarchy
from ..safety import State
from ..safety.supervisor import Supervisor
from .giving_way import give_way
from .handle import NEWER, TOLERANCE, GoalHandle, GoalResult

WORLD = "world"
_UNIVERSE = 0
# Seconds between two looks at what blocks the goals that have a handle.
_JUDGING_INTERVAL = 0.1


def _limits(tolerance: float, timeout: float) -> tuple[float, float]:
    return (
        argument(GoalError, "tolerance", values.number, tolerance, positive=True, infinite=True),
        argument(GoalError, "timeout", values.number, timeout, positive=True, infinite=True),
    )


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
    kinematics: Kinematics
    # One that only watches costs nothing once its user has let go of it. The others are kept alive.
    _handles: dict[weakref.ref[GoalHandle], None]
    _moves: Sequence[GoalHandle] = ()
    _judged_at = -math.inf

    def move_to(
        self,
        goals: Goals,
        *,
        plan: bool = True,
        frame: str = "",
        tolerance: float = TOLERANCE,
        timeout: float = math.inf,
    ) -> GoalHandle:
        """Send goals as `InverseKinematics.solve` takes them, and return a handle that tells how they end.

        There is no motion planner, so `plan` must be False: each task goes straight for its goal, and tools
        above it give way. It has arrived when it is measured within `tolerance` metres and radians, and slow
        enough to stay there. It is given up after `timeout` seconds.
        """
        if argument(GoalError, "plan", values.flag, plan):
            raise GoalError("plan: there is no motion planner; give plan=False to go straight for the goals")
        return self._move(goals, frame, tolerance, timeout, leads=True)

    @checks_arguments(GoalError)
    def execute_trajectory(
        self,
        task: str,
        names: Sequence[str],
        times: ArrayLike,
        positions: ArrayLike,
        *,
        velocities: ArrayLike | None = None,
        accelerations: ArrayLike | None = None,
        start: float | None = None,
        tolerance: float = TOLERANCE,
        timeout: float = math.inf,
    ) -> GoalHandle:
        """`set_joint_trajectory` as a move: tools above it give way, and it ends as one of `move_to` does."""
        limits = _limits(tolerance, timeout)
        path = self._joint_path(task, names, times, positions, velocities, accelerations, start)
        path.ticket.expires = False
        self._supersede([task], GoalResult.REPLACED, NEWER, queues=start is not None)
        goal = self.hierarchy.tasks[task], path.values[-1], path.ticket
        handle = self._lead(GoalHandle(self, [goal], *limits, holds=True), True)
        self.hierarchy.references.send(task, path)
        return handle

    def _move(
        self,
        goals: Goals,
        frame: str = "",
        tolerance: float = TOLERANCE,
        timeout: float = math.inf,
        leads: bool = False,
    ) -> GoalHandle:
        """Unless it `leads`, no tool gives way, and joints go at their task's own speed."""
        limits = _limits(tolerance, timeout)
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
        self._supersede([task.name for task in wanted], GoalResult.REPLACED, NEWER)
        tickets = {
            task: Ticket(expires=False)
            for task in wanted.keys() - own
            if leads and task.goal_kind == "joints"
        }
        sent = [(task, value, tickets.get(task)) for task, value in wanted.items()]
        handle = self._lead(GoalHandle(self, sent, *limits, holds=True), leads)
        for task in wanted.keys() - own:
            # Without a velocity, goals in quick succession would be taken for a stream that moves on.
            still = np.zeros(task.space.tangent_size) if has_setpoint(task) else None
            goal = Goal(wanted[task], origin, still, expires=False)
            self.hierarchy.references.send(
                task.name, Move(wanted[task], tickets[task]) if task in tickets else goal
            )
        return handle

    def _lead(self, handle: GoalHandle, leads: bool) -> GoalHandle:
        """Keep a handle until it is done. If it `leads`, the tools above its goals give way."""
        if leads:
            busy = {name for other in self._live_handles() for name in other._parts}
            entries = {name: part.entries for name, part in handle._parts.items()}
            handle._tools = give_way(self.hierarchy, entries, busy)
            for other in self._live_handles():
                if not other._parts.keys().isdisjoint(handle._tools):
                    other._end(GoalResult.REPLACED, "it gave way to a newer goal", handle._tools)
        self._moves = [*(move for move in self._moves if not move.done), handle]
        self._handles[weakref.ref(handle, self._handles.pop)] = None
        return handle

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
    ) -> GoalHandle:
        """Without a quaternion, the task keeps its orientation goal. Rates are linear, then angular."""
        found = self._task(task, "pose")
        position = arguments.array(position, (3,), "position")
        turns = getattr(found, "uses_orientation", True)
        value = pose_value(
            position, arguments.rotations(quaternion, ()) if turns and quaternion is not None else None
        )
        rates = arguments.rates(velocity, acceleration, (6,))
        return self._watch(found, value, Goal(value, self._frame(frame), *rates, arguments.stamp(stamp)))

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
    ) -> GoalHandle:
        found = self._task(task, "point")
        value = arguments.array(position, (3,), "position")
        rates = arguments.rates(velocity, acceleration, (3,))
        return self._watch(found, value, Goal(value, self._frame(frame), *rates, arguments.stamp(stamp)))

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
    ) -> GoalHandle:
        """Positions for some joints. Joints of the robot that are not the task's are passed over."""
        found = self._task(task, "joints")
        positions = arguments.array(positions, (len(names),), "positions")
        rates = arguments.rates(velocity, acceleration, (len(names),))
        value, velocity, acceleration = self._by_row(found, names, positions, *rates)
        if found.has_setpoint:
            return self._watch(
                found, value, Goal(value, None, velocity, acceleration, arguments.stamp(stamp))
            )
        self._supersede([task], GoalResult.REPLACED, NEWER)
        found.set_joint_goal(dict(zip(names, positions.tolist(), strict=True)))
        return self._watch(found, value, None)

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
    ) -> GoalHandle:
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
        path = Waypoints(times, values, *rates, self._frame(frame), arguments.start(start), Ticket())
        return self._watch(found, values[-1], path)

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
    ) -> GoalHandle:
        """A row for each time, as for `set_joint_goal`."""
        path = self._joint_path(task, names, times, positions, velocities, accelerations, start)
        return self._watch(self.hierarchy.tasks[task], path.values[-1], path)

    @checks_arguments(GoalError)
    def cancel_goal(self, task: str, names: Sequence[str] | None = None) -> None:
        """Hold where the robot is: give up the goal, or a posture's for these joints, and any motion."""
        found = self._follower(task, *["pose", "point"] * (names is None), "joints")
        parts = np.ones(found.space.size, dtype=bool)
        if names is not None:
            parts = ~np.isnan(self._by_row(found, names, np.zeros(len(names)))[0])
        self._supersede([task], GoalResult.CANCELLED, "canceled")
        self.hierarchy.references.hold(task, parts)

    def _joint_path(
        self,
        task: str,
        names: Sequence[str],
        times: ArrayLike,
        positions: ArrayLike,
        velocities: ArrayLike | None,
        accelerations: ArrayLike | None,
        start: float | None,
    ) -> Waypoints:
        found = self._follower(task, "joints")
        times = arguments.times(times)
        positions = arguments.array(positions, (len(times), len(names)), "positions")
        rates = arguments.rates(velocities, accelerations, positions.shape)
        values, velocities, accelerations = self._by_row(found, names, positions, *rates)
        return Waypoints(times, values, velocities, accelerations, None, arguments.start(start), Ticket())

    def _watch(self, task: Task, final: np.ndarray, request: Goal | Waypoints | None) -> GoalHandle:
        """Send the request, and return a handle that only watches."""
        if request is not None:
            self._send(task.name, request)
        handle = GoalHandle(self, [(task, final, request.ticket if isinstance(request, Waypoints) else None)])
        self._handles[weakref.ref(handle, self._handles.pop)] = None
        return handle

    def _send(self, task: str, request: Goal | Twist | Waypoints) -> None:
        if self._handles:
            queues = isinstance(request, Waypoints) and request.start is not None
            self._supersede([task], GoalResult.REPLACED, NEWER, queues)
        self.hierarchy.references.send(task, request)

    def _supersede(
        self, tasks: Collection[str], result: GoalResult, message: str, queues: bool = False
    ) -> None:
        for handle in self._live_handles():
            handle._yield_to(tasks, result, message, queues)

    def _live_handles(self) -> list[GoalHandle]:
        live = []
        for held in list(self._handles):
            if (handle := held()) and not handle.done:
                live.append(handle)
            else:
                self._handles.pop(held, None)
        return live

    def _review_goals(self, cycle: Any) -> None:
        """Bring the handles up to date, after a cycle or a stop. They wait for the robot's first state."""
        if not (handles := self._live_handles()):
            return
        supervisor, unmet = self._supervisor, None
        if supervisor.active and not 0 <= cycle.time - self._judged_at < _JUDGING_INTERVAL:
            self._judged_at, unmet = cycle.time, {}
            with contextlib.suppress(Exception):  # a plug-in's fault in describing itself
                unmet = find_causes(self.hierarchy, cycle.solution)
        for handle in handles:
            try:
                if supervisor.state is State.STOPPED:
                    handle._end(
                        GoalResult.STOPPED,
                        f"the controller is stopped ({supervisor.cause.name.lower()}): {supervisor.detail}",
                    )
                elif supervisor.active and not handle.done:
                    handle._review(self.kinematics, unmet)
            except Exception as error:
                handle._end(GoalResult.STOPPED, f"the task failed: {type(error).__name__}: {error}")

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
