"""Robot state and goals in, command out."""

from __future__ import annotations

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..config.settings import Config, Singularities, load_config
from ..config.source import Source, read_root
from ..drives import Setpoint, StopPlan
from ..errors import Cause, ChangeError, ConfigError, Fault, StateError, TaskFailure
from ..locomotion.choice import behaviour_for
from ..locomotion.legged import GaitPlan
from ..model import Kinematics, RobotModel
from ..schema import argument, checks_arguments, values
from ..solver import Solution
from ..tasks.stack import Levels
from .changes import Changes, read_hierarchy
from .drive_state import DriveState
from .estimation.estimator import Estimator
from .goals.inputs import GoalInputs
from .hierarchy import Hierarchy
from .outputs import OUTPUTS, Output
from .safety import State, Supervisor
from .timed_solver import TimedSolver


@dataclass(slots=True)
class Cycle:
    """The outcome of one step. Times are in seconds."""

    time: float
    state: State = State.WAITING
    cause: Cause = Cause.NONE
    detail: str = ""
    #: In the order of `joint_names`. But for velocity mode, it is None until there has been a good state.
    command: np.ndarray | None = None
    solution: Solution | None = None
    model_time: float = 0.0
    rows_time: float = 0.0
    solve_time: float = 0.0
    #: All that the drives are told. `command` is its positions, velocities or efforts.
    setpoint: Setpoint | None = None
    #: The plan that a walking robot followed. A stop has one for as long as it takes the robot to stand.
    gait: GaitPlan | None = None
    #: For a wheeled base: forward and left in m/s, and turn in rad/s. It is zero unless the state is active.
    twist: np.ndarray | None = None


class Controller(GoalInputs, Changes):
    """Feed it states and goals, and call `step` at the configured rate.

    Each step solves, level by level, min |violation of lower <= A x <= upper| for the tasks' rows, and
    commands the answer: joint positions in rad or m, velocities in rad/s or m/s, or torques in Nm or N.

    Times are seconds on one clock of the caller's choice. Only `prepare` may run in a second thread.
    """

    _running: bool

    @checks_arguments(ConfigError)
    def __init__(self, config: Config, urdf: str | None = None) -> None:
        """`urdf` is the text of the description, for a config that names none. Raises ConfigError."""
        root = read_root(config.root)
        root.ignore(*root.keys())
        self._set_up(config, RobotModel(config.robot, urdf))
        self._start(read_hierarchy(root, self.robot, config))

    @classmethod
    def from_tasks(cls, robot: RobotModel, levels: Levels, **keys: Any) -> Controller:
        """From task objects, highest level first, with a configuration's other top-level keys as keywords.

        Raises ConfigError for a keyword, and ChangeError for a task.
        """
        argument(ConfigError, "robot", values.instance, robot, kind=RobotModel)
        config, self = load_config(keys), cls.__new__(cls)
        self._set_up(config, robot)
        self._start(self._build(levels, Singularities.read(config.root)))
        return self

    @classmethod
    @checks_arguments(ConfigError)
    def from_file(cls, source: Source, mode: str | None = None, urdf: str | None = None) -> Controller:
        """From a config: a file, a shipped one's name, or a dict. Raises ConfigError.

        `mode` overrides the config's. `urdf` is the text of the description, for a config that names none.
        """
        return cls(load_config(source, mode), urdf)

    @property
    def state(self) -> State:
        """Whether the controller is waiting, active or stopped."""
        return self._supervisor.state

    @property
    def cause(self) -> Cause:
        """Why the controller is not active."""
        return self._supervisor.cause

    @property
    def detail(self) -> str:
        """The cause in words, with the joint, task or level that it concerns."""
        return self._supervisor.detail

    @property
    def setpoint(self) -> Setpoint | None:
        """The last one that was given out."""
        return self._output.setpoint

    @property
    def stepping(self) -> bool:
        """Whether the robot is in a walk. A stop then takes further steps, so go on calling `step`."""
        return self.hierarchy.behaviour.under_way

    @property
    def twist(self) -> np.ndarray | None:
        """What a wheeled base is to do now, as in `Cycle`; None for another robot."""
        if self.robot.wheels is None:
            return None
        return self._drives.velocity[[0, 1, 5]] if self.state is State.ACTIVE else np.zeros(3)

    @checks_arguments(StateError)
    def update_joints(
        self,
        names: Sequence[str],
        positions: ArrayLike,
        velocities: ArrayLike | None,
        now: float,
        stamp: float = 0.0,
    ) -> None:
        """Take the state of some joints, received at `now`. Without velocities, they are estimated."""
        self._sensing.assembler.update_joints(names, positions, velocities, now, stamp)

    @checks_arguments(StateError)
    def update_base(
        self,
        position: ArrayLike,
        quaternion: ArrayLike,
        linear: ArrayLike,
        angular: ArrayLike,
        now: float,
        frame: str = "",
    ) -> None:
        """Take the pose (quaternion xyzw) of the root or of the link `frame`, and its own twist."""
        if self.needs_odometry:
            self._sensing.assembler.update_base(position, quaternion, linear, angular, now, frame)

    @checks_arguments(StateError)
    def update_imu(
        self,
        quaternion: ArrayLike | None,
        angular_velocity: ArrayLike,
        linear_acceleration: ArrayLike,
        now: float,
    ) -> None:
        """Take a reading of `robot.imu`, as in sensor_msgs/Imu. Without an orientation, give None for it."""
        if self.needs_imu:
            self._sensing.assembler.update_imu(quaternion, angular_velocity, linear_acceleration, now)

    def base_state(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray] | None:
        """A floating base's last good state, in the form that `update_base` takes."""
        if not self.floating or self._estimator.measured is None:
            return None
        q, v = self._estimator.measured
        return q[:3].copy(), q[3:7].copy(), v[:3].copy(), v[3:6].copy()

    def set_payload(self, frame: str, mass: float, center: ArrayLike = (0.0, 0.0, 0.0)) -> None:
        """Have `frame` carry so many kilograms at `center`, in its own axes. Raises ChangeError."""
        self._estimator.payloads.set(frame, mass, center)

    @checks_arguments(StateError)
    @np.errstate(all="ignore")
    def step(self, now: float, time_limit: float | None = None) -> Cycle:
        """Run one cycle. Whatever goes wrong, the answer is a stop and not an exception."""
        cycle, fresh, supervisor = Cycle(now), False, self._supervisor
        try:
            fresh = self._sense(cycle)
            self.hierarchy.behaviour.supervise(self.kinematics)
            if not supervisor.latched:
                self._control(self.hierarchy, cycle, time_limit)
                supervisor.succeed()
                self._running, self._is_landing = True, False
        except Fault as fault:
            if fault.cause is Cause.NOT_FOLLOWING:
                self._output.let_go(gradually=True)
            self._drives.fallen |= fault.cause is Cause.FALLEN
            supervisor.fail(fault)
        except TaskFailure as failure:
            supervisor.fail(Fault(Cause.TASK_ERROR, str(failure)))
        except Exception as error:
            supervisor.fail(Fault(Cause.SOLVER, f"{type(error).__name__}: {error}"))
        if not supervisor.active and not (fresh and self._land(cycle, time_limit)):
            self._stop(fresh)
        cycle.setpoint, cycle.twist = self._output.setpoint, self.twist
        cycle.command = self._command(cycle.setpoint)
        cycle.state, cycle.cause, cycle.detail = supervisor.state, supervisor.cause, supervisor.detail
        if self._handles:
            self._review_goals(cycle)
        return cycle

    @checks_arguments(ChangeError)
    def enable(self, enabled: bool = True) -> None:
        """Stop, or allow the next step to resume."""
        self._supervisor.enable(enabled)
        self._drives.fallen &= not enabled
        if not enabled and self.stops_at_once and not self.stepping:
            self._stop(fresh=False)
        elif not enabled:  # the steps that follow brake
            self._interrupt(self.hierarchy.formulation.x)
        if not enabled:
            self._review_goals(None)

    def restart(self) -> None:
        """The commands have not been reaching the robot. Start from rest, where it is measured to be."""
        if self.cause is Cause.NOT_FOLLOWING:
            self._supervisor.enable(True)
        self._drives.forget_commands()
        self._estimator.forget()
        self.hierarchy.behaviour.interrupt(commanded=False)
        self._output.let_go(gradually=False)
        self._running = False
        self.hierarchy.restart(None)

    @checks_arguments(ChangeError)
    def halt(self, detail: str, cause: Cause = Cause.CLOCK_JUMP) -> np.ndarray | None:
        """Stop for a fault that the caller has seen, such as a stalled clock. Returns the next command."""
        self._supervisor.fail(Fault(cause, detail))
        self._stop(fresh=False)
        self._review_goals(None)
        return self._command(self._output.setpoint)

    @checks_arguments(ChangeError)
    def shutdown(self, detail: str = "shutting down") -> np.ndarray | None:
        """Stop for good. Returns the command to leave the robot with, to which `stop_setpoints` lead."""
        self._supervisor.shut_down(detail)
        self._review_goals(None)
        return self.stop_command()

    def stop_command(self) -> np.ndarray | None:
        """The command to leave the robot with if no further cycle follows."""
        return self._command(self._output.rest(self.hierarchy.formulation, self._good))

    def stop_plan(self) -> StopPlan | None:
        """What another process needs to stop the robot in this one's place."""
        return self._output.plan(self.hierarchy.formulation, self._good)

    def stop_setpoints(self) -> Iterator[Setpoint]:
        """From the last command to rest within the limits, one a period, if no further cycle follows."""
        return self._output.play_stop(self.hierarchy.formulation, self._good)

    def contact_wrenches(self) -> dict[str, tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """Where forces are solved for, each contact's origin, force and moment in the world, as planned."""
        return self.hierarchy.formulation.contact_wrenches()

    def _set_up(self, config: Config, robot: RobotModel) -> None:
        self.config, self.robot = config, robot
        self.joint_names, self.floating = list(robot.joint_names), robot.floating
        self._drives = DriveState(robot, behaviour_for(robot, config).has_impacts)
        self.kinematics = Kinematics(robot, config.period, config.dynamic, self._drives.model)
        self._estimator = Estimator(robot, config, self._drives)
        self._sensing, self.kinematics.history = self._estimator.sensing, self._estimator.history
        self.needs_odometry, self.needs_imu = self._sensing.needs_odometry, self._sensing.needs_imu
        self.estimates_base = robot.floating and not self.needs_odometry
        self._supervisor, self._solver = Supervisor(config.safety), TimedSolver(config)
        self._output: Output = OUTPUTS[config.mode](robot, config, self._drives)
        #: False if limits on jerk or torque rate make a stop take several cycles.
        self.stops_at_once = self._output.stops_at_once
        self._good: Kinematics | None = None
        self._running = self._is_landing = False
        self._handles = {}

    def _start(self, hierarchy: Hierarchy) -> None:
        self._run(hierarchy)
        self._landing: Hierarchy | None = None
        if stopping := hierarchy.behaviour.stopping():
            levels, behaviour = stopping
            self._landing = Hierarchy(levels, self.robot, self.config, hierarchy.singularities, behaviour)
            self._landing.formulation.drives = self._drives
            behaviour.take_over(hierarchy.behaviour)

    def _sense(self, cycle: Cycle) -> bool:
        """Returns whether a stop may rely on the state."""
        started = time.perf_counter()
        self.hierarchy.behaviour.note_time(cycle.time)
        frozen = self._estimator.update(self.kinematics, self.hierarchy, cycle.time, self._running)
        self._output.note_state(self.kinematics)
        self._good = self.kinematics
        cycle.model_time = time.perf_counter() - started
        return not frozen

    def _control(self, hierarchy: Hierarchy, cycle: Cycle, time_limit: float | None) -> None:
        kin, started = self.kinematics, time.perf_counter()
        hierarchy.write(kin)
        written = time.perf_counter()
        cycle.rows_time = written - started
        cycle.solution = solution = self._solver.solve(hierarchy, time_limit)
        solved = time.perf_counter()
        cycle.solve_time = solved - written
        formulation = hierarchy.formulation
        if self._solver.require_usable(hierarchy, solution, self._running):
            formulation.review(kin, solution)
        else:
            formulation.take_unfinished(solution)
        self._output.command(formulation, kin, formulation.x)
        cycle.gait = hierarchy.behaviour.plan
        cycle.rows_time += time.perf_counter() - solved

    def _land(self, cycle: Cycle, time_limit: float | None) -> bool:
        """Take the robot on to where it can be stopped. False if it is there, or if that fails too."""
        stopped, landing, was_landing = self.hierarchy, self._landing, self._is_landing
        self._is_landing = stopped.behaviour.stop(self.kinematics)
        if landing is None or not self._is_landing:
            return False
        landed = Cycle(cycle.time)  # its solution is not that of the user's hierarchy
        try:
            if not was_landing:
                landing.restart(None)
                landing.formulation.carry_on(stopped.formulation)
            self._control(landing, landed, time_limit)
        except Exception:
            return False
        stopped.follow_schedule()
        self._interrupt(None)
        stopped.formulation.carry_on(landing.formulation)
        cycle.gait = landed.gait
        return True

    def _command(self, setpoint: Setpoint | None) -> np.ndarray | None:
        return None if setpoint is None else setpoint.command(self.config.mode).copy()

    def _stop(self, fresh: bool) -> None:
        self.hierarchy.follow_schedule()
        with np.errstate(all="ignore"):
            self._output.stop(self.hierarchy.formulation, self._good, fresh)
        self._interrupt(self._output.stop_answer)

    def _interrupt(self, x: np.ndarray | None) -> None:
        """The next active cycle starts from the answer `x`, and from the state that it finds."""
        if self._running and not self.config.safety.keep_goals:
            self.hierarchy.references.forget()
        self._running = False
        self.hierarchy.restart(x)
        self.hierarchy.behaviour.interrupt(commanded=True)
