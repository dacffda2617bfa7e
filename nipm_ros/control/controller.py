"""Robot state and goals in, command out."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..config.settings import Config, Source, load_config, read_root, read_singularities
from ..model import Kinematics, RobotModel
from ..solver import InvalidProblem, Solution, Solver, Status
from .changes import Changes, read_hierarchy
from .errors import TaskFailure
from .estimation.sensing import Sensing
from .levels import Levels
from .modes import MODES
from .outputs import Output
from .references.goals import GoalInputs
from .safety import Cause, Fault, State, Supervisor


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


class Controller(GoalInputs, Changes):
    """Feed it states and goals, and call `step` at the configured rate.

    Each step solves, level by level, min |violation of lower <= A x <= upper| for the tasks' rows, and
    commands the answer: joint velocities in rad/s or m/s, or torques in Nm or N.

    Times are seconds on one clock of the caller's choice. Only `prepare` may run in a second thread.
    """

    def __init__(self, config: Config, urdf: str | None = None) -> None:
        """`urdf` is the text of the description, for a config that names none. Raises ConfigError."""
        root = read_root(config.root)
        root.ignore(*root.keys())
        self._set_up(config, RobotModel(root.section("robot"), urdf))
        self._run(read_hierarchy(root, self.robot, config))

    @classmethod
    def from_tasks(cls, robot: RobotModel, levels: Levels, **keys: Any) -> Controller:
        """From task objects, highest level first, with a configuration's other top-level keys as keywords.

        Raises ConfigError for a keyword, and ChangeError for a task.
        """
        config, self = load_config(keys), cls.__new__(cls)
        self._set_up(config, robot)
        self._run(self._build(levels, read_singularities(config.root)))
        return self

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
        return self._output.preview_stop(self.hierarchy.formulation, self._good)

    def contact_wrenches(self) -> dict[str, tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """In torque mode, each contact's origin, force and moment in the world, as last planned."""
        return self.hierarchy.formulation.contact_wrenches()

    def _set_up(self, config: Config, robot: RobotModel) -> None:
        self.config, self.robot = config, robot
        self.joint_names, self.floating = list(robot.joint_names), robot.floating
        mode = MODES[config.mode]
        self.kinematics = Kinematics(robot, config.period, mode.formulation.dynamic)
        self._sensing = Sensing(robot, config)
        self.needs_odometry = self._sensing.needs_odometry
        self._supervisor = Supervisor(config.safety)
        self._output: Output = mode.output(robot, config)
        self._solver = Solver(config.solver)
        self._good: Kinematics | None = None
        self._last_finished = -math.inf

    def _sense(self, cycle: Cycle) -> None:
        started = time.perf_counter()
        q, v = self._sensing.read(cycle.time, self.hierarchy.contacts)
        self.kinematics.update(q, v, cycle.time)
        self._good = self.kinematics
        cycle.model_time = time.perf_counter() - started

    def _control(self, cycle: Cycle, time_limit: float | None) -> None:
        hierarchy, kin = self.hierarchy, self.kinematics
        started = time.perf_counter()
        hierarchy.write(kin)
        written = time.perf_counter()
        cycle.rows_time = written - started
        cycle.solution = solution = self._solve(time_limit)
        solved = time.perf_counter()
        cycle.solve_time = solved - written
        formulation = hierarchy.formulation
        if self._require_usable(solution, cycle.time):
            formulation.review(kin, solution)
        else:
            formulation.take_unfinished(solution)
        cycle.command = self._output.command(formulation, kin, formulation.x)
        cycle.rows_time += time.perf_counter() - solved

    def _require_usable(self, solution: Solution, now: float) -> bool:
        """Returns whether all levels were solved. Raises Fault.

        The solver starts from its last answer, so that stands for the levels that it did not get to. It may
        be as old as a state may.
        """
        finished = solution.status in (Status.SOLVED, Status.INACCURATE)
        if finished:
            self._last_finished = now
        outdated = now - self._last_finished > self.config.safety.state_timeout
        if outdated or solution.levels_finished < self.hierarchy.essential_levels:
            names = self.hierarchy.level_names
            level = names[min(solution.levels_finished, len(names) - 1)]
            raise Fault(Cause.SOLVER, f"level {level} was not solved: {solution.status.name}")
        return finished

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
            raise TaskFailure(self.hierarchy.malformed_task(), error) from error
        return solution

    def _stop(self, was_active: bool, fresh: bool) -> np.ndarray | None:
        """The stop's command. The next active cycle starts from the state it finds."""
        if was_active and not self.config.safety.keep_goals:
            self.hierarchy.forget_goals()
        with np.errstate(all="ignore"):
            command = self._output.stop(self.hierarchy.formulation, self._good, fresh)
        self.hierarchy.restart(self._output.stop_answer)
        self._last_finished = -math.inf
        return command
