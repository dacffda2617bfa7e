"""Everything that the kernels share, allocated once for a shape of problem.

The kernels work on scaled variables, and on rows of unit length. A row's true length is its `weight`,
which matters only within the row's own level. Of the caller's m rows, only those that ask something are kept.
After them come n more, x = 0, as a last level that picks the smallest x among the optimal ones.
"""

import math

from ...compiling.jit import Indices, Matrix, Vector, kernel
from ...compiling.lanes import LANES
from ...compiling.linking import now
from ...compiling.record import Record, floats, integers, opener

# Workspace.state
OPEN = 0  # not in the basis
HELD = 1  # in the basis, at a bound, until its multiplier says otherwise
FIXED = 2  # keeps its value for good: in the basis, or dependent on rows that are

# Workspace.side
LOWER = -1
UPPER = 1

# Workspace.excused
SIGN_EXCUSED = 1
VIOLATION_EXCUSED = 2

# Workspace.attempt. All but the last give up as soon as their budget looks too small.
SHORTCUT = 0
EARLY_TRY = 1
LAST_TRY = 2

# Workspace.form
AUTO = 0
NORMAL = 1
LEAST_SQUARES = 2

# A unit row with less than this outside the span of others depends on them. It is judged against the
# row's length before projection: after it, pure round-off looks like full rank.
RANK_TOLERANCE = 1e-11
# Row values closer than this, relative to the size of x, are equal.
NOISE = 1e-13
# The Newton system is factored this many rows at a time: they fit the cache, and have a bit each in a word.
BLOCK_ROWS = 64


class Workspace(Record):
    # Shape and settings
    n: int
    m: int
    levels: int
    width: int  # n, padded
    form: int
    shortcuts: int
    max_iterations: int
    wants_multipliers: int
    deadline: float
    expired: int

    # The scaled problem
    scale: Vector = floats("width")  # the caller's x is scale * x
    kept: int
    source: Indices = integers("rows")  # a row's number in the caller's problem; one more entry ends the list
    rows: Matrix = floats("rows", "stride")
    row_start: Indices = integers("rows")  # the packs outside start:stop count as zero; a bound has none
    row_stop: Indices = integers("rows")
    variable: Indices = integers("rows")  # of a bound, which is a row with one entry; else -1
    sign: Vector = floats("rows")  # that entry
    lower: Vector = floats("rows")
    upper: Vector = floats("rows")
    length: Vector = floats("rows")
    weight: Vector = floats("rows")  # length, relative to the longest of the level
    longest: float

    # The iterate. It always satisfies the finished levels; `last_x` and `last_side` are the warm start.
    warm: int
    started_warm: int
    last_x: Vector = floats("width")  # in the units of the caller
    last_side: Indices = integers("rows")  # by the caller's numbers
    x: Vector = floats("width")
    size: float  # the largest entry that x has had, which sets the round-off in it
    least_size: float  # below this, x is as good as zero
    value: Vector = floats("rows")
    side: Indices = integers("rows")  # the bound at which a row is, or is expected to be, active; else 0
    state: Indices = integers("rows")
    was_in_conflict: Indices = integers("rows")  # at the source of a level's first row: dependent rows
    begin: int  # the current level's rows
    end: int
    inherited: Indices = integers("rows")  # inequalities of higher levels that are not fixed
    inherited_count: int
    lower_owner: Indices = integers("width")  # the inherited row that bounds a variable from below
    upper_owner: Indices = integers("width")

    # The nullspace: orthonormal rows, of which those from `held` on are free
    basis: Matrix = floats("width", "stride")
    basis_row: Indices = integers("width")  # the row that each earlier one was made from
    pivot: Vector = floats("width")  # and their product
    held: int
    settled: int  # the leading vectors that belong to fixed rows
    fixed: int  # all vectors that do
    unclear_rank: int  # whether a finished level may have left free what it should have fixed

    # The level's least-squares problem over its active rows
    active: Indices = integers("rows")
    active_count: int
    rank: int
    unfactored: int  # whether the rows were solved without finding leading ones; they then have full rank
    active_weight: Vector = floats("rows")  # squared
    leading: Indices = integers("width")  # places in `active`
    projected: Matrix = floats("width", "row_stride")
    triangle: Matrix = floats("width", "row_stride")  # also the least-squares form's reflectors
    diagonal: Vector = floats("width")
    units: Matrix = floats("width", "stride")
    remainder: Vector = floats("rows")  # the squared length of what is left of a row
    trusted_to: Vector = floats("rows")  # how far that may fall by subtraction
    error: Vector = floats("rows")
    row_work: Vector = floats("rows")
    conflict: int  # whether the active rows cannot all be met
    force: Vector = floats("rows")  # multipliers, for unit rows and relative weights
    force_scale: float  # the sum of the level's own
    least_wrong: float
    backers: Indices = integers("rows")  # inherited rows that carry a force from outside the basis
    backer_count: int
    gradient: Vector = floats("width")
    effects: Vector = floats("width")  # of each variable on the cost

    # The active-set passes
    point: Vector = floats("width")  # the iterate of the passes, which x follows while it is feasible
    target: Vector = floats("width")
    target_value: Vector = floats("rows")
    excused: Indices = integers("rows")  # rows whose sign or violation proved to be round-off
    last_released: int
    released_side: int
    attempt: int
    budget: int  # of passes
    passes: int
    violated: int  # how many rows the target violates

    # The interior-point method. Arrays over sides hold every lower side, then every upper side.
    unknowns: int  # -1 until a level needs the frame
    constraint_count: int
    general_count: int  # the leading constraints; each of the others bounds one unknown
    span: int  # constraint_count, padded
    uses_qr: int
    iterations: int
    constraint_row: Indices = integers("rows")
    constraints: Matrix = floats("rows", "stride")
    pattern: Indices = integers("tiles")  # for each block and pack of columns, its rows that are not zero
    bounded: Indices = integers("rows")  # the unknown of a bound
    bound_sign: Vector = floats("rows")
    weighted: Matrix = floats("rows", "stride")  # times the curvature's root; scratch for updating.py
    origin: Vector = floats("width")  # x at z = 0
    frame: Matrix = floats("width", "stride")
    place: Indices = integers("width")  # of a free variable in z; of a solved one, ~ its row of the frame
    free_variable: Indices = integers("width")
    z: Vector = floats("width")
    dz: Vector = floats("width")
    position: Vector = floats("rows")  # constraints @ z, less the target for an equality
    motion: Vector = floats("rows")  # constraints @ dz
    stiffness: Vector = floats("rows")  # squared weight of an equality; else 0
    curvature: Vector = floats("rows")  # each constraint's weight in the Newton matrix
    pull: Vector = floats("rows")  # and in its right-hand side
    present: Vector = floats("sides")
    side_count: float
    has_soft_sides: int  # whether any belong to the level itself
    offset: Vector = floats("sides")  # slack at z = 0
    softness: Vector = floats("sides")  # delta: violation per unit of multiplier
    slack: Vector = floats("sides")
    dual: Vector = floats("sides")
    slack_step: Vector = floats("sides")
    dual_step: Vector = floats("sides")
    primal_residual: Vector = floats("sides")
    centring_residual: Vector = floats("sides")
    compliance: Vector = floats("sides")  # 1 / (slack + softness * dual)
    guess: Indices = integers("rows")
    reach: float  # the distance that the level is expected to move
    heaviest: float  # the weight that the method counts as 1
    evened: int  # whether it counts all the level's weights as 1, in the hope that the level can be met
    damping: float
    first_norm: float
    ridge: Vector = floats("width")  # what the damping and the bounds add to the Newton matrix's diagonal
    factor: Matrix = floats("width", "stride")
    inverse_diagonal: Vector = floats("width")
    reflector_head: Matrix = floats("blocks", "width")

    # Scratch
    support: Indices = integers("width")
    coordinates: Vector = floats("width")
    direction: Vector = floats("width")
    spare: Vector = floats("width")


open_workspace = opener(Workspace)


@kernel
def out_of_time(ws: Workspace) -> bool:
    """Whether the deadline has passed. Once true it stays true, so that every caller gives up too."""
    if ws.deadline < math.inf and not ws.expired and now() >= ws.deadline:
        ws.expired = 1
    return ws.expired != 0


def allocate(m: int, n: int) -> Workspace:
    width, rows = -(-n // LANES) * LANES, -(-(m + n) // LANES) * LANES
    rows += LANES  # a pack may start at any row
    blocks = rows // BLOCK_ROWS + 1
    # A stride is an odd number of cache lines, so that a column spreads over the cache.
    workspace = Workspace(
        width=width,
        stride=width | LANES,
        rows=rows,
        row_stride=rows | LANES,
        sides=2 * rows,
        blocks=blocks,
        tiles=blocks * width // LANES,
    )
    workspace.n, workspace.m, workspace.width = n, m, width
    return workspace
