"""What the formulations share: the order of the levels, and the two compiled calls of a cycle."""

from __future__ import annotations

from typing import ClassVar

import numpy as np

from ...config.settings import Config, Singularities
from ...locomotion.behaviour import ContactSchedule
from ...model import Kinematics
from ...solver import Solution
from ...tasks import SettingError, Task
from ...tasks.settings import given
from ...tasks.stack import Stack
from ..drive_state import DriveState
from ..kernels import kernels
from .block import ProblemLevel
from .regularisation import Rest
from .row_table import RowTable
from .singularities import SecondOrder, add_second_order


class Formulation:
    """Turns the tasks' errors and their goals' rates into rows on x.

    Attributes:
        levels: those of the tasks, with the formulation's own blocks and levels added.
        x: the last answer, from which every change is led over.
        drives: the controller's, once it runs this formulation.
    """

    #: Whether x holds accelerations, so that the tasks must measure their drift.
    dynamic: ClassVar[bool]
    #: A default gain is at most this share of the rate.
    gain_share: ClassVar[float]

    def __init__(self, stack: Stack, config: Config, singularities: Singularities) -> None:
        self.stack, self.config = stack, config
        self.robot = robot = stack.robot
        self.drives, self._limits_jerk = DriveState(robot), bool(np.isfinite(robot.jerk_limit).any())
        self._planned: np.ndarray | None = None
        self.levels = [ProblemLevel(*level, []) for level in stack.levels]
        self.second_order: list[SecondOrder] = add_second_order(self.levels, robot, singularities)
        self._calms_singularities = singularities.method != "none"
        self.levels.append(ProblemLevel("regularisation", (), [Rest(robot)]))
        self.x = np.zeros(self._add_levels())
        self.table = RowTable(
            stack, self.levels, len(self.x), config.ramp_cycles, self.dynamic, self.gain_share * config.rate
        )
        for terms in self.second_order:
            terms.place(self.table, self.dynamic)
        self._write_rows, self._review_rows = kernels().write_rows, kernels().review_rows

    def settle_gains(self, task: Task) -> None:
        """Fill in the gains that a task leaves open. Raises SettingError if they would be unstable."""
        vars(task)["gain"], vars(task)["damping"] = self.gains(task, given(task, "gain"))

    def gains(self, task: Task, gain: float | None) -> tuple[float, float]:
        """The gain and the damping that a task would run with. Raises SettingError."""
        rate = self.config.rate
        if gain is None:
            gain = min(self._usual_gain(task), self.gain_share * rate)
        if gain > rate:
            raise SettingError(
                task, "gain", f"a gain of {gain:g} per second is unstable at a rate of {rate:g} Hz"
            )
        return gain, given(task, "damping") or 4.0 * gain

    def switch(self, task: Task) -> None:
        """A task has been enabled or disabled."""
        if not task.enabled:
            self.table.free(task.level)

    def follow(self, schedule: ContactSchedule) -> None:
        """While the contacts change, no second-order term tries to calm the joints that follow the plan."""
        planned = self.stack.planned
        self._planned = planned.dofs if planned and schedule.changing else None

    def restart(self, x: np.ndarray | None) -> None:
        """Start again from a stop, whose own answer was `x`, or zero."""
        self.x = np.zeros_like(self.x) if x is None else x
        self.table.enter_all()
        for terms in self.second_order:
            terms.switch_off()

    def carry_on(self, old: Formulation) -> None:
        """Continue from the last answer of the formulation that this one replaces."""
        self.x[: self.robot.nv] = old.x[: self.robot.nv]
        earlier = {terms.task_names: terms for terms in old.second_order}
        for terms in self.second_order:
            if terms.task_names in earlier:
                terms.carry_on(earlier[terms.task_names])

    def write(self, kin: Kinematics) -> None:
        """Write this cycle's problem. The tasks must have been measured."""
        velocity = self.velocity(kin)
        if self._limits_jerk:
            self.table.limit_jerk(self.drives.acceleration)
        self._write_rows(self.table.tables, velocity, self.x, kin.dt)
        x = self.x
        if self._planned is not None:
            velocity, x = velocity.copy(), x.copy()
            velocity[self._planned] = x[self._planned] = 0.0
        for terms in self.second_order:
            if terms.active:
                terms.write(velocity, x, kin.dt)
                if self._planned is not None:
                    terms.row_matrix[:, self._planned] = 0.0

    def review(self, kin: Kinematics, solution: Solution) -> None:
        """Take the answer, and learn from what each task got."""
        velocity, self.x, multipliers = self.velocity(kin), solution.x, solution.multipliers
        assert multipliers is not None
        tables = self.table.tables
        near_radius = self._review_rows(
            tables, velocity, self.x, multipliers, kin.dt, self._calms_singularities
        )
        for terms in self.second_order:
            terms.review(kin, multipliers, near_radius)

    def take_unfinished(self, solution: Solution) -> None:
        """Take an answer to the leading levels only, unless the last one meets those too: it met the rest."""
        problem = self.table.problem
        solved = slice(problem.level_sizes[: solution.levels_finished].sum())
        values = problem.A[solved] @ self.x
        if not ((problem.lower[solved] <= values) & (values <= problem.upper[solved])).all():
            self.x = solution.x

    def contact_wrenches(self) -> dict[str, tuple[np.ndarray, np.ndarray, np.ndarray]]:
        return {}

    def velocity(self, kin: Kinematics) -> np.ndarray:
        """The velocity that this cycle's answer starts from."""
        raise NotImplementedError

    def _add_levels(self) -> int:
        """Add the formulation's own levels, and return the number of variables."""
        return self.robot.nv

    def _usual_gain(self, task: Task) -> float:
        return task.default_gain
