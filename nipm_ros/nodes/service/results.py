"""A solution's figures as messages."""

from __future__ import annotations

from collections.abc import Sequence

from nipm_ros.msg import LevelResult
from nipm_ros.solver import Path, Solution

_PATH_NAMES = {int(path): path.name.lower() for path in Path}


def named_results(names: Sequence[str]) -> list[LevelResult]:
    return [LevelResult(name=name) for name in names]


def fill_results(results: Sequence[LevelResult], solution: Solution) -> None:
    """Write a solution's figures into one message per level."""
    columns = (
        solution.residuals,
        solution.iterations,
        solution.kkt_norms,
        solution.active_rows,
        solution.remaining_variables,
        solution.paths,
    )
    rows = zip(*(column.tolist() for column in columns), strict=True)
    for result, (residual, iterations, kkt_norm, active, remaining, path) in zip(results, rows, strict=True):
        result.residual = residual
        result.iterations = iterations
        result.kkt_norm = kkt_norm
        result.active_rows = active
        result.remaining_variables = remaining
        result.path = _PATH_NAMES[path]
