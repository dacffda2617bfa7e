"""Small dense linear algebra."""

from __future__ import annotations

import numpy as np


def least_norm(A: np.ndarray, b: np.ndarray) -> np.ndarray:
    """The shortest x that comes closest to A x = b."""
    gram = A @ A.T
    gram.flat[:: len(A) + 1] += 1e-12 * (1 + gram.trace())
    return A.T @ np.linalg.solve(gram, b)
