"""Measures a list of tasks, with one compiled call for all that it can take."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..compiling.record import SharedRecord
from ..compiling.signatures import unchecked
from ..model import Kinematics
from .com import ComTask
from .contact import ContactTask
from .frame import FrameTask
from .joint_limits import JointLimitsTask
from .kernels import kernels
from .kernels.batch import CenterRows, JointRows, Measurements, SiteRows
from .posture import PostureTask
from .task import Task
from .trust_region import TrustRegionTask

# By exact class, since a subclass may measure something else.
_COMPILED = (FrameTask, ContactTask, PostureTask, JointLimitsTask, ComTask)


def _record_of(task: Any) -> SharedRecord | None:
    return task.batch_record() if type(task) in _COMPILED else None


class Batch:
    """It points at the tasks' arrays, so make another once those have been laid out anew or moved.

    Attributes:
        others: the tasks that `measure` leaves out, to be measured by their own method.
    """

    def __init__(self, tasks: Sequence[Task]) -> None:
        self.others: list[Task] = []
        self._records: dict[type, list[SharedRecord]] = {SiteRows: [], JointRows: [], CenterRows: []}
        for task in tasks:
            if (record := _record_of(task)) is not None:
                self._records[type(record)].append(record)
            elif type(task) is not TrustRegionTask:  # which measures nothing
                self.others.append(task)
        self._needs_center = bool(self._records[CenterRows])
        self._kin: Kinematics | None = None
        self._measure_all = unchecked(kernels().measure_all)

    def measure(self, kin: Kinematics) -> None:
        if kin is not self._kin:
            self._kin, self._measurements = kin, self._point_at(kin)
        if self._needs_center:
            kin.center_of_mass()
        self._measure_all(self._measurements.table, kin.q, kin.v)

    def _point_at(self, kin: Kinematics) -> Measurements:
        sites, joints, centers = (
            np.array([record.table for record in records], np.int64, ndmin=2)[: len(records)]
            for records in self._records.values()
        )
        center, jacobian, drift = kin.center_of_mass()
        return Measurements(
            sites=sites,
            joints=joints,
            centers=centers,
            dynamic=kin.dynamic,
            joint_frames=kin.joint_frames,
            joint_twists=kin.joint_twists,
            joint_drifts=kin.joint_drifts,
            twists=kin.twists.T,
            center=center,
            center_columns=jacobian.T,
            center_drift=drift,
            jacobian=np.zeros((6, kin.robot.nv)),
            drift=np.zeros(6),
            reference_jacobian=np.zeros((6, kin.robot.nv)),
            reference_drift=np.zeros(6),
        )
