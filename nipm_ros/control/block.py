"""A run of rows in the cycle's problem, and whoever writes them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..model.kinematics import Kinematics


class Block:
    """Rows `lower <= A x <= upper` on one level.

    x is the velocity v in velocity mode. In torque mode it is the acceleration, then the contact forces.
    """

    #: The robot may only be commanded once the levels of all such blocks are solved.
    essential = False

    def __init__(self, name: str, labels: Sequence[str]) -> None:
        self.name, self.labels, self.size = name, list(labels), len(labels)
        self.level = 0
        self.rows = slice(0, self.size)

    def bind(self, A: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        """Take views of this block's rows, which start as zero and free, and write what never changes."""
        self.row_matrix, self.row_lower, self.row_upper = A, lower, upper

    def write(self, kin: Kinematics) -> None:
        """Write this cycle's rows."""

    def release(self) -> None:
        """Free the rows, so that they ask for nothing."""
        self.row_matrix[:] = 0.0
        self.row_lower[:], self.row_upper[:] = -np.inf, np.inf

    def label(self, row: int) -> str:
        return f"{self.name} {self.labels[row]}".strip()

    def describe(self, row: int, upper: bool) -> str:
        """What one side of a row stands for."""
        if self.row_lower[row] == self.row_upper[row]:
            return self.label(row)
        return f"{self.label(row)} {'upper' if upper else 'lower'} bound"
