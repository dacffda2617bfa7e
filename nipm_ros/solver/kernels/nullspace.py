"""The nullspace of the rows that are fixed or held, as the tail of one orthonormal basis.

Basis vector t is orthogonal to the rows that entered before it, so rows and vectors form a triangle.
Every projection of the method, a virtual level's too, is a longer prefix of that triangle. Its
entries are never stored: each is one dot product.
"""

import math

from ...compiling.jit import Vector, kernel
from ...compiling.lanes import LANES, load, padded, store
from .dense import add_row, clear, dot, reflect, squared_norm
from .rows import accumulate, active_bound, evaluate, project
from .workspace import FIXED, HELD, NOISE, OPEN, Workspace, out_of_time

SAFE_PIVOT = 1e-4  # above this, a row may be fixed behind rows that are only held
WORTH_TIMING = 4096  # entries of the basis; with fewer, reading the clock is a tenth of holding a row


@kernel
def reset_basis(ws: Workspace) -> None:
    for j in range(ws.n):
        clear(ws.basis[j], ws.width)
        ws.basis[j, j] = 1.0
    ws.held = ws.settled = ws.fixed = 0


@kernel
def hold(ws: Workspace, row: int, min_pivot: float) -> bool:
    """Take the row's direction out of the nullspace, by a reflection.

    Refuses a row that depends on those before it, and any row once time is up.
    """
    first, u = ws.held, ws.coordinates
    free = ws.n - first
    if free == 0 or ws.expired or (free * ws.width > WORTH_TIMING and out_of_time(ws)):
        return False
    project(ws, row, u)
    norm = math.sqrt(squared_norm(u, padded(free)))
    if not norm > min_pivot:
        return False
    pivot = reflect(ws.basis, first, free, u, norm, ws.width, ws.spare)
    ws.basis_row[first], ws.pivot[first], ws.state[row] = row, pivot, HELD
    ws.held = first + 1
    return True


@kernel
def release(ws: Workspace, place: int) -> None:
    """Give a held row's direction back to the nullspace, by rotating it past the later rows."""
    basis, last = ws.basis, ws.held - 1
    ws.state[ws.basis_row[place]] = OPEN
    a = evaluate(ws, ws.basis_row[min(place + 1, last)], basis[place])
    for t in range(place, last):
        b, after = ws.pivot[t + 1], ws.basis_row[min(t + 2, last)]
        pivot = math.sqrt(a * a + b * b)
        cosine, sine = a / pivot, b / pivot
        # From the vectors as they are now, so that the next root need not wait for their rotation.
        a = cosine * evaluate(ws, after, basis[t + 1]) - sine * evaluate(ws, after, basis[t])
        for k in range(0, ws.width, LANES):
            this, following = load(basis, (t, k)), load(basis, (t + 1, k))
            store(basis, (t, k), cosine * this + sine * following)
            store(basis, (t + 1, k), cosine * following - sine * this)
        ws.basis_row[t], ws.pivot[t] = ws.basis_row[t + 1], pivot
    ws.held = last


@kernel
def skip_settled(ws: Workspace) -> None:
    while ws.settled < ws.held and ws.state[ws.basis_row[ws.settled]] == FIXED:
        ws.settled += 1


@kernel
def release_all(ws: Workspace) -> None:
    """Leave only fixed rows in the basis. The others keep their side, as a guess for later."""
    for place in range(ws.held - 1, ws.settled - 1, -1):
        if ws.state[ws.basis_row[place]] == HELD:
            release(ws, place)
    ws.settled = ws.held


@kernel
def snap(ws: Workspace, point: Vector) -> None:
    """Move the point the shortest way onto the bounds of the held rows, keeping the fixed ones."""
    for t in range(ws.settled, ws.held):
        row = ws.basis_row[t]
        gap = (active_bound(ws, row) if ws.state[row] == HELD else ws.value[row]) - evaluate(ws, row, point)
        if abs(gap * ws.pivot[t]) > 1e-3 * NOISE * ws.size or abs(gap) > NOISE * ws.size:
            add_row(ws.basis, t, gap / ws.pivot[t], point, 0, ws.width)


@kernel
def balance_gradient(ws: Workspace, first: int, stop: int) -> None:
    """Give the basis rows first:stop the forces that cancel ws.gradient, last row first.

    This is the paper's recursion for the multipliers of active rows, one row at a time.
    """
    for t in range(stop - 1, first - 1, -1):
        row = ws.basis_row[t]
        force = -dot(ws.basis, t, ws.gradient, 0, ws.width) / ws.pivot[t]
        ws.force[row] = force
        accumulate(ws, row, force, ws.gradient)
