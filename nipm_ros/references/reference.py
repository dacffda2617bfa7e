"""The goal of one task, through goals, stops and changes of hierarchy."""

from __future__ import annotations

from typing import Any

import numpy as np
import pinocchio as pin

from ..control.formulations.row_table import RowTable
from ..control.kernels import kernels
from ..model import Kinematics
from ..tasks import FrameTask
from ..tasks.goal_task import GoalTask
from ..tasks.settings import structure
from ..tasks.spaces import filled
from .jog import LEAD, Jog
from .motion import Extrapolation, Motion, Sample
from .requests import Goal, Hold, Request, Twist, Waypoints, placement_for
from .stream import Stream
from .trajectory import Trajectory

# A goal that the robot is still this far from, in metres or radians, counts as not yet reached.
_UNREACHED = 0.0025


class Reference:
    """Writes a task's `setpoint`, `goal_rate` and `goal_acceleration`.

    What was configured or sent as a place to be is the goal, and outlasts a stop. A jog or a trajectory is
    not: after a stop the task holds what it finds, as it does wherever it has no goal. A range stays where it
    is, though, and one that had been led away moves just enough to take the robot in.
    """

    def __init__(self, task: GoalTask, table: RowTable, timeout: float) -> None:
        self._task, self._table, self._timeout = task, table, timeout
        # The task may be prepared again, and its heir must still learn what these were.
        self._setpoint, self._configured, self._names = task.setpoint, task.configured_goal, task.goal_names()
        self._site = {key: structure(task).get(key) for key in ("offset", "rpy")}
        self._goal = task.configured_goal.copy()
        self._sent = np.zeros(task.space.size, dtype=bool)
        self._stream, self._extrapolation = Stream(task.space, timeout), Extrapolation(task.space)
        self._motion: Motion | None = None
        self.moving, self._merge_goal = False, kernels().merge_goal
        self._sample = Sample(task.setpoint)
        self._started = self._anchored = self._led_away = False

    @property
    def has_goal(self) -> bool:
        """False if the task merely holds what it found."""
        return self.moving or not np.isnan(self._goal).all()

    @property
    def has_place(self) -> bool:
        """Whether a pose's position has been given a goal, or a trajectory."""
        return isinstance(self._motion, Trajectory) or not np.isnan(self._goal[0])

    def start(self, kin: Kinematics, undisturbed: bool) -> None:
        """`undisturbed` if it follows on from a task that nothing has changed for."""
        task, is_range = self._task, bool((self._task.lower != self._task.upper).any())
        stays = self._started and (undisturbed or self.moving or (self._anchored and is_range))
        task.setpoint[:] = filled(self._goal, task.held_goal(kin, task.setpoint if stays else None))
        if stays and self._led_away and not (undisturbed or self.moving):
            task.measure(kin)
            task.setpoint[:] = filled(
                self._goal, task.space.plus(task.setpoint, task.along_goal(task.excess()))
            )
        if not stays and np.isnan(self._goal).any():
            self._table.enter(task)  # the rates that it was asking for led to another place
        self._started, self._anchored = True, is_range

    def take(self, request: Request, kin: Kinematics) -> None:
        if isinstance(request, Goal):
            self._take_goal(request, kin)
        elif isinstance(request, Waypoints):
            self._take_waypoints(request, kin)
        elif isinstance(request, Hold):
            self._lead_away(request.parts, kin)
            self._set_motion(None)
            if request.then is not None:
                self.take(request.then, kin)
        elif kin.now <= request.until <= kin.now + 2 * self._timeout:  # or it is from before a stop or a jump
            self._take_twist(request, kin)

    def advance(self, kin: Kinematics) -> bool:
        """While `moving`, move the setpoint to this cycle. Returns whether it is moving still."""
        assert self._motion is not None
        self._sample = sample = self._motion.sample(kin)
        self._setpoint[...] = sample.value
        if sample.rate is None:
            if isinstance(self._motion, Trajectory):
                self._goal[self._sent], self._led_away = sample.value[self._sent], False
            self._set_motion(None)
        return self.moving

    def feed_forward(self) -> None:
        """Write the goal's rate along the rows. Call it while `moving`, after the task has measured."""
        task, (_, rate, acceleration) = self._task, self._sample
        task.goal_rate[...] = 0.0 if rate is None else task.along_rows(rate)
        task.goal_acceleration[...] = 0.0 if acceleration is None else task.along_rows(acceleration)

    def interrupt(self) -> None:
        """The robot has stopped, or the task has been disabled."""
        self._set_motion(None)
        self._stream.end()

    def relocate(self, shift: pin.SE3) -> None:
        """A goal stays in the world. What is only held moves with the robot, and so does its balance."""
        task = self._task
        if task.keeps_balance:
            self.interrupt()
            self._goal[:] = task.space.placed(self._goal, shift)
        task.relocate(shift, np.isnan(self._goal) | task.keeps_balance)

    def forget(self) -> None:
        """Call off the goals that were sent. The configured ones that they replaced do not come back."""
        if self._sent.any() and not self._task.goal_outlasts_stops:
            self._goal[self._sent], self._led_away = np.nan, True

    def inherit(self, old: Any) -> None:
        """Go on from the task that this one replaces, wherever its own settings give no new goal."""
        task, places = self._task, {name: index for index, name in enumerate(old._names)}
        mine = [index for index, name in enumerate(self._names) if name in places]
        theirs = [places[self._names[index]] for index in mine]
        repeated = np.array_equal(self._configured, old._configured, equal_nan=True)
        given = ~np.isnan(self._configured) & (
            not repeated or not (old._task is task or task.goal_outlasts_stops)
        )
        if task.goal_kind:
            self._goal[mine], self._sent[mine] = old._goal[theirs], old._sent[theirs]
        self._goal[given], self._sent[given] = self._configured[given], False
        self._started = old._started and self._names == old._names and self._site == old._site
        if not self._started:
            return
        task.setpoint[:], self._anchored, self._led_away = old._setpoint, old._anchored, old._led_away
        if task.goal_kind and not given.any():
            self._stream, self._sample = old._stream, old._sample
            if isinstance(old._motion, Jog) and isinstance(task, FrameTask):
                old._motion.task, old._motion.table = task, self._table
            self._set_motion(old._motion)

    def _take_goal(self, goal: Goal, kin: Kinematics) -> None:
        value, frame, rate, acceleration, _ = goal
        rates = self._stream.add(goal, self._setpoint, kin.now)
        if acceleration is not None:
            rates = np.zeros_like(acceleration) if rate is None else rate, acceleration
        elif rate is not None or not self._task.estimate_rate:
            rates = rate, None
        if frame is not None:
            placed = self._placed(value, *rates, frame, kin)
            value, rates = placed.value, placed[1:]
        motion, self._led_away = self._extrapolation, False
        self._merge_goal(value, self._goal, self._sent, self._setpoint, motion.value)
        motion.begin(rates, kin.now, self._stream.horizon)
        if self._motion is not motion:
            self._set_motion(motion)

    def _take_twist(self, twist: Twist, kin: Kinematics) -> None:
        assert isinstance(self._task, FrameTask)
        if isinstance(self._motion, Jog):
            self._motion.twist = twist
            return
        self._lead_away(np.ones_like(self._sent), kin)
        self._set_motion(Jog(self._task, self._table, twist))

    def _take_waypoints(self, waypoints: Waypoints, kin: Kinematics) -> None:
        task, space = self._task, self._task.space
        if waypoints.frame is not None:
            placed = self._placed(*waypoints[1:4], waypoints.frame, kin)
            waypoints = Waypoints(waypoints.times, *placed, None, waypoints.start)
        rate = self._sample.rate if self.moving else None
        if isinstance(self._motion, Trajectory):
            task.setpoint[:] = self._motion.sample(kin).value
        self._lead_away(~np.isnan(waypoints.values[0]), kin)
        self._set_motion(Trajectory(space, waypoints, Sample(task.setpoint.copy(), rate), kin.now))

    def _placed(
        self,
        value: np.ndarray,
        rate: np.ndarray | None,
        acceleration: np.ndarray | None,
        frame: int,
        kin: Kinematics,
    ) -> Sample:
        """From the frame that they were given in to the task's own."""
        space, placement = self._task.space, placement_for(self._task, kin, frame)
        turned = (None if part is None else space.turned(part, placement) for part in (rate, acceleration))
        return Sample(space.placed(value, placement), *turned)

    def _lead_away(self, parts: np.ndarray, kin: Kinematics) -> None:
        """Give up the goal for these parts. If the robot is not there, bring the setpoint to the robot.

        The error that stays is the sag: that for which a rate is granted, while the robot does not move.
        """
        task = self._task
        task.measure(kin)
        excess = task.excess()
        sag = (self._table.granted(task) - task.jacobian @ kin.v) / task.gain - self._table.given_way(task)
        step = task.along_goal(excess + sag * (excess != 0))
        step *= task.space.lengths(step) > (LEAD[0] if self._led_away else _UNREACHED)
        task.setpoint[parts] = task.space.plus(task.setpoint, step)[parts]
        task.measure(kin)
        if not task.goal_outlasts_stops:
            self._goal[parts] = np.nan
        self._sent |= parts
        self._led_away = True
        self._stream.end()

    def _set_motion(self, motion: Motion | None) -> None:
        if isinstance(motion, Jog) != isinstance(self._motion, Jog):
            self._table.set_jogging(self._task, isinstance(motion, Jog))
        if motion is None and self._motion is not None:
            self._task.goal_rate[:] = self._task.goal_acceleration[:] = 0.0
        self._motion, self.moving = motion, motion is not None
