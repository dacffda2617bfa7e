"""Drives the compiled iteration through the levels, and steps in where a level cannot be met."""

from __future__ import annotations

import time

import numpy as np

from ..compiling.frames import FRAME_WIDTH
from ..compiling.signatures import compiled_as_annotated
from .answer import Answer
from .conflicts import Conflict
from .kernels.search import DESCEND, EXHAUSTED, MEASURE, PAUSED, RESUME, SEARCH, UNMET, run
from .layout import TaskLayout

# The share of the time that is left which restarts may take. The rest is for converging on the best of them.
_SEARCH_SHARE = 0.5
_OUT_OF_TIME, _HIGHER_LEVEL = "the time limit", "a higher level"


class Search:
    """Solves for the goals, the start and the box that are in the tables."""

    def __init__(self, layout: TaskLayout, tolerance: float) -> None:
        self._layout, self._state, self._tolerance = layout, layout.state, tolerance
        self._run = compiled_as_annotated(run)
        self._tasks = [task for task in layout.tasks if task not in layout.nearness]
        self._names = [task.name for task in self._tasks]
        self._lockers: list[list[str]] = []
        self._frozen = self._timed_out = False
        self._attempts = 0
        self._state.tolerance = tolerance

    def solve(
        self, required: int, restarts: int | None, seed: int, seconds: float, solutions: int = 1
    ) -> Answer:
        """With no `restarts`, it is one descent. All `solutions` but the first are from random points."""
        state, deadline = self._state, time.monotonic() + seconds
        state.required, state.random, state.iterations = required, seed, 0
        self._timed_out, self._attempts = False, 0
        state.trial[:] = state.start
        best = self._solve_levels(required, restarts, deadline)
        if solutions == 1 or not best.success:
            return best
        least, random = self._residuals(), np.random.default_rng(seed)
        for _ in range(solutions - 1):
            self._timed_out |= time.monotonic() > deadline
            if self._timed_out:
                break
            state.trial[:] = state.start
            state.trial[:-FRAME_WIDTH] = random.uniform(state.draw_lowest, state.draw_highest)
            answer, residuals = self._solve_levels(required, restarts, deadline), self._residuals()
            gains = (least - residuals)[required:]
            if answer.success and next(iter(gains[np.abs(gains) > self._tolerance]), 0.0) > 0:
                best, least = answer, residuals
        best.timed_out, best.attempts = self._timed_out, self._attempts
        best.iterations = state.iterations
        return best

    def _residuals(self) -> np.ndarray:
        state = self._state
        return np.sqrt(np.add.reduceat(np.square(state.weight * state.excess), state.level_start[:-1]))

    def _solve_levels(self, required: int, restarts: int | None, deadline: float) -> Answer:
        """From the trial point."""
        state = self._state
        if self._frozen:
            self._thaw()
        blockers: dict[str, list[str]] = {}
        settled, levels = 0, len(self._layout.levels)
        while self._optimise(restarts if settled < required else None, deadline) == UNMET:
            conflict, level = Conflict(self._layout, self._lockers), state.level
            if level < required and not state.out_of_time:
                blockers |= conflict.blockers()
            if not settled <= level < levels - 1 or state.out_of_time:
                break
            self._frozen, settled = True, level + 1
            conflict.freeze()
            state.trial[:] = state.point
        return self._answer(required, blockers)

    def _optimise(self, restarts: int | None, deadline: float) -> int:
        """From the trial point, down to the first level that cannot be met."""
        state = self._state
        if restarts is None:
            return self._call(DESCEND, deadline)
        state.most_attempts = restarts + 1 + bool(self._layout.in_python)
        now = time.monotonic()
        outcome = self._call(SEARCH, deadline, now + _SEARCH_SHARE * (deadline - now))
        self._attempts += state.attempts
        if outcome != EXHAUSTED:
            return outcome
        required, ends = state.required, []
        for point in (state.origin, state.candidate):
            state.trial[:] = point
            outcome = self._call(DESCEND, deadline)
            if outcome != UNMET or state.level >= required:
                return outcome
            ends.append((-state.level, state.residual, state.point.copy()))
        near, far = ends
        if far[:2] < (near[0], near[1] - self._tolerance):
            return outcome
        state.trial[:] = near[2]
        return self._call(DESCEND, deadline)

    def _call(self, request: int, deadline: float, last_restart: float = np.inf) -> int:
        state, table = self._state, self._state.table
        state.out_of_time = 0
        self._attempts += request == DESCEND
        while (outcome := self._run(table, request)) in (MEASURE, PAUSED):
            if outcome == MEASURE:
                self._layout.measure_in_python()
            request, now = RESUME, time.monotonic()
            if now > deadline:
                state.out_of_time = self._timed_out = True
            elif now > last_restart:
                state.most_attempts = 0
        if outcome == EXHAUSTED and not state.most_attempts:
            self._timed_out = True
        return int(outcome)

    def _thaw(self) -> None:
        state = self._state
        state.shift[:], state.play[:], state.locked[:] = 0.0, 0.0, 0
        if self._lockers:
            self._lockers.clear()
            self._layout.workspaces.set_lock_count(0)
        self._frozen = False

    def _answer(self, required: int, blockers: dict[str, list[str]]) -> Answer:
        layout, state = self._layout, self._state
        errors = dict(zip(self._names, state.task_error.tolist(), strict=False))
        blocked_by = {
            task.name: blockers.get(task.name, [_OUT_OF_TIME if self._timed_out else _HIGHER_LEVEL])
            for task in self._tasks
            if task.level < required and not errors[task.name] <= self._tolerance
        }
        return Answer(
            not blocked_by,
            state.point[layout.robot.v_index],
            layout.tree.base_of(state.point),
            errors,
            blocked_by,
            self._timed_out,
            self._attempts,
            state.iterations,
        )
