"""Second-order terms for a level whose goal is out of reach: the hierarchical Newton method.

Near a singularity a level's linearisation promises progress from ever faster steps, which only the trust
region stops, and the robot shakes. Rows R x = 0 on that level, with R'R the Hessian of its Lagrangian, tell
it how little those steps really gain. They take the joints they touch away from all lower levels, so they
are only on from when the level strains the trust region until it could do with far less.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..config import Section
from ..model.kinematics import Kinematics
from ..model.robot import RobotModel
from ..solver import Solution
from .block import Block
from .curvature import Curvature, touched_by
from .dynamics import Dynamics
from .linear import least_norm
from .patience import Patience
from .tasks.task import Task
from .tasks.trust_region import TrustRegionTask

# A level falls short when it misses the rates it asks for by more than this, in m/s or rad/s.
_SHORTFALL = 1e-4
# The shares of the trust region that a level's own step must fill to turn the terms on, and to keep them on.
_STRAINED, _EASED = 0.7, 0.4
# How often a level that falls short looks for a way off a ridge, in seconds.
_SEARCH_INTERVAL = 0.1
# The terms go off for a moment as a level turns round. Up to this many seconds, it is still the same stretch.
_PAUSE = 0.5
_ABRUPT = 0.2  # a change of the escape velocity, in rad/s
# The share of the last cycle's multipliers that is kept: they depend on the terms that are made from them.
_MEMORY = 0.8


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
        self.robot, self.damping = robot, damping
        self.tasks = list(tasks)
        self._all_above = [task for task in above if not isinstance(task, TrustRegionTask)]
        self.active = self._written = False
        self._factor = np.zeros((0, robot.nv))
        self._escape = np.zeros(robot.nv)
        self._last_search = self._last_active = -math.inf
        self._multipliers = self._came_from = np.zeros(0)
        self._patience = Patience()
        self._stage = 0
        #: In torque mode, the equation of motion, through which any joint may serve the level.
        self.dynamics: Dynamics | None = None
        self._joints = np.zeros(robot.nv, dtype=bool)
        self._curvature: Curvature

    @property
    def _tasks(self) -> list[Task]:
        return [task for task in self.tasks if task.enabled]

    @property
    def _above(self) -> list[Task]:
        return [task for task in self._all_above if task.enabled]

    def switch_off(self) -> None:
        if self.active:
            self.active, self._last_search = False, -math.inf
            self._escape[:], self._joints[:] = 0.0, False

    def write(self, kin: Kinematics) -> None:
        if self._written:
            self.release()
        self._written = self.active
        if not self.active:
            return
        for task in self._tasks:
            if not task.linear:  # or a lever of a picometre would swing a joint that nothing damps
                task.motion_matrix[:, ~touched_by(task.jacobian)] = 0.0
        count = len(self._factor)
        factor = math.sqrt(self._patience.stiffness) * self._factor
        self.row_matrix[:count, : self.robot.nv] = factor
        wanted = self._escape
        if kin.dynamic:
            wanted = self._to_rows(kin) * (wanted + self._patience.holding_velocity(kin) - kin.v)
        self.row_lower[:count] = self.row_upper[:count] = factor @ wanted

    def observe(self, kin: Kinematics, solution: Solution, radii: np.ndarray, cramped: bool) -> bool:
        """Decide on the next cycle's rows, and return whether they will change abruptly.

        `cramped` says that some joint went to its trust radius.
        """
        if not (self.active or cramped) and solution.residuals[self.level] < 0.01 * _SHORTFALL:
            return False
        was_active, escape = self.active, self._escape.copy()
        tasks = [task for task in self._tasks if not task.linear and task.size]
        factor = self._next_factor(kin, solution, tasks, radii, cramped) if tasks else None
        if factor is None:
            self.switch_off()
        else:
            self.active, self._factor, self._last_active = True, factor, kin.now
        return bool(self.active != was_active or np.abs(escape - self._escape).max() > _ABRUPT)

    def _next_factor(
        self, kin: Kinematics, solution: Solution, tasks: list[Task], radii: np.ndarray, cramped: bool
    ) -> np.ndarray | None:
        """R before stiffening, or None if the level can do without."""
        to_rows, step = self._to_rows(kin), solution.x[: self.robot.nv]
        velocity = kin.v + step / to_rows if kin.dynamic else step
        asked = np.concatenate([task.asked_rate() for task in tasks])
        missed = np.concatenate([_missed(task, step) for task in tasks]) / to_rows
        moved = np.concatenate([task.motion_matrix @ (kin.v if kin.dynamic else step) for task in tasks])
        self._patience.update(asked, moved, self.active, kin.dt)
        size, shortfall = math.sqrt(asked @ asked), math.sqrt(missed @ missed)
        short = shortfall > _SHORTFALL
        if self.active:
            # Without the terms the step would be longer by about size / (size - shortfall).
            needed = short and np.abs(velocity / radii).max() * size > _EASED * (size - 2 * shortfall)
        else:
            needed = cramped and (short or self._load(tasks, velocity, step, radii) > _STRAINED)
        if self.damping is not None:
            damping = self.damping * max(task.weight for task in tasks)
            return damping * np.eye(self.robot.nv)[self._find_joints(tasks, solution)] if needed else None
        if not (needed or (short and (self._escape.any() or self._search_is_due(kin)))):
            return None
        # Newton's method weighs the curvature by the error, of which the step leaves only the shortfall.
        assert solution.multipliers is not None
        multipliers = solution.multipliers[self.level] * (size / shortfall / to_rows if short else 0.0)
        if not short:
            multipliers[np.r_[tuple(task.rows for task in tasks)]] = -asked
        if self.active:
            self._multipliers += (1 - _MEMORY) * (multipliers - self._multipliers)
            return self._refresh(kin, tasks, needed, solution)
        self._multipliers = multipliers
        return self._begin(kin, tasks, needed, solution)

    def _begin(
        self, kin: Kinematics, tasks: list[Task], needed: bool, solution: Solution
    ) -> np.ndarray | None:
        if abs(kin.now - self._last_active) > _PAUSE:
            self._came_from = kin.positions
        self._curvature = curvature = self._measure(kin, tasks)
        if not needed:
            self._search(kin, curvature)
        if curvature.flat or not (needed or self._escape.any()):
            return None
        return curvature.factor(self._find_joints(tasks, solution))

    def _refresh(
        self, kin: Kinematics, tasks: list[Task], needed: bool, solution: Solution
    ) -> np.ndarray | None:
        """Renew R in three stages, one a cycle. It changes slowly, and all at once would double the cycle."""
        self._stage = (self._stage + 1) % 3
        if self._stage == 0:
            self._find_joints(tasks, solution)
            if self._search_is_due(kin) or not self._patience.hopeful:
                self._search(kin, self._curvature)
        elif self._stage == 1:
            self._curvature = self._measure(kin, tasks)
        if self._curvature.flat or not (needed or self._escape.any()):
            return None
        return self._curvature.factor(self._joints) if self._stage == 2 else self._factor

    def _measure(self, kin: Kinematics, tasks: list[Task]) -> Curvature:
        return Curvature(kin, self._tasks, self._above, self._multipliers, max(task.gain for task in tasks))

    def _search_is_due(self, kin: Kinematics) -> bool:
        return self._patience.hopeful and abs(kin.now - self._last_search) >= _SEARCH_INTERVAL

    def _search(self, kin: Kinematics, curvature: Curvature) -> None:
        """Look for a way off a ridge."""
        self._last_search, way = kin.now, None
        if self.active and self._patience.turned:
            way = curvature.way_back(-kin.moved_from(self._came_from))
        if way is None and self._patience.stalled and self._patience.hopeful:
            way = curvature.way_off_ridge()
        self._escape[:] = 0.0 if way is None else way

    def _find_joints(self, tasks: list[Task], solution: Solution) -> np.ndarray:
        """The joints that could serve these tasks at some time since the terms came on.

        A joint may do so by making room for others in a higher task, or by relieving a motor at its limit.
        """
        touched = touched_by(np.vstack([task.jacobian for task in tasks]))
        for task in reversed(self._above):
            if not task.linear and ((others := touched_by(task.jacobian)) & touched).any():
                touched |= others
        if self.dynamics is not None:
            touched |= touched_by(self.dynamics.saturated_rows(solution.x))
        self._joints |= touched
        return self._joints

    def _to_rows(self, kin: Kinematics) -> float:
        """What a rate becomes in the level's rows."""
        return max(task.damping for task in self.tasks) if kin.dynamic else 1.0

    def _load(self, tasks: list[Task], velocity: np.ndarray, step: np.ndarray, radii: np.ndarray) -> float:
        """The share of the trust region that the level would fill if no lower level asked for anything."""
        held = [_at_bounds(task, step) for task in self._above]
        rows = np.vstack([*held, *(_at_bounds(task, step) for task in tasks)])
        rates = rows @ velocity
        rates[: sum(map(len, held))] = 0.0
        return float(np.abs(least_norm(rows, rates) / radii).max())


def _missed(task: Task, step: np.ndarray) -> np.ndarray:
    values = task.motion_matrix @ step
    return values - np.minimum(np.maximum(values, task.row_lower), task.row_upper)


def _at_bounds(task: Task, step: np.ndarray) -> np.ndarray:
    values = task.motion_matrix @ step
    return task.motion_matrix[np.minimum(values - task.row_lower, task.row_upper - values) < 1e-7]
