"""What a trajectory message means to the controller: a trajectory, a moving goal, or a cancellation."""

from __future__ import annotations

import numpy as np

from nipm_ros.control import Controller, GoalError

from .trajectory_wire import Table

# Seconds. A start further ahead is a stamp from another clock, and the robot would creep towards it for ever.
_LATEST_START = 3600.0
_OTHER_CLOCK = "is its stamp from the controller's clock (see use_sim_time)?"

Rows = np.ndarray | None


def send_trajectory(controller: Controller, task: str, table: Table, now: float, ros_now: float) -> None:
    """`now` is on the controller's clock, and `ros_now` the same instant on that of the stamps.

    Raises GoalError.
    """
    if not len(table.times):
        controller.cancel_goal(task)
        return
    ahead = table.stamp - ros_now if table.stamp else 0.0
    is_goal = len(table.times) == 1 and table.times[0] == 0 and ("velocities" in table.fields or ahead <= 0)
    if not is_goal and table.stamp:
        if ahead > _LATEST_START:
            raise GoalError(f"the trajectory starts in {ahead:.0f} s; {_OTHER_CLOCK}")
        if ahead < 0 and (late := -ahead - table.times.max()) > 0:
            raise GoalError(f"the trajectory ended {late:.3g} s ago; {_OTHER_CLOCK}")
    start = now + ahead if table.stamp else None
    if controller.tasks[task].goal_kind == "joints":
        _send_joints(controller, task, table, is_goal, start)
    else:
        _send_poses(controller, task, table, is_goal, start)


def _send_joints(controller: Controller, task: str, table: Table, is_goal: bool, start: float | None) -> None:
    names = table.names
    if len(set(names)) < len(names):
        raise GoalError(f"the trajectory names the joint {max(names, key=names.count)!r} more than once")
    positions, velocities, accelerations = _rows(table, "positions", len(names), f"{len(names)} joint names")
    if is_goal:
        controller.set_joint_goal(
            task,
            names,
            positions[0],
            velocity=_first(velocities),
            acceleration=_first(accelerations),
            stamp=table.stamp,
        )
    else:
        controller.set_joint_trajectory(
            task,
            names,
            table.times,
            positions,
            velocities=velocities,
            accelerations=accelerations,
            start=start,
        )


def _send_poses(controller: Controller, task: str, table: Table, is_goal: bool, start: float | None) -> None:
    poses, velocities, accelerations = _rows(table, "transforms", 1, "one frame")
    positions, quaternions = poses[:, :3], poses[:, 3:]
    is_point = controller.tasks[task].goal_kind == "point"
    if is_point:
        velocities, accelerations = (
            None if rows is None else rows[:, :3] for rows in (velocities, accelerations)
        )
    if not is_goal:
        controller.set_pose_trajectory(
            task,
            table.times,
            positions,
            quaternions,
            table.frame,
            velocities=velocities,
            accelerations=accelerations,
            start=start,
        )
        return
    velocity, acceleration = _first(velocities), _first(accelerations)
    if is_point:
        controller.set_point_goal(
            task, positions[0], table.frame, velocity=velocity, acceleration=acceleration, stamp=table.stamp
        )
    else:
        controller.set_pose_goal(
            task,
            positions[0],
            quaternions[0],
            table.frame,
            velocity=velocity,
            acceleration=acceleration,
            stamp=table.stamp,
        )


def _rows(table: Table, values: str, wanted: int, counted: str) -> tuple[np.ndarray, Rows, Rows]:
    """The values, velocities and accelerations, with a row for each point."""
    if values not in table.fields:
        raise GoalError(f"the trajectory's points have no {values}")
    rows = {}
    for key in (values, "velocities", "accelerations"):
        if (field := table.fields.get(key)) is not None:
            if field.shape[1] != wanted:
                raise GoalError(f"the trajectory's points have {field.shape[1]} {key} for {counted}")
            rows[key] = field.reshape(len(field), -1)
    return rows[values], rows.get("velocities"), rows.get("accelerations")


def _first(rows: Rows) -> Rows:
    return None if rows is None else rows[0]
