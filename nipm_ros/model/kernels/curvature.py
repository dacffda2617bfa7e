"""The second derivative of a weighted sum of distances by the joints."""

from __future__ import annotations

from ...compiling.frames import read
from ...compiling.jit import Matrix, Table, Vector, Words, kernel
from ...compiling.vectors import Triple, add, column_of, cross, dot, scaled
from .tables import NORMAL, POINT, Rows, open_rows, open_solids

_ROCKING = 5.0  # metres: the curvature that stands for a kink
_SLIDING = 0.05  # a little for each joint between the two, or a sliding one would hunt for tiny gains
_STILL = 1e-9  # a smaller column of the relative Jacobian is round-off


def add_curvature(
    solids_table: Words, rows_table: Words, twists: Matrix, weights: Vector, hessian: Table
) -> None:
    """That of the nearest points as if fixed, plus a bound for the kinks where flat faces rock."""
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
