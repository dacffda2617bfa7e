"""Second-order terms for a level whose goal is out of reach: the hierarchical Newton method.

Near a singularity a level's linearisation promises progress from ever faster steps, which only the trust
region stops, and the robot shakes. Rows R x = 0 on that level, with R'R the Hessian of its Lagrangian, tell
it how little those steps really gain. They take the joints they touch away from all lower levels, so they
are only on from when the level runs into the trust region until its goal is in reach again.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy.linalg import null_space

from ..config import Section
from ..solver import Solution
from .block import Block
from .kinematics import Kinematics
from .model import RobotModel
from .tasks.task import Task
from .tasks.trust_region import TrustRegionTask

# A level falls short when it misses the rate it asks for by more than this, in m/s or rad/s.
_SHORTFALL = 1e-4
# Curvatures, per unit of shortfall (so in metres, for a position). One that a task does not give is taken as:
_ASSUMED_CURVATURE = 0.5
# Below this the level is held back by something flat, such as a range on the same point, and needs no terms.
_FLAT = 0.01
# No direction counts as more curved than this...
_STEEPEST = 20.0
# ...or as less curved than this share of the most curved.
_FLOOR = 0.05
# A level sits on a ridge if some free direction curves downwards by this much, within so many radians.
_RIDGE, _RIDGE_WIDTH = 0.02, 0.05
_ESCAPE_SPEED = 0.5
_ESCAPE_INTERVAL = 0.1


def read_singularities(section: Section) -> tuple[str, float | None]:
    """The method, and the damping if that is the method."""
    method = section.choice("method", ("newton", "damping", "none"), "newton")
    damping = section.number("damping", 0.2, positive=True)
    section.finish()
    return method, damping if method == "damping" else None


class SecondOrder(Block):
    """The extra rows of one level. With a `damping`, R is that multiple of the identity instead."""

    def __init__(
        self, robot: RobotModel, tasks: Sequence[Task], above: Sequence[Task], damping: float | None
    ) -> None:
        super().__init__("second-order term", [str(row + 1) for row in range(robot.nv)])
        self.robot, self.tasks, self.damping = robot, list(tasks), damping
        self._above = [task for task in above if not isinstance(task, TrustRegionTask)]
        self.active = False
        self._multipliers: np.ndarray | None = None
        self._escape: np.ndarray | None = None
        self._next_search = -math.inf

    def switch_off(self) -> None:
        self.active = False
        self._multipliers = self._escape = None
        self._next_search = -math.inf
        self.release()

    def observe(self, kin: Kinematics, solution: Solution, cramped: bool) -> None:
        """Decide from this cycle's solution on the next cycle's rows. `cramped`: the trust region was hit."""
        met = solution.residuals[self.level] < 0.01 * _SHORTFALL
        if met or self._shortfall(kin, solution.x) < _SHORTFALL:
            if self._multipliers is not None or self.active:
                self.switch_off()
            return
        if self.damping is not None:
            self.active |= cramped
            return
        assert solution.multipliers is not None
        self._multipliers = solution.multipliers[self.level] / self._to_rows(kin)
        if kin.now >= self._next_search:
            self._next_search = kin.now + _ESCAPE_INTERVAL
            self._escape = self._way_off_ridge(kin, self._multipliers)
        self.active |= cramped or self._escape is not None

    def write(self, kin: Kinematics) -> None:
        if not self.active:
            return
        factor = self._factor(kin)
        if factor is None:
            self.active = False
            self.release()
            return
        count = len(factor)
        self.row_matrix[:count, : self.robot.nv] = factor
        wanted = np.zeros(self.robot.nv) if self._escape is None else self._escape
        if kin.dynamic:
            wanted = self._to_rows(kin) * (wanted - kin.v)
        self.row_lower[:count] = self.row_upper[:count] = factor @ wanted
        self.row_lower[count:], self.row_upper[count:] = -np.inf, np.inf

    def _to_rows(self, kin: Kinematics) -> float:
        """What a rate becomes in the level's rows."""
        return max(task.damping for task in self.tasks) if kin.dynamic else 1.0

    def _gain(self) -> float:
        return max(task.gain for task in self.tasks)

    def _shortfall(self, kin: Kinematics, x: np.ndarray) -> float:
        """How far the level's nonlinear tasks are from the rates they ask for."""
        worst = 0.0
        for task in self.tasks:
            if task.enabled and not task.linear and task.size:
                values = task.row_matrix @ x
                missed = np.maximum(task.row_lower - values, values - task.row_upper).max()
                worst = max(worst, missed / task.weight)
        return worst / self._to_rows(kin)

    def _hessian(self, kin: Kinematics, multipliers: np.ndarray) -> tuple[np.ndarray, float]:
        """The Hessian of the level's Lagrangian, and the size of its own multipliers, both over the gain."""
        hessian, own = np.zeros((self.robot.nv, self.robot.nv)), 0.0
        for task in (*self._above, *self.tasks):
            if task.linear or not task.enabled or not multipliers[task.rows].any():
                continue
            weights = multipliers[task.rows] * task.row_weights * (task.weight / self._gain())
            curvature = task.curvature(kin, weights)
            if curvature is not None:
                hessian += curvature
            if task.level == self.level:
                size = math.sqrt(weights @ weights)
                own += size
                if curvature is None:
                    hessian += np.diag(_ASSUMED_CURVATURE * size * _touched(task.jacobian[weights != 0]))
        return hessian, own

    def _factor(self, kin: Kinematics) -> np.ndarray | None:
        """R, with one row for each joint that the level leans on; None if the level needs none."""
        touched = _touched(
            np.vstack([task.jacobian * (task.enabled and not task.linear) for task in self.tasks])
        )
        if self.damping is not None:
            weight = max(task.weight for task in self.tasks)
            return self.damping * weight * np.eye(self.robot.nv)[touched]
        assert self._multipliers is not None
        hessian, own = self._hessian(kin, self._multipliers)
        if np.abs(hessian).max() <= _FLAT * own:
            return None
        dofs = np.flatnonzero(touched | (np.abs(hessian).max(axis=0) > _FLAT * own))
        values, vectors = np.linalg.eigh(hessian[dofs][:, dofs])
        values = np.minimum(np.abs(values), _STEEPEST * own)
        factor = np.zeros((len(dofs), self.robot.nv))
        factor[:, dofs] = (vectors * np.sqrt(np.maximum(values, _FLOOR * values.max()))).T
        return factor

    def _way_off_ridge(self, kin: Kinematics, multipliers: np.ndarray) -> np.ndarray | None:
        """A velocity that leaves an exact singularity, where no first-order step helps; else None."""
        hessian, own = self._hessian(kin, multipliers)
        if np.abs(hessian).max() <= _FLAT * own:
            return None
        tasks = [task for task in self.tasks if task.enabled]
        free = null_space(_binding_rows([task for task in self._above if task.enabled], multipliers, kin))
        if not free.size:
            return None
        rows = _binding_rows(tasks, multipliers, kin)
        values, vectors = np.linalg.eigh(free.T @ (hessian + rows.T @ rows) @ free)
        if values[0] > -_RIDGE * own:
            return None
        direction = free @ vectors[:, 0]
        slope = sum(
            multipliers[task.rows] @ (task.row_matrix[:, : self.robot.nv] @ direction) for task in tasks
        )
        if abs(slope) / self._gain() > _RIDGE_WIDTH * -values[0]:
            return None
        downhill = -direction if slope > 0 else direction
        # The nearer side may end at a joint limit, with the arm still straight.
        cramped = self._room(kin, downhill) < min(1.0, self._room(kin, -downhill))
        return _ESCAPE_SPEED * (-downhill if cramped else downhill)

    def _room(self, kin: Kinematics, direction: np.ndarray) -> float:
        """How far the robot can go along `direction` before one of the joints that matter meets a limit."""
        moves = np.abs(direction) > 0.2 * np.abs(direction).max()
        ends = np.where(direction > 0, self.robot.upper, self.robot.lower)
        return float(((ends - kin.positions)[moves] / direction[moves]).min())


def _touched(jacobian: np.ndarray) -> np.ndarray:
    return (np.abs(jacobian) > 1e-9).any(axis=0)


def _binding_rows(tasks: Sequence[Task], multipliers: np.ndarray, kin: Kinematics) -> np.ndarray:
    """The equalities of these tasks, and those of their ranges that bear a load."""
    rows = [np.zeros((1, kin.robot.nv))]
    for task in tasks:
        binds = (task.row_lower == task.row_upper) | (np.abs(multipliers[task.rows]) > 0.1 * _SHORTFALL)
        rows.append(task.row_matrix[binds, : kin.robot.nv])
    return np.vstack(rows)
