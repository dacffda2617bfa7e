"""From the nearest pairs to the rows of a distance task, their drift and their curvature.

Twists are taken at the world's origin. A unit force along a gap's normal, times the twist of the second solid
less that of the first, is the rate of their distance.
"""

from __future__ import annotations

import math

from ...compiling.frames import FRAME_WIDTH, ORIGIN, along_world, frame_at, read, write
from ...compiling.jit import Matrix, Table, Vector, Words, kernel
from ...compiling.vectors import Triple, add, clamp, column_of, cross, dot, length, scaled
from . import gjk
from .tables import DISTANCE, NORMAL, POINT, Rows, SolidPairs, open_rows, open_solids

_PARTING_SPEED = 0.5  # rad/s: the most that parting one pair may ask of the joints
_PROBE = 2e-4  # metres of relative motion, over which the curvature of a distance is taken
_LEVER = 0.1  # metres: about a link's size, at which a turn counts as such motion
_RESTING = 0.01  # m/s: any slower, and that curvature adds nothing to the drift

_ROCKING = 5.0  # metres: the curvature that stands for a kink
_SLIDING = 0.05  # a little for each joint between the two, or a sliding one would hunt for tiny gains
_STILL = 1e-9  # a smaller column of the relative Jacobian is round-off

Twist = tuple[Triple, Triple]


def write_rows(
    solids_table: Words,
    rows_table: Words,
    twists: Matrix,
    margin: float,
    gain: float,
    error: Vector,
    jacobian: Matrix,
    lower: Vector,
) -> None:
    """Give the nearest pairs their rows. `twists` has a column for each joint's motion."""
    solids, rows = open_solids(solids_table), open_rows(rows_table)
    _assign(solids, rows)
    for row in range(len(error)):
        pair = rows.pairs[row]
        error[row], lower[row] = 0.0, -math.inf
        for dof in range(jacobian.shape[1]):
            jacobian[row, dof] = 0.0
        for axis in range(6):
            rows.wrenches[row, axis] = 0.0
        if pair >= 0:
            first, second = solids.joints[solids.pairs[pair, 0]], solids.joints[solids.pairs[pair, 1]]
            _relative_jacobian(rows, row, twists, first, second)
            force = read(solids.gaps, pair, NORMAL)
            write(rows.wrenches, row, 0, force)
            write(rows.wrenches, row, 3, cross(read(solids.gaps, pair, POINT), force))
            hold = 0.0
            for dof in range(jacobian.shape[1]):
                for axis in range(6):
                    jacobian[row, dof] += rows.wrenches[row, axis] * rows.relative[6 * row + axis, dof]
                hold += jacobian[row, dof] * jacobian[row, dof]
            error[row] = solids.gaps[pair, DISTANCE]
            # Where the joints have little hold on the distance, the full demand would fling them.
            within_reach = error[row] + _PARTING_SPEED * math.sqrt(hold) / gain
            lower[row] = min(rows.margins[pair], margin, within_reach)


def write_drifts(
    solids_table: Words, rows_table: Words, frames: Table, twists: Table, drifts: Table, drift: Vector
) -> bool:
    """The drift but for `add_bending`, from the joints' tables. True if a probe's distance is left NaN."""
    solids, rows, touching = open_solids(solids_table), open_rows(rows_table), False
    for row in range(len(drift)):
        pair = rows.pairs[row]
        drift[row], rows.steps[row], rows.probed[2 * row], rows.probed[2 * row + 1] = 0.0, 0.0, 0.0, 0.0
        if pair < 0:
            continue
        first, second = solids.joints[solids.pairs[pair, 0]], solids.joints[solids.pairs[pair, 1]]
        carrier = _in_world(frames, twists, first)
        twist = _less(_in_world(frames, twists, second), carrier)
        change = _less(_in_world(frames, drifts, second), _in_world(frames, drifts, first))
        carried = (
            add(cross(carrier[1], twist[0]), cross(carrier[0], twist[1]), 1.0),
            cross(carrier[1], twist[1]),
        )
        normal, point = read(solids.gaps, pair, NORMAL), read(solids.gaps, pair, POINT)
        drift[row] = dot(normal, _at(_less(change, carried), point))
        rows.rates[row] = dot(normal, _at(twist, point))
        speed = length(_at(twist, point)) + _LEVER * length(twist[1])
        if speed >= _RESTING:
            rows.steps[row] = _PROBE / speed
            for side in range(2):
                touching |= _probe(solids, rows, 2 * row + side, twist, (1 - 2 * side) * rows.steps[row])
    return touching


def add_bending(rows_table: Words, error: Vector, drift: Vector) -> None:
    """Add the distance's second derivative while the second solid keeps its twist and the first rests."""
    rows = open_rows(rows_table)
    for row in range(len(drift)):
        step = rows.steps[row]
        if step > 0:
            ahead = 2 * (rows.probed[2 * row] - error[row] - step * rows.rates[row]) / (step * step)
            behind = 2 * (rows.probed[2 * row + 1] - error[row] + step * rows.rates[row]) / (step * step)
            # Where the nearest point jumps to another corner, only one side sees the kink: go by the other.
            limit = 2 * min(abs(ahead), abs(behind))
            drift[row] += clamp((ahead + behind) / 2, -limit, limit)


@kernel
def _assign(solids: SolidPairs, rows: Rows) -> None:
    """A pair keeps its row while it stays near, which keeps the solver's warm start good."""
    for row in range(len(rows.pairs)):
        if _find(solids.nearest, solids.found, rows.pairs[row]) < 0:
            rows.pairs[row] = -1
    for index in range(solids.found):
        if _find(rows.pairs, len(rows.pairs), solids.nearest[index]) < 0:
            rows.pairs[_find(rows.pairs, len(rows.pairs), -1)] = solids.nearest[index]


@kernel
def _find(entries: Words, count: int, wanted: int) -> int:
    for index in range(count):
        if entries[index] == wanted:
            return index
    return -1


@kernel
def _relative_jacobian(rows: Rows, row: int, twists: Matrix, first: int, second: int) -> None:
    """Go up from both joints until they meet. A parent has a lower number than its children."""
    for axis in range(6):
        for dof in range(rows.relative.shape[1]):
            rows.relative[6 * row + axis, dof] = 0.0
    while first != second:
        if first > second:
            joint, sign, first = first, -1.0, rows.parents[first]
        else:
            joint, sign, second = second, 1.0, rows.parents[second]
        for offset in range(rows.columns[joint, 2]):
            column, dof = rows.columns[joint, 0] + offset, rows.columns[joint, 1] + offset
            for axis in range(6):
                rows.relative[6 * row + axis, dof] += sign * twists[axis, column]


@kernel
def _probe(solids: SolidPairs, rows: Rows, probe: int, twist: Twist, time: float) -> bool:
    """Measure with the second solid moved by exp(time twist). True if that distance is left open."""
    pair = rows.pairs[probe // 2]
    for start in range(0, FRAME_WIDTH, 3):
        moved = still = read(solids.poses, solids.pairs[pair, 1], start)
        motion = twist if start == ORIGIN else ((0.0, 0.0, 0.0), twist[1])
        for order in range(4, 0, -1):  # the turn is 2 mrad at most, so further terms are below round-off
            moved = add(still, _at(motion, moved), time / order)
        write(rows.probes, probe, start, moved)
    first = frame_at(solids.poses, solids.pairs[pair, 0])
    rows.probed[probe] = gjk.distance(solids, pair, first, frame_at(rows.probes, probe), math.inf)
    return math.isnan(rows.probed[probe])


@kernel
def _in_world(frames: Table, motions: Table, joint: int) -> Twist:
    frame = frame_at(frames, joint)
    angular = along_world(frame, read(motions, joint, 3))
    return add(along_world(frame, read(motions, joint, 0)), cross(frame[3], angular), 1.0), angular


@kernel
def _less(a: Twist, b: Twist) -> Twist:
    return add(a[0], b[0], -1.0), add(a[1], b[1], -1.0)


@kernel
def _at(twist: Twist, point: Triple) -> Triple:
    return add(twist[0], cross(twist[1], point), 1.0)


def add_curvature(
    solids_table: Words, rows_table: Words, twists: Matrix, weights: Vector, hessian: Table
) -> None:
    """Of `weights @ error`: that of the nearest points as if fixed, plus a bound where flat faces rock."""
    solids, rows = open_solids(solids_table), open_rows(rows_table)
    for row in range(len(weights)):
        pair, weight = rows.pairs[row], weights[row]
        if pair < 0 or weight == 0:
            continue
        force, point = scaled(read(solids.gaps, pair, NORMAL), weight), read(solids.gaps, pair, POINT)
        for j in range(len(hessian)):
            if not _between(rows, row, j):
                continue
            turning = _part(rows, 6 * row + 3, j)
            lever = cross(add(_part(rows, 6 * row, j), cross(turning, point), 1.0), force)
            hessian[j, j] += abs(weight) * _SLIDING
            for i in range(len(hessian)):
                if _between(rows, row, i):
                    joint = rows.owners[i]
                    axis = column_of(twists[3:], rows.columns[joint, 0] + i - rows.columns[joint, 1])
                    half = _carries(rows, joint, rows.owners[j]) * dot(axis, lever)
                    hessian[j, i] += half
                    hessian[i, j] += half + abs(weight) * _ROCKING * dot(_part(rows, 6 * row + 3, i), turning)


@kernel
def _part(rows: Rows, start: int, dof: int) -> Triple:
    return rows.relative[start, dof], rows.relative[start + 1, dof], rows.relative[start + 2, dof]


@kernel
def _between(rows: Rows, row: int, dof: int) -> bool:
    """Whether an entry of v moves one of the row's solids against the other."""
    linear, angular = _part(rows, 6 * row, dof), _part(rows, 6 * row + 3, dof)
    return dot(linear, linear) + dot(angular, angular) > _STILL * _STILL


@kernel
def _carries(rows: Rows, joint: int, other: int) -> float:
    """1 if the joint carries the other along, and a half if they are the same."""
    if joint == other:
        return 0.5
    while other > joint:
        other = rows.parents[other]
    return 1.0 if other == joint else 0.0
