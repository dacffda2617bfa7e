"""The second derivative of a level's Lagrangian, and what follows from it.

All is measured per unit of the level's own error, which makes a curvature metres for a position.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np
from scipy.linalg import lapack

from ...model import Kinematics
from ...tasks import Task
from ...tasks.released import shaping_of
from ..kernels import table as t
from .row_table import RowTable

#: In m/rad^2: the curvature of a task that does not give its own. It is about the length of an arm.
ASSUMED = 0.5
# In m/rad^2. A level with less curvature is held back by something flat, such as a range on the same point.
_FLAT = 0.002
# In m/rad^2: the least curvature of any direction, so that the metric has a Cholesky factor.
_LEAST_CURVATURE = 1e-6
# A row bears a load from this share of the level's error on.
_LOADED = 1e-6
# A joint this near a limit that it presses against, in radians, is held by it.
_AT_LIMIT = 0.03
# A ridge is left at this speed, in rad/s, by a robot that is within so many radians of it.
_PUSH, _RIDGE_WIDTH = 0.5, 0.1
# In m/rad^2: a ridge curves downwards by at least the first, and is left at full speed from the second on.
_RIDGE, _SHARP_RIDGE = 0.015, 0.08


class Curvature:
    """The Hessian H of one level, from its forces on the rows of its own `tasks` and those `above`.

    Only the directions that the rows B hold weakly matter: elsewhere B'B outweighs H. So H is taken as W H W,
    with W = I - B' (B B' + error |H|)^-1 B the soft projection onto them. A level that passes near a
    singularity is then not slowed by the curvature of what it can do well.

    A tool that is kept on its line presses on the joints' limits of speed and acceleration with many times
    its shortfall. That tells nothing of its geometry, so such forces are scaled down to one.
    """

    def __init__(self, table: RowTable, tasks: Sequence[Task], above: Sequence[Task]) -> None:
        self._table, self._own = table, tasks
        self._blocks = [table.block(task) for task in (*above, *tasks)]
        self._curved = [
            (task, table.block(task)) for task in (*above, *tasks) if shaping_of(task).second_order
        ]
        self._first_own = table.span(tasks[0]).start

    def measure(self, kin: Kinematics, forces: np.ndarray, error: float) -> None:
        """Call this, and then `decompose`. `forces` has an entry for each row of the problem."""
        joints = slice(kin.robot.base_nv, None)
        rows, jacobians, loaded = self._table.rows, self._table.jacobians, np.abs(forces) > _LOADED
        limiting, pulling = self._kinds_of_rows()
        held = np.minimum(rows[t.ERROR] - rows[t.LOWER], rows[t.UPPER] - rows[t.ERROR]) < _AT_LIMIT
        binding = (limiting & loaded & held) | (pulling & (loaded | (rows[t.LOWER] == rows[t.UPPER])))
        overload = max(math.hypot(*forces[limiting & ~held].tolist()) / ASSUMED, 1.0)
        hessian = self._sum_of_tasks(kin, forces, loaded) / overload
        self._gradient = (forces * pulling).dot(jacobians)[joints] / overload
        self._own_rows = jacobians[self._first_own :][binding[self._first_own :]]
        #: Which joints the Hessian depends on.
        self.curved = np.abs(hessian[joints]).max(axis=1) > _LOADED
        self._unprojected = hessian, jacobians[binding], error, joints

    def decompose(self) -> None:
        """Call this before the methods below. It is half of the work, and can be left for the next cycle."""
        hessian, binding, error, joints = self._unprojected
        size = math.sqrt(np.square(hessian).sum(axis=1).max())
        self._soft = soft = _soft_projection(binding, error * size + 1e-10)[joints]
        self._values, self._vectors = np.linalg.eigh(soft.dot(hessian).dot(soft.T))
        #: One, falling to zero as H gets flat. W H W cannot tell: it shrinks with the error too.
        self.significance = min(size / _FLAT, 1.0)
        #: The same for W H W. Where that is flat, friction would only stop a slide short of its end.
        self.friction_share = min(max(-self._values[0], self._values[-1]) / _FLAT, 1.0)

    def metric(self) -> np.ndarray:
        """H made positive definite."""
        return (self._vectors * np.maximum(np.abs(self._values), _LEAST_CURVATURE)) @ self._vectors.T

    def push(self, preferred: Callable[[], np.ndarray], distance: float) -> np.ndarray:
        """A velocity to the `preferred` side, off the ridges where no gradient would help the robot.

        Motion across the error, which is `distance` long, adds to it too. That is no part of H.
        """
        if not self._values[0] < -_RIDGE:
            return np.zeros(len(self._values))
        down = self._values < -_RIDGE
        ways = self._vectors[:, down]
        across = self._own_rows @ (self._soft.T @ ways)
        bends = np.maximum(-self._values[down] - np.square(across).sum(axis=0) / distance, 1e-12)
        nearness = np.maximum(1 - np.abs(self._gradient @ ways) / (bends * _RIDGE_WIDTH), 0.0)
        return ways @ (
            np.copysign(_PUSH, preferred() @ ways) * nearness * np.minimum(bends / _SHARP_RIDGE, 1.0)
        )

    def _kinds_of_rows(self) -> np.ndarray:
        """Which rows are those of joint limits, and which those of tasks with an error of their own."""
        kinds = np.zeros((2, len(self._table.jacobians)), dtype=bool)
        for block in self._blocks:
            if block[t.ENABLED] and block[t.KIND] in (t.TASK, t.LIMITS, t.LEADING_LIMITS):
                kinds[int(block[t.KIND] == t.TASK), int(block[t.FIRST]) : int(block[t.END])] = True
        return kinds

    def _sum_of_tasks(self, kin: Kinematics, forces: np.ndarray, loaded: np.ndarray) -> np.ndarray:
        hessian = np.zeros((kin.robot.nv, kin.robot.nv))
        for task, block in self._curved:
            if not block[t.ENABLED] or not loaded[task.rows].any():
                continue
            if (curvature := task.curvature(kin, forces[task.rows])) is not None:
                hessian += curvature
            elif task in self._own:
                touched = np.abs(task.jacobian[loaded[task.rows]]).max(axis=0) > _LOADED
                hessian += np.diag(ASSUMED * np.linalg.norm(forces[task.rows]) * touched)
        return hessian


def _soft_projection(rows: np.ndarray, softness: float) -> np.ndarray:
    """I - B' (B B' + softness I)^-1 B."""
    identity = np.eye(rows.shape[1])
    if not len(rows):
        return identity
    gram = rows.dot(rows.T)
    gram.flat[:: len(gram) + 1] += softness
    return identity - rows.T.dot(lapack.dgesv(gram, rows)[2])
