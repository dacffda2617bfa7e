"""What is left of a level that was not finished: the best point met that keeps the higher levels."""

from ...compiling.jit import Vector, kernel
from ...compiling.lanes import LANES, load, store
from .dense import copy, largest
from .rows import evaluate, violated_side, within_bounds
from .workspace import NOISE, Workspace


@kernel
def _cost(ws: Workspace, point: Vector) -> float:
    total = 0.0
    for row in range(ws.begin, ws.end):
        value = evaluate(ws, row, point)
        total += (ws.weight[row] * (value - within_bounds(ws, row, value))) ** 2
    return total


@kernel
def keep_if_better(ws: Workspace, point: Vector) -> None:
    """Draw the point back towards x until the inherited rows hold. It replaces x if it costs less."""
    share = 1.0
    for k in range(ws.inherited_count):
        row = ws.inherited[k]
        there = evaluate(ws, row, point)
        if violated_side(ws, row, there, NOISE * ws.size) != 0:
            here = within_bounds(ws, row, evaluate(ws, row, ws.x))
            share = min(share, (within_bounds(ws, row, there) - here) / (there - here))
    for k in range(0, ws.width, LANES):
        store(ws.spare, k, (1.0 - share) * load(ws.x, k) + share * load(point, k))
    if _cost(ws, ws.spare) < _cost(ws, ws.x):
        copy(ws.spare, ws.x, ws.width)
        ws.size = max(ws.size, largest(ws.x, ws.width))
