"""Everything that the kernels share, allocated once for a robot and its hierarchy.

A pose is twelve numbers: its x, y and z axes and then its origin, in the parent's coordinates. A *point* is
a configuration: a position for each of the n entries of v, and then the pose of a floating base.
"""

from typing import Any

import numpy as np

from ...compiling.jit import Indices, Matrix, Vector
from ...compiling.record import Record, floats, integers, opener

POSE = 12

# SearchState.kind
REVOLUTE, PRISMATIC, FLOATING = range(3)

# SearchState.task_kind
POSE_TASK, JOINT_TASK, MASS_TASK, PYTHON_TASK = range(4)

# SearchState.stage: what the trial point is. The first and the last of a descent are taken as they are.
FIRST, STEP, RESTORING_STEP, LAST = range(4)


class SearchState(Record):
    n: int
    base: int  # how many entries of v belong to a floating base
    levels: int

    # Other packages' machine code
    relative_motion: int
    pose_rows: int
    solver: int
    solver_tables: Indices = integers("levels", "solver_words")  # a workspace's table for each level

    # The tree. Each joint's frame is turned so that its axis is z. Joint 0 is the world.
    parent: Indices = integers("joints")
    kind: Indices = integers("joints")
    dof: Indices = integers("joints")  # its entry of v; for a mimic joint, its leader's
    multiplier: Vector = floats("joints")
    offset: Vector = floats("joints")
    placement: Vector = floats("joint_poses")
    mass: Vector = floats("joints")  # as a share of the whole
    lever: Vector = floats("joint_triples")  # the link's centre of mass
    pose: Vector = floats("joint_poses")
    moment: Matrix = floats("joints", "four")  # of each subtree: the first moment of mass, and the mass

    # The tasks, highest first. Each has two sites: its own, and its reference frame.
    task_kind: Indices = integers("tasks")
    task_start: Indices = integers("task_ends")
    level_start: Indices = integers("level_ends")
    site_joint: Indices = integers("sites")
    site_placement: Vector = floats("site_poses")
    relative: Indices = integers("tasks")
    in_goal_axes: Indices = integers("tasks")
    goal_start: Indices = integers("task_ends")
    goal: Vector = floats("goals")  # the tasks' setpoints, one after another
    task_error: Vector = floats("tasks")  # the answer's distance from each task's range

    # Their rows, as measured at `trial`
    entry: Indices = integers("rows")  # a pose's axis, or a joint's entry of v
    wraps: Indices = integers("rows")
    direction: Matrix = floats("rows", "three")  # along which the centre of mass is taken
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
    sizes: Indices = integers("three")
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
    wrapping: (
        int  # whether a joint whose range is a whole turn may leave it at one end and enter at the other
    )
    candidate_level: int
    candidate_residual: float

    # Scratch
    site_pose: Matrix = floats("four", "four")
    reference_pose: Matrix = floats("four", "four")
    goal_rotation: Matrix = floats("three", "three")
    site_jacobian: Matrix = floats("six", "n")
    reference_jacobian: Matrix = floats("six", "n")
    no_drift: Vector = floats("six")
    no_velocity: Vector = floats("n")
    secant: Vector = floats("n")
    image: Vector = floats("n")
    hessian: Matrix = floats("n", "n")
    factor: Matrix = floats("n", "n")  # with the inverse of its diagonal
    gradient: Vector = floats("n")
    side: Indices = integers("n")  # -1 or 1 for an entry at its lower or upper bound
    free: Indices = integers("n")


open_state = opener(SearchState)


def flat_pose(placement: Any) -> Vector:
    """The twelve numbers of a Pinocchio placement."""
    return np.array(placement.homogeneous[:3].T.ravel())
