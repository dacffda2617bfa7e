"""Measures tasks that describe themselves as records, any number of them in one compiled call."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, TypeGuard
from weakref import WeakKeyDictionary

import numpy as np

from ..compiling.signatures import unchecked
from ..model import Kinematics
from .goal_task import GoalTask
from .kernels import kernels
from .kernels.records import CenterRows, RobotMotion, TaskRecord, packed
from .task import Task

_MOTIONS: WeakKeyDictionary[Kinematics, RobotMotion] = WeakKeyDictionary()


class CompiledTask(Task):
    """Its rows are those that the measuring kernel writes for its `batch_record`."""

    _alone: Records | None = None
    _alone_writes: np.ndarray | None = None

    def batch_record(self) -> TaskRecord:
        """What the task measures, pointing at the arrays that it has now."""
        raise NotImplementedError

    def measure(self, kin: Kinematics) -> None:
        if self._alone is None or self._alone_writes is not self.error:  # laid out anew, or moved
            self._alone, self._alone_writes = Records([self.batch_record()]), self.error
        self._alone.measure(kin)

    @property
    def start_shapes_rows(self) -> bool:
        """Whether `start` may do more than find a goal, so that giving it one cannot stand in for that."""
        return getattr(self.start, "__func__", None) not in (Task.start, GoalTask.start)

    def __setattr__(self, key: str, value: Any) -> None:
        if key == "setpoint" and key in vars(self):
            vars(self)[key][...] = value  # records point at it
        else:
            super().__setattr__(key, value)
        if key == "site":
            self._alone = None


def is_compiled(task: Task) -> TypeGuard[CompiledTask]:
    """Whether its record says all about its rows, as it does unless a subclass has its own `measure`."""
    return getattr(task.measure, "__func__", None) is CompiledTask.measure


class Records:
    """Keeps records alive, and has them measured.

    Attributes:
        words: the records as the kernel takes them.
        needs_center: whether one is about the centre of mass.
    """

    def __init__(self, records: Sequence[TaskRecord]) -> None:
        self._records, self.words = records, packed(records)
        self.needs_center = any(record.KIND == CenterRows.KIND for record in records)
        self._kin: Kinematics | None = None
        self._measure_all = unchecked(kernels().measure_all)

    def measure(self, kin: Kinematics) -> None:
        if kin is not self._kin:
            self._kin, self._motion = kin, _motion_of(kin)
        if self.needs_center:
            kin.center_of_mass()
        q, v = np.ascontiguousarray(kin.q, float), np.ascontiguousarray(kin.v, float)
        self._measure_all(self._motion.table, self.words, q, v)

    def __reduce__(self) -> tuple[type, tuple[()]]:
        """A copy is None, so that a copy of a task makes a record of its own arrays."""
        return type(None), ()


class Batch(Records):
    """It points at the tasks' arrays, so make another once those have been laid out anew or moved.

    Attributes:
        others: the tasks that `measure` leaves out, to be measured by their own method.
    """

    def __init__(self, tasks: Sequence[Task]) -> None:
        super().__init__([task.batch_record() for task in tasks if is_compiled(task)])
        self.others = [task for task in tasks if not is_compiled(task)]


def _motion_of(kin: Kinematics) -> RobotMotion:
    """Pinocchio's results, where they lie in its memory."""
    if kin not in _MOTIONS:
        center, jacobian, drift = kin.center_of_mass()
        _MOTIONS[kin] = RobotMotion.with_zeros(
            q_index=kin.robot.q_index,
            on_circle=kin.robot.continuous.astype(np.int64),
            joint_frames=kin.joint_frames,
            twists=kin.twists.T,
            center=center,
            center_columns=jacobian.T,
            dynamic=kin.dynamic,
            joint_twists=kin.joint_twists,
            joint_drifts=kin.joint_drifts,
            center_drift=drift,
        )
    return _MOTIONS[kin]
