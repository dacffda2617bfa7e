"""Checks the arguments of a call other than its goals and its start. Each raises GoalError."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ..errors import GoalError
from ..references import arguments
from ..schema import values
from .arguments import Goals

_LARGEST_COUNT = 2**53  # beyond it, a whole number does not survive being read as a real one


def checked(name: str, check: Any, given: Any, **limits: Any) -> Any:
    try:
        return check(values.plain(given), **limits)
    except (ValueError, OverflowError) as error:
        raise GoalError(f"{name}: {error}") from None


def read_list(sets: Iterable[Goals]) -> list[Goals]:
    if isinstance(sets, Mapping) or not isinstance(sets, Iterable):
        raise GoalError(f"expected a list of mappings from tasks to goals, not a {type(sets).__name__}")
    return list(sets)


def read_count(name: str, given: Any, least: int) -> int:
    plain = type(given) is int and least <= given <= _LARGEST_COUNT
    return int(
        given if plain else checked(name, values.integer, given, minimum=least, maximum=_LARGEST_COUNT)
    )


def read_seconds(limit: Any) -> float:
    if limit is None:
        return math.inf
    plain = type(limit) is float and limit > 0
    return float(
        limit if plain else checked("time_limit", values.number, limit, positive=True, infinite=True)
    )


def read_periods(times: Any, count: int) -> np.ndarray:
    if not hasattr(times, "__len__"):
        return np.full(count - 1, checked("times", values.number, times, positive=True))
    if len(times) != count:
        raise GoalError(f"there are {count} sets of goals, but {len(times)} times")
    stamps = checked("times", values.vector, times, size=count)  # on any clock
    return np.diff(arguments.times(stamps - stamps[0]))
