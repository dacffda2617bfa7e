"""The main loop: solve each level in the nullspace of the levels above, then check the answer."""

from __future__ import annotations

import math

from ...compiling.jit import ConstRun, ConstTable, ConstWords, Indices, Run, Vector, Words, kernel
from ...compiling.lanes import LANES, load, store
from ...compiling.linking import now
from .active_set import settle
from .dense import clear, copy, largest
from .freezing import FACTORED, FAILED, MET, freeze
from .interior_point import solve_interior
from .loading import append_smallest_x, load_problem
from .nullspace import reset_basis
from .projection import IN_CONFLICT, PROJECTED, project_onto_level
from .report import (
    DETERMINED,
    DIRECT,
    FIELDS,
    LEAST_SQUARES_FORM,
    NORMAL_FORM,
    SATISFIED,
    WARM_START,
    certify_level,
    check_levels,
    is_well_posed,
    record_level,
    slot,
    write_x,
)
from .rows import evaluate, is_equality, violated_side
from .scaling import SMALLEST
from .sensitivity import measure_effects, rank_is_unclear
from .workspace import NOISE, SHORTCUT, Workspace, open_workspace, out_of_time

# ILL_POSED is INACCURATE through the problem's own fault, so that another attempt would not help.
SOLVED, INACCURATE, MAX_ITERATIONS, TIME_LIMIT, INVALID, ILL_POSED = range(6)

SHORTCUT_PASSES = 24  # the fixed amount of work before the interior-point method takes over
STALE_START = 1e3  # a warm start this many times the answer leaves too much round-off in it


@kernel
def _start(ws: Workspace) -> None:
    ws.started_warm = ws.warm
    if not ws.warm:
        clear(ws.last_x, ws.width)
        clear(ws.last_side, ws.m)
        clear(ws.was_in_conflict, ws.m + 1)
    for k in range(0, ws.width, LANES):
        store(ws.x, k, load(ws.last_x, k) / load(ws.scale, k))
    for row in range(ws.kept):
        ws.side[row] = ws.last_side[ws.source[row]]
    clear(ws.state, ws.kept + ws.n)
    for j in range(ws.n):
        ws.lower_owner[j] = ws.upper_owner[j] = -1
    copy(ws.x, ws.point, ws.width)
    ws.size = max(largest(ws.x, ws.width), ws.least_size)
    ws.inherited_count = ws.end = ws.unclear_rank = 0
    ws.unknowns = -1
    reset_basis(ws)


@kernel
def _keep_warm_start(ws: Workspace, report: Vector) -> None:
    for j in range(ws.n):
        ws.last_x[j] = report[j]
    clear(ws.last_side, ws.m)
    for row in range(ws.kept):
        ws.last_side[ws.source[row]] = ws.side[row]


@kernel
def _enter_level(ws: Workspace, source_end: int) -> None:
    """Go on to the rows that the caller numbers below `source_end`."""
    begin = end = ws.end
    longest = SMALLEST
    while ws.source[end] < source_end:
        longest = max(longest, ws.length[end])
        end += 1
    for k in range(begin, end, LANES):
        store(ws.weight, k, load(ws.length, k) / longest)
    ws.begin, ws.end, ws.longest = begin, end, longest
    ws.iterations = ws.passes = ws.conflict = ws.backer_count = 0


@kernel
def _survey_level(ws: Workspace) -> tuple[int, bool, bool, bool]:
    """The level's equalities; whether it has any inequality, own or inherited; a guess; a violated one."""
    equalities, guessed, violated = 0, False, False
    for row in range(ws.begin, ws.end):
        if is_equality(ws, row):
            equalities += 1
        else:
            guessed |= ws.side[row] != 0
            violated = violated or violated_side(ws, row, evaluate(ws, row, ws.x), NOISE * ws.size) != 0
    k = 0
    while not guessed and k < ws.inherited_count:
        guessed, k = ws.side[ws.inherited[k]] != 0, k + 1
    return equalities, ws.inherited_count > 0 or equalities < ws.end - ws.begin, guessed, violated


@kernel
def _solve_level(ws: Workspace) -> tuple[int, int]:
    """Bring x to the level's optimum. Returns the path taken and its outcome."""
    if ws.fixed == ws.n:
        return DETERMINED, MET
    equalities, inequalities, guessed, violated = _survey_level(ws)
    may_be_met = equalities <= ws.n - ws.fixed and not ws.was_in_conflict[ws.source[ws.begin]]
    if ws.shortcuts or not inequalities or ws.begin == ws.end:
        path = WARM_START if guessed else DIRECT
        if equalities == 0 and not violated:
            return SATISFIED, MET
        projection, ws.attempt, ws.budget = IN_CONFLICT, SHORTCUT, SHORTCUT_PASSES
        if may_be_met:
            projection = project_onto_level(ws)
        if projection == PROJECTED:
            return path, MET
        if projection == IN_CONFLICT and settle(ws):
            return path, FACTORED
    outcome = FACTORED if not ws.expired and solve_interior(ws, may_be_met) else FAILED
    return LEAST_SQUARES_FORM if ws.uses_qr else NORMAL_FORM, outcome


@kernel
def _solve_levels(ws: Workspace, sizes: Indices, report: Vector) -> tuple[int, int]:
    """Returns how many leading levels were certified, and the status that the next one earned."""
    certified, status, source_end = 0, SOLVED, 0
    for level in range(ws.levels):
        if ws.fixed < ws.n and out_of_time(ws):
            return certified, TIME_LIMIT
        source_end += sizes[level]
        _enter_level(ws, source_end)
        path, outcome = _solve_level(ws)
        optimal = outcome != FAILED
        if ws.end > ws.begin:
            ws.was_in_conflict[ws.source[ws.begin]] = outcome == FACTORED and ws.rank < ws.active_count
        if not optimal and ws.expired:
            record_level(ws, level, path, 0, report)
            return certified, TIME_LIMIT
        if not (optimal and certify_level(ws, level, path, report)):
            if status in (SOLVED, ILL_POSED):
                status = INACCURATE if optimal else MAX_ITERATIONS
        elif status == SOLVED and not is_well_posed(ws, level, report):
            status = ILL_POSED
        certified += status == SOLVED
        hands_down_conflict = optimal and ws.conflict != 0 and ws.end < ws.kept
        if hands_down_conflict:
            measure_effects(ws)
        virtual_rows = 0
        if path != DETERMINED:
            virtual_rows = freeze(ws, outcome)
        if hands_down_conflict:
            ws.unclear_rank |= rank_is_unclear(ws)
        record_level(ws, level, path, virtual_rows, report)
    if ws.fixed < ws.n and not out_of_time(ws):
        append_smallest_x(ws)
        _enter_level(ws, ws.m + ws.n)
        _solve_level(ws)
    return certified, status


def solve_hierarchy(
    table: Words,
    A: ConstTable,
    lower: ConstRun,
    upper: ConstRun,
    sizes: ConstWords,
    scaling: int,
    time_limit: float,
    report: Run,
) -> int:
    """Solve the problem into `report`, and return the status. A failed solve leaves no warm start."""
    ws = open_workspace(table)
    ws.levels, ws.expired, ws.warm = len(sizes), 0, ws.warm and ws.shortcuts
    ws.wants_multipliers = len(report) > slot(ws, FIELDS, 0)
    ws.deadline = now() + time_limit if time_limit < math.inf else math.inf
    if not load_problem(ws, A, lower, upper, scaling):
        return INVALID
    for k in range(len(report)):
        report[k] = 0.0
    _start(ws)
    start_size = ws.size

    certified, status = _solve_levels(ws, sizes, report)

    finite = write_x(ws, report)
    optimal = check_levels(ws, A, lower, upper, sizes, report)
    report[ws.n] = min(certified, optimal) if finite else 0
    stale = start_size > STALE_START * (1.0 + largest(ws.x, ws.width))
    if status in (SOLVED, ILL_POSED) and (report[ws.n] < certified or stale):
        status = INACCURATE
    ws.warm = status in (SOLVED, TIME_LIMIT, ILL_POSED)
    _keep_warm_start(ws, report)
    return status
