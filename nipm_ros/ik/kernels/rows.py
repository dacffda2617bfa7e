"""The errors and Jacobians of the common tasks at the trial point, and how far they are from their ranges."""

import math

from ...compiling.jit import Vector, inlined, kernel
from ...compiling.linking import caller_of
from ...compiling.vectors import add, column_of, dot, row_of, short_way, triple, turned_back
from ...tasks.kernels.frames import pose_rows, relative_motion
from .kinematics import centre_of_mass, place_joints, site_motion
from .state import JOINT_TASK, MASS_TASK, POSE_TASK, SearchState

call_pose_rows, call_relative_motion = caller_of(pose_rows), caller_of(relative_motion)


@kernel
def _pose_task(s: SearchState, task: int, begin: int, end: int) -> None:
    """The arithmetic is that of FrameTask itself."""
    pose, jacobian, drift, velocity = s.site_pose, s.site_jacobian, s.no_drift, s.no_velocity
    site_motion(s, 2 * task, pose, jacobian)
    if s.relative[task]:
        origin, carrier = s.reference_pose, s.reference_jacobian
        site_motion(s, 2 * task + 1, origin, carrier)
        for k in range(4):
            column = add(column_of(pose, k), column_of(origin, 3), -1.0 if k == 3 else 0.0)
            pose[0, k], pose[1, k], pose[2, k] = turned_back(origin, column)
        call_relative_motion(s.relative_motion, (origin, pose, carrier, drift, jacobian, drift, velocity))
    goal = s.goal[s.goal_start[task] :]
    for k in range(3):
        s.goal_rotation[k, 0], s.goal_rotation[k, 1], s.goal_rotation[k, 2] = triple(goal, 3 + 3 * k)
    call_pose_rows(
        s.pose_rows,
        (
            pose,
            goal,
            s.goal_rotation,
            jacobian,
            drift,
            velocity,
            s.entry[end - 1] >= 3,
            s.in_goal_axes[task] != 0,
            s.entry[begin:end],
            s.error[begin:],
            s.jacobian[begin:],
            drift,
        ),
    )


@kernel
def _mass_task(s: SearchState, task: int, begin: int, end: int) -> None:
    offset = add(centre_of_mass(s, s.site_jacobian), triple(s.goal, s.goal_start[task]), -1.0)
    for row in range(begin, end):
        direction = row_of(s.direction, row)
        s.error[row] = dot(direction, offset)
        for j in range(s.n):
            s.jacobian[row, j] = dot(direction, column_of(s.site_jacobian, j))


@kernel
def measure(s: SearchState) -> None:
    place_joints(s)
    for task in range(len(s.task_kind)):
        begin, end = s.task_start[task], s.task_start[task + 1]
        if s.task_kind[task] == POSE_TASK:
            _pose_task(s, task, begin, end)
        elif s.task_kind[task] == MASS_TASK:
            _mass_task(s, task, begin, end)
        elif s.task_kind[task] == JOINT_TASK:
            for row in range(begin, end):
                error = s.trial[s.entry[row]] - s.goal[s.goal_start[task] + row - begin]
                s.error[row] = short_way(error) if s.wraps[row] else error


@kernel
def bound_changes(s: SearchState) -> None:
    """By how much each error at the trial point may change, at least and at most."""
    for row in range(len(s.error)):
        error = s.error[row] - s.shift[row]
        s.trial_least[row] = s.lower[row] - error - s.play[row]
        s.trial_most[row] = s.upper[row] - error + s.play[row]
        if s.sketching and s.in_python[row]:
            s.trial_least[row], s.trial_most[row] = -math.inf, math.inf


@inlined
def beyond(least: float, most: float) -> float:
    """The signed excess of an error that has to change by between `least` and `most`."""
    return -least if least > 0.0 else -most if most < 0.0 else 0.0


@kernel
def lengths(s: SearchState, least: Vector, most: Vector) -> tuple[float, float, float]:
    """The residual, the violation and the shortfall, as SearchState describes them."""
    weighted = above = own = 0.0
    for row in range(s.end):
        square = beyond(least[row], most[row]) ** 2
        if row < s.begin:
            above += square
        else:
            own += square
            weighted += square * s.weight[row] ** 2
    return math.sqrt(weighted), math.sqrt(above), math.sqrt(above + own)


@kernel
def sum_up_tasks(s: SearchState) -> None:
    for task in range(len(s.task_kind)):
        squares = 0.0
        for row in range(s.task_start[task], s.task_start[task + 1]):
            squares += s.excess[row] ** 2
        s.task_error[task] = math.sqrt(squares)
