"""Solves the problems of a recording again, and describes what came of it."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..solver import InvalidProblem, Problem, Settings, Solution, Solver, Status
from ..solver import Path as SolverPath
from .files import NOT_SOLVED, Recording

_STATUS_NAMES = {status.value: status.name for status in Status} | {NOT_SOLVED: "INVALID"}
_ROWS_SHOWN = 8
# Rows that are missed, or that bear a load, by less than this are not worth a line.
_NEGLIGIBLE = 1e-7


@dataclass(frozen=True)
class Replay:
    """`outcomes` holds each cycle's Solution, or the InvalidProblem that it raised. Arrays go by cycle."""

    recording: Recording
    outcomes: list[Solution | InvalidProblem]
    solve_time: np.ndarray
    status: np.ndarray
    iterations: np.ndarray
    residuals: np.ndarray


def replay(recording: Recording, **changes: Any) -> Replay:
    """Solve in order, each from the last answer, with the recorded settings and no time limit.

    Times are processor times, so a spike that only the recording has was the machine's and not the solver's.
    """
    recorded = recording.about.get("solver")
    known = ("form", "shortcuts", "max_iterations")
    settings = {key: recorded[key] for key in known if isinstance(recorded, dict) and key in recorded}
    solver = Solver(Settings(**(settings | changes), multipliers=True))
    shape = len(recording), len(recording.level_sizes)
    result = Replay(
        recording,
        outcomes=[],
        solve_time=np.full(len(recording), np.nan),
        status=np.full(len(recording), NOT_SOLVED),
        iterations=np.zeros(shape, dtype=np.int64),
        residuals=np.full(shape, np.nan),
    )
    for cycle, rows in enumerate(zip(recording.A, recording.lower, recording.upper, strict=True)):
        try:
            problem = Problem(rows[0], rows[1], rows[2], recording.level_sizes)
        except InvalidProblem as error:
            result.outcomes.append(error)
            continue
        start = time.thread_time()
        solution = solver.solve(problem)
        result.solve_time[cycle] = time.thread_time() - start
        result.outcomes.append(solution)
        result.status[cycle] = solution.status
        result.iterations[cycle], result.residuals[cycle] = solution.iterations, solution.residuals
    return result


def title(recording: Recording) -> str:
    about = recording.about
    if not about:
        return f"{len(recording)} saved problems"
    span = recording.results["time"][-1] - recording.results["time"][0]
    reason = ": ".join(str(about[key]) for key in ("reason", "detail") if about.get(key))
    parts = about.get("config"), f"{about.get('mode')} mode", f"{len(recording)} cycles in {span:.2f} s"
    return f"{', '.join(str(part) for part in parts if part)} ({reason})"


def summary(result: Replay) -> Iterator[str]:
    recording, recorded = result.recording, result.recording.results
    yield title(recording)
    if recorded:
        yield f"recorded: {_tally(recorded['status'], recorded['solve_time'])}"
    yield f"replayed: {_tally(result.status, result.solve_time)}"
    if recording.phases:
        counts = ", ".join(f"{count} {phase}" for phase, count in Counter(recording.phases).most_common())
        yield f"gait: {counts}; it ends in {_gait(recording, -1)}"
    if recorded and (both := (result.status == Status.SOLVED) & (recorded["status"] == Status.SOLVED)).any():
        gap = np.abs(result.residuals - recorded["residuals"])[both].max()
        yield f"where both are SOLVED, the residuals differ by at most {gap:.2g}"
    for cycle in np.flatnonzero(result.status == NOT_SOLVED)[:_ROWS_SHOWN]:
        yield from details(result, cycle)
    width = max(map(len, ["level", *recording.level_names]))
    yield f"{'level':<{width}}  rows  most iterations  largest residual  at cycle"
    residuals = np.nan_to_num(result.residuals)
    for level, name in enumerate(recording.level_names):
        yield (
            f"{name:<{width}}  {recording.level_sizes[level]:4}  {result.iterations[:, level].max():15}  "
            f"{residuals[:, level].max():16.3g}  {residuals[:, level].argmax():8}"
        )


def steps(result: Replay) -> Iterator[str]:
    """One line for each cycle."""
    phases = [f"{phase:<10}" for phase in result.recording.phases]
    yield f"cycle  {'phase     ' * bool(phases)}status          solve ms  iterations  residuals by level"
    for cycle, status in enumerate(result.status.tolist()):
        residuals = " ".join(f"{residual:8.2g}" for residual in result.residuals[cycle])
        yield (
            f"{cycle:5}  {phases[cycle] if phases else ''}{_STATUS_NAMES[status]:<14}  "
            f"{result.solve_time[cycle] * 1e3:8.3f}  {result.iterations[cycle].sum():10}  {residuals}"
        )


def details(result: Replay, cycle: int) -> Iterator[str]:
    """One cycle, level by level, with the rows that are missed and those that hold them back."""
    recording, solution = result.recording, result.outcomes[cycle]
    if isinstance(solution, InvalidProblem):
        yield f"cycle {cycle}: {_refusal(recording, solution)}"
        return
    yield f"cycle {cycle}: {solution.status.name} in {result.solve_time[cycle] * 1e3:.3f} ms"
    if recording.phases:
        yield f"gait: {_gait(recording, cycle)}"
    assert solution.multipliers is not None
    ends = np.cumsum(recording.level_sizes)
    norms, values = np.linalg.norm(recording.A[cycle], axis=1), recording.A[cycle] @ solution.x
    for level, name in enumerate(recording.level_names):
        yield (
            f"{name}: residual {solution.residuals[level]:.3g}, {solution.iterations[level]} iterations, "
            f"{SolverPath(solution.paths[level]).name.lower()}"
        )
        multipliers, first = solution.multipliers[level], ends[level] - recording.level_sizes[level]
        for row in first + _largest(multipliers[first : ends[level]]):
            yield f"  misses {recording.row_labels[row]} by {abs(multipliers[row]):.3g}"
        for row in _largest((multipliers * norms)[:first]):
            side = _side(recording.lower[cycle, row], values[row], recording.upper[cycle, row])
            yield f"  held by {recording.row_labels[row]}{side} (multiplier {multipliers[row]:.3g})"


def commands(recording: Recording, cycle: int) -> Iterator[str]:
    """What the drives were told in one cycle, joint by joint."""
    if not recording.commands:
        return
    width = max(map(len, ["commanded", *recording.joint_names]))
    yield f"{'commanded':<{width}}" + "".join(f"{name:>12}" for name in recording.commands)
    for joint, name in enumerate(recording.joint_names):
        numbers = (f"{values[cycle, joint]:12.5g}" for values in recording.commands.values())
        yield f"{name:<{width}}{''.join(numbers)}"


def _gait(recording: Recording, cycle: int) -> str:
    loads = ", ".join(f"{foot} {values[cycle]:.2g}" for foot, values in recording.loads.items())
    return f"{recording.phases[cycle]}, with the loads {loads}"


def _side(lower: float, value: float, upper: float) -> str:
    """The multiplier's sign cannot tell: a bound that a higher level presses on holds both ways."""
    return "" if lower == upper else ", upper side" if upper - value < value - lower else ", lower side"


def _largest(values: np.ndarray) -> np.ndarray:
    order = np.argsort(-np.abs(values), kind="stable")[:_ROWS_SHOWN]
    return order[np.abs(values[order]) > _NEGLIGIBLE]


def _refusal(recording: Recording, error: InvalidProblem) -> str:
    if error.level is None or error.row is None:
        return str(error)
    return f"{recording.row_labels[recording.level_sizes[: error.level].sum() + error.row]}: {error}"


def _tally(statuses: np.ndarray, times: np.ndarray) -> str:
    counts = Counter(statuses.tolist()).most_common()
    text = ", ".join(f"{count} {_STATUS_NAMES.get(status, status)}" for status, count in counts)
    solved = times[statuses != NOT_SOLVED] * 1e3
    return (
        f"{text}; solve median {np.median(solved):.3f} ms, max {solved.max():.3f} ms" if solved.size else text
    )
