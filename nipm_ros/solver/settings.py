"""The solver's settings."""

import math
import numbers
import sys
from collections.abc import Hashable
from dataclasses import dataclass

from ..errors import InvalidSettings

FORMS = ("auto", "normal", "least_squares")  # in the order of the kernels' constants
MOST_ITERATIONS = 1_000_000


def seconds_allowed(time_limit: float | None) -> float:
    """A time limit as the kernels take it."""
    if time_limit is None:
        return math.inf
    is_number = type(time_limit) is float or (
        isinstance(time_limit, numbers.Real) and not isinstance(time_limit, bool)
    )
    if not (is_number and time_limit >= 0):
        raise InvalidSettings(f"time_limit must be None or a number of seconds from 0 up, not {time_limit!r}")
    return float(time_limit) if time_limit <= sys.float_info.max else math.inf


def flag(name: str, given: bool) -> bool:
    if not (type(given) is bool or (isinstance(given, Hashable) and given in (True, False))):
        raise InvalidSettings(f"{name} must be True or False, not {given!r}")
    return given


@dataclass(frozen=True)
class Settings:
    """How a `Solver` works. A bad value raises InvalidSettings.

    Attributes:
        form: how a Newton step is found: "normal", "least_squares", or "auto" to choose for each level.
        shortcuts: try the last solve's active set, or a plain least-squares step, before the
            interior-point method. Without them the method runs on every level that has inequalities.
        max_iterations: the most interior-point iterations on one level.
        time_limit: seconds for one solve, or None.
        multipliers: also compute `Solution.multipliers`.
    """

    form: str = "auto"
    shortcuts: bool = True
    max_iterations: int = 50
    time_limit: float | None = None
    multipliers: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.form, str) or self.form not in FORMS:
            raise InvalidSettings(f"form must be one of {', '.join(FORMS)}, not {self.form!r}")
        flag("shortcuts", self.shortcuts)
        flag("multipliers", self.multipliers)
        count = self.max_iterations
        if not isinstance(count, numbers.Integral) or not 1 <= count <= MOST_ITERATIONS:
            raise InvalidSettings(
                f"max_iterations must be a whole number from 1 to {MOST_ITERATIONS}, not {count!r}"
            )
        seconds_allowed(self.time_limit)
