"""Steps from the point towards a target, as far as the rows that are not yet active allow."""

import math

from ...compiling.jit import Vector, inlined, kernel
from ...compiling.lanes import LANES, first_lane, lanes_above, load, nonzero_lanes, store
from .dense import clear, copy, largest
from .nullspace import balance_gradient, hold, release
from .rows import accumulate, active_bound, evaluate, is_equality, violated_side, within_bounds
from .workspace import FIXED, HELD, LOWER, NOISE, UPPER, VIOLATION_EXCUSED, Workspace

GUESS_PIVOT = 1e-6  # below this, a row is too nearly dependent on the held ones to join them by choice


@inlined
def watched_row(ws: Workspace, k: int) -> int:
    """The inherited rows, then the level's own."""
    return ws.inherited[k] if k < ws.inherited_count else ws.begin + k - ws.inherited_count


@inlined
def watched_count(ws: Workspace) -> int:
    return ws.inherited_count + ws.end - ws.begin


@kernel
def move_point(ws: Workspace, point: Vector) -> None:
    """Start the passes from another point than x, or go back to x after they have failed."""
    copy(point, ws.point, ws.width)
    for k in range(ws.inherited_count):
        row = ws.inherited[k]
        ws.value[row] = within_bounds(ws, row, evaluate(ws, row, point))


@kernel
def adopt_guess(ws: Workspace) -> None:
    """Hold the inherited rows that ws.side guesses active. Add the level's violated rows to the guess."""
    begin, end, tolerance = ws.begin, ws.end, NOISE * ws.size
    clear(ws.excused, end)
    for k in range(0, begin, LANES):
        guessed = nonzero_lanes(ws.side, k) & ~nonzero_lanes(ws.state, k)
        while guessed and k + first_lane(guessed) < begin:
            row = k + first_lane(guessed)
            guessed &= guessed - 1
            if math.isinf(active_bound(ws, row)) or not hold(ws, row, GUESS_PIVOT):
                ws.side[row] = 0
    for row in range(begin, end):
        if is_equality(ws, row):
            ws.side[row], ws.value[row] = LOWER, ws.lower[row]
            continue
        value = evaluate(ws, row, ws.point)
        ws.value[row] = within_bounds(ws, row, value)
        if ws.side[row] == 0 or math.isinf(active_bound(ws, row)):
            ws.side[row] = violated_side(ws, row, value, tolerance)


@kernel
def _evaluate_target(ws: Workspace) -> None:
    for k in range(ws.inherited_count):
        row = ws.inherited[k]
        ws.target_value[row] = evaluate(ws, row, ws.target)
    for row in range(ws.begin, ws.end):
        ws.target_value[row] = evaluate(ws, row, ws.target)


@inlined
def _violated_lanes(ws: Workspace, k: int, tolerance: float) -> int:
    """Which of the eight rows from k on are violated by the target, and not active."""
    there = load(ws.target_value, k)
    below = lanes_above(load(ws.lower, k) - tolerance, there)
    above = lanes_above(there, load(ws.upper, k) + tolerance)
    return (below | above) & ~nonzero_lanes(ws.side, k)


@kernel
def first_blocker(ws: Workspace) -> tuple[int, float]:
    """The row that first stops the way to the target, or -1, and the share of the way until then."""
    tolerance = NOISE * max(ws.size, largest(ws.target, ws.width))
    tie = 0.1 * NOISE * ws.size  # a step may overshoot a bound by this, however far away the target is
    blocker, share, earliest, violated = -1, 1.0, math.inf, 0
    _evaluate_target(ws)
    for k in range(0, ws.end, LANES):
        lanes = _violated_lanes(ws, k, tolerance)
        while lanes and k + first_lane(lanes) < ws.end:
            row = k + first_lane(lanes)
            lanes &= lanes - 1
            if ws.excused[row] == VIOLATION_EXCUSED or (row < ws.begin and ws.state[row] == FIXED):
                continue
            side = blocking_side(ws, row)
            room = max(side * ((ws.upper[row] if side == UPPER else ws.lower[row]) - ws.value[row]), 0.0)
            travel = side * (ws.target_value[row] - ws.value[row])
            violated += 1
            # With the tie added, the steepest row wins among those that block at once.
            if travel > tolerance and room + tie < earliest * travel:
                blocker, share, earliest = row, room / travel, (room + tie) / travel
    ws.violated = violated
    return blocker, share


@kernel
def advance(ws: Workspace, share: float) -> None:
    if share > 0.0:
        for k in range(0, ws.width, LANES):
            store(ws.point, k, (1.0 - share) * load(ws.point, k) + share * load(ws.target, k))
        for k in range(0, ws.end, LANES):
            store(ws.value, k, load(ws.value, k) + share * (load(ws.target_value, k) - load(ws.value, k)))
        ws.size = max(ws.size, largest(ws.point, ws.width))


@inlined
def blocking_side(ws: Workspace, blocker: int) -> int:
    return UPPER if ws.target_value[blocker] > ws.upper[blocker] else LOWER


@kernel
def _make_room_for(ws: Workspace, blocker: int) -> bool:
    """The blocker depends on held rows. Release the one that pushes it most, if there is one.

    A row that is still on the way to its bound goes first. After those, any row that can relieve the
    blocker by leaving its bound.
    """
    clear(ws.gradient, ws.width)
    accumulate(ws, blocker, -1.0 * blocking_side(ws, blocker), ws.gradient)
    balance_gradient(ws, ws.settled, ws.held)
    worst, worst_push = -1, -math.inf
    for t in range(ws.settled, ws.held):
        row = ws.basis_row[t]
        gap, lever = abs(active_bound(ws, row) - ws.value[row]), ws.side[row] * ws.force[row]
        if ws.state[row] == HELD and lever > GUESS_PIVOT:
            push = lever * gap if gap > NOISE * ws.size else -1.0 / lever
            if push > worst_push:
                worst, worst_push = t, push
    if worst >= 0:
        ws.side[ws.basis_row[worst]] = 0
        release(ws, worst)
    return worst >= 0


@kernel
def hold_blocker(ws: Workspace, blocker: int) -> bool:
    """Hold the row, in exchange for others if need be. False if it stays nearly dependent on them."""
    while not hold(ws, blocker, GUESS_PIVOT):
        if not _make_room_for(ws, blocker):
            return False
    return True
