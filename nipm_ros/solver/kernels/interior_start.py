"""Builds a level's interior-point problem in the nullspace, and its starting point.

A two-sided row is one constraint with two sides. Rows that cannot matter are left out; the finishing
step still watches them.
"""

import math

from ...compiling.jit import inlined, kernel
from ...compiling.lanes import LANES, greater, lane_sum, load, padded, splat, store
from .dense import clear, copy, squared_norm
from .frame import is_free, reduce_row, update_frame
from .rows import evaluate, is_equality, within_bounds
from .stepping import watched_count, watched_row
from .workspace import NOISE, RANK_TOLERANCE, Workspace, out_of_time

# Inherited rows yield this little, which gives an interior to a feasible set that has none.
INHERITED_SOFTNESS = 1e-10
LIGHTEST = 1e-6  # lighter rows count as this heavy, since the Newton matrix could not resolve them
SPREAD = 1e-2  # rows this much lighter than others are slow to show whether they are active
UNBOUNDED = 1e300  # stands for infinity, which zero entries would turn into NaN
START_MU = 0.1  # the first duality measure, in units of the squared violation
START_SLACK = 0.3  # the least first slack, in units of the violation


@kernel
def _read_box(ws: Workspace) -> None:
    """ws.direction <= x <= ws.spare, from the inherited bounds on single variables."""
    for k in range(0, ws.width, LANES):
        store(ws.direction, k, -UNBOUNDED)
        store(ws.spare, k, UNBOUNDED)
    for k in range(ws.inherited_count):
        row = ws.inherited[k]
        j = ws.variable[row]
        if j >= 0:
            one, other = ws.sign[row] * ws.lower[row], ws.sign[row] * ws.upper[row]
            ws.direction[j] = max(ws.direction[j], min(one, other))
            ws.spare[j] = min(ws.spare[j], max(one, other))


@inlined
def _out_of_reach(ws: Workspace, row: int) -> bool:
    """Whether the box alone keeps the row inside its bounds."""
    least = most = splat(0.0)
    for k in range(ws.row_start[row], ws.row_stop[row], LANES):
        pack = load(ws.rows, (row, k))
        one, other = pack * load(ws.direction, k), pack * load(ws.spare, k)
        least -= greater(0.0 - one, 0.0 - other)
        most += greater(one, other)
    return lane_sum(least) >= ws.lower[row] and lane_sum(most) <= ws.upper[row]


@inlined
def _add_general(ws: Workspace, row: int) -> None:
    count, j = ws.constraint_count, ws.variable[row]
    out = ws.constraints[count]
    if j >= 0:
        for k in range(0, ws.unknowns, LANES):
            store(out, k, ws.sign[row] * load(ws.frame, (~ws.place[j], k)))
    else:
        reduce_row(ws, ws.rows[row], ws.row_start[row], ws.row_stop[row], out)
    if squared_norm(out, ws.unknowns) > RANK_TOLERANCE**2:
        ws.constraint_row[count] = row
        ws.constraint_count = count + 1


@kernel
def gather_constraints(ws: Workspace) -> None:
    """Write the inherited rows and the level's own in the unknowns: general ones first, then bounds."""
    update_frame(ws)
    copy(ws.x, ws.origin, ws.width)
    _read_box(ws)
    ws.constraint_count, bounds, bound_count = 0, ws.guess, 0
    for k in range(watched_count(ws)):
        row = watched_row(ws, k)
        if ws.expired or (k % 32 == 31 and out_of_time(ws)):
            return
        j = ws.variable[row]
        if ws.lower[row] == -math.inf and ws.upper[row] == math.inf:
            continue
        if j >= 0 and is_free(ws, j):
            bounds[bound_count] = row
            bound_count += 1
        elif j >= 0 or row >= ws.begin or not _out_of_reach(ws, row):
            _add_general(ws, row)
    ws.general_count = ws.constraint_count
    for k in range(bound_count):
        i, row = ws.general_count + k, bounds[k]
        j = ws.variable[row]
        ws.constraint_row[i], ws.bounded[i], ws.bound_sign[i] = row, ws.place[j], ws.sign[row]
    ws.constraint_count += bound_count
    ws.span = padded(ws.constraint_count)


@kernel
def weights_are_spread(ws: Workspace) -> bool:
    """Sets ws.heaviest, among the level's movable rows. Returns whether others are far lighter."""
    lightest, ws.heaviest = 1.0, 0.0
    for i in range(ws.constraint_count):
        row = ws.constraint_row[i]
        if row >= ws.begin:
            lightest, ws.heaviest = min(lightest, ws.weight[row]), max(ws.heaviest, ws.weight[row])
    return lightest < SPREAD * ws.heaviest


@inlined
def _weight(ws: Workspace, row: int) -> float:
    return 1.0 if ws.evened else max(ws.weight[row] / ws.heaviest, LIGHTEST)


@kernel
def _measure_level(ws: Workspace) -> float:
    """The distance that the level may have to go: its typical violation, or else a row's typical room."""
    squares = weights = 0.0
    for i in range(ws.constraint_count):
        row = ws.constraint_row[i]
        value = ws.value[row] = evaluate(ws, row, ws.origin)
        violation = value - within_bounds(ws, row, value)
        if row >= ws.begin and violation != 0.0:
            squares += (_weight(ws, row) * violation) ** 2
            weights += _weight(ws, row) ** 2
    typical = math.sqrt(squares / weights) if weights > 0.0 else 0.0
    if typical <= NOISE * ws.size:
        log_rooms = rooms = 0.0
        for i in range(ws.constraint_count):
            row = ws.constraint_row[i]
            room = min(ws.value[row] - ws.lower[row], ws.upper[row] - ws.value[row])
            if room > 1e-6 * ws.size:
                log_rooms, rooms = log_rooms + math.log(room), rooms + 1.0
        typical = 0.1 * math.exp(log_rooms / rooms) if rooms > 0.0 else 1.0
    return max(typical, 1e-3 * ws.size)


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
    ws.reach = _measure_level(ws)
    span = ws.span
    for k in range(2 * span):
        ws.present[k] = ws.offset[k] = ws.softness[k] = ws.dual[k] = 0.0
        ws.slack[k] = 1.0
    clear(ws.stiffness, span)
    clear(ws.position, span)
    clear(ws.motion, span)
    clear(ws.z, ws.width)
    ws.side_count = ws.first_norm = 0.0
    ws.has_soft_sides = 0
    for i in range(ws.constraint_count):
        row = ws.constraint_row[i]
        value, lower, upper = ws.value[row], ws.lower[row], ws.upper[row]
        softness = INHERITED_SOFTNESS
        if row >= ws.begin:
            softness = 1.0 / _weight(ws, row) ** 2
        ws.guess[i] = 0
        if row >= ws.begin and is_equality(ws, row):
            ws.stiffness[i], ws.position[i] = 1.0 / softness, value - lower
        else:
            ws.has_soft_sides |= row >= ws.begin
            _start_side(ws, i, value - lower, upper - lower, softness)
            _start_side(ws, span + i, upper - value, upper - lower, softness)
