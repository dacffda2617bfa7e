"""What a solve returns."""

from enum import IntEnum

import numpy as np

from ..compiling.jit import Indices, Matrix, Vector
from .kernels import hierarchy, report


class Status(IntEnum):
    """How a solve ended."""

    #: Every level's residual at x is the optimum that its multipliers prove.
    SOLVED = hierarchy.SOLVED
    #: The method ended, but x failed that check, or round-off in higher levels could move an optimum.
    INACCURATE = hierarchy.INACCURATE
    MAX_ITERATIONS = hierarchy.MAX_ITERATIONS
    TIME_LIMIT = hierarchy.TIME_LIMIT


class Path(IntEnum):
    """How a level was solved."""

    #: Time ran out before it.
    UNREACHED = report.UNREACHED
    #: The higher levels left no freedom.
    DETERMINED = report.DETERMINED
    #: x met it already.
    SATISFIED = report.SATISFIED
    #: Least-squares steps, with no guess to start from.
    DIRECT = report.DIRECT
    #: The same, from an earlier active set.
    WARM_START = report.WARM_START
    #: The interior-point method, in the projected normal form.
    NORMAL = report.NORMAL_FORM
    #: The interior-point method, in the least-squares form.
    LEAST_SQUARES = report.LEAST_SQUARES_FORM


class Solution:
    """The result of one solve. Later solves do not change it. Arrays other than x go by level."""

    __slots__ = ("_has_multipliers", "_levels", "_report", "status", "x")

    def __init__(self, status: Status, values: Vector, n: int, levels: int, has_multipliers: bool) -> None:
        self.status = status
        self.x: Vector = values[:n]
        self._report, self._levels, self._has_multipliers = values, levels, has_multipliers

    def _field(self, field: int) -> Vector:
        first = len(self.x) + 1 + field * self._levels
        return self._report[first : first + self._levels]

    def _counts(self, field: int) -> Indices:
        return self._field(field).astype(np.int64)

    @property
    def levels_finished(self) -> int:
        """How many leading levels x is verified to be optimal for. All of them, if SOLVED."""
        return int(self._report.item(len(self.x)))

    @property
    def residuals(self) -> Vector:
        """The 2-norm of each level's violation at x."""
        return self._field(report.RESIDUAL)

    @property
    def iterations(self) -> Indices:
        """Interior-point iterations."""
        return self._counts(report.ITERATIONS)

    @property
    def passes(self) -> Indices:
        """Equality problems solved or updated, in the shortcut and the finishing step."""
        return self._counts(report.PASSES)

    @property
    def kkt_norms(self) -> Vector:
        """The norm of the Lagrangian's gradient, projected into the nullspace of the higher levels."""
        return self._field(report.KKT_NORM)

    @property
    def active_rows(self) -> Indices:
        """The level's equalities and violated rows, plus the higher inequalities that hold it back."""
        return self._counts(report.ACTIVE_ROWS)

    @property
    def remaining_variables(self) -> Indices:
        """The dimension of the nullspace that the level leaves to the lower ones."""
        return self._counts(report.REMAINING)

    @property
    def paths(self) -> Indices:
        """Values of `Path`."""
        return self._counts(report.PATH)

    @property
    def multipliers(self) -> Matrix | None:
        """With Settings(multipliers=True): one row per level, with A.T @ multipliers[level] = 0.

        The level's own entries are its signed violations. A higher row's entry is negative where its
        lower bound holds the level back, and positive where its upper bound does. A row that a level in
        between has pinned may have either sign.
        """
        first = len(self.x) + 1 + report.FIELDS * self._levels
        return self._report[first:].reshape(self._levels, -1) if self._has_multipliers else None

    def __repr__(self) -> str:
        return f"Solution({self.status.name}, x={self.x}, residuals={self.residuals})"
