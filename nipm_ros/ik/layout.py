"""Levels of tasks, laid out in the tables of the compiled iteration."""

from __future__ import annotations

import itertools
from typing import Any

import numpy as np

from ..compiling.frames import FRAME_WIDTH
from ..compiling.linking import address_of
from ..compiling.record import Fields
from ..errors import HierarchyError, SettingError, TaskFailure
from ..model import Kinematics, RobotModel
from ..tasks import FrameTask, PostureTask, Task
from ..tasks.batch import Batch, is_compiled, motion_of
from ..tasks.collision import has_pairs
from ..tasks.kernels.measuring import measure_all
from ..tasks.kernels.records import JointRows
from ..tasks.released import shaping_of
from ..tasks.shaping import Law
from ..tasks.stack import named_tasks, prepare, try_out
from .kernels.state import SearchState
from .tree import Tree
from .workspaces import Workspaces, solver_sizes

_OFF_THE_FLOOR = slice(2, 5)  # a base's steps in z, roll and pitch


class _Nearness(PostureTask):
    """A posture from which a whole turn is far away, as it is for the robot that has to make it."""

    def batch_record(self) -> JointRows:
        return JointRows(dofs=self.dofs, wrap=np.zeros_like(self.dofs), goal=self.setpoint, error=self.error)


class TaskLayout:
    """Prepares the tasks, which must be its own. Raises SettingError or HierarchyError.

    Tasks that are disabled, or only about motion, are left out. Joint limits on the top level become the box
    that no iterate leaves. A last level draws the robot to its start, unless postures leave it no freedom.

    Attributes:
        named: all the given tasks.
        levels, tasks: those that have rows, highest first. Each knows its `level` and its `rows`.
        nearness: the tasks of the added level, if there is one.
        owners: the task of each row.
        in_python: the tasks that are not compiled. The others measure straight into the tables.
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
        self.nearness: list[Any] = self._nearness()
        self.levels += [self.nearness] if self.nearness else []
        self.tasks = [task for level in self.levels for task in level]
        self.in_python = [task for task in self.tasks if not is_compiled(task)]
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
                fields.lower[rows] = task.margins() if has_pairs(task) else task.lower
                fields.upper[rows] = task.upper
                if not np.isfinite(task.error.sum() + task.jacobian.sum()):
                    raise ValueError("its rows are not finite")
            except Exception as error:
                raise TaskFailure(task.name, error) from error

    def _without_box(self, given: list[list[Task]]) -> list[list[Task]]:
        kept = ([task for task in level if task.enabled and not task.only_in_motion] for level in given)
        levels = [level for level in kept if level]
        for task in list(levels[0]) if levels else ():
            shaping = task.shaping()
            if shaping.law is Law.JOINT_LIMITS and is_compiled(task) and not task.start_shapes_rows:
                self.lowest[shaping.dofs] = np.maximum(self.lowest[shaping.dofs], task.lower)
                self.highest[shaping.dofs] = np.minimum(self.highest[shaping.dofs], task.upper)
                levels[0].remove(task)
        if not any(levels):
            raise HierarchyError("levels", "there is no enabled task to solve for, apart from limits")
        return [level for level in levels if level]

    def _nearness(self) -> list[Task]:
        held = np.zeros(self.robot.nv, bool)
        for task in itertools.chain(*self.levels):
            if is_compiled(task) and (shaping := task.shaping()).is_posture:
                held[shaping.dofs] |= task.lower == task.upper
        if held[self.robot.base_nv :].all():
            return []
        tasks: list[Task] = [_Nearness(joints=self.robot.dof_names[self.robot.base_nv :])]
        tasks += [FrameTask(frame=self.robot.base_frame)] if self.robot.floating else []
        for task in tasks:
            task.prepare(self.robot)
        return tasks

    def _lay_out(self) -> None:
        robot, starts = self.robot, [0, *itertools.accumulate(task.size for task in self.tasks)]
        state = SearchState(
            **solver_sizes(robot.nv, starts[-1], len(self.levels)),
            n=robot.nv,
            point=robot.nv + FRAME_WIDTH,
            joints=robot.model.njoints,
            columns=robot.model.nvExtended,
            tasks=len(self.tasks),
            task_ends=len(starts),
            level_ends=len(self.levels) + 1,
            rows=starts[-1],
            motion_words=len(motion_of(self.kinematics).table),
            record_words=len(Batch(self.tasks).words),
            three=3,
            four=4,
            six=6,
            twelve=FRAME_WIDTH,
        )
        self.fields = fields = Fields(state)
        fields.task_start[:] = starts
        fields.levels[0], fields.has_python[0] = len(self.levels), bool(self.in_python)
        for task, span in zip(self.tasks, itertools.pairwise(starts), strict=True):
            self._place(task, slice(*span))
        for index, level in enumerate(self.levels):
            for task in level:
                task.level = index
            fields.level_start[index + 1] = level[-1].rows.stop
            weights = fields.weight[level[0].rows.start : level[-1].rows.stop]
            weights /= weights.max()
        self.tree, self._batch, self.workspaces = Tree(robot, fields), Batch(self.tasks), Workspaces(fields)
        fields.measure_all[0], fields.needs_center[0] = address_of(measure_all), self._batch.needs_center
        fields.motion[:], fields.records[:] = self.tree.motion.table, self._batch.words

    def _place(self, task: Task, rows: slice) -> None:
        fields, task.rows = self.fields, rows
        fields.in_python[rows], fields.weight[rows] = not is_compiled(task), shaping_of(task).weights
        fields.lower[rows], fields.upper[rows], fields.jacobian[rows] = task.lower, task.upper, task.jacobian
        if is_compiled(task):
            vars(task).update(error=fields.error[rows], jacobian=fields.jacobian[rows])
