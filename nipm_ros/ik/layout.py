"""Levels of tasks, laid out in the tables of the compiled iteration."""

from __future__ import annotations

import itertools

import numpy as np

from ..compiling.record import Fields
from ..errors import HierarchyError, TaskFailure
from ..model import Kinematics, RobotModel
from ..model.kinematics import Site
from ..tasks import (
    ComTask,
    ContactTask,
    FrameTask,
    JointLimitsTask,
    PostureTask,
    SettingError,
    SteeringTask,
    Task,
    TrustRegionTask,
)
from ..tasks.collision import DistanceTask
from ..tasks.frame import AXES
from ..tasks.goal_task import GoalTask
from ..tasks.released import shaping_of
from ..tasks.stack import named_tasks, prepare, try_out
from .kernels.state import JOINT_TASK, MASS_TASK, POSE, POSE_TASK, PYTHON_TASK, SearchState
from .tree import Tree
from .workspaces import Workspaces, solver_sizes

# By exact class, since a subclass may measure something else.
_KINDS: dict[type, int] = {
    FrameTask: POSE_TASK,
    ContactTask: POSE_TASK,
    PostureTask: JOINT_TASK,
    JointLimitsTask: JOINT_TASK,
    ComTask: MASS_TASK,
}
_OFF_THE_FLOOR = slice(2, 5)  # a base's steps in z, roll and pitch


class TaskLayout:
    """Prepares the tasks, which must be its own. Raises SettingError or HierarchyError.

    Disabled tasks, trust regions and steering are left out. Joint limits on the top level become the box that
    no iterate leaves. A last level draws the robot to its start, unless postures leave it no freedom.

    Attributes:
        named: all the given tasks.
        levels, tasks: those that have rows, highest first. Each knows its `level` and its `rows`.
        nearness: the tasks of the added level, if there is one.
        setpoints: each task's part of the table of goals.
        owners: the task of each row.
        in_python: the tasks that are not compiled.
    """

    def __init__(self, robot: RobotModel, levels: dict[str, list[Task]]) -> None:
        self.robot, self.kinematics = robot, Kinematics(robot, 1.0, dynamic=False)
        self.named = named_tasks([task for level in levels.values() for task in level])
        for task in self.named.values():
            if getattr(task, "writes_rows", False):
                raise SettingError(task, None, "it writes rows of velocities, which have no meaning at rest")
            prepare(task, robot)
            if task.enabled:
                try_out(task, self.kinematics)
        self.lowest, self.highest = np.full(robot.nv, -np.inf), np.full(robot.nv, np.inf)
        if robot.wheels is not None:  # by manoeuvring, even a differential base gets anywhere on the floor
            self.lowest[_OFF_THE_FLOOR] = self.highest[_OFF_THE_FLOOR] = 0.0
        self.levels = self._without_box(list(levels.values()))
        self.nearness = self._nearness()
        self.levels += [self.nearness] if self.nearness else []
        self.tasks = [task for level in self.levels for task in level]
        self.in_python = [task for task in self.tasks if type(task) not in _KINDS]
        self.owners = [task for task in self.tasks for _ in range(task.size)]
        self._lay_out()

    def move_to(self, point: np.ndarray) -> Kinematics:
        kin = self.kinematics
        kin.update(self.tree.configuration(point), kin.v, 0.0)
        return kin

    def measure_in_python(self) -> None:
        """Write the rows of those tasks at the trial point. Raises TaskFailure."""
        fields, kin = self.fields, self.move_to(self.fields.trial)
        for task in self.in_python:
            rows = task.rows
            try:
                task.measure(kin)
                fields.error[rows], fields.jacobian[rows] = task.error, task.jacobian
                fields.lower[rows] = task.margins() if isinstance(task, DistanceTask) else task.lower
                fields.upper[rows] = task.upper
                if not np.isfinite(task.error.sum() + task.jacobian.sum()):
                    raise ValueError("its rows are not finite")
            except Exception as error:
                raise TaskFailure(task.name, error) from error

    def _without_box(self, given: list[list[Task]]) -> list[list[Task]]:
        of_motion = TrustRegionTask, SteeringTask
        kept = ([t for t in level if t.enabled and not isinstance(t, of_motion)] for level in given)
        levels = [level for level in kept if level]
        for task in levels[0] if levels else ():
            if type(task) is JointLimitsTask:
                self.lowest[task.dofs] = np.maximum(self.lowest[task.dofs], task.lower)
                self.highest[task.dofs] = np.minimum(self.highest[task.dofs], task.upper)
        levels[:1] = ([task for task in top if type(task) is not JointLimitsTask] for top in levels[:1])
        if not any(levels):
            raise HierarchyError("levels", "there is no enabled task to solve for, apart from limits")
        return [level for level in levels if level]

    def _nearness(self) -> list[Task]:
        postures = (task for level in self.levels for task in level if type(task) is PostureTask)
        held = {dof for task in postures for dof in task.dofs[task.lower == task.upper].tolist()}
        if len(held) == len(self.robot.joint_names):
            return []
        tasks: list[Task] = [PostureTask(joints=self.robot.dof_names[self.robot.base_nv :])]
        tasks += [FrameTask(frame=self.robot.base_frame)] if self.robot.floating else []
        for task in tasks:
            task.prepare(self.robot)
        return tasks

    def _lay_out(self) -> None:
        n, joints, count = self.robot.nv, self.robot.model.njoints, len(self.tasks)
        starts = [0, *itertools.accumulate(task.size for task in self.tasks)]
        goal_sizes = (task.space.size if isinstance(task, GoalTask) else task.size for task in self.tasks)
        goal_starts = [0, *itertools.accumulate(goal_sizes)]
        self.fields = fields = Fields(
            SearchState(
                three=3,
                four=4,
                six=6,
                n=n,
                point=n + POSE,
                joints=joints,
                joint_triples=3 * joints,
                joint_poses=POSE * joints,
                tasks=count,
                task_ends=count + 1,
                level_ends=len(self.levels) + 1,
                sites=2 * count,
                site_poses=2 * POSE * count,
                goals=goal_starts[-1],
                rows=starts[-1],
                **solver_sizes(n, starts[-1], len(self.levels)),
            )
        )
        self.tree = Tree(self.robot, fields)
        fields.task_start[:], fields.goal_start[:] = starts, goal_starts
        fields.levels[0], fields.has_python[0] = len(self.levels), bool(self.in_python)
        self.setpoints = dict(zip(self.tasks, np.split(fields.goal, goal_starts[1:-1]), strict=True))
        for index, task in enumerate(self.tasks):
            task.rows = slice(*starts[index : index + 2])
            self._write_task(index, task)
        for index, level in enumerate(self.levels):
            for task in level:
                task.level = index
            fields.level_start[index + 1] = level[-1].rows.stop
            weights = fields.weight[level[0].rows.start : level[-1].rows.stop]
            weights /= weights.max()
        self.workspaces = Workspaces(fields)

    def _write_task(self, index: int, task: Task) -> None:
        fields, rows = self.fields, task.rows
        fields.task_kind[index] = kind = _KINDS.get(type(task), PYTHON_TASK)
        fields.in_python[rows], fields.weight[rows] = kind == PYTHON_TASK, shaping_of(task).weights
        fields.lower[rows], fields.upper[rows], fields.jacobian[rows] = task.lower, task.upper, task.jacobian
        if isinstance(task, FrameTask):
            fields.entry[rows] = [AXES.index(axis) for axis in task.labels]
            fields.in_goal_axes[index] = task.axes_in == "goal"
            self.tree.write_site(2 * index, task.site)
            if task.reference is not None:
                fields.relative[index] = 1
                self.tree.write_site(2 * index + 1, Site(self.robot, task.reference))
        elif isinstance(task, PostureTask | JointLimitsTask):
            fields.entry[rows] = task.dofs
            if isinstance(task, PostureTask) and task not in self.nearness:
                fields.wraps[rows] = self.robot.continuous[task.dofs]
        elif isinstance(task, ComTask):
            fields.direction[rows] = task.directions
