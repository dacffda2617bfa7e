"""From a point's position and motion to the rows of a task."""

from __future__ import annotations

from ...compiling.jit import Matrix, Vector
from ...compiling.vectors import add, dot, triple


def point_rows(
    position: Vector,
    jacobian: Matrix,
    drift: Vector,
    goal: Vector,
    directions: Matrix,
    task_error: Vector,
    task_jacobian: Matrix,
    task_drift: Vector,
) -> None:
    """Write a task's error, Jacobian and drift along the rows of `directions`."""
    offset = add(triple(position, 0), triple(goal, 0), -1.0)
    for row in range(len(directions)):
        along = triple(directions[row], 0)
        task_error[row], task_drift[row] = dot(along, offset), dot(along, triple(drift, 0))
        for column in range(jacobian.shape[1]):
            task_jacobian[row, column] = dot(along, triple(jacobian[:, column], 0))
