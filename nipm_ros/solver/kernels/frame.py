"""The interior-point method's basis of the nullspace, by elimination of variables.

Each fixed row is solved for one variable. The other variables are the unknowns z, and a step is

    dx[free_variable] = z        dx[solved_variable] = frame @ z

Unlike in the orthonormal basis, a bound on a free variable stays a bound, and a sparse row stays sparse.
"""

from ...compiling.jit import Vector, inlined, kernel
from ...compiling.lanes import LANES, first_lane, lanes_unequal, load, store
from .dense import add_row, clear, combine, dot, multiply, place_of_largest
from .workspace import Workspace, out_of_time


@inlined
def is_free(ws: Workspace, variable: int) -> bool:
    return ws.place[variable] >= 0


@kernel
def reduce_row(ws: Workspace, row: Vector, start: int, stop: int, out: Vector) -> None:
    """The row's coefficients on the unknowns, padded with zeros."""
    solved, entries, count = ws.support, ws.coordinates, 0
    clear(out, ws.unknowns)
    for k in range(start, stop, LANES):
        lanes = lanes_unequal(load(row, k), 0.0)
        while lanes:
            j = k + first_lane(lanes)
            lanes &= lanes - 1
            if is_free(ws, j):
                out[ws.place[j]] = row[j]
            else:
                solved[count], entries[count] = ~ws.place[j], row[j]
                count += 1
    for k in range(0, ws.unknowns, LANES):
        total = load(out, k)
        for i in range(count):
            total += entries[i] * load(ws.frame, (solved[i], k))
        store(out, k, total)


@kernel
def _solve_for_a_variable(ws: Workspace) -> None:
    """Keep the next fixed direction u at zero, with its largest unknown p:  z[p] = -sum u[k] z[k] / u[p]."""
    t, last = ws.n - ws.unknowns, ws.unknowns - 1
    u = ws.frame[t]
    reduce_row(ws, ws.basis[t], 0, ws.width, u)
    p = place_of_largest(u, ws.unknowns)
    factor = -1.0 / u[p]
    u[p], u[last] = u[last], 0.0  # the last unknown takes its place
    for k in range(0, last, LANES):
        store(u, k, load(u, k) * factor)
    for s in range(t):
        share = ws.frame[s, p]
        ws.frame[s, p], ws.frame[s, last] = ws.frame[s, last], 0.0
        if share != 0.0:
            add_row(ws.frame, t, share, ws.frame[s], 0, last)
    solved, moved = ws.free_variable[p], ws.free_variable[last]
    ws.free_variable[p], ws.place[moved] = moved, p
    ws.place[solved], ws.unknowns = ~t, last


@kernel
def update_frame(ws: Workspace) -> None:
    """Catch up with the rows that were fixed since the last call. The basis must hold no others."""
    if ws.unknowns < 0:
        ws.unknowns = ws.n
        for j in range(ws.n):
            ws.place[j] = ws.free_variable[j] = j
    while ws.unknowns > ws.n - ws.held and not out_of_time(ws):
        _solve_for_a_variable(ws)


@kernel
def expand_iterate(ws: Workspace, point: Vector) -> None:
    """The x that belongs to ws.z. The orthonormal basis takes out the round-off of the elimination."""
    step, free = ws.spare, ws.n - ws.fixed
    clear(step, ws.width)
    for j in range(ws.n):
        step[j] = ws.z[ws.place[j]] if is_free(ws, j) else dot(ws.frame, ~ws.place[j], ws.z, 0, ws.unknowns)
    multiply(ws.basis, ws.fixed, free, step, 0, ws.width, ws.coordinates)
    combine(ws.basis, ws.fixed, free, ws.coordinates, 0, ws.width, point)
    for k in range(0, ws.width, LANES):
        store(point, k, load(point, k) + load(ws.origin, k))
