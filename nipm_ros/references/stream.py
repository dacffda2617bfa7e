"""Places the goals of a stream, estimates how fast they move, and tells when the next is due."""

from __future__ import annotations

import itertools
import math
from enum import Enum, auto

import numpy as np
import pinocchio as pin

from ..model import Kinematics
from ..tasks.frame import measures_pose
from ..tasks.goal_task import GoalTask
from ..tasks.spaces import Points, Space
from .fit import FIT_SIZE, INTERVALS
from .kernels import kernels
from .motion import Rates
from .requests import Goal, placement_at, placement_for

# Seconds. Goals further apart than this are no stream.
_LONGEST_GAP = 0.25
# Seconds. Over a shorter time, jitter and repeats would swamp a difference. Each goal at 30 Hz counts.
_BASELINE = 0.027
# Stamps that advance by less than this share of the time between arrivals stand still, but for round-off.
_SLOWEST_CLOCK = 0.05
# Goals. The longest interval is that of the last so many, to twice as many. So a loss of 1% is remembered.
_RECENT = 64
# Goals. So many show most of the jitter.
_SETTLED = 8
# Metres. A frame this near the tool is the tool's own.
_SAME_PLACE = 1e-3
_NO_RATES = None, None


class Mount(Enum):
    """What a goal's frame is fixed to."""

    REFERENCE = auto()  # the task's, so it does not move
    TOOL = auto()  # at the very place: the goal is a step from wherever the tool is
    HAND = auto()  # the body that the task moves
    OTHER = auto()


class Stream:
    """The rate of a goal in a moving frame is that in the world if the frame can be placed at its stamp.

    Otherwise it is the rate within the frame. It is never estimated where it would be the task's own motion.

    Attributes:
        horizon: the seconds after the last goal in which the next is due. After the first, the `timeout`.
    """

    def __init__(self, space: Space, timeout: float) -> None:
        self._space, self._timeout, self.horizon = space, timeout, timeout
        self._fits = np.zeros((space.tangent_size // space.width, FIT_SIZE))
        self._intervals, self._kernels = np.zeros(INTERVALS), kernels()
        # Two take turns, so that the last cycle's rates stay as they were.
        self._tables = itertools.cycle(
            [(one, (one[0], one[1])) for one in np.zeros((2, 2, space.tangent_size))]
        )
        self._unmoved = np.zeros(space.tangent_size)
        # The goal that was last fitted: as it was sent, as it was placed, when it came, and its stamp.
        self._last: tuple[np.ndarray, np.ndarray, float, float] | None = None
        self._rates: Rates = _NO_RATES
        self._frame: int | None = None
        self._mount = Mount.REFERENCE
        self.end()

    def end(self) -> None:
        self._received = -math.inf

    def add(self, goal: Goal, task: GoalTask, kin: Kinematics) -> tuple[np.ndarray, Rates]:
        """Returns the goal's value and rates in the task's reference frame."""
        value, frame, rate, acceleration, stamp = goal[:5]
        now, estimates, placement, dated = kin.now, task.estimate_rate, None, False
        gap, self._received = now - self._received, now
        if 0 <= gap <= _LONGEST_GAP and frame == self._frame:
            self._expect(gap, kin.dt)
        else:
            self._begin(frame, task)
        if acceleration is not None and rate is None:
            rate = np.zeros_like(acceleration)
        if frame is not None and isinstance(space := self._space, Points):
            mount = self._mount
            placement = None if mount is Mount.REFERENCE else placement_at(task, kin, frame, stamp)
            if not (dated := placement is not None):
                placement = placement_for(task, kin, frame)
            value = self._placed(value, placement)
            rate = None if rate is None else space.rotated(rate, placement)
            acceleration = None if acceleration is None else space.rotated(acceleration, placement)
            estimates &= not (mount is Mount.TOOL or (mount is Mount.HAND and not dated))
        if rate is not None or not estimates:
            self._last = None
            return value, (rate, acceleration)
        if self._last is None:
            self._fits[:], self._intervals[:], self._rates = 0.0, 0.0, _NO_RATES
            self._last = goal.value, self._over(value, task.setpoint), now, stamp
            return value, _NO_RATES
        sent, before, received, stamped = self._last
        elapsed = now - received
        if stamped and _SLOWEST_CLOCK * elapsed < stamp - stamped <= _LONGEST_GAP + _BASELINE:
            elapsed = stamp - stamped  # stamps know nothing of the delivery's jitter
        if elapsed >= _BASELINE:
            whole, carried = self._over(value, before), self._unmoved
            if placement is not None and self._mount is not Mount.REFERENCE:
                taken_along = self._over(self._placed(sent, placement), before)
                # A sensor never sees the same twice. A goal that is repeated is to go along with its frame.
                if dated and goal.value.tobytes() != sent.tobytes():
                    carried = self._space.minus(taken_along, before)
                else:
                    before = taken_along
            self._estimate(self._space.minus(whole, before), carried, elapsed)
            self._last = goal.value, whole, now, stamp
        return value, self._rates

    def _begin(self, frame: int | None, task: GoalTask) -> None:
        self._frame, self._mount = frame, Mount.REFERENCE if frame is None else _mount(task, frame)
        self._count, self._lately, self._longest, self.horizon = 0, 0.0, 0.0, self._timeout
        self._last = None

    def _expect(self, gap: float, period: float) -> None:
        """A tool runs on for the horizon at the end, so that is as short as the jitter allows."""
        self._count += 1
        if gap > self._lately:
            self._lately, self._longest = gap, max(gap, self._longest)
        elif self._count > _SETTLED and self._count % _RECENT:
            return
        if self._count % _RECENT == 0:
            self._longest, self._lately = self._lately, 0.0
        # The first intervals say little of the jitter. Half a period lets a goal miss its cycle.
        horizon = self._longest * (1 + (self._count < _SETTLED) / self._count) + period / 2
        self.horizon = horizon if horizon < self._timeout else self._timeout

    def _estimate(self, way: np.ndarray, carried: np.ndarray, elapsed: float) -> None:
        table, rates = next(self._tables)
        moves = self._kernels.estimate_rates(self._fits, self._intervals, way, carried, elapsed, table)
        self._rates = rates if moves else _NO_RATES

    def _placed(self, value: np.ndarray, frame: pin.SE3) -> np.ndarray:
        placed = np.empty(len(value))
        self._kernels.place(value, frame.homogeneous, placed)
        return placed

    def _over(self, value: np.ndarray, under: np.ndarray) -> np.ndarray:
        """As `filled`, but quicker."""
        whole = under.copy()
        self._kernels.overlay(value, whole)
        return whole


def _mount(task: GoalTask, frame: int) -> Mount:
    frames, site = task.robot.model.frames, getattr(task, "site", None)
    given = frames[frame]
    if given.parentJoint == frames[task.reference or 0].parentJoint:
        return Mount.REFERENCE
    if site is None or given.parentJoint != site.joint:
        return Mount.OTHER
    near = math.dist(given.placement.translation, site.placement.translation) < _SAME_PLACE
    return Mount.TOOL if near and measures_pose(task) else Mount.HAND
