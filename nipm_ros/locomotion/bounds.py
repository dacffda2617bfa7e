"""The task with which a behaviour bounds single variables."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..model import RobotModel
from ..tasks.batch import CompiledTask
from ..tasks.kernels.records import TaskRecord
from ..tasks.released import row_label
from ..tasks.shaping import Law, Shaping


class VariableBounds(CompiledTask):
    """It is made prepared. `rows` has, by their labels, each row's entry of v and its two bounds."""

    linear = essential = True

    def __init__(
        self,
        name: str,
        robot: RobotModel,
        rows: Mapping[str, tuple[int, float, float]],
        law: Law = Law.VARIABLES,
    ) -> None:
        super().__init__(name=name)
        self.lay_out(robot, list(rows))
        dofs, self.lower[:], self.upper[:] = zip(*rows.values(), strict=True)
        self._dofs, self._law = np.array(dofs), law

    def batch_record(self) -> TaskRecord:
        """There is nothing to measure."""
        return TaskRecord()

    def shaping(self) -> Shaping:
        return replace(super().shaping(), law=self._law, dofs=self._dofs)

    def describe(self, row: int, upper: bool) -> str:
        return row_label(self, row)
