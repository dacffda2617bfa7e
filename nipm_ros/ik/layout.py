"""Levels of tasks, laid out in the tables of the compiled iteration."""

from __future__ import annotations

import itertools
from typing import Any

import numpy as np

from ..compiling.frames import FRAME_WIDTH
from ..compiling.linking import address_of
from ..errors import HierarchyError, SettingError, TaskFailure
from ..model import Kinematics, RobotModel
from ..solver import Settings
from ..solver.kernels.hierarchy import solve_hierarchy
from ..solver.kernels.report import FIELDS
from ..solver.kernels.workspace import Workspace, allocate
from ..tasks import FrameTask, PostureTask, Task
from ..tasks.batch import Batch, is_compiled
from ..tasks.collision import has_pairs
from ..tasks.kernels.measuring import measure_all
from ..tasks.kernels.records import JointRows, RobotMotion
from ..tasks.released import shaping_of
from ..tasks.shaping import Law
from ..tasks.stack import named_tasks, prepare, try_out
from .kernels.state import SearchState
from .kernels.step import STEP_LEVELS
from .tree import Tree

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
        state, kin = self.state, self.move_to(self.state.trial)
        for task in self.in_python:
            rows = task.rows
            try:
                task.measure(kin)
                state.error[rows], state.jacobian[rows] = task.error, task.jacobian
                state.lower[rows] = task.margins() if has_pairs(task) else task.lower
                state.upper[rows] = task.upper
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
        error, jacobian = np.zeros(starts[-1]), np.vstack([task.jacobian for task in self.tasks])
        for task, span in zip(self.tasks, itertools.pairwise(starts), strict=True):
            task.rows = slice(*span)
            if is_compiled(task):
                vars(task).update(error=error[task.rows], jacobian=jacobian[task.rows])
        self._batch = batch = Batch(self.tasks)
        step_rows = starts[-1] + 3 * robot.nv  # the box, the locks and the curvature have up to nv rows each
        sizes = {
            "step_rows": step_rows,
            "report": robot.nv + 1 + STEP_LEVELS * (FIELDS + step_rows),
            "solver_words": Workspace.word_count,
            "levels": len(self.levels),
            "point": robot.nv + FRAME_WIDTH,
            "joints": robot.model.njoints,
            "columns": robot.model.nvExtended,
            "tasks": len(self.tasks),
            "level_ends": len(self.levels) + 1,
            "motion_words": RobotMotion.word_count,
        }
        self.state = state = SearchState.with_zeros(
            sizes,
            levels=len(self.levels),
            has_python=bool(self.in_python),
            measure_all=address_of(measure_all),
            solver=address_of(solve_hierarchy),
            records=batch.words,
            needs_center=batch.needs_center,
            task_start=np.array(starts),
            in_python=np.array([not is_compiled(task) for task in self.owners], np.int64),
            weight=np.concatenate([shaping_of(task).weights for task in self.tasks], dtype=float),
            lower=np.concatenate([task.lower for task in self.tasks], dtype=float),
            upper=np.concatenate([task.upper for task in self.tasks], dtype=float),
            error=error,
            jacobian=jacobian,
        )
        for index, level in enumerate(self.levels):
            for task in level:
                task.level = index
            state.level_start[index + 1] = level[-1].rows.stop
            weights = state.weight[level[0].rows.start : level[-1].rows.stop]
            weights /= weights.max()
        self.tree, self.workspaces = Tree(robot, state), Workspaces(state)


class Workspaces:
    """The solver's memory for each level's step. One fits a number of rows, which grows with the locks."""

    def __init__(self, state: SearchState) -> None:
        self._state = state
        self._by_rows: dict[int, Workspace] = {}
        np.fill_diagonal(state.matrix[: state.n], 1.0)
        self.set_lock_count(0)

    def set_lock_count(self, count: int) -> None:
        state, n = self._state, self._state.n
        state.lock_count = count
        for level, end in enumerate(state.level_start[1:].tolist()):
            if (rows := 2 * n + count + end) not in self._by_rows:
                self._by_rows[rows] = workspace = allocate(rows, n)
                workspace.shortcuts, workspace.max_iterations = 1, Settings().max_iterations
            state.solver_tables[level] = self._by_rows[rows].table
