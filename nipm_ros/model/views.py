"""Pinocchio's lists of placements and motions as NumPy tables, which compiled code reads without a copy."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pinocchio as pin


def as_row(placement: pin.SE3) -> np.ndarray:
    """A copy of its three axes and its origin, which is how a table holds a placement."""
    return placement.homogeneous[:3].T.flatten()


def as_table(rows: Sequence[Sequence[np.ndarray]]) -> np.ndarray:
    """One view of all these views, with a row for each sequence. Keep their `Data` alive as long as it.

    Raises RuntimeError unless they lie one after another in memory, as they do in Pinocchio 4.
    """
    first = rows[0][0]
    address = first.ctypes.data
    for part in (part for row in rows for part in row):
        if part.ctypes.data != address or not part.flags.c_contiguous:
            raise RuntimeError("this build of Pinocchio lays out its data in a way that is not supported")
        address += part.nbytes
    width = sum(part.size for part in rows[0])
    strides = width * first.itemsize, first.itemsize
    return np.lib.stride_tricks.as_strided(first, (len(rows), width), strides)
