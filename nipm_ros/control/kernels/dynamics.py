"""The parts of the equation of motion that Pinocchio leaves to do."""

from __future__ import annotations

from ...compiling.jit import Matrix, Vector
from ...compiling.vectors import triple, turned


def contact_columns(jacobian: Matrix, axes: Matrix, mass: float, to_wrench: Matrix, columns: Matrix) -> None:
    """Minus the generalised force of each of a contact's variables. A point's Jacobian has three rows."""
    for variable in range(to_wrench.shape[1]):
        local = to_wrench[:, variable]
        wrench = turned(axes, triple(local, 0)) + turned(axes, triple(local, 3))
        for dof in range(jacobian.shape[1]):
            total = 0.0
            for row in range(len(jacobian)):
                total += jacobian[row, dof] * wrench[row]
            columns[dof, variable] = -mass * total


def scaled_rows(
    matrix: Matrix, bias: Vector, scale: Vector, reach: Vector, A: Matrix, lower: Vector, upper: Vector
) -> None:
    """The rows -reach <= scale (matrix x + bias) <= reach."""
    for row in range(len(bias)):
        used = scale[row] * bias[row]
        lower[row], upper[row] = -reach[row] - used, reach[row] - used
        for column in range(matrix.shape[1]):
            A[row, column] = scale[row] * matrix[row, column]
