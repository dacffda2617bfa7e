"""Single rows of the scaled problem. A bound on one variable takes a short way through each function."""

from ...compiling.jit import Matrix, Vector, inlined
from ...compiling.lanes import aligned, store
from .dense import add_row, dot, multiply
from .workspace import FIXED, LOWER, UPPER, Workspace


@inlined
def evaluate(ws: Workspace, row: int, x: Vector) -> float:
    j = ws.variable[row]
    if j >= 0:
        return ws.sign[row] * x[j]
    return dot(ws.rows, row, x, ws.row_start[row], ws.row_stop[row])


@inlined
def accumulate(ws: Workspace, row: int, factor: float, vector: Vector) -> None:
    """vector += factor * row"""
    j = ws.variable[row]
    if j >= 0:
        vector[j] += factor * ws.sign[row]
    else:
        add_row(ws.rows, row, factor, vector, ws.row_start[row], ws.row_stop[row])


@inlined
def express(ws: Workspace, row: int, vectors: Matrix, first: int, count: int, out: Vector) -> None:
    """The row's products with `count` vectors from the first on, padded with zeros."""
    if count > 0:
        store(out, aligned(count - 1), 0.0)
    j = ws.variable[row]
    if j >= 0:
        sign = ws.sign[row]
        for k in range(count):
            out[k] = sign * vectors[first + k, j]
    else:
        multiply(vectors, first, count, ws.rows[row], ws.row_start[row], ws.row_stop[row], out)


@inlined
def project(ws: Workspace, row: int, out: Vector) -> None:
    """The row's coordinates in the free part of the basis."""
    express(ws, row, ws.basis, ws.held, ws.n - ws.held, out)


@inlined
def is_equality(ws: Workspace, row: int) -> bool:
    return ws.lower[row] == ws.upper[row]


@inlined
def active_bound(ws: Workspace, row: int) -> float:
    return ws.upper[row] if ws.side[row] == UPPER else ws.lower[row]


@inlined
def violated_side(ws: Workspace, row: int, value: float, tolerance: float) -> int:
    if value < ws.lower[row] - tolerance:
        return LOWER
    return UPPER if value > ws.upper[row] + tolerance else 0


@inlined
def within_bounds(ws: Workspace, row: int, value: float) -> float:
    return min(max(value, ws.lower[row]), ws.upper[row])


@inlined
def admit(ws: Workspace, row: int) -> None:
    """Widen the row's bounds until they hold its value."""
    ws.lower[row] = min(ws.lower[row], ws.value[row])
    ws.upper[row] = max(ws.upper[row], ws.value[row])


@inlined
def fix(ws: Workspace, row: int, value: float) -> None:
    """Keep the row at this value. With its target there too, no step moves it."""
    ws.state[row], ws.value[row], ws.target_value[row] = FIXED, value, value
