"""The solver: a workspace, a warm start, and one compiled call per solve."""

import threading
import time

import numpy as np

from ..compiling.signatures import compiled_as_annotated, unchecked
from ..errors import InvalidProblem, InvalidSettings
from .kernels.hierarchy import ILL_POSED, INACCURATE, INVALID, MAX_ITERATIONS, solve_hierarchy
from .kernels.report import FIELDS
from .kernels.scaling import BY_LENGTHS, BY_MEANS, BY_PEAKS, UNSCALED
from .kernels.validation import first_fault
from .kernels.workspace import Workspace, allocate
from .problem import Problem
from .settings import FORMS, Settings, flag, seconds_allowed
from .solution import Solution, Status

_DEFAULTS = Settings()
_STATUSES = {int(status): status for status in Status} | {ILL_POSED: Status.INACCURATE}
_FAILED = frozenset((INACCURATE, MAX_ITERATIONS))
# A failed solve is tried again from zero, with these scalings. The first is that of every first attempt.
_RETRIES = (BY_PEAKS, BY_MEANS, UNSCALED, BY_LENGTHS)


def warm_up() -> None:
    """Compile the kernels, or load them from the cache. Making a Solver does this too."""
    compiled_as_annotated(solve_hierarchy)
    compiled_as_annotated(first_fault)


class Solver:
    """Solves one problem after another, each from the last one's answer and active set.

    The shape may change between solves, which allocates and starts cold. A solve releases the GIL;
    threads that share a Solver take turns.
    """

    def __init__(self, settings: Settings | None = None) -> None:
        if not (settings is None or isinstance(settings, Settings)):
            raise InvalidSettings(f"settings: expected Settings, not {type(settings).__name__}")
        warm_up()
        self._settings = settings or _DEFAULTS
        self._seconds = seconds_allowed(self._settings.time_limit)
        self._kernel = unchecked(compiled_as_annotated(solve_hierarchy))  # a Problem has checked the types
        self._turn = threading.Lock()
        self._shape: tuple[int, ...] = ()
        self._workspace: Workspace

    @property
    def settings(self) -> Settings:
        return self._settings

    def solve(
        self, problem: Problem, time_limit: float | None = None, multipliers: bool | None = None
    ) -> Solution:
        """`time_limit` and `multipliers`, if given, replace the settings for this call."""
        if not isinstance(problem, Problem):
            raise InvalidProblem(f"problem: expected a Problem, not {type(problem).__name__}")
        seconds = self._seconds if time_limit is None else seconds_allowed(time_limit)
        multipliers = self._settings.multipliers if multipliers is None else flag("multipliers", multipliers)
        with self._turn:
            outcome, solution = self._attempt(problem, BY_PEAKS, seconds, multipliers)
            if outcome in _FAILED:
                solution = self._retry(problem, solution, multipliers)
        return solution

    def reset(self) -> None:
        """Forget the warm start."""
        with self._turn:
            if self._shape:
                self._workspace.warm = 0

    def _retry(self, problem: Problem, best: Solution, multipliers: bool) -> Solution:
        deadline = self._workspace.deadline
        for scaling in _RETRIES if self._workspace.started_warm else _RETRIES[1:]:
            if (left := deadline - time.clock_gettime(time.CLOCK_MONOTONIC)) <= 0:
                break
            outcome, solution = self._attempt(problem, scaling, left, multipliers)
            if solution.status == Status.SOLVED or solution.levels_finished > best.levels_finished:
                best = solution
            if outcome not in _FAILED:
                break
        return best

    def _attempt(
        self, problem: Problem, scaling: int, seconds: float, multipliers: bool
    ) -> tuple[int, Solution]:
        A, lower, upper, sizes = problem._arrays
        m, n = shape = A.shape
        if shape != self._shape:
            self._prepare(m, n)
        levels = len(sizes)
        report = np.empty(n + 1 + levels * (FIELDS + m if multipliers else FIELDS))
        outcome = self._kernel(self._workspace.table, A, lower, upper, sizes, scaling, seconds, report)
        if outcome == INVALID:
            problem._check()
            raise InvalidProblem("the length of a row of A overflows")
        return outcome, Solution(_STATUSES[outcome], report, n, levels, multipliers)

    def _prepare(self, m: int, n: int) -> None:
        settings = self._settings
        self._workspace = ws = allocate(m, n)
        ws.form, ws.shortcuts = FORMS.index(settings.form), settings.shortcuts
        ws.max_iterations = settings.max_iterations
        self._shape = (m, n)


def solve(problem: Problem, settings: Settings | None = None) -> Solution:
    """Solve one problem from a cold start."""
    return Solver(settings).solve(problem)
