"""Robot state and goals in, command out."""

from __future__ import annotations

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..config.settings import Config, Source, load_config, read_root
from ..model.kinematics import Kinematics
from ..model.robot import RobotModel
from ..solver import InvalidProblem, Solution, Solver, Status
from .changes import checked_changes, list_parameters, require_same_setup, try_out
from .errors import ChangeError
from .estimation.sensing import Sensing
from .goals import Goals
from .hierarchy import Hierarchy, TaskFailure
from .kernels import kernels
from .output import TorqueOutput, VelocityOutput
from .safety import Cause, Fault, State, Supervisor
from .tasks.task import Task


@dataclass(slots=True)
class Cycle:
    """The outcome of one step. Times are in seconds."""

    time: float
    state: State = State.WAITING
    cause: Cause = Cause.NONE
    detail: str = ""
    #: In the order of `joint_names`. None only in torque mode, before there has been a good state.
    command: np.ndarray | None = None
    solution: Solution | None = None
    model_time: float = 0.0
    rows_time: float = 0.0
    solve_time: float = 0.0


class Controller(Goals):
    """Feed it states and goals, and call `step` at the configured rate.

    Times are seconds on one clock of the caller's choice. Only `prepare` may run in a second thread.
    """

    def __init__(self, config: Config, urdf: str | None = None) -> None:
        """`urdf` is the text of the description, for a config that names none. Raises ConfigError."""
        super().__init__(config.safety.twist_timeout)
        self.config = config
        root = read_root(config.root)
        root.ignore(*root.keys())
        self.robot = RobotModel(root.section("robot"), urdf)
        self.hierarchy = Hierarchy(root, self.robot, config)
        root.finish()
        self.joint_names, self.floating = list(self.robot.joint_names), self.robot.floating
        torque = config.mode == "torque"
        self.kinematics = Kinematics(self.robot, config.period, dynamic=torque)
        self._sensing = Sensing(self.robot, config)
        self.needs_odometry = self._sensing.needs_odometry
        self._supervisor = Supervisor(config.safety)
        self._output = TorqueOutput(self.robot, config) if torque else VelocityOutput(self.robot, config)
        self._output.begin_transition()
        self._solver = Solver(config.solver)
        kernels()  # now, and never in a cycle
        self._good: Kinematics | None = None
        self._x: np.ndarray | None = None

    @classmethod
    def from_file(cls, source: Source, mode: str | None = None, urdf: str | None = None) -> Controller:
        return cls(load_config(source, mode), urdf)

    @property
    def state(self) -> State:
        return self._supervisor.state

    @property
    def cause(self) -> Cause:
        return self._supervisor.cause

    @property
    def detail(self) -> str:
        return self._supervisor.detail

    @property
    def tasks(self) -> dict[str, Task]:
        return self.hierarchy.tasks

    def update_joints(
        self, names: Sequence[str], positions: Any, velocities: Any, now: float, stamp: float = 0.0
    ) -> None:
        """Take the state of some joints, received at `now`. Without velocities, they are estimated."""
        self._sensing.assembler.update_joints(names, positions, velocities, now, stamp)

    def update_base(self, position: Any, quaternion: Any, linear: Any, angular: Any, now: float) -> None:
        """Take the base's pose (quaternion xyzw) and its twist in its own frame, received at `now`."""
        if self.needs_odometry:
            self._sensing.assembler.update_base(position, quaternion, linear, angular, now)

    def step(self, now: float, time_limit: float | None = None) -> Cycle:
        """Run one cycle. Whatever goes wrong, the answer is a stop and not an exception."""
        cycle, fresh, was_active = Cycle(now), False, self.state is State.ACTIVE
        try:
            with np.errstate(all="ignore"):
                self._sense(cycle)
                fresh = True
                if not self._supervisor.latched:
                    self._control(cycle, time_limit)
                    self._supervisor.succeed()
        except Fault as fault:
            self._supervisor.fail(fault)
        except TaskFailure as failure:
            self._supervisor.fail(Fault(Cause.TASK_ERROR, str(failure)))
        except Exception as error:
            self._supervisor.fail(Fault(Cause.SOLVER, f"{type(error).__name__}: {error}"))
        if self.state is not State.ACTIVE:
            cycle.command = self._stop(was_active, fresh)
        cycle.state, cycle.cause, cycle.detail = self.state, self.cause, self.detail
        return cycle

    def enable(self, enabled: bool = True) -> None:
        """Stop, or allow the next step to resume."""
        was_active = self.state is State.ACTIVE
        self._supervisor.enable(enabled)
        if not enabled:
            self._stop(was_active, fresh=False)

    def halt(self, detail: str, cause: Cause = Cause.CLOCK_JUMP) -> np.ndarray | None:
        """Stop for a fault that the caller has seen, such as a stalled clock. Returns the command."""
        was_active = self.state is State.ACTIVE
        self._supervisor.fail(Fault(cause, detail))
        return self._stop(was_active, fresh=False)

    def shutdown(self, detail: str = "shutting down") -> np.ndarray | None:
        """Stop for good. Returns the command to leave the robot with."""
        self._supervisor.shut_down(detail)
        return self.stop_command()

    def stop_command(self) -> np.ndarray | None:
        """The command to leave the robot with if no further cycle follows."""
        return self._output.preview_stop(self.hierarchy, self._good)

    def contact_wrenches(self) -> dict[str, tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """In torque mode, each contact's origin, force and moment in the world, as last planned."""
        wrenches = {}
        for force in self.hierarchy.forces:
            if self._x is not None and force.contact.enabled and force.contact.grounded:
                wrench = force.wrench(self._x)
                wrenches[force.name] = force.contact.current_in_world()[0], wrench[:3], wrench[3:]
        return wrenches

    def parameters(self) -> dict[str, float | bool]:
        """What may change at run time, as `<task>.<key>`."""
        return list_parameters(self.hierarchy)

    def check_parameters(self, values: Mapping[str, Any]) -> None:
        """Raise ChangeError if `set_parameters` would."""
        checked_changes(self.hierarchy, self.config, values)

    def set_parameters(self, values: Mapping[str, Any]) -> None:
        """Make all of these changes, or raise ChangeError and make none."""
        for task, key, value in checked_changes(self.hierarchy, self.config, values):
            task.retune(key, value)
            if key == "enabled":
                self.hierarchy.restart(task.name)
            self._output.begin_transition()

    def set_task_enabled(self, task: str, enabled: bool) -> None:
        self.set_parameters({f"{task}.enabled": enabled})

    def prepare(self, source: Source) -> Hierarchy:
        """Build another hierarchy for this robot, leaving the running one alone. Raises ConfigError."""
        root = read_root(source)
        require_same_setup(root, self.config)
        hierarchy = Hierarchy(root, self.robot, self.config)
        root.finish()
        try_out(hierarchy, root, self.config, self.kinematics.q)
        return hierarchy

    def switch(self, hierarchy: Hierarchy) -> None:
        """Run a prepared hierarchy from the next step on. Tasks that keep their name keep their goal."""
        if hierarchy.robot is not self.robot:
            raise ChangeError("the hierarchy was prepared by another controller")
        kept = {name for name, task in hierarchy.tasks.items() if type(task) is type(self.tasks.get(name))}
        for name in kept:
            hierarchy.tasks[name].inherit(self.tasks[name])
        self._pending = {
            name: goal
            for name, goal in self._pending.items()
            if name in kept and hierarchy.tasks[name].goal_kind
        }
        hierarchy.restart()
        self.hierarchy, self._x = hierarchy, None
        self._output.begin_transition()

    def load_hierarchy(self, source: Source) -> None:
        self.switch(self.prepare(source))

    def _sense(self, cycle: Cycle) -> None:
        started = time.perf_counter()
        q, v = self._sensing.read(cycle.time, self.hierarchy.contacts)
        self.kinematics.update(q, v, cycle.time)
        self._good = self.kinematics
        cycle.model_time = time.perf_counter() - started

    def _control(self, cycle: Cycle, time_limit: float | None) -> None:
        hierarchy, kin = self.hierarchy, self.kinematics
        started = time.perf_counter()
        if self._pending:
            hierarchy.start_tasks(kin)
            self._deliver_goals(kin)
        hierarchy.write(kin)
        written = time.perf_counter()
        cycle.rows_time = written - started
        cycle.solution = solution = self._solve(time_limit)
        solved = time.perf_counter()
        cycle.solve_time = solved - written
        if solution.levels_finished < hierarchy.essential_levels:
            level = hierarchy.level_names[solution.levels_finished]
            raise Fault(Cause.SOLVER, f"level {level} was not solved: {solution.status.name}")
        finished = solution.status in (Status.SOLVED, Status.INACCURATE)
        cycle.command = self._output.command(hierarchy, kin, solution.x, finished)
        self._x = solution.x
        if finished and hierarchy.observe(kin, solution) and not kin.dynamic:
            self._output.begin_transition()
        cycle.rows_time += time.perf_counter() - solved

    def _solve(self, time_limit: float | None) -> Solution:
        problem = self.hierarchy.problem
        limit = self.config.solver.time_limit if time_limit is None else time_limit
        started = time.thread_time()
        try:
            solution = self._solver.solve(problem, time_limit=limit)
            if solution.status is Status.TIME_LIMIT and limit is not None:
                # Time that the system gave to others is no fault of the solver: late is better than stopped.
                unused = limit - (time.thread_time() - started)
                if unused > 0.25 * limit:
                    solution = self._solver.solve(problem, time_limit=limit)
        except InvalidProblem as error:
            raise TaskFailure(self.hierarchy.malformed_task() or "unknown", error) from error
        return solution

    def _stop(self, was_active: bool, fresh: bool) -> np.ndarray | None:
        """The stop's command. The next active cycle starts from the state it finds."""
        self.hierarchy.restart()
        self._x = None
        if was_active and not self.config.safety.keep_goals:
            self._pending.clear()
            self.hierarchy.forget_goals()
        with np.errstate(all="ignore"):
            return self._output.stop(self.hierarchy, self._good, fresh)
