"""The arithmetic of a stream of goals, which may bring one in every cycle. `references/` explains it."""

from __future__ import annotations

import math

from ..compiling.jit import Flags, Table, Vector, inlined
from ..compiling.signatures import loader

# A difference is believed if it departs from the one before by at most this many times what that one did.
_GROWTH = 2.0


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


def estimate_rates(
    quotients: Table, way: Vector, elapsed: float, width: int, rate: Vector, change: Vector
) -> bool:
    """Add to the last three difference quotients, in vectors of `width` entries, and estimate from those.

    `change` becomes the acceleration. Returns whether anything moves.
    """
    earlier, last, quotient = quotients[0], quotients[1], quotients[2]
    for index in range(len(way)):
        earlier[index], last[index], quotient[index] = last[index], quotient[index], way[index] / elapsed
    moves = False
    for first in range(0, len(rate), width):
        new = old = agreement = speed = 0.0
        for index in range(first, first + width):
            change[index], before = quotient[index] - last[index], last[index] - earlier[index]
            new, old = new + change[index] ** 2, old + before**2
            agreement, speed = agreement + change[index] * before, speed + quotient[index] ** 2
        believed, steady, square = _share(_GROWTH**2 * old, new), (agreement > 0) * _share(old, new), 0.0
        for index in range(first, first + width):  # a quotient is half an interval old
            rate[index] = last[index] + (believed + steady / 2) * change[index]
            change[index] *= steady / elapsed
            square += rate[index] ** 2
        for index in range(first, first + width):
            rate[index] *= _share(_GROWTH**2 * speed, square)
            moves |= rate[index] != 0
    return moves


@inlined
def _share(most: float, square: float) -> float:
    """What shortens a vector with this square of its length to at most that one."""
    return math.sqrt(most / square) if square > most else 1.0


kernels = loader(overlay, merge_goal, estimate_rates, checked=False)
