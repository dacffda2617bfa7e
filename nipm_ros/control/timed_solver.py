"""A cycle's solve within its time limit, and what to make of one that did not finish."""

from __future__ import annotations

import time

from ..config.settings import Config
from ..errors import Cause, Fault, TaskFailure
from ..solver import InvalidProblem, Solution, Solver, Status
from ..solver.settings import seconds_allowed
from .hierarchy import Hierarchy

_SOLVED, _TIME_LIMIT = Status.SOLVED, Status.TIME_LIMIT


class TimedSolver:
    def __init__(self, config: Config) -> None:
        self._solver, self._limit = Solver(config.solver), seconds_allowed(config.solver.time_limit)
        self._most_unfinished = config.safety.state_timeout * config.rate
        self._unfinished = 0

    def solve(self, hierarchy: Hierarchy, time_limit: float | None) -> Solution:
        """Raises TaskFailure.

        Time that the host took for itself is no fault of the solver, and late is better than stopped. Under a
        hypervisor that time counts as the thread's own, so the first solve to be cut short is repeated too.
        """
        started = time.thread_time() if self._unfinished else 0.0  # it is a system call
        try:
            solution = self._solver.solve(hierarchy.problem, time_limit)
            if solution.status is _TIME_LIMIT:
                limit = self._limit if time_limit is None else time_limit
                if not self._unfinished or time.thread_time() - started < 0.75 * limit:
                    solution = self._solver.solve(hierarchy.problem, time_limit)
        except InvalidProblem as error:
            raise TaskFailure(hierarchy.malformed_task(), error) from error
        return solution

    def require_usable(self, hierarchy: Hierarchy, solution: Solution, running: bool) -> bool:
        """Returns whether all levels were solved. Raises Fault.

        If the robot is `running`, the last answer stands for the levels that the solver did not get to, for
        as many cycles as a state may be old. For limits and contacts it does so once, as in a missed cycle.
        """
        if solution.status is _SOLVED:
            self._unfinished = 0
            return True
        finished = solution.status is Status.INACCURATE
        self._unfinished = 0 if finished else self._unfinished + 1
        outdated = self._unfinished > (self._most_unfinished if running else 0)
        excused = solution.status is _TIME_LIMIT and self._unfinished == 1
        if outdated or (solution.levels_finished < hierarchy.essential_levels and not excused):
            names = hierarchy.level_names
            level = names[min(solution.levels_finished, len(names) - 1)]
            raise Fault(Cause.SOLVER, f"level {level} was not solved: {solution.status.name}")
        return finished
