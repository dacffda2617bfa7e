"""Everything that the kernels share, allocated once for a robot and its hierarchy.

A *point* is a configuration: a position for each of the n entries of v, and then the placement of a floating
base as a row of twelve.
"""

from ...compiling.frames import FRAME_WIDTH
from ...compiling.jit import Indices, Matrix, Vector
from ...compiling.record import SharedRecord, floats, integers, opener

# SearchState.kind
REVOLUTE, PRISMATIC, FLOATING = range(3)

# SearchState.stage: what the trial point is. The first and the last of a descent are taken as they are.
FIRST, STEP, RESTORING_STEP, LAST = range(4)


class SearchState(SharedRecord):
    n: int
    base: int  # how many entries of v belong to a floating base
    levels: int

    # Other packages' machine code, and its arguments
    measure_all: int
    motion: Indices = integers("motion_words")
    records: Indices = integers("record_words")
    solver: int
    solver_tables: Indices = integers("levels", "solver_words")  # a workspace's table for each level

    # The tree, in Pinocchio's order and frames. Joint 0 is the world.
    parent: Indices = integers("joints")
    kind: Indices = integers("joints")
    dof: Indices = integers("joints")  # its entry of v; for a mimic joint, its leader's
    column: Indices = integers("joints")  # its first twist
    multiplier: Vector = floats("joints")
    offset: Vector = floats("joints")
    placement: Matrix = floats("joints", FRAME_WIDTH)
    axis: Matrix = floats("joints", 3)  # in its parent's frame
    mass: Vector = floats("joints")  # as a share of the whole
    lever: Matrix = floats("joints", 3)  # the link's centre of mass

    # Its motion at `trial`
    joint_frames: Matrix = floats("joints", FRAME_WIDTH)
    twists: Matrix = floats("columns", 6)
    needs_center: int
    moment: Matrix = floats("joints", 4)  # of each subtree: the first moment of mass, and the mass
    center_columns: Matrix = floats("n", 3)

    # The tasks, highest first
    task_start: Indices = integers("task_ends")
    level_start: Indices = integers("level_ends")
    task_error: Vector = floats("tasks")  # the answer's distance from each task's range

    # Their rows, as measured at `trial`
    in_python: Indices = integers("rows")
    weight: Vector = floats("rows")  # relative to the level's largest
    error: Vector = floats("rows")
    jacobian: Matrix = floats("rows", "n")
    lower: Vector = floats("rows")
    upper: Vector = floats("rows")
    trial_least: Vector = floats("rows")  # the bounds on the error's change
    trial_most: Vector = floats("rows")

    # The same at `point`
    excess: Vector = floats("rows")  # beyond the task's own range
    slope: Matrix = floats("rows", "n")
    least: Vector = floats("rows")
    most: Vector = floats("rows")

    # What keeps a level that cannot be met at its optimum
    shift: Vector = floats("rows")  # of its ranges
    play: Vector = floats("rows")  # and their widening
    locks: Matrix = floats("n", "n")  # directions in which no step may go
    lock_count: int
    locked: Indices = integers("n")  # the entries that restarts leave alone

    # Points, and the box that they stay in
    start: Vector = floats("point")
    trial: Vector = floats("point")
    point: Vector = floats("point")
    anchor: Vector = floats("point")  # the level's best so far among those that meet the levels above
    candidate: Vector = floats("point")  # where the most promising attempt stalled
    origin: Vector = floats("point")  # where the search began
    lowest: Vector = floats("n")
    highest: Vector = floats("n")

    # The step's hierarchy: the box; the locks and the levels above; the level and its curvature
    matrix: Matrix = floats("step_rows", "n")
    step_lower: Vector = floats("step_rows")
    step_upper: Vector = floats("step_rows")
    sizes: Indices = integers(3)
    report: Vector = floats("report")
    step: Vector = floats("n")
    step_length: float
    force: Vector = floats("rows")  # multipliers
    curvature: Matrix = floats("n", "n")  # R, with R'R the part of the Hessian that the rows do not give
    curvature_is_learnt: int  # otherwise R is a multiple of the identity
    promised_cost: float  # half the squared residual of the level's rows and of R
    promised_gain: float  # of the Lagrangian
    promised_violation: float

    # The descent on one level
    tolerance: float
    level: int
    begin: int  # its rows
    end: int
    on_top: int  # whether nothing but the box constrains it
    stage: int
    steps: int
    slow_steps: int
    radius: float
    funnel: float
    residual: float  # the weighted length of the level's excess
    violation: float  # the length of the excess of the levels above
    shortfall: float  # that of both, with no weights
    anchor_residual: float
    least_shortfall: float
    out_of_time: int

    # The search
    required: int  # how many levels must be met
    searching: int
    sketching: int  # whether the tasks in Python are left out for now
    has_python: int
    unwound: int
    attempts: int
    most_attempts: int
    iterations: int
    random: int
    draw_lowest: Vector = floats("n")
    draw_highest: Vector = floats("n")
    periodic: Indices = integers("n")  # whether a whole turn changes no pose
    wrapping: int  # whether a joint whose range is a whole turn may go round from one end to the other
    candidate_level: int
    candidate_residual: float

    # Scratch
    no_velocity: Vector = floats("n")
    secant: Vector = floats("n")
    image: Vector = floats("n")
    hessian: Matrix = floats("n", "n")
    factor: Matrix = floats("n", "n")  # with the inverse of its diagonal
    gradient: Vector = floats("n")
    side: Indices = integers("n")  # -1 or 1 for an entry at its lower or upper bound
    free: Indices = integers("n")


open_state = opener(SearchState)
