"""Judges whether a task still gets nearer to its goal."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ..blocking import Blocker

#: Seconds without progress after which a goal is given up: with something in its way, and with nothing.
BLOCKED_TIME, STALLED_TIME = 1.0, 5.0
# Progress is a fall of the error by this many metres or radians, or for a small error by this share of it.
_STEP, _SHARE = 1e-4, 0.01
# A rise beyond this, in metres or radians, is no noise. The way back from there counts as progress.
_SETBACK = 0.01


class Progress:
    """Times are seconds on the controller's clock."""

    def __init__(self, now: float) -> None:
        self._mark = math.inf
        self._now = self._nearer_at = self._free_at = now

    def note(self, now: float, error: float, causes: Sequence[Blocker]) -> None:
        self._now = now
        if error < self._mark - min(_STEP, _SHARE * error):
            self._mark, self._nearer_at = error, now
        elif error > self._mark + _SETBACK:
            self._mark = error
        if all(cause.only_slows for cause in causes):
            self._free_at = now

    @property
    def blocked(self) -> bool:
        return self._now - max(self._nearer_at, self._free_at) >= BLOCKED_TIME

    @property
    def stalled(self) -> bool:
        """It gets no nearer, even if nothing is in its way, as when the drives do not follow."""
        return self._now - self._nearer_at >= STALLED_TIME
