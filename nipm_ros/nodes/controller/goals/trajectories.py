"""What a trajectory message means to the controller: a trajectory, a moving goal, or a cancellation."""

from __future__ import annotations

import numpy as np

from nipm_ros.control import Controller, GoalError
from nipm_ros.control.goals.tolerances import ErrorCode, Refusal

from .trajectory_wire import TrajectoryTable

# Seconds. A start further ahead is a stamp from another clock, and the robot would creep towards it for ever.
_LATEST_START = 3600.0
_OTHER_CLOCK = "is its stamp from the controller's clock (see use_sim_time)?"
# The keywords of a trajectory's rates, which are the message's fields too, and those of a goal's.
_RATES = {"velocities": "velocity", "accelerations": "acceleration"}


def send_trajectory(
    controller: Controller, task: str, table: TrajectoryTable, now: float, ros_now: float
) -> None:
    """`now` is on the controller's clock, and `ros_now` the same instant on that of the stamps.

    Raises GoalError.
    """
    if not len(table.times):
        controller.cancel_goal(task)
        return
    ahead = table.stamp - ros_now if table.stamp else 0.0
    is_goal = len(table.times) == 1 and table.times[0] == 0 and ("velocities" in table.fields or ahead <= 0)
    start = None if is_goal else start_of(table, now, ros_now)
    kind, names, frame = controller.tasks[task].goal_kind, table.names, table.frame
    values, rates = rows_of(table, kind)
    if is_goal:
        stamp = now + ahead if table.stamp else 0.0
        goal, motion = values[0], {_RATES[key]: rows[0] for key, rows in rates.items()}
        if kind == "joints":
            controller.set_joint_goal(task, names, goal, **motion, stamp=stamp)
        elif kind == "point":
            controller.set_point_goal(task, goal[:3], frame, **motion, stamp=stamp)
        else:
            controller.set_pose_goal(task, goal[:3], goal[3:], frame, **motion, stamp=stamp)
        return
    if kind == "joints":
        controller.set_joint_trajectory(task, names, table.times, values, **rates, start=start)
    else:
        controller.set_pose_trajectory(
            task, table.times, values[:, :3], values[:, 3:], frame, **rates, start=start
        )


def start_of(table: TrajectoryTable, now: float, ros_now: float) -> float | None:
    """When a trajectory starts on the controller's clock, if it has a stamp. Raises GoalError."""
    if not table.stamp:
        return None
    if (ahead := table.stamp - ros_now) > _LATEST_START:
        raise GoalError(f"the trajectory starts in {ahead:.0f} s; {_OTHER_CLOCK}")
    if ahead < 0 and (late := -ahead - table.times.max()) > 0:
        raise Refusal(
            ErrorCode.OLD_HEADER_TIMESTAMP, f"the trajectory ended {late:.3g} s ago; {_OTHER_CLOCK}"
        )
    return now + ahead


def rows_of(table: TrajectoryTable, kind: str | None) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """The values for this kind of goal, and those of the rates that are given, with a row for each point."""
    values, wanted, counted = "transforms", 1, "one frame"
    if kind == "joints":
        names = table.names
        if len(set(names)) < len(names):
            raise GoalError(f"the trajectory names the joint {max(names, key=names.count)!r} more than once")
        values, wanted, counted = "positions", len(names), f"{len(names)} joint names"
    if values not in table.fields:
        raise GoalError(f"the trajectory's points have no {values}")
    rows = {}
    for key in (values, *_RATES):
        if (field := table.fields.get(key)) is not None:
            if field.shape[1] != wanted:
                raise GoalError(f"the trajectory's points have {field.shape[1]} {key} for {counted}")
            rows[key] = field.reshape(len(field), -1)[:, : 3 if kind == "point" else None]
    return rows.pop(values), rows
