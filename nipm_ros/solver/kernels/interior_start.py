"""Builds a level's interior-point problem in the nullspace, and its starting point.

A two-sided row is one constraint with two sides. Rows that cannot matter are left out; the finishing
step still watches them.
"""

import math

from ...compiling.jit import inlined, kernel
from .clock import out_of_time
from .dense import clear, copy, squared_norm
from .lanes import padded
from .rows import evaluate, is_equality, project, within_bounds
from .workspace import NOISE, RANK_TOLERANCE, Workspace

# Inherited rows yield this little, which gives an interior to a feasible set that has none.
INHERITED_SOFTNESS = 1e-10
LIGHTEST = 1e-6  # lighter rows count as this heavy, since the Newton matrix could not resolve them
START_MU = 0.1  # the first duality measure, in units of the squared violation
START_SLACK = 0.3  # the least first slack, in units of the violation


@kernel
def _read_box(ws: Workspace) -> None:
    """ws.direction <= x <= ws.spare, from the inherited bounds on single variables."""
    for j in range(ws.n):
        ws.direction[j], ws.spare[j] = -math.inf, math.inf
    for k in range(ws.inherited_count):
        row = ws.inherited[k]
        j = ws.variable[row]
        if j >= 0:
            one, other = ws.rows[row, j] * ws.lower[row], ws.rows[row, j] * ws.upper[row]
            ws.direction[j] = max(ws.direction[j], min(one, other))
            ws.spare[j] = min(ws.spare[j], max(one, other))


@kernel
def _out_of_reach(ws: Workspace, row: int) -> bool:
    """Whether the box alone keeps the row inside its bounds."""
    least = most = 0.0
    for j in range(ws.row_start[row], min(ws.row_stop[row], ws.n)):
        entry = ws.rows[row, j]
        if entry != 0.0:
            one, other = entry * ws.direction[j], entry * ws.spare[j]
            least, most = least + min(one, other), most + max(one, other)
            if not (least > -math.inf or most < math.inf):
                return False
    return least >= ws.lower[row] and most <= ws.upper[row]


@inlined
def _add_constraint(ws: Workspace, row: int) -> None:
    count = ws.constraint_count
    if ws.lower[row] > -math.inf or ws.upper[row] < math.inf:
        project(ws, row, ws.constraints[count])
        if squared_norm(ws.constraints[count], padded(ws.unknowns)) > RANK_TOLERANCE**2:
            ws.constraint_row[count] = row
            ws.constraint_count = count + 1


@kernel
def gather_constraints(ws: Workspace) -> None:
    """Project the inherited rows and the level's own."""
    ws.unknowns, ws.constraint_count = ws.n - ws.held, 0
    copy(ws.x, ws.origin, ws.width)
    for j in range(ws.unknowns):
        copy(ws.basis[ws.held + j], ws.frame[j], ws.width)
    _read_box(ws)
    for k in range(ws.inherited_count):
        row = ws.inherited[k]
        ws.value[row] = evaluate(ws, row, ws.x)
        if k % 32 == 31 and out_of_time(ws):
            return
        if ws.variable[row] >= 0 or not _out_of_reach(ws, row):
            _add_constraint(ws, row)
    for row in range(ws.begin, ws.end):
        if row % 32 == 31 and out_of_time(ws):
            return
        ws.value[row] = evaluate(ws, row, ws.x)
        _add_constraint(ws, row)
    ws.span = padded(ws.constraint_count)


@kernel
def _measure_level(ws: Workspace) -> tuple[float, float]:
    """The heaviest weight among the level's movable rows, and the distance that it may have to go.

    That is their typical violation at x, but not far below the typical room of a row.
    """
    heaviest = squares = weights = log_rooms = rooms = 0.0
    for i in range(ws.constraint_count):
        row = ws.constraint_row[i]
        room = min(ws.value[row] - ws.lower[row], ws.upper[row] - ws.value[row])
        if room > 1e-6 * ws.size:
            log_rooms, rooms = log_rooms + math.log(room), rooms + 1.0
        if row >= ws.begin:
            heaviest = max(heaviest, ws.weight[row])
            violation = ws.value[row] - within_bounds(ws, row, ws.value[row])
            if violation != 0.0:
                squares += (ws.weight[row] * violation) ** 2
                weights += ws.weight[row] ** 2
    typical = math.sqrt(squares / weights) if weights > 0.0 else 0.0
    if typical <= NOISE * ws.size:
        typical = 0.1 * math.exp(log_rooms / rooms) if rooms > 0.0 else 1.0
    return heaviest, max(typical, 1e-3 * ws.size)


@inlined
def _start_side(ws: Workspace, k: int, room: float, width: float, softness: float) -> None:
    """Put the side on the central path: its slack times its multiplier is the same for all sides."""
    if room < 1e12 * ws.reach:
        mu = START_MU * ws.reach**2
        # Solve slack = room + softness * dual, slack * dual = mu, and keep away from the bound.
        slack = 0.5 * (room + math.sqrt(room * room + 4.0 * softness * mu))
        slack = max(slack, min(START_SLACK * ws.reach, max(0.5 * width, 1e-3 * ws.reach)))
        ws.present[k], ws.offset[k], ws.softness[k] = 1.0, room, softness
        ws.slack[k], ws.dual[k] = slack, mu / slack
        ws.side_count += 1.0


@kernel
def start_iterate(ws: Workspace) -> None:
    heaviest, ws.reach = _measure_level(ws)
    span = ws.span
    for k in range(2 * span):
        ws.present[k] = ws.offset[k] = ws.softness[k] = ws.dual[k] = 0.0
        ws.slack[k] = 1.0
    clear(ws.stiffness, span)
    clear(ws.position, span)
    clear(ws.motion, span)
    clear(ws.z, ws.width)
    ws.side_count = ws.first_norm = 0.0
    for i in range(ws.constraint_count):
        row = ws.constraint_row[i]
        value, lower, upper = ws.value[row], ws.lower[row], ws.upper[row]
        softness = INHERITED_SOFTNESS
        if row >= ws.begin:
            softness = 1.0 / max(ws.weight[row] / heaviest, LIGHTEST) ** 2
        ws.guess[i] = 0
        if row >= ws.begin and is_equality(ws, row):
            ws.stiffness[i], ws.position[i] = 1.0 / softness, value - lower
        else:
            _start_side(ws, i, value - lower, upper - lower, softness)
            _start_side(ws, span + i, upper - value, upper - lower, softness)
