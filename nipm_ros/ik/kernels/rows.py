"""The compiled tasks' rows at the trial point, and how far they are from their ranges."""

import math

from ...compiling.jit import Vector, inlined, kernel
from ...compiling.linking import caller_of
from ...tasks.kernels.measuring import measure_all
from .kinematics import place_center, place_joints
from .state import SearchState

_measure_all = caller_of(measure_all)


@kernel
def measure(s: SearchState) -> None:
    place_joints(s)
    if s.needs_center:
        place_center(s)
    _measure_all(s.measure_all, (s.motion, s.records, s.trial, s.no_velocity))


@kernel
def bound_changes(s: SearchState) -> None:
    """By how much each error at the trial point may change, at least and at most."""
    for row in range(len(s.error)):
        error = s.error[row] - s.shift[row]
        s.trial_least[row] = s.lower[row] - error - s.play[row]
        s.trial_most[row] = s.upper[row] - error + s.play[row]
        if s.sketching and s.in_python[row]:
            s.trial_least[row], s.trial_most[row] = -math.inf, math.inf


@inlined
def beyond(least: float, most: float) -> float:
    """The signed excess of an error that has to change by between `least` and `most`."""
    return -least if least > 0.0 else -most if most < 0.0 else 0.0


@kernel
def lengths(s: SearchState, least: Vector, most: Vector) -> tuple[float, float, float]:
    """The residual, the violation and the shortfall, as SearchState describes them."""
    weighted = above = own = 0.0
    for row in range(s.end):
        square = beyond(least[row], most[row]) ** 2
        if row < s.begin:
            above += square
        else:
            own += square
            weighted += square * s.weight[row] ** 2
    return math.sqrt(weighted), math.sqrt(above), math.sqrt(above + own)


@kernel
def sum_up_tasks(s: SearchState) -> None:
    for task in range(len(s.task_error)):
        squares = 0.0
        for row in range(s.task_start[task], s.task_start[task + 1]):
            squares += s.excess[row] ** 2
        s.task_error[task] = math.sqrt(squares)
