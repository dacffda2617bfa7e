"""A stack that is ready to run: its references, its behaviour, and the formulation that lays it out."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ..config.settings import Config, Singularities
from ..errors import HierarchyError, TaskFailure
from ..locomotion.behaviour import Behaviour, ContactSchedule, Directives
from ..model import Kinematics, RobotModel, Site
from ..references.goals import References
from ..references.motion import Sample
from ..tasks import Task
from ..tasks.batch import Batch
from ..tasks.goal_task import GoalTask
from ..tasks.released import row_label, shaping_of
from ..tasks.settings import listen, listener_of, structure
from ..tasks.stack import (
    Levels,
    Stack,
    TaskLevel,
    named_levels,
    named_tasks,
    prepare,
    try_out,
    unique_names,
    with_trust_region,
)
from .formulations import AccelerationFormulation, VelocityFormulation
from .kernels import table as t

# A contact is trusted to be still from this share of its load on.
_PLANTED = 0.3


class Hierarchy:
    """Making one leaves the tasks that are running in another alone, but prepares `changed` anew.

    Raises SettingError or HierarchyError.

    Attributes:
        levels: the tasks as they were given, by the name of their level.
        tasks: those by name, with the trust region that may have been added.
        stack: those, and the behaviour's own.
        level_names, problem, row_labels: of the whole problem, with all that the formulation has added.
        owners: the task or block of each row.
        essential_levels: how many leading levels must be solved before the robot may be commanded.
        feet: the site of each contact that a floating base stands on, and whether it is a surface.
        stance: which entries of v are a floating base's, or lie between it and its contacts with the ground.
    """

    feet: list[tuple[Site, bool]]
    _schedule: ContactSchedule | None

    def __init__(
        self,
        levels: Levels,
        robot: RobotModel,
        config: Config,
        singularities: Singularities,
        behaviour: Behaviour,
        changed: Task | None = None,
    ) -> None:
        self.robot, self.config, self.singularities, self.behaviour = robot, config, singularities, behaviour
        self.levels = named_levels(levels)
        given = Stack(robot, tuple(TaskLevel(name, tuple(tasks)) for name, tasks in self.levels.items()))
        for task in named_tasks(given.tasks).values():
            if task is changed or listener_of(task) is None:
                prepare(task, robot)
        self._given = given = with_trust_region(given)
        self.tasks, self.contacts = {task.name: task for task in given.tasks}, given.contacts
        if robot.floating and config.base_from_contacts and not self.contacts:
            raise HierarchyError("levels", f"base_state: {config.base_state} needs at least one contact task")
        self.stack = stack = behaviour.extend(given)
        self.formulation = (AccelerationFormulation if config.dynamic else VelocityFormulation)(
            stack, config, singularities
        )
        self._table, self.problem = self.formulation.table, self.formulation.table.problem
        self._new = [task for task in stack.tasks if task is changed or listener_of(task) is None]
        for task in self._new:
            self.formulation.settle_gains(task)
            self._table.attach(task)
        self.references = References(self.tasks, config.safety.twist_timeout)
        self._moving: dict[GoalTask, Sample] = {}
        self._yielding = self._timed = frozenset[Task]()
        self._describe_layout()
        self._list_enabled()

    @property
    def stands(self) -> bool:
        """Whether a floating base has a contact with the ground."""
        return self.robot.floating and any(contact.enabled and contact.grounded for contact in self.contacts)

    def given_levels_with(self, task: Task) -> Levels:
        """The levels as they were given, and the added trust region too if that is `task`."""
        if any(task in tasks for tasks in self.levels.values()):
            return self.levels
        names, tasks = zip(*self._given.levels, strict=True)
        return dict(zip(unique_names(names), tasks, strict=True))

    def try_out(self, q: np.ndarray) -> None:
        """Have the user's new tasks measure once, at q. Raises HierarchyError."""
        kin = Kinematics(self.robot, self.config.period, self.formulation.dynamic)
        kin.update(q, np.zeros(self.robot.nv), 0.0)
        for task in self.tasks.values():
            if task.enabled and task in self._new:
                try_out(task, kin)

    def write(self, kin: Kinematics) -> None:
        """This cycle's problem: move the goals, measure the tasks, and formulate. Raises TaskFailure."""
        references, outcome = self.references, self._table.outcome
        for task in references.start(kin) if references.unstarted else ():
            self._table.enter(task)
        moving = references.sample(kin, outcome)
        if asked := self.behaviour.update(kin, references, outcome):
            self._direct(asked, moving)
        if references.yielding or self._yielding:
            self._give_way(references.yielding, asked)
        self._batch.measure(kin)
        try:
            for task in self._batch.others:
                task.measure(kin)
        except Exception as error:
            raise TaskFailure(task.name, error) from error
        if moving or self._moving:
            self._feed_forward(moving)
        for task in asked.on_base if asked else ():
            task.jacobian[:, : self.robot.base_nv] = 0.0
        self.formulation.write(kin)
        for task in self._row_writers:
            task._rewrite(self.problem, kin)

    def follow_schedule(self) -> None:
        """Have the contacts bear the robot as the behaviour now wants."""
        if (schedule := self.behaviour.schedule) is not None and schedule is not self._schedule:
            self._schedule = schedule
            self.formulation.follow(schedule)
            planted = [one for one in self.contacts if schedule.loads.get(one.name, 0.0) > _PLANTED]
            if (feet := [(contact.site, contact.is_surface) for contact in planted]) != self.feet:
                self.feet = feet

    def take_over(self, old: Hierarchy) -> None:
        """Go on from where `old` is. A task with the same name and class keeps its goal."""
        heirs = [task for name, task in self.tasks.items() if type(task) is type(old.tasks.get(name))]
        # These first, as a plug-in may raise, and `old` must then still be whole.
        self.references.inherit(old.references, (task for task in heirs if not task.has_setpoint))
        for task in self.stack.tasks:
            self._table.attach(task)
            if task.has_setpoint:
                task.goal_rate[:] = task.goal_acceleration[:] = 0.0
        self.formulation.restart(None)
        self.references.inherit(old.references, (task for task in heirs if task.has_setpoint))
        self.formulation.carry_on(old.formulation)
        self.behaviour.take_over(old.behaviour)
        pairs = enumerate(zip(self._shape, old._shape, strict=False))
        first_change = next((level for level, (new, was) in pairs if new != was), len(old._shape))
        for task in heirs:
            name, was_running = task.name, old.references.unstarted.get(task.name, True)
            if was_running and self._rows_of[name] == old._rows_of[name] and old._table.runs(old.tasks[name]):
                self._table.carry_on(task, old._table, old.tasks[name])
                self.references.unstarted[name] = task.level < first_change
        self._table.free(0)
        self._list_enabled()

    def retune(self, task: Task, key: str) -> None:
        """Take up a live setting that has been assigned. Raises SettingError."""
        self.formulation.settle_gains(task)
        switched = task.enabled != self._table.runs(task)
        for shaped in (task, *(one for one, source in self.stack.stand_ins.items() if source is task)):
            self._table.tabulate(shaped)
        if key in ("lower", "upper"):
            self._table.free(task.level + 1)
        if switched:
            self._table.enter(task)
            self.formulation.switch(task)
            self.references.interrupt([task.name])
            self._list_enabled()

    def restart(self, x: np.ndarray | None) -> None:
        """The robot is stopped, with the answer `x`. The next cycle starts from the state that it finds."""
        self.formulation.restart(x)
        self.references.interrupt(self.tasks)

    def describe_row(self, row: int, upper: bool) -> str:
        """What one side of a row of the problem stands for, such as "elbow upper limit"."""
        if self._table.limits_speed(row, upper):
            dof = int(self._table.rows[t.DOF, row])
            limit = (
                "velocity or acceleration" if np.isfinite(self.robot.acceleration_limit[dof]) else "velocity"
            )
            return f"{self.robot.dof_names[dof]} {limit} limit"
        return self.owners[row].describe(row - self.owners[row].rows.start, upper)

    def malformed_task(self) -> str:
        """The name of the first block whose rows no solver could take."""
        problem = self.problem
        sound = np.isfinite(problem.A).all(axis=1) & (problem.lower <= problem.upper)
        sound &= (problem.lower < np.inf) & (problem.upper > -np.inf)
        return "unknown" if sound.all() else self.owners[int(sound.argmin())].name

    def listen(self, listener: Callable[[Task, str], None] | None) -> None:
        """Have the tasks report their changes, which marks them as running; or with None, let them go."""
        for task in self.tasks.values():
            listen(task, listener)

    def _direct(self, asked: Directives, moving: dict[GoalTask, Sample]) -> None:
        self.follow_schedule()
        for carried in asked.carried:
            self.references[carried].relocate(asked.base_shift)
        for led, sample in asked.samples.items():
            led.setpoint[:] = sample.value
            if sample.rate is not None:
                moving[led] = sample
        for task, (lower, upper) in asked.ranges.items():
            task.lower[:], task.upper[:] = lower, upper
        for task, chosen in asked.rows.items():
            if task not in self.references.yielding:
                self._table.select(task, chosen)
        if asked.urgent:
            self._table.end_handovers(self.essential_levels)

    def _feed_forward(self, moving: dict[GoalTask, Sample]) -> None:
        """Write how the goals move along the rows, which the tasks must have measured."""
        before, self._moving, all_timed = self._moving, moving, []
        try:
            for task, (_, rate, acceleration, jog, timed) in moving.items():
                task.goal_rate[...] = 0.0 if rate is None else task.along_rows(rate)
                task.goal_acceleration[...] = 0.0 if acceleration is None else task.along_rows(acceleration)
                if jog != (task in before and before.pop(task).jog):
                    self._table.set_jogging(task, jog)
                if timed:
                    all_timed.append(task)
        except Exception as error:
            raise TaskFailure(task.name, error) from error
        for task in before:
            task.goal_rate[:] = task.goal_acceleration[:] = 0.0
            self._table.set_jogging(task, False)
        if (all_timed or self._timed) and self._timed != (now_timed := frozenset[Task](all_timed)):
            self._timed = now_timed
            self._table.set_timed(now_timed)

    def _give_way(self, yielding: frozenset[Task], asked: Directives | None) -> None:
        for task in yielding | self._yielding:
            if task in yielding or not (asked and task in asked.rows):
                self._table.select(task, task not in yielding)
        self._yielding = yielding

    def _list_enabled(self) -> None:
        robot = self.robot
        standing = [one for one in self.contacts if one.enabled and one.grounded and robot.floating]
        self.feet = [(contact.site, contact.is_surface) for contact in standing]
        self.stance = np.arange(robot.nv) < robot.base_nv
        for contact in standing:
            self.stance[robot.moving(contact.site.joint)] = True
        self._schedule = None
        self.follow_schedule()
        enabled = [task for task in self.stack.tasks if task.enabled]
        self._batch = Batch(enabled)
        self._row_writers: list[Any] = [task for task in enabled if getattr(task, "writes_rows", False)]

    def _describe_layout(self) -> None:
        levels = self.formulation.levels
        self.level_names = unique_names(level.name for level in levels)
        self.blocks = [one for level in levels for one in level.owners]
        self.owners = [block for block in self.blocks for _ in range(block.size)]
        self.row_labels = [row_label(block, row) for block in self.blocks for row in range(block.size)]
        self.essential_levels = max(
            index + 1
            for index, level in enumerate(levels)
            if any(shaping_of(task).essential for task in level.tasks)
            or any(one.essential for one in level.blocks)
        )
        self._rows_of = {name: (task.labels, structure(task)) for name, task in self.tasks.items()}
        self._shape = [{one.name: self._rows_of.get(one.name) for one in level.owners} for level in levels]
