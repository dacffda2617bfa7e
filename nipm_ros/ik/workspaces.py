"""Links the compiled iteration with the solver, and gives it a workspace for the step on each level."""

from __future__ import annotations

import numpy as np

from ..compiling.linking import address_of
from ..solver.kernels import report
from ..solver.kernels.hierarchy import solve_hierarchy
from ..solver.kernels.workspace import Workspace, allocate
from ..solver.settings import Settings
from .kernels.state import SearchState
from .kernels.step import STEP_LEVELS


def solver_sizes(n: int, rows: int, levels: int) -> dict[str, int]:
    """The dimensions that concern the step. The box, locks and curvature have up to n rows each."""
    step_rows = rows + 3 * n
    return {
        "step_rows": step_rows,
        "report": n + 1 + STEP_LEVELS * (report.FIELDS + step_rows),
        "levels": levels,
        "solver_words": len(allocate(1, 1).table),
    }


class Workspaces:
    """Keeps the solver's memory alive. A workspace fits one number of rows, which grows with the locks."""

    def __init__(self, state: SearchState) -> None:
        self._state = state
        self._by_rows: dict[int, Workspace] = {}
        state.solver = address_of(solve_hierarchy)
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
