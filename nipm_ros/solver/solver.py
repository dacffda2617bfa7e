"""The solver: a workspace, a warm start, and one compiled call per solve."""

import threading

import numpy as np

from .errors import InvalidProblem, InvalidSettings
from .kernels.entry import fault_finder, hierarchy_solver
from .kernels.hierarchy import INVALID
from .kernels.workspace import Workspace, allocate
from .problem import Problem
from .settings import FORMS, Settings, seconds_allowed
from .solution import Solution, Status, report_size

_STATUSES = tuple(Status)


def warm_up() -> None:
    """Compile the kernels, or load them from the cache. Making a Solver does this too."""
    hierarchy_solver()
    fault_finder()


class Solver:
    """Solves one problem after another, each from the last one's answer and active set.

    The shape may change between solves, which allocates and starts cold. A solve releases the GIL;
    threads that share a Solver take turns.
    """

    def __init__(self, settings: Settings | None = None) -> None:
        if not isinstance(settings, Settings | None):
            raise InvalidSettings(f"expected Settings, not {type(settings).__name__}")
        warm_up()
        self._settings = settings or Settings()
        self._seconds = seconds_allowed(self._settings.time_limit)
        self._kernel = hierarchy_solver()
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
            raise InvalidProblem(f"expected a Problem, not {type(problem).__name__}")
        A, lower, upper, sizes = problem._arrays
        m, n = shape = A.shape
        seconds = self._seconds if time_limit is None else seconds_allowed(time_limit)
        multipliers = self._settings.multipliers if multipliers is None else multipliers
        report = np.empty(report_size(m, n, len(sizes), multipliers))
        with self._turn:
            if shape != self._shape:
                self._prepare(m, n)
            status = self._kernel(self._workspace.table, A, lower, upper, sizes, seconds, report)
        if status == INVALID:
            problem._check()
            raise InvalidProblem("the problem's numbers changed during the solve")
        return Solution(_STATUSES[status], report, n, len(sizes))

    def reset(self) -> None:
        """Forget the warm start."""
        with self._turn:
            if self._shape:
                self._workspace.assign(warm=0)

    def _prepare(self, m: int, n: int) -> None:
        settings = self._settings
        self._workspace = allocate(m, n)
        self._workspace.assign(
            form=FORMS.index(settings.form),
            shortcuts=settings.shortcuts,
            max_iterations=settings.max_iterations,
        )
        self._shape = (m, n)


def solve(problem: Problem, settings: Settings | None = None) -> Solution:
    """Solve one problem from a cold start."""
    return Solver(settings).solve(problem)
