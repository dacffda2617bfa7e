"""The rows that a formulation adds to those of the tasks."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...tasks import Task


class Block:
    """Rows `lower <= A x <= upper` on one level. It is named and placed as a task is."""

    #: The robot may only be commanded once the levels of all such blocks are solved.
    essential = False
    #: Its kind in the row table, or None if it writes its bounds straight into the problem.
    kind: int | None = None

    def __init__(self, name: str, labels: Sequence[str]) -> None:
        self.name, self.labels, self.size = name, list(labels), len(labels)
        self.level, self.rows = 0, slice(0)

    def bind(self, A: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        """Take views of this block's rows, and write what never changes."""
        self.row_matrix, self.row_lower, self.row_upper = A, lower, upper

    def columns_in_use(self) -> tuple[ArrayLike, ArrayLike]:
        """The first column that a row can have an entry in, and that after the last; for all or for each."""
        return 0, self.row_matrix.shape[1]

    def label(self, row: int) -> str:
        return f"{self.name} {self.labels[row]}".strip()

    def describe(self, row: int, upper: bool) -> str:
        """What one side of a row stands for."""
        return self.label(row)


class ProblemLevel(NamedTuple):
    """The rows of its tasks come first."""

    name: str
    tasks: Sequence[Task]
    blocks: list[Block]

    @property
    def owners(self) -> list[Task | Block]:
        return [*self.tasks, *self.blocks]
