"""The levels of a configuration, laid out once in the problem that every cycle rewrites."""

from __future__ import annotations

import contextlib

import numpy as np

from ..config import Section
from ..config.settings import Config
from ..model.kinematics import Kinematics
from ..model.robot import RobotModel
from ..solver import Problem, Solution
from .block import Block
from .dynamics import Dynamics, total_mass
from .forces import ContactForces
from .kernels import kernels
from .levels import NamedLevel, default_trust_region, read_levels, unused_name
from .regularisation import Rest, SmallForces, SteadyForces
from .singularities import SecondOrder, read_singularities
from .tasks.contact import ContactTask
from .tasks.joint_limits import JointLimitsTask
from .tasks.joint_task import JointBounds
from .tasks.posture import PostureTask
from .tasks.task import Task
from .tasks.trust_region import TrustRegionTask


class TaskFailure(Exception):
    """A task raised an exception, or wrote rows that cannot be solved."""

    def __init__(self, name: str, error: Exception) -> None:
        super().__init__(f"task {name}: {type(error).__name__}: {error}")


class Hierarchy:
    """The configured levels, between those that every robot needs.

    Above them come the dynamics, in torque mode, and a trust region unless one is configured. Below them
    come levels that settle the motion and the forces that are left open.
    """

    def __init__(self, root: Section, robot: RobotModel, config: Config) -> None:
        self.robot = robot
        levels = read_levels(root, robot, config)
        method, damping = read_singularities(root.section("singularities"))
        if not _of_type(TrustRegionTask, levels):
            _add_trust_region(levels, robot)
        self.tasks: dict[str, Task] = {task.name: task for task in _of_type(Task, levels)}
        self.contacts: list[ContactTask] = _of_type(ContactTask, levels)
        self.trust_regions: list[TrustRegionTask] = _of_type(TrustRegionTask, levels)
        self.second_order = [] if method == "none" else _add_second_order(levels, robot, damping)
        if robot.floating and config.base_from_contacts and not self.contacts:
            raise root.error("levels", "with base_state: contacts there must be at least one contact task")
        self._limits = _leading_limits(levels)
        levels.append(NamedLevel("regularisation", [Rest(robot)]))
        self.forces: list[ContactForces] = []
        self.dynamics = self._add_dynamics(levels, root) if config.mode == "torque" else None
        self._lay_out(levels)
        self._radii = np.full(robot.nv, np.inf)
        for region in self.trust_regions:
            self._radii[region.dofs] = np.minimum(self._radii[region.dofs], region.largest)
        self._unstarted = set(self.tasks)
        self._lowest, self._highest = np.empty(robot.nv), np.empty(robot.nv)

    def restart(self, *names: str) -> None:
        """Have these tasks, or all, start afresh from the next state."""
        self._unstarted.update(names or self.tasks)
        for terms in self.second_order:
            terms.switch_off()

    def start_tasks(self, kin: Kinematics) -> None:
        """Start the tasks that are waiting to. Raises TaskFailure."""
        if not self._unstarted:
            return
        for task in self.tasks.values():
            if task.name in self._unstarted:
                try:
                    if task.enabled:
                        task.restart(kin)
                    else:
                        task.release()
                except Exception as error:
                    raise TaskFailure(task.name, error) from error
                self._unstarted.discard(task.name)

    def write(self, kin: Kinematics) -> None:
        """Write this cycle's problem. Raises TaskFailure."""
        self.start_tasks(kin)
        for task in self.tasks.values():
            if task.enabled:
                try:
                    task.write(kin)
                except Exception as error:
                    raise TaskFailure(task.name, error) from error
        for block in self._derived:
            block.write(kin)
        self._reconcile_bounds()

    def observe(self, kin: Kinematics, solution: Solution) -> bool:
        """Adapt the trust region and the second-order terms. Returns whether the step may now jump."""
        cramped = sum(region.adapt(kin, solution.x) for region in self.trust_regions if region.enabled) > 0
        return sum(terms.observe(kin, solution, self._radii, cramped) for terms in self.second_order) > 0

    def forget_goals(self) -> None:
        for task in self.tasks.values():
            with contextlib.suppress(Exception):  # a broken task must not get in the way of the stop
                task.forget_goal()

    def within_limits(self, velocity: np.ndarray) -> np.ndarray:
        """In velocity mode, `velocity` brought within this cycle's joint limits."""
        return np.minimum(np.maximum(velocity, self._lowest), self._highest)

    def describe_row(self, row: int, upper: bool) -> str:
        """What one side of a row of the problem stands for, such as "elbow upper limit"."""
        block = self._owners[row]
        return block.describe(row - block.rows.start, upper)

    def malformed_task(self) -> str | None:
        """The name of the first block whose rows no solver could take."""
        problem = self.problem
        sound = np.isfinite(problem.A).all(axis=1) & (problem.lower <= problem.upper)
        sound &= (problem.lower < np.inf) & (problem.upper > -np.inf)
        return None if sound.all() else self.row_tasks[int(sound.argmin())]

    def _reconcile_bounds(self) -> None:
        """Let the trust region give way to the joint limits, which may demand a longer step."""
        self._lowest.fill(-np.inf)
        self._highest.fill(np.inf)
        allowed = self._lowest, self._highest
        for limits in reversed(self._limits):
            if limits.enabled:
                kernels().narrow_bounds(limits.dofs, limits.row_lower, limits.row_upper, *allowed)
        for region in self.trust_regions:
            if region.enabled:
                kernels().widen_rows(region.dofs, region.row_lower, region.row_upper, *allowed)

    def _add_dynamics(self, levels: list[NamedLevel], root: Section) -> Dynamics:
        self.robot.require_effort_limits()
        mass = total_mass(self.robot)
        if not mass > 0:
            raise root.error("mode", "torque mode needs the links' masses, and the URDF has none")
        if self.robot.floating and not self.contacts:
            raise root.error("levels", "in torque mode a floating base needs at least one contact task")
        column = self.robot.nv
        for contact in self.contacts:
            self.forces.append(ContactForces(contact, column, mass))
            column = self.forces[-1].columns.stop
        dynamics = Dynamics(self.robot, self.forces)
        last = levels[-2].blocks
        if self.robot.floating and all(isinstance(block, PostureTask) for block in last):
            last.append(SteadyForces(dynamics))
        for terms in self.second_order:
            terms.dynamics = dynamics
        levels.insert(0, NamedLevel("dynamics", [dynamics, *self.forces]))
        if self.forces:
            levels.append(NamedLevel("force_regularisation", [SmallForces(self.forces)]))
        return dynamics

    def _lay_out(self, levels: list[NamedLevel]) -> None:
        self.level_names: list[str] = []
        for level in levels:
            self.level_names.append(unused_name(level.name, self.level_names))
        self.blocks: list[Block] = _of_type(Block, levels)
        self._derived = [block for block in self.blocks if not isinstance(block, Task)]
        self._owners = [block for block in self.blocks for _ in range(block.size)]
        self.row_tasks = [block.name for block in self._owners]
        self.row_labels = [block.label(row) for block in self.blocks for row in range(block.size)]
        rows, columns = len(self._owners), self.forces[-1].columns.stop if self.forces else self.robot.nv
        sizes = [sum(block.size for block in level.blocks) for level in levels]
        problem = Problem(np.zeros((rows, columns)), np.full(rows, -np.inf), np.full(rows, np.inf), sizes)
        self.problem = problem
        start = 0
        for index, level in enumerate(levels):
            for block in level.blocks:
                block.level, block.rows = index, slice(start, start + block.size)
                block.bind(problem.A[block.rows], problem.lower[block.rows], problem.upper[block.rows])
                start += block.size
        #: How many leading levels must be solved before the robot may be commanded.
        self.essential_levels = max(block.level + 1 for block in self.blocks if block.essential)


def _of_type(cls: type, levels: list[NamedLevel]) -> list:
    return [block for level in levels for block in level.blocks if isinstance(block, cls)]


def _add_trust_region(levels: list[NamedLevel], robot: RobotModel) -> None:
    region = default_trust_region(robot, {task.name for task in _of_type(Task, levels)})
    if all(isinstance(block, JointBounds) for block in levels[0].blocks):
        levels[0].blocks.append(region)
    else:
        levels.insert(0, NamedLevel("trust_region", [region]))


def _leading_limits(levels: list[NamedLevel]) -> list[JointLimitsTask]:
    """The joint limits that no other task outranks."""
    found = []
    for level in levels:
        found += _of_type(JointLimitsTask, [level])
        if not all(isinstance(block, JointBounds) for block in level.blocks):
            break
    return found


def _add_second_order(
    levels: list[NamedLevel], robot: RobotModel, damping: float | None
) -> list[SecondOrder]:
    """Give each level that can become singular the rows that calm it. Contacts are never softened."""
    added: list[SecondOrder] = []
    above: list[Task] = []
    for level in levels:
        tasks = _of_type(Task, [level])
        if any(not task.linear for task in tasks) and not any(task.essential for task in tasks):
            added.append(SecondOrder(robot, tasks, list(above), damping))
            level.blocks.append(added[-1])
        above += tasks
    return added
