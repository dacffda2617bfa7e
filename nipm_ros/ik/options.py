"""Checks the arguments of a call other than its goals and its start. Each raises GoalError."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ..errors import GoalError
from ..references import arguments
from ..schema import values
from ..schema.arguments import argument
from .arguments import length_of

Value = TypeVar("Value")

_LARGEST_COUNT = 2**53  # beyond it, a whole number does not survive being read as a real one


def read_list(name: str, given: Iterable[Value], what: str = "mappings from tasks to goals") -> list[Value]:
    if isinstance(given, Mapping | str) or not np.iterable(given):
        raise GoalError(f"{name}: expected a list of {what}, not a {type(given).__name__}")
    return list(given)


def read_count(name: str, given: int, least: int) -> int:
    plain = type(given) is int and least <= given <= _LARGEST_COUNT
    return (
        given
        if plain
        else argument(GoalError, name, values.integer, given, minimum=least, maximum=_LARGEST_COUNT)
    )


def read_seconds(limit: float | None) -> float:
    if limit is None:
        return math.inf
    plain = type(limit) is float and limit > 0
    return (
        limit
        if plain
        else argument(GoalError, "time_limit", values.number, limit, positive=True, infinite=True)
    )


def read_periods(times: ArrayLike, count: int) -> np.ndarray:
    if (length := length_of(times)) is None:
        return np.full(count - 1, argument(GoalError, "times", values.number, times, positive=True))
    if length != count:
        raise GoalError(f"there are {count} sets of goals, but {length} times")
    stamps = argument(GoalError, "times", values.vector, times, size=count)  # on any clock
    return np.diff(arguments.times(stamps - stamps[0]))
