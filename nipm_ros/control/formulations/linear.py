"""Small dense linear algebra."""

from __future__ import annotations

import numpy as np

from ..kernels import kernels


def least_norm(A: np.ndarray, b: np.ndarray) -> np.ndarray:
    """The shortest x that comes closest to A x = b."""
    rows, columns = A.shape
    if b.shape != (rows,):
        raise ValueError(f"{rows} rows, but a right-hand side of shape {b.shape}")
    x = np.empty(columns)
    kernels().least_norm(A, b, np.empty((rows + 1, rows)), x)
    return x
