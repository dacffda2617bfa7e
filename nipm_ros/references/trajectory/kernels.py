"""The clock of a trajectory, and how far the robot is from its path.

The clock's time t runs at a pace s of at most one. A joint on the path q(t) then has the velocity q' s,
and the acceleration q' s' + q'' s^2. As in TOPP-RA (Pham and Pham, 2018), a backward pass over a grid finds
the largest s^2 from which all that lies ahead can be taken within the limits. The clock runs that fast.
"""

from __future__ import annotations

import math

from ...compiling.jit import Indices, Table, Vector, Words, inlined, kernel
from ...compiling.record import SharedRecord, floats, integers, opener
from ...compiling.signatures import loader
from ...compiling.vectors import clamp, row_times


class Clock(SharedRecord):
    time: float
    pace: float
    times: Vector = floats("knots")
    coefficients: Table = floats("terms", "n")  # five rows for each segment
    cells: Indices = integers("segments")  # how many the grid has in each
    braking: float  # the clock comes to rest at the end with s' of at most this, unless it is infinite
    # Scratch: the grid ahead, with each cell's segment and the largest s^2 at its start; and the two
    # derivatives of the goal and of the joints in one cell.
    grid: Vector = floats("points")
    segment: Indices = integers("points")
    largest: Vector = floats("points")
    goal: Table = floats("two", "n")
    joints: Table = floats("two", "joints")


_open = opener(Clock)


def advance(
    clock: Words,
    to_rows: Table,
    to_joints: Table,
    fastest: Vector,
    hardest: Vector,
    caps: Table,
    wanted: float,
    dt: float,
) -> None:
    """Run the clock for `dt` seconds, towards the `wanted` pace. Empty maps are the identity."""
    s = _open(clock)
    index = _segment_at(s, s.time)
    _differentiate(s, index, s.time, to_joints)
    stopping = 0.0
    for joint in range(len(hardest)):
        stopping = max(stopping, abs(s.joints[0, joint]) / hardest[joint])
    count = _lay_grid(s, index, 2 * stopping + 10 * dt + 0.2)
    s.largest[count] = 1.0 if s.grid[count] == s.times[len(s.cells)] and s.braking == math.inf else 0.0
    for cell in range(count - 1, -1, -1):
        _differentiate(s, s.segment[cell], (s.grid[cell] + s.grid[cell + 1]) / 2, to_joints)
        ceiling = _ceiling(s, s.grid[cell + 1] - s.grid[cell], to_rows, fastest, hardest, caps)
        s.largest[cell + 1] = min(s.largest[cell + 1], ceiling)
        ceiling = min(ceiling, 2 * s.braking * (s.times[len(s.cells)] - s.grid[cell]))
        s.largest[cell] = min(
            ceiling, _brakeable(s, s.grid[cell + 1] - s.grid[cell], s.largest[cell + 1], hardest)
        )
    if stopping * s.pace < dt / 10:  # where the path stands still, the pace may jump
        s.pace = min(s.pace, math.sqrt(s.largest[0]))
    left = dt
    for cell in range(count):
        _differentiate(s, s.segment[cell], (s.grid[cell] + s.grid[cell + 1]) / 2, to_joints)
        left = _cross(s, s.grid[cell + 1], s.largest[cell + 1], hardest, wanted, left)
        if left <= 0:
            break


@inlined
def _segment_at(s: Clock, time: float) -> int:
    low, high = 0, len(s.cells)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if s.times[middle] <= time else (low, middle)
    return low


@kernel
def _lay_grid(s: Clock, index: int, horizon: float) -> int:
    """From the present time on. Returns the number of cells, which is at least two."""
    s.grid[0], count = s.time, 0
    while (
        index < len(s.cells) and count < len(s.grid) - 2 and (count < 2 or s.grid[count] < s.time + horizon)
    ):
        start, cells = s.times[index], s.cells[index]
        width = (s.times[index + 1] - start) / cells
        done = int((s.grid[count] - start) / width + 1e-6) + 1
        s.segment[count], s.grid[count + 1] = (
            index,
            s.times[index + 1] if done >= cells else start + done * width,
        )
        count += s.grid[count + 1] > s.grid[count]
        index += done >= cells
    if count == 1:  # from rest to rest takes two
        s.grid[2], s.grid[1], s.segment[1] = s.grid[1], (s.grid[0] + s.grid[1]) / 2, s.segment[0]
        return 2
    return count


@kernel
def _differentiate(s: Clock, index: int, time: float, to_joints: Table) -> None:
    span = s.times[index + 1] - s.times[index]
    u, c, first = (time - s.times[index]) / span, s.coefficients, 5 * index
    for k in range(s.goal.shape[1]):
        c1, c2, c3, c4, c5 = c[first, k], c[first + 1, k], c[first + 2, k], c[first + 3, k], c[first + 4, k]
        s.goal[0, k] = (c1 + u * (2 * c2 + u * (3 * c3 + u * (4 * c4 + u * 5 * c5)))) / span
        s.goal[1, k] = (2 * c2 + u * (6 * c3 + u * (12 * c4 + u * 20 * c5))) / span**2
    for order in range(2):
        for joint in range(s.joints.shape[1]):
            s.joints[order, joint] = _mapped(to_joints, joint, s.goal[order])


@inlined
def _mapped(matrix: Table, row: int, vector: Vector) -> float:
    return row_times(matrix, row, vector) if len(matrix) else vector[row]


@inlined
def _is_turning(s: Clock, joint: int, width: float) -> bool:
    """Whether a joint's velocity passes zero in about this cell. Then s' has no hold on it."""
    return abs(s.joints[0, joint]) <= width * abs(s.joints[1, joint]) * (1 + 1e-9)


@kernel
def _ceiling(s: Clock, width: float, to_rows: Table, fastest: Vector, hardest: Vector, caps: Table) -> float:
    """The largest s^2 that the limits on speed allow in this cell."""
    load, row = 1.0, 0
    for joint in range(len(fastest)):
        if fastest[joint] > 0:
            load = max(load, (s.joints[0, joint] / fastest[joint]) ** 2)
        if _is_turning(s, joint, width):
            load = max(load, abs(s.joints[1, joint]) / hardest[joint])
    for run in range(len(caps)):
        square = 0.0
        for _ in range(int(caps[run, 0])):
            square, row = square + _mapped(to_rows, row, s.goal[0]) ** 2, row + 1
        load = max(load, square / caps[run, 1] ** 2)
    return 1 / load


@kernel
def _brakeable(s: Clock, width: float, after: float, hardest: Vector) -> float:
    """The largest s^2 = x at a cell's start from which the limits allow some y of at most `after` at its end.

    A joint's acceleration is -a x + b y, so each bounds x by y, and y by x.
    """
    most = math.inf
    for joint in range(len(hardest)):
        if _is_turning(s, joint, width):
            continue
        a, b = _weights(s, joint, width)
        most = min(most, (hardest[joint] + b * after) / a)
        for other in range(len(hardest)):
            if not _is_turning(s, other, width):
                c, d = _weights(s, other, width)
                if a * d > b * c:
                    most = min(most, (hardest[joint] * d + hardest[other] * b) / (a * d - b * c))
    return most


@inlined
def _weights(s: Clock, joint: int, width: float) -> tuple[float, float]:
    slope, bend = s.joints[0, joint] / (2 * width), s.joints[1, joint] / 2
    return abs(slope - bend), abs(slope + bend)


@kernel
def _cross(s: Clock, end: float, largest: float, hardest: Vector, wanted: float, left: float) -> float:
    """Run towards a cell's `end` at a constant s', for at most `left` seconds. Returns what is left."""
    width, x = end - s.time, s.pace**2
    lowest, highest = -math.inf, math.inf
    for joint in range(len(hardest)):
        if not _is_turning(s, joint, width):
            a, b = _weights(s, joint, width)
            lowest = max(lowest, ((a * x - hardest[joint]) / b - x) / (2 * width))
            highest = min(highest, ((a * x + hardest[joint]) / b - x) / (2 * width))
    change = min(
        max(min((largest - x) / (2 * width), (wanted - s.pace) / left), lowest),
        highest,
        (1 - x) / (2 * width),
    )
    arrival = x + 2 * width * change
    if arrival > -1e-12:
        pace = math.sqrt(max(arrival, 0.0))
        if 2 * width <= left * (s.pace + pace):
            seconds, s.time, s.pace = 2 * width / (s.pace + pace), end, pace
            return left - seconds
    seconds = min(left, -s.pace / change) if change < 0 else left
    s.time = min(s.time + seconds * (s.pace + seconds * change / 2), end)
    s.pace = clamp(s.pace + seconds * change, 0.0, 1.0)
    return 0.0


def deviation(trail: Table, step: Vector, ahead: Vector, error: Vector) -> float:
    """The distance of `error` from the line through the rows of `trail`, all relative to the setpoint.

    The first row becomes `ahead`. The second is the setpoint, which has taken a `step` from the third.
    """
    for point in range(len(trail) - 1, 1, -1):
        for k in range(len(step)):
            trail[point, k] = trail[point - 1, k] - step[k]
    for k in range(len(step)):
        trail[0, k] = ahead[k]
    least = math.inf
    for point in range(len(trail) - 1):
        along = length = square = 0.0
        for k in range(len(step)):
            way, away = trail[point + 1, k] - trail[point, k], error[k] - trail[point, k]
            along, length, square = along + way * away, length + way**2, square + away**2
        share = clamp(along / length, 0.0, 1.0) if length > 0 else 0.0
        least = min(least, square - share * (2 * along - share * length))
    return math.sqrt(max(least, 0.0))


kernels = loader(advance, deviation)
