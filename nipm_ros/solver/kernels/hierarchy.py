"""The main loop: solve each level in the nullspace of the levels above, then check the answer."""

import math

from ...compiling.jit import Indices, Matrix, Vector, kernel
from .active_set import settle
from .clock import now, out_of_time
from .dense import clear, copy, largest
from .freezing import FACTORED, FAILED, MET, freeze
from .interior_point import solve_interior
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
from .scaling import load_problem
from .sensitivity import measure_effects, rank_is_unclear
from .workspace import NOISE, OPEN, SHORTCUT, Workspace, open_workspace

# ILL_POSED is INACCURATE through the problem's own fault, so that another attempt would not help.
SOLVED, INACCURATE, MAX_ITERATIONS, TIME_LIMIT, INVALID, ILL_POSED = range(6)

SHORTCUT_PASSES = 24  # the fixed amount of work before the interior-point method takes over
STALE_START = 1e3  # a warm start this many times the answer leaves too much round-off in it


@kernel
def _start(ws: Workspace) -> None:
    clear(ws.x, ws.width)
    ws.started_warm = ws.warm
    if ws.warm:
        for j in range(ws.n):
            ws.x[j] = ws.last_x[j] / ws.scale[j]
    for row in range(ws.m + ws.n):
        ws.state[row] = OPEN
        if not ws.warm:
            ws.side[row] = ws.was_in_conflict[row] = 0
    for j in range(ws.n):
        ws.lower_owner[j] = ws.upper_owner[j] = -1
    copy(ws.x, ws.point, ws.width)
    ws.size = max(largest(ws.x, ws.width), ws.least_size)
    ws.inherited_count = ws.end = ws.unclear_rank = 0
    ws.unknowns = -1
    reset_basis(ws)


@kernel
def _enter_level(ws: Workspace, size: int) -> None:
    ws.begin, ws.end = ws.end, ws.end + size
    ws.iterations = ws.passes = ws.conflict = ws.backer_count = 0
    longest = 1e-300
    for row in range(ws.begin, ws.end):
        longest = max(longest, ws.length[row])
    for row in range(ws.begin, ws.end):
        ws.weight[row] = ws.length[row] / longest
    ws.longest = longest


@kernel
def _survey_level(ws: Workspace) -> tuple[int, bool, bool, bool]:
    """The level's equalities; whether it has any inequality, own or inherited; a guess; a violated one."""
    equalities, inequalities, guessed, violated = 0, ws.inherited_count > 0, False, False
    for k in range(ws.inherited_count):
        guessed |= ws.side[ws.inherited[k]] != 0
    for row in range(ws.begin, ws.end):
        if is_equality(ws, row):
            equalities += 1
        elif ws.length[row] > 0.0:
            inequalities, guessed = True, guessed or ws.side[row] != 0
            violated = violated or violated_side(ws, row, evaluate(ws, row, ws.x), NOISE * ws.size) != 0
    return equalities, inequalities, guessed, violated


@kernel
def _solve_level(ws: Workspace) -> tuple[int, int]:
    """Bring x to the level's optimum. Returns the path taken and its outcome."""
    if ws.fixed == ws.n:
        return DETERMINED, MET
    equalities, inequalities, guessed, violated = _survey_level(ws)
    may_be_met = equalities <= ws.n - ws.fixed and not ws.was_in_conflict[ws.begin]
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
    certified, status = 0, SOLVED
    for level in range(ws.levels):
        if ws.fixed < ws.n and out_of_time(ws):
            return certified, TIME_LIMIT
        _enter_level(ws, sizes[level])
        path, outcome = _solve_level(ws)
        optimal = outcome != FAILED
        if ws.end > ws.begin:
            ws.was_in_conflict[ws.begin] = outcome == FACTORED and ws.rank < ws.active_count
        if not optimal and ws.expired:
            record_level(ws, level, path, 0, report)
            return certified, TIME_LIMIT
        if not (optimal and certify_level(ws, level, path, report)):
            if status in (SOLVED, ILL_POSED):
                status = INACCURATE if optimal else MAX_ITERATIONS
        elif status == SOLVED and not is_well_posed(ws, level, report):
            status = ILL_POSED
        certified += status == SOLVED
        hands_down_conflict = optimal and ws.conflict != 0 and ws.end < ws.m
        if hands_down_conflict:
            measure_effects(ws)
        virtual_rows = 0
        if path != DETERMINED:
            virtual_rows = freeze(ws, outcome)
        if hands_down_conflict:
            ws.unclear_rank |= rank_is_unclear(ws)
        record_level(ws, level, path, virtual_rows, report)
    if ws.fixed < ws.n and not out_of_time(ws):
        _enter_level(ws, ws.n)  # among the optimal x, the smallest
        _solve_level(ws)
    return certified, status


def solve_hierarchy(
    table: Indices,
    A: Matrix,
    lower: Vector,
    upper: Vector,
    sizes: Indices,
    scaling: int,
    time_limit: float,
    report: Vector,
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
    for j in range(ws.n):
        ws.last_x[j] = report[j]
    return status
