"""The fields of the three flat tables that hold all that a cycle's rows are made of.

`rows[FIELD, row]` has a column for each row of the problem, `blocks[index, FIELD]` a row for each task or
added block, and `joints[FIELD, dof]` a column for each entry of v. Rates are in the task's own units per
second. "Plain" rows are as yet unweighted.
"""

from ...compiling.jit import Indices, Table, Vector, inlined
from ...compiling.record import SharedRecord, floats, integers, opener

# rows: what a task and its reference write.
ERROR, DRIFT, LOWER, UPPER, GOAL_RATE, GOAL_ACCELERATION = range(6)
# rows: the settings. A row's entries lie in the columns from DOF up to DOF_END, which for a row on one joint
# is one column. Neighbours in one GROUP share their speed CAP, as the length of a vector.
DOF, DOF_END, GROUP, GAIN, DAMPING, WEIGHT, CAP = range(6, 13)
# rows: kept from cycle to cycle. First the last four settings, on their way to a new value.
EASED_GAIN, EASED_DAMPING, EASED_WEIGHT, EASED_CAP = range(13, 17)
# The two parts of the rate asked for, and the acceleration with which the second may change.
FEEDFORWARD, FEEDBACK, SLEW = range(17, 20)
# What a handover adds to the plain bounds, and by how much the last solution missed them.
OFFSET, RESIDUAL = range(20, 22)
# A trust region's present radius, and the last step as a share of it.
RADIUS, LAST_STEP = range(22, 24)
# rows: worked out in each cycle. The present rate, the least and most asked for, and the plain bounds.
RATE, LEAST, MOST, LOW, HIGH = range(24, 29)
# The feedback before its ramp, the rate that was asked for and not granted, and the unit vector of a line.
DESIRED, SHORTFALL, DIRECTION = range(29, 32)
# Whether a joint's bound comes from a limit on speed or acceleration, and not on position.
SPEED_BELOW, SPEED_ABOVE = range(32, 34)
# On a group's first row: the time in which its joints can stop, and its speed over its distance.
STOPPING, PACE = range(34, 36)
# The plain row's value at the last answer.
ANSWERED, SCRATCH = range(36, 38)
# By how much a compliant robot's goal gives way to a load, and the error that the feedback acts on.
YIELD, FORESEEN = range(38, 40)
# The weight of motion across a tool's line, as a multiple of that along it.
STIFFNESS = 40
# For the `Outcome`, which has SHORTFALL and YIELD too.
GRANTED, WITHHELD, ROW_FIELDS = range(41, 44)
KEPT_ROW_FIELDS = slice(EASED_GAIN, ROW_FIELDS)

# blocks: the settings. A task that is SUSPENDED is measured, but is not ENABLED. LINE is the DECLARED_LINE
# while the task has no range.
FIRST, END, LEVEL, KIND, ENABLED, SUSPENDED, MAX_ACCELERATION, ADAPTIVE, DECLARED_LINE, LINE = range(10)
# blocks: kept from cycle to cycle. The cycles left of the two ramps, and how far a tool may leave its line:
# in position, and in orientation. Once it has left it, 1 + BOOST is how much faster it may settle sideways.
CHANGE, HANDOVER, EASING, RELEASE, TILT, BOOST = range(10, 16)
# blocks: the squares of the weighted rate that was asked for, and of what the solution missed of it.
ASKED, MISSED, BLOCK_FIELDS = range(16, 19)
KEPT_BLOCK_FIELDS = slice(CHANGE, BLOCK_FIELDS)

# A block's KIND. LEADING_LIMITS are those that no other task outranks. VARIABLES and GIVEN rows take LOWER
# and UPPER as their plain bounds, and the second keep their matrix.
TASK, LIMITS, LEADING_LIMITS, TRUST_REGION, VARIABLES, REST, GIVEN = range(7)
# A block's LINE: none, towards a goal, or of a jog.
NO_LINE, GOAL_LINE, JOG_LINE = range(3)
# A block's CHANGE since the last cycle: none, something above it has let go, or it is new itself.
UNCHANGED, FREED, ENTERING = range(3)

# joints: the limits on velocity, acceleration and jerk; the last command's acceleration; the velocities that
# keep a commanded position near the measured one; and this cycle's bounds on x from the leading limits.
FASTEST, HARDEST, JERK, ACCELERATION, LEAD_BELOW, LEAD_ABOVE, LOWEST, HIGHEST, JOINT_FIELDS = range(9)


class Tables(SharedRecord):
    blocks: Table = floats("blocks", "block_fields")
    rows: Table = floats("row_fields", "rows")
    joints: Table = floats("joint_fields", "nv")
    jacobians: Table = floats("rows", "nv")  # as the tasks measured them
    contact_rows: Indices = integers("contact_rows")
    work: Table = floats("contact_rows", "nv_and_one")
    along: Vector = floats("nv")  # scratch
    lag: float  # the time with which rates must follow what is asked of them, for the limits on jerk
    ramp_cycles: int
    dynamic: int  # whether x holds accelerations
    A: Table = floats("rows", "variables")  # this and the bounds are the problem's own
    lower: Vector = floats("rows")
    upper: Vector = floats("rows")


open_tables = opener(Tables)


@inlined
def span(block: Vector) -> tuple[int, int]:
    return int(block[FIRST]), int(block[END])


@inlined
def columns(rows: Table, row: int) -> tuple[int, int]:
    return int(rows[DOF, row]), int(rows[DOF_END, row])


@inlined
def row_value(rows: Table, matrix: Table, row: int, x: Vector) -> float:
    first, end = columns(rows, row)
    if end == first + 1:  # most rows are on one joint, and a vector loop takes long to start
        return matrix[row, first] * x[first]
    entries, values, total = matrix[row, first:end], x[first:end], 0.0
    for column in range(len(entries)):
        total += entries[column] * values[column]
    return total


@inlined
def bounds_joints(block: Vector) -> bool:
    return LIMITS <= block[KIND] <= VARIABLES
