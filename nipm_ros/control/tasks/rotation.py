"""Derivatives of a rotation vector."""

from __future__ import annotations

import math

import numpy as np
import pinocchio as pin

_SMALL_ANGLE = 1e-2


def log_drift(vector: np.ndarray, rate: np.ndarray, spin: np.ndarray) -> np.ndarray:
    """The acceleration of the rotation `vector`, moving at `rate`, under a constant angular velocity `spin`.

    It is the time derivative of rate = spin - vector x spin / 2 + c(angle) vector x (vector x spin).
    """
    angle = math.sqrt(vector @ vector)
    if angle < _SMALL_ANGLE:
        c, slope = 1 / 12 + angle**2 / 720, 1 / 360
    else:
        cotangent = 1 / math.tan(angle / 2)
        c = 1 / angle**2 - cotangent / (2 * angle)
        slope = -2 / angle**4 + cotangent / (2 * angle**3) + (1 + cotangent**2) / (4 * angle**2)
    cross, cross_rate = pin.skew(vector), pin.skew(rate)
    once, once_rate = cross @ spin, cross_rate @ spin
    inner = (slope * float(vector @ rate)) * once + c * once_rate
    return cross @ inner + c * (cross_rate @ once) - 0.5 * once_rate
