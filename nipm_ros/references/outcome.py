"""All that flows back from a solve."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np


class Outcome(NamedTuple):
    """Read-only, with an entry for each row of the problem. A task's own are at `task.rows`.

    Attributes:
        granted: the rate that the last answer gave the row.
        shortfall: the rate that the row asked for and did not get.
        withheld: the rate that its error called for and that it did not get, so also what a ramp kept back.
            Of a tool that keeps its line, only the shortfall along that counts.
        deflection: the error that a compliant robot lets a load cause.
    """

    granted: np.ndarray
    shortfall: np.ndarray
    withheld: np.ndarray
    deflection: np.ndarray
