"""What a wheeled base's odometry says: where the base is by now, and how far it has rolled."""

from __future__ import annotations

import numpy as np
import pinocchio as pin


class Odometer:
    """Odometry is often slower than the controller, and the arm would shake with each step of its pose.

    Attributes:
        rolled: the sum of the reported motions, along the base's own axes, in metres and radians.
    """

    def __init__(self) -> None:
        self.rolled = np.zeros(6)
        self._last: pin.SE3 | None = None

    def update(self, q: np.ndarray, v: np.ndarray, age: float) -> None:
        """Move the base's pose in q on along its twist in v, by the seconds since it was received."""
        pose = pin.XYZQUATToSE3(q[:7])
        if self._last is not None:
            self.rolled += pin.log6(self._last.actInv(pose)).vector
        self._last = pose
        q[:7] = pin.SE3ToXYZQUAT(pose * pin.exp6(age * v[:6]))
