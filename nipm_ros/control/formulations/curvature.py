"""The second derivative of a level's Lagrangian, and what follows from it.

All is measured per unit of the level's own error, which makes a curvature metres for a position.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...model import Kinematics
from ...tasks import JointLimitsTask, Task
from ...tasks.joint_task import JointBounds

#: The curvature of a task that does not give its own: about the length of an arm.
ASSUMED = 0.5
# A level whose curvature is less than this is held back by something flat, such as a range on the same point.
_FLAT = 0.002
# No direction counts as less curved than this, or than this share of the most curved if that is less.
# Otherwise a joint with little lever would race for a millimetre.
_FLOOR, _FLOOR_SHARE = 0.08, 0.2
# A row bears a load from this share of the level's error on.
_LOADED = 1e-6
# A joint this near a limit that it presses against, in radians, is held by it.
_AT_LIMIT = 0.03
# A ridge is left at this speed, in rad/s, by a robot that is within so many radians of it.
_PUSH, _RIDGE_WIDTH = 0.5, 0.1
# A ridge curves downwards by at least this much.
_RIDGE = 0.015


class Curvature:
    """The Hessian H of one level, from its `forces` on the rows of its own `tasks` and those `above`.

    Only the directions that the rows B hold weakly matter: elsewhere B'B outweighs H. So H is taken as W H W,
    with W = I - B' (B B' + error |H|)^-1 B the soft projection onto them. A level that passes near a
    singularity is then not slowed by the curvature of what it can do well.

    A tool that is kept on its line presses on the joints' limits of speed and acceleration with many times
    its shortfall. That tells nothing of its geometry, so such forces are scaled down to one.
    """

    def __init__(
        self, kin: Kinematics, tasks: Sequence[Task], above: Sequence[Task], forces: np.ndarray, error: float
    ) -> None:
        nv, self._joints = kin.robot.nv, slice(kin.robot.base_nv, None)
        self._hessian, self._gradient, self._error = np.zeros((nv, nv)), np.zeros(nv), error
        self._binding, self._hurry = [np.zeros((1, nv))], 1.0
        loaded = np.abs(forces) > _LOADED
        for own, group in ((False, above), (True, tasks)):
            self._first_own = len(self._binding)
            self._binding.append(np.zeros((0, nv)))
            for task in group:
                if task.enabled:
                    self._add(kin, task, forces[task.rows], loaded[task.rows], own)
        self._hessian /= self._hurry
        self._gradient /= self._hurry
        #: Which joints the Hessian depends on.
        self.curved = np.abs(self._hessian[self._joints]).max(axis=1) > _LOADED

    def decompose(self) -> None:
        """Call this before the methods below. It is a step of its own, to be left for another cycle."""
        rows, hessian = np.concatenate(self._binding), self._hessian
        gram = rows @ rows.T
        gram.flat[:: len(gram) + 1] += self._error * np.sqrt(np.square(hessian).sum(axis=1).max()) + 1e-10
        soft = -rows.T @ np.linalg.solve(gram, rows)
        soft.flat[:: len(soft) + 1] += 1.0
        self._soft = soft = soft[self._joints]
        self._values, self._vectors = np.linalg.eigh(soft @ hessian @ soft.T)
        self._largest = max(-self._values[0], self._values[-1])

    @property
    def significance(self) -> float:
        """One, falling to zero as the level gets flat."""
        return min(self._largest / _FLAT, 1.0)

    def metric(self) -> np.ndarray:
        """H made positive definite."""
        floor = min(_FLOOR, _FLOOR_SHARE * max(self._largest, _FLAT))
        return (self._vectors * np.maximum(np.abs(self._values), floor)) @ self._vectors.T

    def push(self, preferred: np.ndarray, distance: float) -> np.ndarray:
        """A velocity to the `preferred` side, off the ridges where no gradient would help the robot.

        Motion across the error, which is `distance` long, adds to it too. That is no part of H.
        """
        down = self._values < -_RIDGE
        ways = self._vectors[:, down]
        if not down.any():
            return np.zeros(len(ways))
        across = np.concatenate(self._binding[self._first_own :]) @ (self._soft.T @ ways)
        bends = np.maximum(-self._values[down] - np.square(across).sum(axis=0) / distance, 1e-12)
        nearness = np.maximum(1 - np.abs(self._gradient[self._joints] @ ways) / (bends * _RIDGE_WIDTH), 0.0)
        return ways @ (np.copysign(_PUSH, preferred @ ways) * nearness * np.minimum(bends / _FLOOR, 1.0))

    def _add(self, kin: Kinematics, task: Task, forces: np.ndarray, loaded: np.ndarray, own: bool) -> None:
        if isinstance(task, JointBounds):
            if isinstance(task, JointLimitsTask):
                held = np.minimum(task.error - task.lower, task.upper - task.error) < _AT_LIMIT
                self._binding.append(task.jacobian[loaded & held])
                self._hurry = max(self._hurry, float(np.linalg.norm(forces[~held])) / ASSUMED)
            return
        self._binding.append(task.jacobian[loaded | (task.lower == task.upper)])
        if not loaded.any():
            return
        self._gradient += forces @ task.jacobian
        if not task.linear and (curvature := task.curvature(kin, forces)) is not None:
            self._hessian += curvature
        elif own and not task.linear:
            touched = np.abs(task.jacobian[loaded]).max(axis=0) > _LOADED
            self._hessian += np.diag(ASSUMED * np.linalg.norm(forces) * touched)
