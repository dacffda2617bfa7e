"""Second-order terms for a level that falls short: the hierarchical Newton method (arXiv 2303.04428).

Near a singularity a level's linearisation promises progress from ever faster steps. The Hessian H of its
Lagrangian tells how little they really gain. So with R'R = |H|, the level gets the rows

    R v = (1 - s) R v_last + s R push,

where the activation s is the share of its rate that the level has been missing. In steady motion that is
Newton's method with H weighted by the level's residual: the terms vanish wherever the goal can be reached,
and bring the robot to rest at the nearest pose where it cannot. As s falls, the rows widen into ranges, which
leave the joints to the lower levels. The push is zero but on a ridge of H, such as an exactly straight arm.

Motion also has a small cost for each radian, like dry friction. Without it, a robot with many joints would
writhe on for as long as any of them gains a millimetre.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ...config.settings import Singularities
from ...model import Kinematics, RobotModel
from ...tasks import Task
from ...tasks.released import shaping_of
from ..kernels import kernels
from ..kernels import second_order as s
from .block import Block, ProblemLevel
from .curvature import ASSUMED, Curvature
from .row_table import RowTable

# Seconds between two measurements of H: at least, and at most. It follows the posture and the level's forces,
# so the second applies while no joint has moved by so many radians, and no force by that share of the pull.
_RENEWAL, _LONGEST_RENEWAL, _CHANGE = 0.02, 0.1, 0.01
# Seconds. In a shorter period a humanoid's H would not fit beside the solve, so it takes two cycles.
_AMPLE_PERIOD = 0.003
# Below this activation the rows are dropped.
_RELAXED = 1e-3
# A joint serves the level if the rows that it is in bear this share of the level's pull.
_SERVING = 1e-9


class SecondOrder(Block):
    """The extra rows of one level. With a `damping`, R is that multiple of the identity and nothing more."""

    def __init__(
        self, robot: RobotModel, tasks: Sequence[Task], above: Sequence[Task], damping: float | None
    ) -> None:
        super().__init__("second-order term", robot.dof_names[robot.base_nv :])
        self.task_names = frozenset(task.name for task in tasks)
        self._robot, self._damping = robot, damping
        self._tasks, self._above = list(tasks), list(above)
        self._joints = slice(robot.base_nv, robot.nv)
        self._level, self._terms = np.zeros(s.LEVEL_FIELDS), np.zeros((s.TERM_FIELDS, self.size))
        self._metrics = np.zeros((2, self.size, self.size))
        self._renewed = self._looked = -math.inf
        self._came_from, self._situation = robot.reference, np.zeros(0)
        self._kernels = kernels()
        self._serving = np.zeros(self.size, dtype=bool)
        self._diagonal = np.eye(self.size, dtype=bool)
        self.active = self._half_renewed = False

    def place(self, table: RowTable, dynamic: bool) -> None:
        self._table, self._curvature = table, Curvature(table, self._tasks, self._above)
        self._record = s.Terms(
            members=table.indices([task for task in self._tasks if shaping_of(task).second_order]),
            level=self._level,
            terms=self._terms,
            metric=self._metrics[0],
            measured_metric=self._metrics[1],
            damping=self._damping or 0.0,
            dynamic=dynamic,
            A=self.row_matrix,
            lower=self.row_lower,
            upper=self.row_upper,
        )

    def switch_off(self) -> None:
        if self.active:
            self.active = self._half_renewed = False
            self.row_matrix[:], self.row_lower[:], self.row_upper[:] = 0.0, -np.inf, np.inf

    def carry_on(self, old: SecondOrder) -> None:
        self.active, self._came_from, self._serving = old.active, old._came_from, old._serving
        self._level[:], self._terms[:], self._metrics[:] = old._level, old._terms, old._metrics

    def write(self, velocity: np.ndarray, last_x: np.ndarray, dt: float) -> None:
        """Call it while `active`."""
        self._kernels.second_order_rows(self._record.table, velocity, last_x, dt)

    def review(self, kin: Kinematics, multipliers: np.ndarray, near_radius: bool) -> None:
        """Decide on the next cycle's rows. They come on early if some joint is `near_radius`.

        A level that is about to fall short would fling the joints that have little lever on it.
        """
        level = self._level
        short = self._kernels.sum_up_level(self._table.tables, self._record.table)
        if not short:
            self._came_from = kin.q
            activated = self.active and level[s.LARGEST_ACTIVATION] > _RELAXED
            if not (activated or near_radius) or level[s.ASKED] <= 2 * s.NOISE * level[s.WEIGHT]:
                self.switch_off()
                return
        if not self.active:
            self.active, self._serving = True, np.zeros(self.size, dtype=bool)
            self._renewed = self._looked = -math.inf
            self._terms[:] = level[s.FRICTION_SHARE] = 0.0
            self._metrics[:] = np.eye(self.size) * (ASSUMED if self._damping is None else 1.0)
        is_due = abs(kin.now - self._looked) > _RENEWAL - kin.dt / 2
        if self._half_renewed:
            self._finish_renewal(kin)
        elif short and is_due and level[s.MISSED] < math.inf:  # an answer that overflows has no forces
            self._looked = kin.now
            self._renew(kin, multipliers[self.level])

    def _renew(self, kin: Kinematics, multipliers: np.ndarray) -> None:
        """Measure H, if it may have changed."""
        asked, missed, gain, damping, weight = self._level[: s.DISTANCE].tolist()
        pull = weight * missed * (damping if kin.dynamic else 1.0)
        forces = self._table.forces(multipliers) / pull
        situation = np.concatenate((kin.positions, forces))
        is_recent = abs(kin.now - self._renewed) < _LONGEST_RENEWAL - kin.dt / 2
        if is_recent and np.abs(situation - self._situation).max() < _CHANGE:
            return
        self._renewed, self._situation, curvature = kin.now, situation, self._curvature
        curvature.measure(kin, forces, asked / weight / gain)
        higher = slice(self.rows.start)
        loads = np.abs(multipliers[higher]).dot(np.abs(self._table.problem.A[higher]))[self._joints]
        self._serving = self._serving | curvature.curved | (loads > _SERVING * pull)
        self._half_renewed = True
        if kin.dt >= _AMPLE_PERIOD:
            self._finish_renewal(kin)

    def _finish_renewal(self, kin: Kinematics) -> None:
        self._half_renewed, curvature, serving = False, self._curvature, self._serving
        curvature.decompose()
        self._terms[s.MEASURED_SERVICE] = serving * curvature.significance
        self._level[s.FRICTION_SHARE] = curvature.friction_share
        if self._damping is None:
            self._metrics[1] = curvature.metric() * (serving & serving[:, None] | self._diagonal)
            distance = self._level[s.DISTANCE] + s.NOISE
            self._terms[s.MEASURED_PUSH] = curvature.push(lambda: self._preferred_way(kin), distance)

    def _preferred_way(self, kin: Kinematics) -> np.ndarray:
        """On with a push that has begun; else back the way the robot came; else away from the limits."""
        robot = self._robot
        room = np.minimum(robot.upper - kin.positions, 1.0) - np.minimum(kin.positions - robot.lower, 1.0)
        way = (0.1 * room - kin.moved_from(robot.positions(self._came_from)))[self._joints]
        return 100 * self._terms[s.PUSH] + way


def add_second_order(
    levels: Sequence[ProblemLevel], robot: RobotModel, singularities: Singularities
) -> list[SecondOrder]:
    """Give each level that can become singular the rows that calm it. Contacts are never softened."""
    added: list[SecondOrder] = []
    above: list[Task] = []
    damping = singularities.damping if singularities.method == "damping" else None
    for level in levels if singularities.method != "none" else ():
        tasks, shapings = level.tasks, [shaping_of(task) for task in level.tasks]
        if any(one.second_order for one in shapings) and not any(one.essential for one in shapings):
            added.append(SecondOrder(robot, tasks, above, damping))
            level.blocks.append(added[-1])
        above += tasks
    return added
