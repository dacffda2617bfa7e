"""Runs a goal of the FollowJointTrajectory action, and holds it to its tolerances."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

import numpy as np

from ...model import Kinematics
from ...tasks.goal_task import has_setpoint
from .handle import TOLERANCE, GoalHandle, GoalResult
from .inputs import GoalInputs
from .part import Part
from .tolerances import Bounds, ErrorCode, JointTolerance, Refusal, read_bound

# Seconds for which a joint that has arrived could go on at its speed, and still be within its tolerance.
_STAY = 0.1
# In radians or metres: two points at one time that differ by less are the same.
_SAME_POINT = 1e-6


class Following:
    """The referee of a trajectory's handle. Its times count from the trajectory's start.

    Attributes:
        desired: a row of positions and one of velocities, in the order of `names`.
        measured: the same of the robot, with a continuous joint on the turn that is nearest to the desired.
        time: on the trajectory's clock, which slows when the robot is held back.
        elapsed: on the controller's.
        past_end: whether a failure now is one of the goal, and no longer of the path.
    """

    def __init__(
        self,
        names: Sequence[str],
        times: np.ndarray,
        start: float | None,
        bounds: tuple[Bounds, Bounds],
        leeway: float,
        first: np.ndarray | None,
    ) -> None:
        """`bounds` are those of the path and the goal. `leeway` is the seconds by which it may be late.

        `first` has the positions at which the robot should be found at the start, if any.
        """
        self.names, self._times, self._start = list(names), times, start
        (self._path, self._goal), self._leeway = bounds, leeway
        self.desired, self.measured = np.zeros((2, 2, len(names)))
        self.time = self.elapsed = 0.0
        self.past_end, self._first = False, first

    @staticmethod
    def of(handle: GoalHandle) -> Following:
        """The handle must have come from `follow`."""
        assert isinstance(handle._referee, Following)
        return handle._referee

    @property
    def index(self) -> int:
        """That of the point which the trajectory is heading for."""
        return min(int(self._times.searchsorted(self.time, "right")), len(self._times) - 1)

    def __call__(self, part: Part, kin: Kinematics) -> tuple[GoalResult, str] | None:
        self._start = kin.now if self._start is None else self._start
        self.elapsed, left, end = kin.now - self._start, part.time_left, float(self._times[-1])
        self.time = end if left is None else max(end - left, 0.0)
        self.past_end, error = left is None, self._measure(part, kin)
        if left is None:
            if not (miss := self._miss(error)):
                return GoalResult.REACHED, "reached"
        elif left < math.inf and (breach := self._path.breach(error)):
            return GoalResult.BLOCKED, breach
        else:
            miss = f"{min(left, end):.3g} s of the trajectory remain"
        if self.elapsed <= end + self._leeway:
            return None
        self.past_end = True
        return GoalResult.TIMED_OUT, f"not reached {self._leeway:g} s after the planned end: {miss}"

    def _measure(self, part: Part, kin: Kinematics) -> np.ndarray:
        """Returns the desired state less the measured one."""
        task, robot, trajectory = part.task, part.task.robot, part.trajectory
        assert has_setpoint(task)
        rows, dofs = [task.labels.index(name) for name in self.names], list(map(robot.dof, self.names))
        rate = None if trajectory is None or trajectory.ended else trajectory.present(kin.now).rate
        self.desired = np.array([task.setpoint[rows], np.zeros(len(rows)) if rate is None else rate[rows]])
        if rate is not None and self._first is not None:  # the path itself starts wherever the robot is
            self.desired[0], self._first = self._first, None
        error = self.desired - [kin.measured.positions[dofs], kin.measured.v[dofs]]
        error[0] -= robot.continuous[dofs] * math.tau * np.round(error[0] / math.tau)
        self.measured = self.desired - error
        return error

    def _miss(self, error: np.ndarray) -> str:
        """Without a bound on its velocity, a joint must be slow enough to stay in its tolerance."""
        default = np.array([[TOLERANCE], [math.inf]])
        later = error.copy()
        later[0] += _STAY * error[1] * np.isnan(self._goal.values[1])
        if breach := self._goal.breach(error, default):
            return breach
        return "the robot still moves" if self._goal.breach(later, default) else ""


def follow(
    controller: GoalInputs,
    task: str,
    names: Sequence[str],
    times: np.ndarray,
    positions: np.ndarray,
    *,
    velocities: np.ndarray | None = None,
    accelerations: np.ndarray | None = None,
    start: float | None = None,
    path_tolerance: Iterable[JointTolerance] = (),
    goal_tolerance: Iterable[JointTolerance] = (),
    goal_time_tolerance: float = 0.0,
) -> GoalHandle:
    """`execute_trajectory`, with the action's tolerances. Raises GoalError."""
    path = Bounds("path_tolerance", path_tolerance, names, controller.robot)
    goal = Bounds("goal_tolerance", goal_tolerance, names, controller.robot)
    leeway = read_bound(goal_time_tolerance, "the goal_time_tolerance")
    # Planners that splice trajectories send the point of the seam twice.
    with np.errstate(all="ignore"):
        repeats = (np.diff(times) == 0) & (np.abs(np.diff(positions, axis=0)) < _SAME_POINT).all(axis=1)
    kept = np.r_[True, ~repeats]
    handle = controller.execute_trajectory(
        task,
        names,
        times[kept],
        positions[kept],
        velocities=None if velocities is None else velocities[kept],
        accelerations=None if accelerations is None else accelerations[kept],
        start=start,
    )
    first = positions[0] if times[0] == 0 and (start is None or start >= controller.kinematics.now) else None
    leeway = math.inf if math.isnan(leeway) else leeway
    handle._referee = Following(names, times, start, (path, goal), leeway, first)
    return handle


def error_code(ending: GoalResult | Exception | None, handle: GoalHandle | None) -> ErrorCode:
    """As joint_trajectory_controller has them. The `ending` of a goal that was refused is the error."""
    if isinstance(ending, Refusal):
        return ending.code
    if ending in (GoalResult.REACHED, GoalResult.CANCELLED):
        return ErrorCode.SUCCESSFUL
    if handle is None or ending in (GoalResult.REPLACED, GoalResult.STOPPED):
        return ErrorCode.INVALID_GOAL
    past_end = Following.of(handle).past_end
    return ErrorCode.GOAL_TOLERANCE_VIOLATED if past_end else ErrorCode.PATH_TOLERANCE_VIOLATED
