"""What /solve_hlsp makes of a request."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from typing import Any

import numpy as np

from nipm_ros.msg import LevelResult
from nipm_ros.nodes.convert import doubles
from nipm_ros.schema.messages import shown
from nipm_ros.solver import InvalidProblem, Path, Problem, Settings, Solution, Solver, Status

MAX_VARIABLES = 1_000
MAX_ROWS = 10_000
MAX_LEVELS = 1_000
MAX_ITERATIONS = 10_000


def _at(request: Any, level: int, row: int | None, cause: str) -> str:
    name = request.levels[level].name
    place = f"level {level}" if row is None else f"level {level}, row {row}"
    return f"{place} (in {shown(name)}): {cause}" if name else f"{place}: {cause}"


def _size_fault(level: Any, variables: int, rows_above: int) -> tuple[int, str] | None:
    """The row at which a level's sizes go wrong, and how."""
    rows, uppers, entries = len(level.lower), len(level.upper), len(level.a)
    if uppers != rows:
        return min(rows, uppers), f"lower has {rows} entries, but upper has {uppers}"
    if bool(rows) != bool(entries):
        return 0, f"a has {entries} entries, but the bounds have {rows}"
    if entries != rows * variables:
        needed = f"{rows} rows of {variables} variables need {rows * variables}"
        return min(entries // variables, rows), f"a has {entries} entries, but {needed}"
    if variables > MAX_VARIABLES:
        return 0, f"{variables} variables are past the limit of {MAX_VARIABLES}"
    if rows_above + rows > MAX_ROWS:
        return MAX_ROWS - rows_above, f"past the limit of {MAX_ROWS} rows in all"
    return None


def _count_variables(request: Any) -> int:
    """Check the sizes, before anything is copied. The first level with rows gives the answer."""
    if not request.levels:
        raise ValueError("there are no levels")
    if len(request.levels) > MAX_LEVELS:
        raise ValueError(_at(request, MAX_LEVELS, None, f"past the limit of {MAX_LEVELS} levels"))
    variables = rows = 0
    for index, level in enumerate(request.levels):
        variables = variables or math.ceil(len(level.a) / max(len(level.lower), 1))
        if fault := _size_fault(level, variables, rows):
            raise ValueError(_at(request, index, *fault))
        rows += len(level.lower)
    if not variables:
        raise ValueError("no level has a row, so the number of variables is unknown")
    return variables


def _problem(request: Any) -> Problem:
    variables = _count_variables(request)
    a, lower, upper = (
        np.concatenate([np.asarray(getattr(level, field), dtype=np.float64) for level in request.levels])
        for field in ("a", "lower", "upper")
    )
    return Problem(a.reshape(-1, variables), lower, upper, [len(level.lower) for level in request.levels])


def _settings(request: Any, time_limit: float) -> Settings:
    return Settings(
        form=request.form or "auto",
        shortcuts=request.shortcuts,
        max_iterations=min(request.max_iterations, MAX_ITERATIONS) or Settings().max_iterations,
        time_limit=time_limit,
        multipliers=request.multipliers,
    )


def _summary(solution: Solution, levels: int) -> str:
    if solution.status is Status.SOLVED:
        return "solved"
    reason = solution.status.name.lower().replace("_", " ")
    return f"{reason}: x is optimal for the first {solution.levels_finished} of {levels} levels"


def level_results(names: Sequence[str], solution: Solution) -> list[LevelResult]:
    return [
        LevelResult(
            name=name,
            residual=float(solution.residuals[level]),
            iterations=int(solution.iterations[level]),
            kkt_norm=float(solution.kkt_norms[level]),
            active_rows=int(solution.active_rows[level]),
            remaining_variables=int(solution.remaining_variables[level]),
            path=Path(solution.paths[level]).name.lower(),
        )
        for level, name in enumerate(names)
    ]


def answer_hlsp(time_limit: float, request: Any, response: Any) -> None:
    """Solve from a cold start, for at most `time_limit` seconds. Raises ValueError for a bad request."""
    try:
        problem = _problem(request)
        solver = Solver(_settings(request, time_limit))
        start = time.perf_counter()
        solution = solver.solve(problem)
    except InvalidProblem as error:
        if error.level is None:
            raise
        raise ValueError(_at(request, error.level, error.row, error.cause)) from None
    response.solve_time = time.perf_counter() - start
    response.status = int(solution.status)
    response.message = _summary(solution, len(request.levels))
    response.x = doubles(solution.x)
    response.levels = level_results([level.name for level in request.levels], solution)
    response.levels_finished = int(solution.levels_finished)
    if solution.multipliers is not None:
        response.multipliers = doubles(solution.multipliers)
