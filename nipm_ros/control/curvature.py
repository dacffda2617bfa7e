"""The second derivative of a level's Lagrangian, and what follows from it.

Curvatures are measured per unit of the level's own multipliers, which makes them metres for a position.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy.linalg import null_space

from ..model.kinematics import Kinematics
from .tasks.task import Task

# The curvature of a task that does not give its own.
_ASSUMED = 0.5
# Below this the level is held back by something flat, such as a range on the same point.
_FLAT = 0.01
# No direction counts as more curved than this...
_STEEPEST = 20.0
# ...or as less curved than this share of the most curved.
_FLOOR = 0.05
# A level is on a ridge if some free direction curves downwards by this much, within so many radians.
_RIDGE, _ON_RIDGE = 0.02, 0.05
_ESCAPE_SPEED = 0.5


class Curvature:
    """The Hessian of one level, from its multipliers on its own `tasks` and on those `above`.

    The rows ask for rates, which are errors times `gain`. The Hessian is scaled to be added to their A'A.
    """

    def __init__(
        self,
        kin: Kinematics,
        tasks: Sequence[Task],
        above: Sequence[Task],
        multipliers: np.ndarray,
        gain: float,
    ) -> None:
        self._kin, self._tasks, self._above = kin, tasks, above
        self._multipliers = multipliers / gain
        self.hessian, self._own = np.zeros((kin.robot.nv, kin.robot.nv)), 0.0
        # Without the curvature of a task that bears a load, a ridge may show where there is none.
        self._incomplete = False
        for task in above:
            self._add(task, own=False)
        for task in tasks:
            self._add(task, own=True)
        self.flat = not np.abs(self.hessian).max() > _FLAT * self._own

    def factor(self, touched: np.ndarray) -> np.ndarray:
        """R with R'R the Hessian, made positive definite on the joints that the level touches."""
        dofs = np.flatnonzero(touched)
        values, vectors = np.linalg.eigh(self.hessian[dofs][:, dofs])
        values = np.minimum(np.abs(values), _STEEPEST * self._own)
        factor = np.zeros((len(dofs), len(touched)))
        factor[:, dofs] = (vectors * np.sqrt(np.maximum(values, _FLOOR * values.max()))).T
        return factor

    def way_back(self, back: np.ndarray) -> np.ndarray | None:
        """A velocity along `back`, the way the robot came, if that leads down from a ridge; else None.

        A stretched arm can fold to either side. The far side may be a table, or a joint limit just past
        the straight pose, from which no step leads on.
        """
        length = np.abs(back).max()
        if length < 2 * _ON_RIDGE or back @ self.hessian @ back > -_RIDGE * self._own * length**2:
            return None
        return back * (2 * _ESCAPE_SPEED / max(length, 0.5))

    def way_off_ridge(self) -> np.ndarray | None:
        """A velocity that leaves an exact singularity, where no first-order step helps; else None."""
        if self.flat or self._incomplete:
            return None
        free = null_space(self._binding_rows(self._above))
        if not free.size:
            return None
        rows = self._binding_rows(self._tasks)
        values, vectors = np.linalg.eigh(free.T @ (self.hessian + rows.T @ rows) @ free)
        if values[0] > -_RIDGE * self._own:
            return None
        direction = free @ vectors[:, 0]
        slope = sum(self._multipliers[task.rows] @ (task.motion_matrix @ direction) for task in self._tasks)
        if abs(slope) > _ON_RIDGE * -values[0]:
            return None
        way = -direction if slope > 0 else direction
        # That side may end at a joint limit, with the arm still straight.
        return _ESCAPE_SPEED * (-way if self._room(way) < min(1.0, self._room(-way)) else way)

    def _add(self, task: Task, own: bool) -> None:
        multipliers = self._multipliers[task.rows]
        if task.linear or not multipliers.any():
            return
        weights = multipliers * task.row_weights * task.weight
        curvature = task.curvature(self._kin, weights)
        if curvature is not None:
            self.hessian += curvature
        elif not own and np.abs(weights).max() > 1e-9:
            self._incomplete = True
        if own:
            size = math.sqrt(weights @ weights)
            self._own += size
            if curvature is None:
                self.hessian += np.diag(_ASSUMED * size * touched_by(task.jacobian[weights != 0]))

    def _binding_rows(self, tasks: Sequence[Task]) -> np.ndarray:
        """The equalities of these tasks, and those of their ranges that bear a load."""
        rows = [np.zeros((1, len(self.hessian)))]
        for task in tasks:
            loaded = np.abs(self._multipliers[task.rows]) > 1e-4 * self._own
            rows.append(task.motion_matrix[loaded | (task.row_lower == task.row_upper)])
        return np.vstack(rows)

    def _room(self, direction: np.ndarray) -> float:
        """How far the robot can go along `direction` before one of the joints that matter meets a limit."""
        robot = self._kin.robot
        moves = np.abs(direction) > 0.2 * np.abs(direction).max()
        ends = np.where(direction > 0, robot.upper, robot.lower)
        return float(((ends - self._kin.positions)[moves] / direction[moves]).min())


def touched_by(jacobian: np.ndarray) -> np.ndarray:
    """Which entries of v these rows depend on."""
    return (np.abs(jacobian) > 1e-9).any(axis=0)
