"""A cycle's figures, and their serialised CycleReport. rclpy would take as long to build that as a solve."""

from __future__ import annotations

import struct
from collections.abc import Sequence
from typing import NamedTuple

from nipm_ros.msg import CycleReport
from nipm_ros.nodes import cdr
from nipm_ros.solver import Path, Solution

SOLVED, NOT_RUN = CycleReport.SOLVED, CycleReport.NOT_RUN

_FIGURES = struct.Struct("<QI4x7d?")
_LEVEL = struct.Struct("<dI4xdII")  # from residual to remaining_variables


class Figures(NamedTuple):
    """Fields of CycleReport, by their names there. All but the last stand in a row in it."""

    cycle: int
    skipped: int
    lateness: float
    budget: float
    total_time: float
    message_time: float
    build_time: float
    model_time: float
    solve_time: float
    met_budget: bool
    status: int


class ReportWriter:
    """Serialises the reports of one hierarchy. While their texts stay the same, only numbers are written."""

    def __init__(self, level_names: Sequence[str]) -> None:
        self._names = level_names
        self._texts: object = None

    def write(self, stamp: int, figures: Figures, state: str, cause: str, solution: Solution | None) -> bytes:
        """The stamp is in nanoseconds."""
        paths = [] if solution is None else solution.paths.tolist()
        if (texts := (state, cause, paths)) != self._texts:
            self._texts = texts
            self._lay_out(*texts)
        data = self._data
        cdr.TIME.pack_into(data, cdr.BODY, *divmod(stamp, 10**9))
        _FIGURES.pack_into(data, self._figures, *figures[:-1])
        data[self._status] = figures.status
        if solution is not None:
            cdr.COUNT.pack_into(data, self._finished, solution.levels_finished)
            for level in zip(
                self._levels,
                solution.residuals.tolist(),
                solution.iterations.tolist(),
                solution.kkt_norms.tolist(),
                solution.active_rows.tolist(),
                solution.remaining_variables.tolist(),
                strict=True,
            ):
                _LEVEL.pack_into(data, *level)
        return bytes(data)

    def _lay_out(self, state: str, cause: str, paths: list[int]) -> None:
        writer = cdr.Writer()
        writer.header(0, "")
        self._figures = writer.reserve(_FIGURES.size, 8)
        writer.strings(state, cause)
        self._status, self._finished = writer.reserve(1, 1), writer.reserve(cdr.COUNT.size, cdr.COUNT.size)
        writer.count(len(paths))
        self._levels = []
        for name, path in zip(self._names, paths, strict=False):
            writer.strings(name)
            self._levels.append(writer.reserve(_LEVEL.size, 8))
            writer.strings(Path(path).name.lower())
        self._data = writer.data
