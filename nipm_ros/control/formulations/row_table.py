"""The flat tables behind the problem's rows, which `kernels/table.py` describes."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...model import RobotModel
from ...solver import Problem
from ...tasks import ContactTask, FrameTask, JointLimitsTask, PostureTask, Task, TrustRegionTask
from ...tasks.joint_task import JointBounds
from ...tasks.released import shaping_of
from ...tasks.stack import Level
from ..kernels import kernels
from ..kernels import table as t
from ..kernels.leads import Leads
from .block import Block

_TASK_ARRAYS = {
    "error": t.ERROR,
    "drift": t.DRIFT,
    "lower": t.LOWER,
    "upper": t.UPPER,
    "goal_rate": t.GOAL_RATE,
    "goal_acceleration": t.GOAL_ACCELERATION,
}


class RowTable:
    """Lays the levels out in one problem. Tasks are left untouched until `attach`."""

    def __init__(
        self, levels: Sequence[Level], robot: RobotModel, variables: int, ramp_cycles: int, dynamic: bool
    ) -> None:
        self._dynamic, self._lag = dynamic, robot.response_time(dynamic)
        sizes = [sum(block.size for block in level.blocks) for level in levels]
        count = sum(sizes)
        self.problem = Problem(
            np.zeros((count, variables)), np.full(count, -np.inf), np.full(count, np.inf), sizes
        )
        self.rows, self.jacobians = np.zeros((t.ROW_FIELDS, count)), np.zeros((count, robot.nv))
        self.rows[t.WEIGHT] = 1.0
        self.owners: list[Task | Block] = []
        self.blocks = self._lay_out(levels)
        self._index = {id(owner): index for index, owner in enumerate(self.owners)}
        self._joints = np.zeros((t.JOINT_FIELDS, robot.nv))
        self._joints[t.FASTEST], self._joints[t.HARDEST] = robot.velocity_limit, robot.acceleration_limit
        self._joints[t.JERK] = robot.jerk_limit
        self._joints[t.LEAD_BELOW] = -np.inf
        self._joints[t.LEAD_ABOVE] = np.inf
        self._yielding = np.zeros(count)
        #: How much each entry of v counts in postures. Set it before they are attached.
        self.posture_weights = np.ones(robot.nv)
        #: The rate that each row gets from a base that its Jacobian leaves out.
        self.carried = np.zeros(count)
        contacts = [self.span(owner) for owner in self.owners if isinstance(owner, ContactTask)]
        contact_rows = np.array([row for span in contacts for row in range(count)[span]], dtype=np.intp)
        self._ramp_cycles, self._kernels = ramp_cycles, kernels()
        self._record = t.Tables(
            blocks=self.blocks,
            rows=self.rows,
            joints=self._joints,
            jacobians=self.jacobians,
            contact_rows=contact_rows,
            work=np.zeros((len(contact_rows), robot.nv + 1)),
            along=np.zeros(robot.nv),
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

    def runs(self, task: Task) -> bool:
        """Whether the task was enabled when its settings were last taken over."""
        return bool(self.block(task)[t.ENABLED])

    def limits_speed(self, row: int, upper: bool) -> bool:
        """Whether this side of a joint limit's row came from its velocity or acceleration limit."""
        return bool(self.rows[t.SPEED_ABOVE if upper else t.SPEED_BELOW, row])

    def attach(self, task: Task) -> None:
        """Move a task's arrays into the tables, so that what it measures is in place for the kernels."""
        span = task.rows = self.span(task)
        task.level = int(self.block(task)[t.LEVEL])
        views = {key: self.rows[field, span] for key, field in _TASK_ARRAYS.items()}
        for key, view in (views | {"jacobian": self.jacobians[span]}).items():
            view[...] = getattr(task, key)
            vars(task)[key] = view
        self.rows[t.DOF_END, span] = task.robot.nv
        if isinstance(task, (JointBounds, PostureTask)):
            self.rows[t.DOF, span], self.rows[t.DOF_END, span] = task.dofs, task.dofs + 1
        self.tabulate(task)

    def tabulate(self, task: Task) -> None:
        """Take over a task's settings. They ease in."""
        block, rows = self.block(task), self.rows[:, task.rows]
        runs = [
            (run, cap) for run, (count, cap) in enumerate(shaping_of(task).speed_caps) for _ in range(count)
        ]
        rows[[t.GROUP, t.CAP]] = np.reshape(runs, (task.size, 2)).T
        rows[t.GAIN], rows[t.DAMPING], rows[t.WEIGHT] = task.gain, task.damping, shaping_of(task).weights
        if isinstance(task, PostureTask):
            rows[t.WEIGHT] *= self.posture_weights[task.dofs]
        if self._dynamic and task.damping * self._lag > 1:  # the same motion, slowed to what jerk allows
            rows[[t.GAIN, t.DAMPING]] /= task.damping * self._lag
        self._yielding[task.rows] = (task.lower == task.upper) & (task.gain > 0) & (not task.essential)
        block[t.ENABLED], block[t.MAX_ACCELERATION] = task.enabled, task.max_acceleration
        block[t.ADAPTIVE] = isinstance(task, TrustRegionTask) and task.adaptive
        is_tool = isinstance(task, FrameTask) and task.accepts_twist and task.size > 1
        keeps_line = is_tool and bool((task.lower == task.upper).all())
        block[t.LINE] = max(block[t.LINE], t.GOAL_LINE) if keeps_line else t.NO_LINE
        block[t.EASING] = self._ramp_cycles
        if not task.enabled:
            self._clear(task)

    def schedule(self, task: Task, on: bool) -> None:
        """Switch a task's rows with no handover, for a schedule whose own references are smooth."""
        if (block := self.block(task))[t.ENABLED] != on:
            block[t.ENABLED], self.rows[t.FEEDFORWARD : t.RADIUS, task.rows] = on, 0.0
            self._clear(task)

    def keep_rows(self, task: Task, kept: np.ndarray) -> None:
        """Give no weight to the task's rows that are not `kept`, and their own to the others."""
        rows = self.rows[:, task.rows]
        rows[t.WEIGHT] = rows[t.EASED_WEIGHT] = kept * shaping_of(task).weights

    def hurry(self, levels: int) -> None:
        """End the handovers of so many leading levels. A robot in mid-step cannot wait for them."""
        count = self.blocks[:, t.LEVEL].searchsorted(levels)
        blocks, rows = self.blocks[:count], self.rows[:, : int(self.blocks[count - 1, t.END])]
        if blocks[:, t.CHANGE : t.EASING].any():
            blocks[:, t.CHANGE : t.EASING], blocks[:, t.EASING], rows[t.OFFSET] = 0.0, 1.0, 0.0
            rows[t.RADIUS] = rows[t.UPPER]

    def enter(self, owner: Task | Block) -> None:
        """Start afresh, with a handover from the last answer."""
        self.rows[t.KEPT_ROW_FIELDS, self.span(owner)] = 0.0
        self.block(owner)[t.KEPT_BLOCK_FIELDS] = 0.0
        self.block(owner)[t.CHANGE] = t.ENTERING

    def free(self, level: int) -> None:
        """Something has let go, which the blocks from this level down must take up gently."""
        below = self.blocks[self.blocks[:, t.LEVEL].searchsorted(level) :, t.CHANGE]
        np.maximum(below, t.FREED, out=below)

    def carry_on(self, task: Task, old: RowTable, old_task: Task) -> None:
        """Continue the ramps that a task of the same rows had in another table."""
        self.rows[t.KEPT_ROW_FIELDS, task.rows] = old.rows[t.KEPT_ROW_FIELDS, old.span(old_task)]
        self.block(task)[t.KEPT_BLOCK_FIELDS] = old.block(old_task)[t.KEPT_BLOCK_FIELDS]
        self.block(task)[t.EASING] = self._ramp_cycles

    def shortfall(self, task: Task) -> np.ndarray:
        """The rate along a task's rows that it asked for, and that the last answer did not give it."""
        return self.rows[t.SHORTFALL, task.rows]

    def forces(self, multipliers: np.ndarray) -> np.ndarray:
        """One level's multipliers, on the rows as the tasks measured them."""
        forces = np.empty(len(multipliers))
        self._kernels.task_forces(self.tables, multipliers, forces)
        return forces

    def granted(self, task: Task) -> np.ndarray:
        """The rate along a task's rows that the last answer gave it."""
        rows = self.rows[:, task.rows]
        return np.clip(0.0, rows[t.LEAST], rows[t.MOST]) - rows[t.SHORTFALL] + self.carried[task.rows]

    def given_way(self, task: Task) -> np.ndarray:
        """The error that a compliant robot lets a load cause."""
        return self.rows[t.YIELD, task.rows]

    def withheld(self, task: Task) -> np.ndarray:
        """The rate that a task's error called for in the last cycle, and that it did not get.

        Of a tool that keeps its line, only the shortfall along it counts.
        """
        block, rows = self.block(task), self.rows[:, task.rows]
        shortfall, line = rows[t.SHORTFALL], rows[t.DIRECTION] / rows[t.WEIGHT]
        if block[t.LINE] and line.any():
            along = line * (line @ shortfall) / (line @ line)
            shortfall = along + block[t.RELEASE] * (shortfall - along)
        return shortfall + rows[t.DESIRED] - rows[t.FEEDBACK]

    def set_jogging(self, task: Task, jogging: bool) -> None:
        if (block := self.block(task))[t.LINE]:
            block[t.LINE] = t.JOG_LINE if jogging else t.GOAL_LINE

    def limit_jerk(self, acceleration: np.ndarray) -> None:
        """`acceleration` is that of the last command."""
        self._joints[t.ACCELERATION] = acceleration

    def limit_lead(self, leads: Leads, position: np.ndarray, measured: np.ndarray, gain: float) -> None:
        """Narrow the joints' velocity limits for this cycle, by how far their commanded `position` leads."""
        self._kernels.limit_leads(leads.table, position, measured, gain, self._joints)

    def give_way(self, acceleration: np.ndarray) -> None:
        """Shift the goals as far as a load that gives these accelerations would stretch their springs."""
        stiffness = self.rows[t.EASED_GAIN] * self.rows[t.EASED_DAMPING]
        self.rows[t.YIELD] = (
            self._yielding * (self.jacobians @ acceleration) / np.where(stiffness > 0, stiffness, np.inf)
        )

    def _clear(self, task: Task) -> None:
        A, lower, upper = self.problem.A, self.problem.lower, self.problem.upper
        A[task.rows], lower[task.rows], upper[task.rows] = 0.0, -np.inf, np.inf

    def _lay_out(self, levels: Sequence[Level]) -> np.ndarray:
        records, first, leading = [], 0, True
        for index, level in enumerate(levels):
            for owner in level.blocks:
                span, kind = slice(first, first + owner.size), _kind(owner, leading)
                first = span.stop
                if isinstance(owner, Block):
                    owner.level, owner.rows = index, span
                    bounds = (
                        (self.problem.lower, self.problem.upper)
                        if kind is None
                        else self.rows[t.LOWER : t.UPPER + 1]
                    )
                    owner.bind(self.problem.A[span], bounds[0][span], bounds[1][span])
                    self.rows[t.DOF, span], self.rows[t.DOF_END, span] = owner.columns_in_use()
                if kind is not None:
                    record = np.zeros(t.BLOCK_FIELDS)
                    fields = [t.FIRST, t.END, t.LEVEL, t.KIND, t.ENABLED, t.CHANGE]
                    record[fields] = span.start, span.stop, index, kind, True, t.ENTERING
                    records.append(record)
                    self.owners.append(owner)
            leading &= all(isinstance(owner, (JointBounds, Block)) for owner in level.blocks)
        return np.array(records)


def _kind(owner: Task | Block, leading: bool) -> int | None:
    if isinstance(owner, Block):
        return owner.kind
    if isinstance(owner, JointLimitsTask):
        return t.LEADING_LIMITS if leading else t.LIMITS
    return t.TRUST_REGION if isinstance(owner, TrustRegionTask) else t.TASK
