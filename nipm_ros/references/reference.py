"""The goal of one task, through goals, stops and changes of hierarchy."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import pinocchio as pin

from ..model import Kinematics
from ..tasks.frame import measures_pose
from ..tasks.goal_task import GoalTask
from ..tasks.settings import structure
from ..tasks.spaces import filled
from .detour import Detour, turns_far
from .jog import LEAD, Jog
from .kernels import kernels
from .motion import Extrapolation, Motion, Sample
from .outcome import Outcome
from .requests import Goal, Hold, Move, Request, Ticket, Twist, Waypoints, placement_for
from .stream import Stream
from .trajectory.follower import Trajectory
from .trajectory.joining import join
from .trajectory.limits import PathLimits

# A goal that the robot is still this far from, in metres or radians, counts as not yet reached.
_UNREACHED = 0.0025
# In rad/s: a move sets off from a robot that is this slow as if it stood.
_STANDING = 0.05


class Reference:
    """Keeps a task's `setpoint`, and tells how that moves.

    What was configured or sent as a place to be is the goal, and outlasts a stop. A jog or a trajectory is
    not: after a stop the task holds what it finds, as it does wherever it has no goal. A range stays where it
    is, though, and one that had been led away moves just enough to take the robot in.
    """

    def __init__(self, task: GoalTask, timeout: float) -> None:
        self._task, self._timeout = task, timeout
        # The task may be prepared again, and its heir must still learn what these were.
        self._setpoint, self._configured, self._names = task.setpoint, task.configured_goal, task.goal_names()
        self._site = {key: structure(task).get(key) for key in ("offset", "rpy")}
        self._goal = task.configured_goal.copy()
        self._sent = np.zeros(task.space.size, dtype=bool)
        self._stream, self._extrapolation = Stream(task.space, timeout), Extrapolation(task.space)
        self._motion: Motion | None = None
        self._detour: Detour | None = None
        self._turns = measures_pose(task) and task.uses_orientation
        self.moving, self._merge_goal = False, kernels().merge_goal
        self._sample = Sample(task.setpoint)
        self._started = self._anchored = self._led_away = False
        self._queue: list[Waypoints | Move] = []
        self._expiry, self._ticket = math.inf, Ticket()
        #: Whether `sample` has anything to do; and whether the last goal has been given up for its age.
        self.active = self.expired = False

    @property
    def has_goal(self) -> bool:
        """False if the task merely holds what it found."""
        return self.moving or not np.isnan(self._goal).all()

    @property
    def has_place(self) -> bool:
        """Whether a pose's position has been given a goal, or a trajectory."""
        return isinstance(self._motion, Trajectory) or not np.isnan(self._goal[0])

    @property
    def rate(self) -> np.ndarray | None:
        """That of the goal, while it moves."""
        return self._sample.rate if self.moving else None

    def start(self, kin: Kinematics, undisturbed: bool) -> bool:
        """`undisturbed` if it follows on from a task that nothing has changed for.

        Returns whether the setpoint is a new one, to which the rates that were asked for do not lead.
        """
        task, is_range = self._task, bool((self._task.lower != self._task.upper).any())
        stays = self._started and (undisturbed or self.moving or (self._anchored and is_range))
        task.setpoint[:] = filled(self._goal, task.held_goal(kin, task.setpoint if stays else None))
        if stays and self._led_away and not (undisturbed or self.moving):
            task.measure(kin)
            task.setpoint[:] = filled(
                self._goal, task.space.plus(task.setpoint, task.along_goal(task.excess()))
            )
        self._started, self._anchored = True, is_range
        return not stays and bool(np.isnan(self._goal).any())

    def take(self, request: Request, kin: Kinematics, last: Outcome) -> None:
        if isinstance(request, Goal):
            self._take_goal(request, kin)
            self._note_arrival(request.expires, kin)
        elif isinstance(request, Waypoints | Move):
            self._enqueue(request, kin)
            self._note_arrival(request.ticket.expires, kin)
            self._start_due(kin, last)
        elif isinstance(request, Hold):
            self._hold(request.parts, kin, last)
        elif kin.now <= request.until <= kin.now + 2 * self._timeout:  # or it is from before a stop or a jump
            self._take_twist(request, kin, last)
            self._note_arrival(False, kin)

    def sample(self, kin: Kinematics, last: Outcome) -> Sample | None:
        """While `active`, move the setpoint to this cycle. Returns None if it is at rest."""
        if kin.now >= self._expiry:
            self._hold(self._sent.copy(), kin, last)
            self.expired = True
        if self._queue:
            self._start_due(kin, last)
        if (motion := self._motion) is None:
            return None
        self._sample = sample = (self._detour and self._divert(self._detour, kin)) or motion.sample(kin, last)
        self._setpoint[...] = sample.value
        if sample.rate is not None:
            return sample
        if isinstance(motion, Trajectory) and motion.arrived:
            self._goal[self._sent], self._led_away = sample.value[self._sent], False
        self._set_motion(None)
        return self.sample(kin, last) if self._queue else None

    def let_go(self, kin: Kinematics) -> None:
        """The task gives way to another. It has no goal, and its setpoint is wherever the robot is."""
        self.interrupt()
        self._goal[:], self._sent[:], self._led_away = np.nan, True, True
        self._setpoint[:] = self._task.found_goal(kin)

    def interrupt(self) -> None:
        """The robot has stopped, or the task has been disabled."""
        self._drop_queue()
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
            self._queue, self._expiry, self._ticket = old._queue, old._expiry, old._ticket
            if isinstance(old._motion, Jog | Trajectory):
                old._motion.pass_to(task)
            self._set_motion(old._motion)

    def _take_goal(self, goal: Goal, kin: Kinematics) -> None:
        value, rates = self._stream.add(goal, self._task, kin)
        motion, self._led_away = self._extrapolation, False
        former = (self._setpoint if self._detour is None else motion.value).copy() if self._turns else None
        self._merge_goal(value, self._goal, self._sent, self._setpoint, motion.value)
        motion.begin(rates, kin.now, self._stream.horizon)
        if self._motion is not motion:
            self._drop_queue()
            self._set_motion(motion)
        if former is not None and turns_far(motion.value, former):
            self._detour = Detour.find(self._task, motion.value, kin)

    def _divert(self, detour: Detour, kin: Kinematics) -> Sample | None:
        if (via := detour.setpoint(self._task, self._extrapolation.value, kin)) is None:
            self._detour = None
            return None
        return Sample(via, np.zeros(self._task.space.tangent_size))

    def _take_twist(self, twist: Twist, kin: Kinematics, last: Outcome) -> None:
        assert measures_pose(self._task)
        if isinstance(self._motion, Jog):
            self._motion.twist = twist
            return
        self._drop_queue()
        self._lead_away(np.ones_like(self._sent), kin, last)
        self._set_motion(Jog(self._task, twist))

    def _note_arrival(self, expires: bool, kin: Kinematics) -> None:
        self._expiry, self.expired = kin.now + self._task.goal_timeout if expires else math.inf, False
        self.active = self.active or self._expiry < math.inf or bool(self._queue)

    def _hold(self, parts: np.ndarray, kin: Kinematics, last: Outcome) -> None:
        """A trajectory brakes along its path."""
        self._drop_queue()
        self._expiry, self.expired, trajectory = math.inf, False, self._motion
        if isinstance(trajectory, Trajectory):
            trajectory.stop()
            parts = parts & trajectory.left_open
        self._lead_away(parts, kin, last)
        self._set_motion(trajectory if isinstance(trajectory, Trajectory) else None)

    def _enqueue(self, request: Waypoints | Move, kin: Kinematics) -> None:
        """It replaces whatever was to start no earlier."""
        if isinstance(request, Waypoints) and request.frame is not None:
            placed = self._placed(*request[1:4], request.frame, kin)
            request = Waypoints(request.times, *placed, None, request.start, request.ticket)
        self._drop_queue(_start_of(request))
        self._queue.append(request)
        request.ticket.final = request.value if isinstance(request, Move) else request.values[-1]

    def _drop_queue(self, start: float = -math.inf) -> None:
        while self._queue and not -math.inf < _start_of(self._queue[-1]) < start:
            self._queue.pop().ticket.dropped = True

    def _start_due(self, kin: Kinematics, last: Outcome) -> None:
        """Waypoints wait for the trajectory before them to get to their start, and a move for it to rest."""
        request, running = self._queue[0], self._motion if isinstance(self._motion, Trajectory) else None
        running = None if running is None or running.ended else running
        if running and isinstance(request, Move):
            running.stop()
            return
        if running and _start_of(request) > kin.now + kin.dt / 2:
            request.ticket.queued = True
        clock = running.began + running.time if running else kin.now
        if request.ticket.queued and clock < _start_of(request) - kin.dt / 2:
            return
        task, final, trajectory = self._task, request.ticket.final, None
        assert final is not None
        limits, parts = PathLimits(task), ~np.isnan(final)
        origin = self._origin(parts, running, kin, last)
        if isinstance(request, Move):
            if np.abs(origin.rate / limits.scale.radian).max() > _STANDING:
                self._set_motion(Trajectory.coasting(task, limits, origin, parts, kin.now))
                return
            trajectory = Trajectory.move(
                task, limits, origin.value, filled(final, origin.value), parts, kin.now
            )
        else:
            now = min(kin.now, _start_of(request)) if request.ticket.queued else kin.now
            path = join(task.space, request, origin, now, limits.scale, overlaps=running is not None)
            trajectory = None if path is None else Trajectory(task, limits, path, parts, now, due=kin.now)
        self._queue.pop(0)
        self._ticket.dropped, self._ticket = True, request.ticket
        self._ticket.taken, self._ticket.trajectory = True, trajectory
        if trajectory is None:  # all of it is past
            self._take_goal(Goal(final, velocity=np.zeros(task.space.tangent_size)), kin)
        else:
            self._set_motion(trajectory)

    def _origin(
        self, parts: np.ndarray, running: Trajectory | None, kin: Kinematics, last: Outcome
    ) -> Sample:
        """Where a path for these parts begins: at the goal of one that is under way, or else at the robot."""
        task = self._task
        if running is not None:
            present = running.present(kin.now)
            task.setpoint[:] = present.value
            self._lead_away(parts & running.left_open, kin, last, _UNREACHED)
            return present._replace(value=task.setpoint.copy())
        rate = self.rate
        self._lead_away(parts, kin, last, _UNREACHED)
        if not task.goal_outlasts_stops and (task.lower == task.upper).all():
            rate = task.along_goal(task.jacobian @ kin.v if kin.dynamic else last.granted[task.rows])
            rate = rate * task.space.entries(parts)
        return Sample(
            task.setpoint.copy(), np.zeros(task.space.tangent_size) if rate is None else rate.copy()
        )

    def _placed(
        self,
        value: np.ndarray,
        rate: np.ndarray | None,
        acceleration: np.ndarray | None,
        frame: int,
        kin: Kinematics,
    ) -> tuple[np.ndarray, np.ndarray | None, np.ndarray | None]:
        """From the frame that they were given in to the task's own."""
        space, placement = self._task.space, placement_for(self._task, kin, frame)
        rate, acceleration = (
            None if part is None else space.rotated(part, placement) for part in (rate, acceleration)
        )
        return space.placed(value, placement), rate, acceleration

    def _lead_away(self, parts: np.ndarray, kin: Kinematics, last: Outcome, least: float = 0.0) -> None:
        """Give up the goal for these parts. If the robot is not there, bring the setpoint to the robot.

        The error that stays is the sag: that for which a rate is granted, while the robot does not move.
        """
        task = self._task
        task.measure(kin)
        excess = task.excess()
        sag = (last.granted[task.rows] - task.jacobian @ kin.v) / task.gain - last.deflection[task.rows]
        step = task.along_goal(excess + sag * (excess != 0))
        step *= task.space.lengths(step) > (least or (LEAD[0] if self._led_away else _UNREACHED))
        task.setpoint[parts] = task.space.plus(task.setpoint, step)[parts]
        task.measure(kin)
        if not task.goal_outlasts_stops:
            self._goal[parts] = np.nan
        self._sent |= parts
        self._led_away = True
        self._stream.end()

    def _set_motion(self, motion: Motion | None) -> None:
        if isinstance(self._motion, Trajectory) and motion is not self._motion:
            self._motion.ended = True
        self._motion, self.moving, self._detour = motion, motion is not None, None
        self.active = self.moving or self._expiry < math.inf or bool(self._queue)


def _start_of(request: Waypoints | Move) -> float:
    """Minus infinity for one that starts at once."""
    return -math.inf if isinstance(request, Move) or request.start is None else request.start
