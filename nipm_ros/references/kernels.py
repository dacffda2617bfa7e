"""The arithmetic of a stream of goals, which may bring one in every cycle. `references/` explains it."""

from __future__ import annotations

import math

from ..compiling.jit import Flags, Matrix, Run, Table, Vector
from ..compiling.signatures import loader
from ..compiling.vectors import add, column_of, put, rotate, triple
from .fit import advance_fits


def overlay(value: Vector, under: Vector) -> None:
    """Write the entries of `value` that it does not leave open."""
    for index in range(len(value)):
        if not math.isnan(value[index]):
            under[index] = value[index]


def merge_goal(value: Vector, goal: Vector, sent: Flags, setpoint: Vector, whole: Vector) -> None:
    """Lay `value` over `goal`, and that over `setpoint` into `whole`. NaN leaves an entry open."""
    for index in range(len(value)):
        if not math.isnan(value[index]):
            goal[index], sent[index] = value[index], True
        whole[index] = setpoint[index] if math.isnan(goal[index]) else goal[index]


def place(value: Run, frame: Matrix, placed: Run) -> None:
    """A point or a pose in a frame with this homogeneous matrix, as the frame's parent sees it."""
    put(placed, 0, add(rotate(frame, triple(value, 0)), column_of(frame, 3), 1.0))
    for at in range(3, 6 if len(value) > 3 else 3):
        placed[at], placed[at + 3], placed[at + 6] = rotate(frame, (value[at], value[at + 3], value[at + 6]))


def estimate_rates(fits: Table, intervals: Run, way: Run, carried: Run, elapsed: float, rates: Table) -> bool:
    return advance_fits(fits, intervals, way, carried, elapsed, rates)


kernels = loader(overlay, merge_goal, place, estimate_rates, checked=False)
