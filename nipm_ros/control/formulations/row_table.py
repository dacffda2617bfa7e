"""The flat tables behind the problem's rows, which `kernels/table.py` describes."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...references.outcome import Outcome
from ...schema.frozen import frozen
from ...solver import Problem
from ...tasks import Task
from ...tasks.released import shaping_of
from ...tasks.settings import LARGEST
from ...tasks.shaping import DefaultCap, Law, Shaping
from ...tasks.stack import Stack
from ..kernels import kernels
from ..kernels import table as t
from ..kernels.leads import Leads
from .block import Block, ProblemLevel

_TASK_ARRAYS = {
    "error": t.ERROR,
    "drift": t.DRIFT,
    "lower": t.LOWER,
    "upper": t.UPPER,
    "goal_rate": t.GOAL_RATE,
    "goal_acceleration": t.GOAL_ACCELERATION,
}
_KINDS = {
    Law.FEEDBACK: t.TASK,
    Law.JOINT_LIMITS: t.LIMITS,
    Law.TRUST_REGION: t.TRUST_REGION,
    Law.VARIABLES: t.VARIABLES,
    Law.WRENCHES: t.GIVEN,
}
_ON_JOINTS = (t.LIMITS, t.LEADING_LIMITS, t.TRUST_REGION)


class RowTable:
    """Lays the levels out in one problem. Tasks are left untouched until `attach`.

    Attributes:
        outcome: views of what the last answer gave each row.
    """

    def __init__(
        self,
        stack: Stack,
        levels: Sequence[ProblemLevel],
        variables: int,
        ramp_cycles: int,
        dynamic: bool,
        highest_gain: float,
    ) -> None:
        self._timed, self._highest_gain = frozenset[Task](), highest_gain
        self._stack, robot = stack, stack.robot
        self._dynamic, self._lag = dynamic, robot.response_time(dynamic)
        sizes = [sum(owner.size for owner in level.owners) for level in levels]
        count = sum(sizes)
        self.problem = Problem(
            np.zeros((count, variables)), np.full(count, -np.inf), np.full(count, np.inf), sizes
        )
        self.rows, self.jacobians = np.zeros((t.ROW_FIELDS, count)), np.zeros((count, robot.nv))
        self.rows[t.WEIGHT] = 1.0
        self.outcome = Outcome(
            *(frozen(self.rows[field]) for field in (t.GRANTED, t.SHORTFALL, t.WITHHELD, t.YIELD))
        )
        self._index: dict[int, int] = {}
        self.blocks = self._lay_out(levels)
        self._joints = np.zeros((t.JOINT_FIELDS, robot.nv))
        self._joints[t.FASTEST], self._joints[t.HARDEST] = robot.velocity_limit, robot.acceleration_limit
        self._joints[t.JERK] = robot.jerk_limit
        self._joints[t.LEAD_BELOW] = -np.inf
        self._joints[t.LEAD_ABOVE] = np.inf
        self._weights, self._yielding = np.ones(count), np.zeros(count)
        self._selected: dict[Task, bool | np.ndarray] = {}
        self._switched_at_once: set[Task] = set()
        contact_rows = np.array(
            [row for one in stack.contacts for row in range(count)[self.span(one)]], dtype=np.intp
        )
        self._ramp_cycles, self._kernels = ramp_cycles, kernels()
        self._record = t.Tables.with_zeros(
            blocks=self.blocks,
            rows=self.rows,
            joints=self._joints,
            jacobians=self.jacobians,
            contact_rows=contact_rows,
            work=np.zeros((len(contact_rows), robot.nv + 1)),
            lag=self._lag,
            ramp_cycles=ramp_cycles,
            dynamic=dynamic,
            A=self.problem.A,
            lower=self.problem.lower,
            upper=self.problem.upper,
        )
        #: All of these, as the kernels take them.
        self.tables = self._record.table

    def block(self, owner: Task | Block) -> np.ndarray:
        """A view of a task's or block's row of `blocks`."""
        return self.blocks[self._index[id(owner)]]

    def indices(self, owners: Sequence[Task | Block]) -> np.ndarray:
        return np.array([self._index[id(owner)] for owner in owners], dtype=np.intp)

    def span(self, owner: Task | Block) -> slice:
        block = self.block(owner)
        return slice(int(block[t.FIRST]), int(block[t.END]))

    def kind(self, owner: Task | Block) -> int | None:
        return int(self.block(owner)[t.KIND]) if id(owner) in self._index else None

    def runs(self, task: Task) -> bool:
        """Whether the task was enabled when its settings were last taken over."""
        return bool(self.block(task)[t.ENABLED] or self.block(task)[t.SUSPENDED])

    def limits_speed(self, row: int, upper: bool) -> bool:
        """Whether this is a side of a joint limit's row that came from its velocity or acceleration limit."""
        return bool(self.rows[t.SPEED_ABOVE if upper else t.SPEED_BELOW, row])

    def attach(self, task: Task) -> None:
        """Move a task's arrays into the tables, so that what it measures is in place for the kernels."""
        span = task.rows = self.span(task)
        task.level = int(self.block(task)[t.LEVEL])
        views = {key: self.rows[field, span] for key, field in _TASK_ARRAYS.items()}
        for key, view in (views | {"jacobian": self.jacobians[span]}).items():
            view[...] = getattr(task, key)
            vars(task)[key] = view
        self.tabulate(task)

    def tabulate(self, task: Task) -> None:
        """Take over a task's settings and its shaping. They ease in."""
        source = self._stack.stand_ins.get(task, task)
        block, rows, shaping = self.block(task), self.rows[:, task.rows], shaping_of(source)
        lifted = source in self._timed if shaping.law is Law.FEEDBACK else bool(self._timed)
        caps = [
            LARGEST if lifted and isinstance(cap, DefaultCap) else min(cap, LARGEST)
            for _, cap in shaping.speed_caps
        ]
        runs = [(run, caps[run]) for run, (count, _) in enumerate(shaping.speed_caps) for _ in range(count)]
        rows[[t.GROUP, t.CAP]] = np.reshape(runs, (task.size, 2)).T
        rows[t.GAIN], rows[t.DAMPING], rows[t.WEIGHT] = source.gain, source.damping, shaping.weights
        if lifted and (gain := min(shaping.timed_gain, self._highest_gain)) > source.gain:
            rows[[t.GAIN, t.DAMPING]] *= gain / source.gain
        self._allow_for_plan(rows, shaping, lifted and isinstance(shaping.speed_caps[0][1], DefaultCap))
        if (
            self._dynamic and (slow := rows[t.DAMPING, 0] * self._lag) > 1
        ):  # the same motion, slowed to what jerk allows
            rows[[t.GAIN, t.DAMPING]] /= slow
        self._weights[task.rows], self._yielding[task.rows] = rows[t.WEIGHT], not shaping.essential
        self._selected.pop(task, None)
        if shaping.essential:
            self._switched_at_once.add(task)
        block[t.SUSPENDED] *= task.enabled
        block[t.ENABLED], block[t.EASING] = task.enabled and not block[t.SUSPENDED], self._ramp_cycles
        block[t.MAX_ACCELERATION], block[t.ADAPTIVE] = source.max_acceleration, shaping.adaptive
        block[t.DECLARED_LINE] = shaping.keeps_line * max(block[t.DECLARED_LINE], t.GOAL_LINE)
        if not task.enabled:
            self._clear(task)

    def set_timed(self, tasks: frozenset[Task]) -> None:
        """These tasks follow trajectories, which keep to the limits themselves. No default slows them."""
        changed, self._timed = tasks ^ self._timed, tasks
        for task in self._stack.tasks:
            if self._stack.stand_ins.get(task, task) in changed or self.kind(task) in _ON_JOINTS:
                self.tabulate(task)
                self.block(task)[t.EASING] = 1.0

    def select(self, task: Task, chosen: bool | np.ndarray) -> None:
        """Give an enabled task rows or none, or give no weight to those that are not `chosen`."""
        if self._selected.get(task) is chosen or not task.enabled:
            return
        block, rows, self._selected[task] = self.block(task), self.rows[:, task.rows], chosen
        if block[t.SUSPENDED] != (suspended := chosen is False):
            block[t.SUSPENDED], block[t.ENABLED], rows[t.FEEDFORWARD : t.RADIUS] = (
                suspended,
                not suspended,
                0.0,
            )
            self._clear(task)
            if task not in self._switched_at_once:
                self.enter(task)
                self.free(task.level)
        if not np.array_equal(weights := self._weights[task.rows] * (chosen | suspended), rows[t.WEIGHT]):
            rows[t.WEIGHT] = rows[t.EASED_WEIGHT] = weights

    def end_handovers(self, levels: int) -> None:
        """Those of so many leading levels."""
        count = self.blocks[:, t.LEVEL].searchsorted(levels)
        blocks, rows = self.blocks[:count], self.rows[:, : int(self.blocks[count - 1, t.END])]
        if blocks[:, t.CHANGE : t.EASING].any():
            blocks[:, t.CHANGE : t.EASING], blocks[:, t.EASING], rows[t.OFFSET] = 0.0, 1.0, 0.0

    def enter(self, owner: Task | Block) -> None:
        """Start afresh, with a handover from the last answer."""
        self.rows[t.KEPT_ROW_FIELDS, self.span(owner)] = 0.0
        self.block(owner)[t.KEPT_BLOCK_FIELDS] = 0.0
        self.block(owner)[t.CHANGE] = t.ENTERING

    def enter_all(self) -> None:
        self.rows[t.KEPT_ROW_FIELDS] = self.blocks[:, t.KEPT_BLOCK_FIELDS] = 0.0
        self.blocks[:, t.CHANGE] = t.ENTERING

    def free(self, level: int) -> None:
        """Something has let go, which the blocks from this level down must take up gently."""
        below = self.blocks[self.blocks[:, t.LEVEL].searchsorted(level) :, t.CHANGE]
        np.maximum(below, t.FREED, out=below)

    def carry_on(self, task: Task, old: RowTable, old_task: Task) -> None:
        """Continue the ramps that a task of the same rows had in another table."""
        self.rows[t.KEPT_ROW_FIELDS, task.rows] = old.rows[t.KEPT_ROW_FIELDS, old.span(old_task)]
        self.block(task)[t.KEPT_BLOCK_FIELDS] = old.block(old_task)[t.KEPT_BLOCK_FIELDS]
        self.block(task)[t.EASING] = self._ramp_cycles

    def forces(self, multipliers: np.ndarray) -> np.ndarray:
        """One level's multipliers, on the rows as the tasks measured them."""
        forces = np.empty(len(multipliers))
        self._kernels.task_forces(self.tables, multipliers, forces)
        return forces

    def set_jogging(self, task: Task, jogging: bool) -> None:
        if (block := self.block(task))[t.DECLARED_LINE]:
            block[t.DECLARED_LINE] = t.JOG_LINE if jogging else t.GOAL_LINE

    def limit_jerk(self, acceleration: np.ndarray) -> None:
        """`acceleration` is that of the last command."""
        self._joints[t.ACCELERATION] = acceleration

    def limit_lead(self, leads: Leads, position: np.ndarray, measured: np.ndarray, gain: float) -> None:
        """Narrow the joints' velocity limits for this cycle, by how far their commanded `position` leads."""
        self._kernels.limit_leads(leads.table, position, measured, gain, self._joints)

    def give_way(self, acceleration: np.ndarray) -> None:
        """Shift the goals as far as a load that gives these accelerations would stretch their springs."""
        rows = self.rows
        stiffness = rows[t.EASED_GAIN] * rows[t.EASED_DAMPING]
        yielding = self._yielding * (rows[t.LOWER] == rows[t.UPPER])
        rows[t.YIELD] = (
            yielding * (self.jacobians @ acceleration) / np.where(stiffness > 0, stiffness, np.inf)
        )

    def _allow_for_plan(self, rows: np.ndarray, shaping: Shaping, lifted: bool) -> None:
        """Joints that follow a behaviour's plan have no trust radius, nor has any while that is `lifted`."""
        planned = self._stack.planned
        follows = np.isin(shaping.dofs, planned.dofs) if planned and shaping.dofs is not None else False
        if shaping.law is Law.TRUST_REGION:
            rows[t.CAP] = (follows | lifted) * np.minimum(
                self._stack.robot.velocity_limit[shaping.dofs], LARGEST
            )
        elif planned and shaping.is_posture:
            rows[t.WEIGHT, follows] *= planned.posture_weight

    def _clear(self, task: Task) -> None:
        A, lower, upper = self.problem.A, self.problem.lower, self.problem.upper
        A[task.rows], lower[task.rows], upper[task.rows] = 0.0, -np.inf, np.inf

    def _lay_out(self, levels: Sequence[ProblemLevel]) -> np.ndarray:
        records: list[np.ndarray] = []
        problem, span, leading = self.problem, slice(0, 0), True

        def add(owner: Task | Block, kind: int, level: int) -> None:
            self._index[id(owner)] = len(records)
            records.append(np.zeros(t.BLOCK_FIELDS))
            fields = [t.FIRST, t.END, t.LEVEL, t.KIND, t.ENABLED, t.CHANGE]
            records[-1][fields] = span.start, span.stop, level, kind, True, t.ENTERING

        for index, level in enumerate(levels):
            shapings = [shaping_of(task) for task in level.tasks]
            for task, shaping in zip(level.tasks, shapings, strict=True):
                span, kind = slice(span.stop, span.stop + task.size), _KINDS[shaping.law]
                add(task, t.LEADING_LIMITS if leading and kind == t.LIMITS else kind, index)
                self.rows[t.DOF_END, span] = problem.A.shape[1] if kind == t.GIVEN else task.robot.nv
                if shaping.dofs is not None:
                    self.rows[t.DOF, span], self.rows[t.DOF_END, span] = shaping.dofs, shaping.dofs + 1
            for block in level.blocks:
                block.level, block.rows = index, (span := slice(span.stop, span.stop + block.size))
                bounds = (
                    (problem.lower, problem.upper) if block.kind is None else self.rows[t.LOWER : t.UPPER + 1]
                )
                block.bind(problem.A[span], bounds[0][span], bounds[1][span])
                self.rows[t.DOF, span], self.rows[t.DOF_END, span] = block.columns_in_use()
                if block.kind is not None:
                    add(block, block.kind, index)
            leading &= all(shaping.bounds_joints for shaping in shapings)
        return np.array(records)
