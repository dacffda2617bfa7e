"""Descents from the start, and then from random points, until one meets the required levels.

`run` returns whenever it needs Python, and goes on where it was when it is called again. So tasks that are
written in Python and those that are compiled are served by the same iteration.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ...compiling.jit import Words, kernel
from ...compiling.vectors import short_way
from .descent import CONVERGED, MET, MOVED, STALLED, copy, descend, enter_level, take_measurement
from .rows import measure, sum_up_tasks
from .state import FIRST, SearchState, open_state
from .step import solve_hierarchy, write_box

# What `run` is asked
SEARCH, DESCEND, RESUME = range(3)
# and what it answers: measure the tasks in Python at the trial point; look at the clock; all levels are at
# their optimum; SearchState.level is at an optimum that does not meet it; no attempt met the required levels.
MEASURE, PAUSED, FINISHED, UNMET, EXHAUSTED = range(5)

STEPS_PER_CALL = 64  # a few milliseconds on a humanoid
SPREAD = 0.3  # each restart goes this much further of the way from the start to its random point


@kernel
def _uniform(s: SearchState) -> float:
    """A number in [0, 1), by Knuth's 64-bit linear congruential generator."""
    wrapped: Any = np.uint64(s.random) * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    s.random = wrapped
    return ((s.random >> 11) & (2**53 - 1)) * 2.0**-53


@kernel
def _unwind(s: SearchState) -> bool:
    """Take whole turns off the trial point, towards the start and within the box. True if there were any."""
    point, changed = s.trial, False
    for j in range(s.base, s.n):
        if s.periodic[j]:
            position = s.start[j] + short_way(point[j] - s.start[j])
            position += math.tau * ((position < s.lowest[j]) - (position > s.highest[j]))
            if abs(position - point[j]) > math.pi and s.lowest[j] <= position <= s.highest[j]:
                point[j], changed = position, True
    return changed


@kernel
def _begin_attempt(s: SearchState) -> None:
    """Each attempt is sketched without the tasks in Python. The start gets a second one that heeds them."""
    copy(s.origin, s.trial)
    s.sketching = s.has_python and s.attempts != 1
    if s.attempts > s.has_python:
        spread = min(SPREAD * (s.attempts - s.has_python), 1.0)
        for j in range(s.base, s.n):
            drawn = s.draw_lowest[j] + _uniform(s) * (s.draw_highest[j] - s.draw_lowest[j])
            if not s.locked[j]:
                s.trial[j] = min(max(s.trial[j] + spread * (drawn - s.trial[j]), s.lowest[j]), s.highest[j])
    s.wrapping = s.attempts > s.has_python
    s.attempts += 1
    s.stage, s.unwound = FIRST, 0


@kernel
def _is_promising(s: SearchState) -> bool:
    """Whether this attempt has got to a lower level than the candidate, or nearer to meeting the same one."""
    nearer = s.residual + s.violation < s.candidate_residual
    return s.level > s.candidate_level or (s.level == s.candidate_level and nearer)


@kernel
def _redo_in_full(s: SearchState) -> int:
    """Go through the levels again from the trial point, and heed all tasks."""
    s.stage, s.sketching = FIRST, 0
    return MEASURE


@kernel
def _advance(s: SearchState) -> int:
    """Choose the next trial point, and answer MEASURE; or else say how it has ended."""
    while True:
        outcome, last = descend(s), s.level + 1 == s.levels
        if outcome == MOVED:
            return MEASURE
        if outcome == STALLED and _is_promising(s):
            copy(s.point, s.trial)
            _unwind(s)
            if s.sketching:
                return _redo_in_full(s)
            copy(s.trial, s.candidate)
            s.candidate_level, s.candidate_residual = s.level, s.residual + s.violation
        if outcome == STALLED:
            if s.attempts >= s.most_attempts or s.out_of_time:
                return EXHAUSTED
            _begin_attempt(s)
            return MEASURE
        if outcome == MET and s.searching and s.level + 1 == s.required and not s.unwound:
            copy(s.point, s.trial)
            s.unwound, s.wrapping = 1, 0
            # The first sketch goes on through the preferences. On restarts, that would undo their variety.
            if _unwind(s) or (s.sketching and s.attempts > 1):
                return _redo_in_full(s)
        if s.sketching and (outcome == CONVERGED or last):
            copy(s.point, s.trial)
            return _redo_in_full(s)
        if outcome == CONVERGED and (s.level < s.required or not last):
            enter_level(s)
            write_box(s)
            solve_hierarchy(s)  # for its multipliers
            return UNMET
        if last:
            return FINISHED
        s.level += 1
        enter_level(s)


def run(table: Words, request: int) -> int:
    """Search from the trial point, descend from it with no restarts, or resume."""
    s = open_state(table)
    if request != RESUME:
        for j in range(s.base, s.n):
            s.trial[j] = min(max(s.trial[j], s.lowest[j]), s.highest[j])
        s.searching, s.sketching, s.wrapping, s.stage = request == SEARCH, 0, 0, FIRST
        if request == SEARCH:
            copy(s.trial, s.origin)
            s.attempts, s.candidate_level = 0, -1
            _begin_attempt(s)
        if s.has_python and not s.sketching:
            return MEASURE
    for _ in range(STEPS_PER_CALL):
        measure(s)
        take_measurement(s)
        answer = _advance(s)
        if answer != MEASURE:
            sum_up_tasks(s)
            return answer
        if s.has_python and not s.sketching:
            return MEASURE
    return PAUSED
