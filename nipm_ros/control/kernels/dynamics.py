"""The parts of the equation of motion that Pinocchio leaves to do. `formulations/dynamics.py` has it."""

from __future__ import annotations

from ...compiling.jit import Matrix, Table, Vector, Words, kernel
from ...compiling.record import SharedRecord, floats, opener
from ...compiling.vectors import dot, rotate_inverse, triple
from .linear import least_norm

# A torque is held for a period, while viscous friction grows with the velocity: to a light joint that is like
# more inertia. The exact share of a period lies between a half, for heavy joints, and one.
_HELD_DAMPING = 0.6


class EquationOfMotion(SharedRecord):
    """The generalised force is `matrix @ x + bias`. Its rows are -reach <= scale times that <= reach."""

    matrix: Table = floats("nv", "variables")
    bias: Vector = floats("nv")
    viscous: Vector = floats("nv")
    scale: Vector = floats("nv")
    reach: Vector = floats("nv")
    A: Table = floats("nv", "variables")
    lower: Vector = floats("nv")
    upper: Vector = floats("nv")
    shares: Vector = floats("forces")  # how readily each force variable bears a load
    bearers: Table = floats("base", "forces")  # scratch, as is the next
    gram: Table = floats("base_and_one", "base")


_open, _least_norm = opener(EquationOfMotion), kernel(least_norm)


def take_terms(equation: Words, inertia: Table, effects: Vector, v: Vector, load: Vector, dt: float) -> None:
    """From Pinocchio's inertia and nonlinear effects, with viscous friction and an external `load`."""
    s = _open(equation)
    for row in range(len(v)):
        source, target = inertia[row], s.matrix[row]
        for column in range(len(source)):
            target[column] = source[column]
    for row in range(len(v)):
        s.matrix[row, row] += _HELD_DAMPING * dt * s.viscous[row]
        s.bias[row] = effects[row] + (s.viscous[row] * v[row] - load[row])


def contact_columns(
    jacobian: Matrix, axes: Matrix, mass: float, to_wrench: Table, matrix: Table, first: int
) -> None:
    """Minus the generalised force of each of a contact's variables. A point's Jacobian has three rows."""
    for dof in range(jacobian.shape[1]):
        column = jacobian[:, dof]
        linear = rotate_inverse(axes, triple(column, 0))
        angular = rotate_inverse(axes, triple(column, 3)) if len(column) > 3 else (0.0, 0.0, 0.0)
        for variable in range(to_wrench.shape[1]):
            wrench = to_wrench[:, variable]
            power = dot(linear, triple(wrench, 0)) + dot(angular, triple(wrench, 3))
            matrix[dof, first + variable] = -mass * power


def scaled_rows(equation: Words) -> None:
    s = _open(equation)
    for row in range(len(s.bias)):
        scale, source, target = s.scale[row], s.matrix[row], s.A[row]
        s.lower[row], s.upper[row] = -s.reach[row] - scale * s.bias[row], s.reach[row] - scale * s.bias[row]
        for column in range(len(source)):
            target[column] = scale * source[column]


def bearing_forces(equation: Words, load: Vector, forces: Vector) -> None:
    """The smallest that take the base's part of a generalised force."""
    s = _open(equation)
    for row in range(len(s.bearers)):
        for variable in range(len(forces)):
            s.bearers[row, variable] = s.matrix[row, len(load) + variable] * s.shares[variable]
    _least_norm(s.bearers, load[: len(s.bearers)], s.gram, forces)
    for variable in range(len(forces)):
        forces[variable] *= -s.shares[variable]
