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
        self._layout, self._fields, self._tolerance = layout, layout.fields, tolerance
        self._run = compiled_as_annotated(run)
        self._tasks = [task for task in layout.tasks if task not in layout.nearness]
        self._names = [task.name for task in self._tasks]
        self._lockers: list[list[str]] = []
        self._frozen = self._timed_out = False
        self._attempts = 0
        self._fields.tolerance[0] = tolerance

    def solve(
        self, required: int, restarts: int | None, seed: int, seconds: float, solutions: int = 1
    ) -> Answer:
        """With no `restarts`, it is one descent. All `solutions` but the first are from random points."""
        fields, deadline = self._fields, time.monotonic() + seconds
        fields.required[0], fields.random[0], fields.iterations[0] = required, seed, 0
        self._timed_out, self._attempts = False, 0
        fields.trial[:] = fields.start
        best = self._solve_levels(required, restarts, deadline)
        if solutions == 1 or not best.success:
            return best
        least, random = self._residuals(), np.random.default_rng(seed)
        for _ in range(solutions - 1):
            self._timed_out |= time.monotonic() > deadline
            if self._timed_out:
                break
            fields.trial[:] = fields.start
            fields.trial[:-FRAME_WIDTH] = random.uniform(fields.draw_lowest, fields.draw_highest)
            answer, residuals = self._solve_levels(required, restarts, deadline), self._residuals()
            gains = (least - residuals)[required:]
            if answer.success and next(iter(gains[np.abs(gains) > self._tolerance]), 0.0) > 0:
                best, least = answer, residuals
        best.timed_out, best.attempts = self._timed_out, self._attempts
        best.iterations = fields.iterations.item()
        return best

    def _residuals(self) -> np.ndarray:
        fields = self._fields
        return np.sqrt(np.add.reduceat(np.square(fields.weight * fields.excess), fields.level_start[:-1]))

    def _solve_levels(self, required: int, restarts: int | None, deadline: float) -> Answer:
        """From the trial point."""
        fields = self._fields
        if self._frozen:
            self._thaw()
        blockers: dict[str, list[str]] = {}
        settled, levels = 0, len(self._layout.levels)
        while self._optimise(restarts if settled < required else None, deadline) == UNMET:
            conflict, level = Conflict(self._layout, self._lockers), int(fields.level[0])
            if level < required and not fields.out_of_time[0]:
                blockers |= conflict.blockers()
            if not settled <= level < levels - 1 or fields.out_of_time[0]:
                break
            self._frozen, settled = True, level + 1
            conflict.freeze()
            fields.trial[:] = fields.point
        return self._answer(required, blockers)

    def _optimise(self, restarts: int | None, deadline: float) -> int:
        """From the trial point, down to the first level that cannot be met."""
        fields = self._fields
        if restarts is None:
            return self._call(DESCEND, deadline)
        fields.most_attempts[0] = restarts + 1 + bool(self._layout.in_python)
        now = time.monotonic()
        outcome = self._call(SEARCH, deadline, now + _SEARCH_SHARE * (deadline - now))
        self._attempts += fields.attempts.item()
        if outcome != EXHAUSTED:
            return outcome
        required, ends = fields.required[0], []
        for point in (fields.origin, fields.candidate):
            fields.trial[:] = point
            outcome = self._call(DESCEND, deadline)
            if outcome != UNMET or fields.level[0] >= required:
                return outcome
            ends.append((-fields.level[0], fields.residual[0], fields.point.copy()))
        near, far = ends
        if far[:2] < (near[0], near[1] - self._tolerance):
            return outcome
        fields.trial[:] = near[2]
        return self._call(DESCEND, deadline)

    def _call(self, request: int, deadline: float, last_restart: float = np.inf) -> int:
        fields, table = self._fields, self._fields.table
        fields.out_of_time[0] = 0
        self._attempts += request == DESCEND
        while (outcome := self._run(table, request)) in (MEASURE, PAUSED):
            if outcome == MEASURE:
                self._layout.measure_in_python()
            request, now = RESUME, time.monotonic()
            if now > deadline:
                fields.out_of_time[0] = self._timed_out = True
            elif now > last_restart:
                fields.most_attempts[0] = 0
        if outcome == EXHAUSTED and not fields.most_attempts[0]:
            self._timed_out = True
        return int(outcome)

    def _thaw(self) -> None:
        fields = self._fields
        fields.shift[:], fields.play[:], fields.locked[:] = 0.0, 0.0, 0
        if self._lockers:
            self._lockers.clear()
            self._layout.workspaces.set_lock_count(0)
        self._frozen = False

    def _answer(self, required: int, blockers: dict[str, list[str]]) -> Answer:
        layout, fields = self._layout, self._fields
        errors = dict(zip(self._names, fields.task_error.tolist(), strict=False))
        blocked_by = {
            task.name: blockers.get(task.name, [_OUT_OF_TIME if self._timed_out else _HIGHER_LEVEL])
            for task in self._tasks
            if task.level < required and not errors[task.name] <= self._tolerance
        }
        return Answer(
            not blocked_by,
            fields.point[layout.robot.v_index],
            layout.tree.base_of(fields.point),
            errors,
            blocked_by,
            self._timed_out,
            self._attempts,
            fields.iterations.item(),
        )
