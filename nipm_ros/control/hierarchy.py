"""Levels of tasks that are ready to run: each task with its reference, and all laid out by a formulation."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import pinocchio as pin

from ..config.settings import Config, Singularities
from ..errors import HierarchyError, TaskFailure
from ..locomotion.legged import GaitPlan
from ..model import Kinematics, RobotModel
from ..model.kinematics import Site
from ..references.own_goal import OwnGoal
from ..references.reference import Reference
from ..references.requests import Goal, Request
from ..tasks import ContactTask, JointLimitsTask, SteeringTask, Task
from ..tasks.batch import Batch
from ..tasks.goal_task import GoalTask
from ..tasks.settings import listen, listener_of, structure
from ..tasks.stack import (
    Levels,
    named_levels,
    named_tasks,
    of_type,
    prepare,
    try_out,
    unique_names,
    with_trust_region,
)
from .modes import MODES
from .walking.walking import Walking
from .wheels.approach import Approach
from .wheels.rolling import BaseLimits, require_rolling_setup, wheel_levels


class Hierarchy:
    """Making one leaves the tasks that are running in another alone, but prepares `changed` anew.

    Raises SettingError or HierarchyError.

    Attributes:
        levels: the tasks as they were given, by the name of their level.
        level_names, problem, row_labels: of the whole problem, with the levels that were added.
        pending: the latest goal of each task that has not been handed over yet.
        approaches: what steers a wheeled base for a tool; one at most.
        feet: the site of each contact of a floating base with the ground, and whether it is a surface.
        walking: what a gait adds, or None.
        stance: which entries of v are a floating base's, or lie between it and the feet.
    """

    def __init__(
        self,
        levels: Levels,
        robot: RobotModel,
        config: Config,
        singularities: Singularities,
        changed: Task | None = None,
    ) -> None:
        self.robot, self.config, self.singularities = robot, config, singularities
        self.levels = named_levels(levels)
        require_rolling_setup(robot, config)
        complete = wheel_levels(robot) + with_trust_region(self.levels)
        self.tasks = named_tasks(of_type(Task, complete))
        self.contacts: list[ContactTask] = of_type(ContactTask, complete)
        self._new = [task for task in self.tasks.values() if task is changed or listener_of(task) is None]
        for task in self._new:
            prepare(task, robot)
        if robot.floating and config.base_from_contacts and not self.contacts:
            raise HierarchyError("levels", f"base_state: {config.base_state} needs at least one contact task")
        self.walking = Walking(complete, robot, config) if config.gait else None
        formulation = MODES[config.mode].formulation(complete, robot, config, singularities)
        self.formulation = formulation
        self._table, self.problem = formulation.table, formulation.table.problem
        if self.walking:
            self.walking.attach(formulation)
        for task in self._new:
            formulation.settle_gains(task)
            self._table.attach(task)
        for limits in of_type(BaseLimits, complete):
            limits.place(self._table)
        serving = (task for task in of_type(SteeringTask, complete) if task.serves)
        self.approaches = [Approach(task, self.tasks, self._table) for task in serving]
        self.references = {name: self._make_reference(task) for name, task in self.tasks.items()}
        if self.walking:
            self.walking.find_hands(self.tasks, self.references)
        self.pending: dict[str, Request] = {}
        self._unstarted = dict.fromkeys(self.tasks, False)
        self.feet: list[tuple[Site, bool]]
        self._describe_layout()
        self._list_enabled()

    @property
    def stands(self) -> bool:
        """Whether a floating base has a contact with the ground; or if it walks, all its feet."""
        if self.walking:
            return all(foot.enabled for foot in self.walking.feet)
        return self.robot.floating and any(contact.enabled and contact.grounded for contact in self.contacts)

    def given_levels_with(self, task: Task) -> dict[str, list[Task]]:
        """The levels as they were given, and the added trust region too if that is `task`."""
        if any(task is other for tasks in self.levels.values() for other in tasks):
            return self.levels
        levels = with_trust_region(self.levels, task)
        return {
            name: of_type(Task, [level]) for name, level in zip(unique_names(levels), levels, strict=True)
        }

    def require_approached(self) -> None:
        """Raise HierarchyError unless it has the hands that `gait.approach` names."""
        if self.walking and self.config.gait:
            self.walking.hands.require_arms(self.config.gait.approach)

    def try_out(self, q: np.ndarray) -> None:
        """Have the new tasks measure once, at q. Raises HierarchyError."""
        kin = Kinematics(self.robot, self.config.period, self.formulation.dynamic)
        kin.update(q, np.zeros(self.robot.nv), 0.0)
        for task in self._new:
            if task.enabled:
                try_out(task, kin)

    def take_over(self, old: Hierarchy) -> None:
        """Go on from where `old` is. A task with the same name and class keeps its goal."""
        heirs = [task for name, task in self.tasks.items() if type(task) is type(old.tasks.get(name))]
        for task in heirs:  # first, as a plug-in may raise, and `old` must then still be whole
            if task.reads_section:
                self.references[task.name].inherit(old.references[task.name])
        for task in self.tasks.values():
            self._table.attach(task)
        self.restart(None)
        for task in heirs:
            if not task.reads_section:
                self.references[task.name].inherit(old.references[task.name])
        self.formulation.carry_on(old.formulation)
        for approach, earlier in zip(self.approaches, old.approaches, strict=False):
            approach.carry_on(earlier)
        first_change = next(
            (i for i, (new, was) in enumerate(zip(self._shape, old._shape, strict=False)) if new != was),
            len(old._shape),
        )
        for task in heirs:
            name = task.name
            if (
                self._rows_of[name] == old._rows_of[name]
                and old._table.runs(old.tasks[name])
                and old._unstarted.get(name, True)
            ):
                self._table.carry_on(task, old._table, old.tasks[name])
                self._unstarted[name] = task.level < first_change
        self._table.free(0)
        self.pending = {
            task.name: old.pending[task.name] for task in heirs if task.name in old.pending and task.goal_kind
        }
        self._list_enabled()
        if old.walking and old.walking.plan:
            self.follow(old.walking.plan)

    def retune(self, task: Task, key: str) -> None:
        """Take up a live setting that has been assigned. Raises SettingError."""
        self.formulation.settle_gains(task)
        switched = task.enabled != self._table.runs(task)
        self._table.tabulate(task)
        if key in ("lower", "upper"):
            self._table.free(task.level + 1)
        if switched:
            self._table.enter(task)
            self.formulation.switch(task)
            self.references[task.name].interrupt()
            self._unstarted[task.name] = False
            self._list_enabled()

    def restart(self, x: np.ndarray | None) -> None:
        """The robot is stopped, with the answer `x`. The next cycle starts from the state that it finds."""
        self.formulation.restart(x)
        self._unstarted = dict.fromkeys(self.tasks, False)
        for reference in self.references.values():
            reference.interrupt()
        for approach in self.approaches:
            approach.interrupt()
        for name, request in self.pending.items():
            if isinstance(request, Goal):  # its rates will be out of date
                self.pending[name] = Goal(request.value, request.frame)

    def forget_goals(self) -> None:
        self.pending.clear()
        for reference in self.references.values():
            reference.forget()

    def relocate(self, shift: pin.SE3) -> None:
        """Localisation has moved the robot by `shift`. What it merely holds goes along."""
        for reference in self.references.values():
            reference.relocate(shift)

    def follow(self, plan: GaitPlan) -> None:
        """Take up a gait's plan for the cycle that is about to be written."""
        assert self.walking is not None
        if (planted := self.walking.follow(plan)) != self.feet:
            self.feet = planted

    def write(self, kin: Kinematics) -> None:
        """Write this cycle's problem. Raises TaskFailure."""
        if self.walking:
            self.walking.before_tasks(kin)
        moving = self._move_goals(kin)
        self._batch.measure(kin)
        try:
            for task in self._batch.others:
                task.measure(kin)
            for task, reference in moving:  # noqa: B007
                reference.feed_forward()
        except Exception as error:
            raise TaskFailure(task.name, error) from error
        if self.walking:
            self.walking.after_tasks(kin)
        for approach in self.approaches:
            approach.steer(kin)
        self.formulation.write(kin)
        for approach in self.approaches:
            approach.tell_truth()
        for task in self._row_writers:
            try:
                task.bind(
                    self.problem.A[task.rows], self.problem.lower[task.rows], self.problem.upper[task.rows]
                )
                task.write(kin)
            except Exception as error:
                raise TaskFailure(task.name, error) from error

    def describe_row(self, row: int, upper: bool) -> str:
        """What one side of a row of the problem stands for, such as "elbow upper limit"."""
        block = self._owners[row]
        if isinstance(block, JointLimitsTask) and self._table.limits_speed(row, upper):
            return block.describe_speed(row - block.rows.start)
        return block.describe(row - block.rows.start, upper)

    def malformed_task(self) -> str:
        """The name of the first block whose rows no solver could take."""
        problem = self.problem
        sound = np.isfinite(problem.A).all(axis=1) & (problem.lower <= problem.upper)
        sound &= (problem.lower < np.inf) & (problem.upper > -np.inf)
        return "unknown" if sound.all() else self._owners[int(sound.argmin())].name

    def listen(self, listener: Callable[[Task, str], None] | None) -> None:
        """Have the tasks report their changes, which marks them as running; or with None, let them go."""
        for task in self.tasks.values():
            listen(task, listener)

    def _move_goals(self, kin: Kinematics) -> list[tuple[Task, Any]]:
        """Bring each goal to this cycle. Returns the tasks whose goal moves, with their references."""
        moving, unstarted, pending = [], self._unstarted, self.pending
        try:
            for task, reference in self._enabled if unstarted else self._with_goals:
                if task.name in unstarted:
                    reference.start(kin, unstarted[task.name])
                    del unstarted[task.name]
                if task.name in pending:
                    reference.take(pending.pop(task.name), kin)
                if reference.moving and reference.advance(kin):
                    moving.append((task, reference))
        except Exception as error:
            raise TaskFailure(task.name, error) from error
        return moving

    def _make_reference(self, task: Task) -> Reference | OwnGoal:
        timeout = self.config.safety.twist_timeout
        return Reference(task, self._table, timeout) if isinstance(task, GoalTask) else OwnGoal(task, timeout)

    def _list_enabled(self) -> None:
        robot = self.robot
        standing = [one for one in self.contacts if one.enabled and one.grounded and robot.floating]
        self.feet = [(contact.site, contact.is_surface) for contact in standing]
        self.stance = np.arange(robot.nv) < robot.base_nv
        for contact in standing:
            self.stance[robot.moving(contact.site.joint)] = True
        if self.walking and self.walking.plan:
            self.follow(self.walking.plan)
        self._enabled: list[tuple[Task, Any]] = [
            (task, self.references[name]) for name, task in self.tasks.items() if task.enabled
        ]
        self._with_goals = [pair for pair in self._enabled if pair[0].goal_kind or pair[0].accepts_twist]
        self._batch = Batch([task for task, _ in self._enabled])
        self._row_writers: list[Any] = [
            task for task, _ in self._enabled if getattr(task, "writes_rows", False)
        ]

    def _describe_layout(self) -> None:
        levels = self.formulation.levels
        self.level_names = unique_names(levels)
        self.blocks = [block for level in levels for block in level.blocks]
        self._owners = [block for block in self.blocks for _ in range(block.size)]
        self.row_labels = [block.label(row) for block in self.blocks for row in range(block.size)]
        #: How many leading levels must be solved before the robot may be commanded.
        self.essential_levels = max(
            i + 1 for i, level in enumerate(levels) if any(b.essential for b in level.blocks)
        )
        self._rows_of = {name: (task.labels, structure(task)) for name, task in self.tasks.items()}
        self._shape = [
            {block.name: self._rows_of.get(block.name) for block in level.blocks} for level in levels
        ]
