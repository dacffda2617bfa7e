"""Moves a task's goal along a path, on a clock that the robot can keep up with."""

from __future__ import annotations

import math

import numpy as np

from ...model import Kinematics
from ...tasks.goal_task import GoalTask
from ..motion import Sample
from ..outcome import Outcome
from .governor import Governor
from .joining import GENTLE
from .kernels import Clock, kernels
from .limits import PATH_TOLERANCE, PathLimits
from .path import Path, straight

# A cell of the clock's grid spans at most so many seconds, and if few cells do, so many radians.
_CELL_TIME, _CELL_WAY, _FEW_CELLS = 0.02, 0.005, 32
# The most cells that it looks ahead.
_MOST_CELLS = 512
# Seconds within which a trajectory that is called off comes to rest, if the limits allow.
_STOPPING_TIME = 0.15
# Seconds. A robot that trails by more is held back, and is made to catch up.
_LONGEST_LAG = 0.06
# At the end of its path a robot has so many seconds to get within this share of the tolerance.
_SETTLING_TIME, _SETTLED = 0.5, 0.05
# A move uses this share of the joints' limits. The rest is for feedback.
_MOVE_SHARE = 0.97
# In rad/s: a goal that is slower than this counts as at rest.
_AT_REST = 1e-3


class Trajectory:
    """The clock runs in real time, unless the limits or the `Governor` slow it. It never makes up for that.

    An obstacle's path is a fact about the world, so nothing slows its clock.

    Attributes:
        arrived: whether the goal has got to the end of its path.
        ended: whether it has, or has been stopped or replaced.
        error: the measured robot's excess on the task's rows, in the last cycle.
    """

    def __init__(
        self,
        task: GoalTask,
        limits: PathLimits,
        path: Path,
        parts: np.ndarray,
        now: float,
        pace: float = 1.0,
        due: float | None = None,
    ) -> None:
        """`parts` of the goal were given. The path's time is zero `now`, or if it is late, when it is `due`.

        A clock that starts at no `pace` times a move.
        """
        self.task, self.path, self._limits, self.began = task, path, limits, now
        self._is_move, self._due, self._stopping = pace == 0, now if due is None else due, math.inf
        self.left_open = ~parts
        self._tolerance = PATH_TOLERANCE * task.row_scales()
        if task.goal_kind == "joints":
            self._tolerance[self.left_open] = math.inf
        self._governor: Governor | None = None
        lengths = np.abs(path.steps / limits.scale.radian).max(axis=1)
        cells = np.maximum(np.diff(path.times) / _CELL_TIME, np.clip(lengths / _CELL_WAY, 2, _FEW_CELLS))
        cells[0] = max(cells[0], _FEW_CELLS / 2)
        speed = np.abs(path.end_velocity / limits.scale.radian).max()
        self._clock = Clock.with_zeros(
            time=0.0,
            pace=pace,
            times=path.times,
            coefficients=path.coefficients.reshape(-1, task.space.tangent_size),
            cells=np.ceil(cells - 1e-6).astype(np.int64),
            braking=math.inf if speed < _AT_REST else 1e9 if self._is_move else GENTLE / speed,
            grid=np.zeros(_MOST_CELLS),
            joints=np.zeros((2, len(limits.fastest))),
        )
        self._last, self._acceleration = path.values[0], np.zeros(task.space.tangent_size)
        self.arrived = self.ended = False
        self.error = np.zeros(task.size)

    @classmethod
    def move(
        cls,
        task: GoalTask,
        limits: PathLimits,
        start: np.ndarray,
        end: np.ndarray,
        parts: np.ndarray,
        now: float,
    ) -> Trajectory:
        """From rest to rest along a straight line, as fast as the limits allow."""
        step = task.space.minus(end, start)
        duration = max((np.abs(step) / limits.fastest).max() / _MOVE_SHARE, 1e-3)
        return cls(task, limits, straight(task.space, start, step, duration), parts, now, pace=0.0)

    @classmethod
    def coasting(
        cls, task: GoalTask, limits: PathLimits, origin: Sample, parts: np.ndarray, now: float
    ) -> Trajectory:
        """To rest along the goal's present line."""
        assert origin.rate is not None
        seconds = 2 * ((np.abs(origin.rate) / limits.hardest).max() + _STOPPING_TIME)
        coasting = cls(
            task, limits, straight(task.space, origin.value, seconds * origin.rate, seconds), parts, now
        )
        coasting.stop()
        return coasting

    @property
    def time(self) -> float:
        """The path's own, in seconds."""
        return self._clock.time

    @property
    def deviation(self) -> float:
        """How far the robot was from the path, as a share of the tolerance."""
        return self._governor.deviation if self._governor else 0.0

    def present(self, now: float) -> Sample:
        """The goal at the start of the cycle that is about to be sampled."""
        value, tangent = self.path.at(self._time_at(now))
        return Sample(
            value, self._clock.pace * tangent * (self.time < self.path.duration), self._acceleration
        )

    def pass_to(self, heir: GoalTask) -> None:
        if heir.size != len(self._tolerance):
            self._tolerance, self._governor = PATH_TOLERANCE * heir.row_scales(), None
        self.task, self._limits = heir, PathLimits(heir)

    def stop(self) -> None:
        """Brake along the path."""
        self._stopping = min(self._stopping, self._clock.pace)

    def sample(self, kin: Kinematics, last: Outcome) -> Sample:
        clock, path, space = self._clock, self.path, self.task.space
        clock.time = self._time_at(kin.now)
        value, tangent = path.at(clock.time)
        rate, self._due = clock.pace * tangent, kin.now + kin.dt
        is_world = self.task.goal_outlasts_stops
        is_there = clock.time >= path.duration - 1e-9
        if self.ended or is_there or (self._stopping <= 0 and (is_world or not clock.pace)):
            return self._settle(kin, path.values[-1] if is_there else value)
        if self._stopping < math.inf:
            speed = np.abs(tangent / self._limits.scale.radian).max()
            self._stopping -= kin.dt / min(max(speed / GENTLE, kin.dt), _STOPPING_TIME)
        held = value
        if is_world:
            clock.time += kin.dt
        else:
            self._run_clock(kin, last, value, tangent)
            held = value if kin.dynamic else self._trailing(kin, value, rate)
        following, tangent = path.at(clock.time)
        next_rate = clock.pace * tangent * (clock.time < path.duration)
        acceleration = (next_rate - rate) / kin.dt
        self._last, self._acceleration = value, acceleration
        mean = space.minus(following, value) / kin.dt
        return Sample(held, mean - kin.dt / 2 * acceleration, acceleration, timed=not is_world)

    def _settle(self, kin: Kinematics, value: np.ndarray) -> Sample:
        """The goal stands. The trajectory's gain holds a little longer, until the robot stands there too."""
        task, stopped = self.task, self._stopping < math.inf
        if not self.ended:
            self.ended, self.arrived, self._clock.pace = True, not stopped, 0.0
            self._settled_by = kin.now + _SETTLING_TIME
        if stopped or task.goal_outlasts_stops or kin.now >= self._settled_by:
            return Sample(value)
        task.setpoint[:] = value
        task.measure(kin.measured)
        self.error, self._acceleration = task.excess(), 0 * self._acceleration
        away = np.abs(self.error) + _SETTLING_TIME * np.abs(task.jacobian @ kin.v)
        if (away / self._tolerance).max() < _SETTLED:
            return Sample(value)
        return Sample(value, self._acceleration, self._acceleration, timed=True)

    def _time_at(self, now: float) -> float:
        """The clock has been run to when this cycle was due."""
        return min(max(self._clock.time + self._clock.pace * (now - self._due), 0.0), self.path.duration)

    def _trailing(self, kin: Kinematics, value: np.ndarray, rate: np.ndarray) -> np.ndarray:
        """Where the goal was as long ago as the servos lag. If they caught up, they would overshoot."""
        task = self.task
        if kin.measured is not kin:
            task.measure(kin)
        way = task.along_rows(rate) / self._tolerance
        lag = -(task.excess() / self._tolerance @ way) / max(way @ way, 1e-12)
        return task.space.plus(value, -min(max(lag, 0.0), _LONGEST_LAG) * rate)

    def _run_clock(self, kin: Kinematics, last: Outcome, value: np.ndarray, tangent: np.ndarray) -> None:
        task, limits, tolerance = self.task, self._limits, self._tolerance
        task.setpoint[:] = value
        task.measure(kin.measured)
        self.error = task.excess()
        self._governor = self._governor or Governor(task.size, kin.dt)
        step = task.along_rows(task.space.minus(value, self._last))
        error = self.error - last.deflection[task.rows]
        vectors = error, task.jacobian @ kin.v, step, task.along_rows(tangent)
        wanted = self._governor.pace(*(vector / tolerance for vector in vectors))
        hardest = limits.hardest
        if self._is_move:
            share = getattr(task, "speed_scale", 1.0)
            wanted = min(wanted, share)
            hardest = hardest * (1.0 if self._stopping < math.inf else _MOVE_SHARE * share**2)
        wanted = max(min(wanted, self._stopping), 0.0)
        kernels().advance(
            self._clock.table, *limits.maps(), limits.fastest, hardest, limits.caps(), wanted, kin.dt
        )
