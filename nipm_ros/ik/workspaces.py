"""Links the compiled iteration with the solver, and gives it a workspace for the step on each level."""

from __future__ import annotations

from ..solver.kernels import report, scaling
from ..solver.kernels.entry import hierarchy_solver
from ..solver.kernels.workspace import Workspace, allocate
from ..solver.settings import Settings
from ..tasks.kernels import kernels
from .kernels.linking import address_of, call_pose_rows, call_relative_motion, call_solver
from .kernels.state import Fields
from .kernels.step import STEP_LEVELS

_TABLE_SIZE = len(allocate(1, 1).table)


def solver_sizes(n: int, rows: int, levels: int) -> dict[str, int]:
    """The dimensions of State that concern the step. The box, locks and curvature have up to n rows each."""
    step_rows = rows + 3 * n
    return {
        "step_rows": step_rows,
        "report": n + 1 + STEP_LEVELS * (report.FIELDS + step_rows),
        "solver_words": levels * _TABLE_SIZE,
    }


class Workspaces:
    """Keeps the solver's memory alive. A workspace fits one number of rows, which grows with the locks."""

    def __init__(self, fields: Fields) -> None:
        self._fields = fields
        self._by_rows: dict[int, Workspace] = {}
        fields.solver[0] = address_of(hierarchy_solver(), call_solver)
        fields.pose_rows[0] = address_of(kernels().pose_rows, call_pose_rows)
        fields.relative_motion[0] = address_of(kernels().relative_motion, call_relative_motion)
        fields.table_size[0], fields.warm_word[0] = _TABLE_SIZE, Workspace.slots["warm"][0]
        fields.report_fields[0], fields.residual_field[0] = report.FIELDS, report.RESIDUAL
        fields.scaling[0] = scaling.UNSCALED  # radians and metres are balanced as they are
        for j in range(fields.n[0]):
            fields.matrix[j, j] = 1.0
        self.set_lock_count(0)

    def set_lock_count(self, count: int) -> None:
        fields, n = self._fields, int(self._fields.n[0])
        fields.lock_count[0] = count
        for level, end in enumerate(fields.level_start[1:].tolist()):
            if (rows := 2 * n + count + end) not in self._by_rows:
                self._by_rows[rows] = allocate(rows, n)
                self._by_rows[rows].assign(shortcuts=1, max_iterations=Settings().max_iterations)
            fields.solver_tables.reshape(-1, _TABLE_SIZE)[level] = self._by_rows[rows].table
