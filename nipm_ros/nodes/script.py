"""The demo's script of goals, and its live line. It is an ordinary client of the controller."""

from __future__ import annotations

import contextlib
import math
import shutil
import sys
import time
from collections.abc import Callable, Iterator, Sequence

from action_msgs.msg import GoalStatusArray
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped
from rclpy.exceptions import NameValidationException
from rclpy.publisher import Publisher
from trajectory_msgs.msg import MultiDOFJointTrajectory

from nipm_ros.config.demo import ScriptStep
from nipm_ros.errors import printable
from nipm_ros.locomotion.plane import turn
from nipm_ros.msg import ControllerState, TaskState

from .base import LATCHED, LoopNode, best_effort
from .convert import set_pose, xyz, xyzw
from .phase import STEPPING, PhaseListener
from .process import Termination, lower_priority
from .twist import TwistOutput, TwistTopic, planar_velocity

# Metres from where the hand starts. The last one brings it back.
_OFFSETS = ((0.25, 0.0, 0.15), (0.15, -0.15, 0.30), (0.25, 0.10, 0.25), (0.10, -0.10, 0.05), (0.0, 0.0, 0.0))
# Metres. An arm whose hand starts nearer to its base than this is a small one, and its goals shrink with it.
_ARM_LENGTH = 0.55
_SECONDS_PER_GOAL = 3.0
# The same for a robot on wheels, which goes ahead, to its left, and back.
_TOUR = ((2.0, 0.0, 0.2), (2.1, 0.1, -0.1), (1.0, 1.5, -0.2), (0.0, 0.0, 0.0))
_SECONDS_PER_JOURNEY = 10.0
_FIRST_GOAL_AFTER = 1.0  # seconds, for the controller to connect
# Seconds. A longer time between two turns was a stop, or a stall, in which the robot did not get on.
_LONGEST_TURN = 0.25
_LOOK_INTERVAL = 0.05  # seconds; a velocity goal must be repeated before it expires


def scripted_goals(start: Sequence[float], stands: bool, rolls: bool = False) -> list[list[float]]:
    """Where the hand is to go. A robot that `stands` on contacts need not be at the world's origin."""
    scale = 1.0 if stands or rolls else min(math.hypot(*start) / _ARM_LENGTH, 1.0)
    offsets = _TOUR if rolls else _OFFSETS
    return [[at + scale * by for at, by in zip(start, offset, strict=True)] for offset in offsets]


def _ahead(hand: TaskState, state: ControllerState, offset: Sequence[float]) -> list[float]:
    """The place at `offset` from the hand, along the axes of the base's heading."""
    x, y, z, w = xyzw(state.base.orientation)
    way = complex(*offset[:2]) * turn(math.atan2(2 * (x * y + w * z), 1 - 2 * (y * y + z * z)))
    start = hand.current.position
    return [start.x + way.real, start.y + way.imag, start.z + offset[2]]


class LiveLine:
    """One line that is rewritten on a terminal, and printed once a second anywhere else."""

    def __init__(self) -> None:
        self._terminal = sys.stdout.isatty()
        self._due = -math.inf

    def show(self, text: str) -> None:
        if self._terminal:  # the cursor goes back to the start, so that a log line overwrites this one
            print(f"\x1b[K{text[: shutil.get_terminal_size().columns - 1]}", end="\r", flush=True)
        elif time.monotonic() >= self._due:
            self._due = time.monotonic() + 1.0
            print(text, flush=True)

    def close(self) -> None:
        if self._terminal:
            print(flush=True)


class ScriptNode(LoopNode):
    """Plays the goals once, and gives way as soon as anyone else sends one to the same task.

    With `steps` it plays those instead, and gives way to a velocity goal too. Either script is a generator,
    which gets a turn after each look at an active controller.
    """

    def __init__(self, play: bool, duration: float | None, steps: Sequence[ScriptStep] = ()) -> None:
        super().__init__("nipm_script")
        self._wanted_task = self.setting("task", "right_hand", "The frame task to move, if there is one")
        self._duration = math.inf if duration is None else duration
        self._states = self.open_inbox(ControllerState, self.controller_topic("state"), best_effort(1))
        self._diagnostics = self.open_inbox(DiagnosticArray, "/diagnostics", best_effort(10))
        controller = self.resolve_topic_name(self.controller_topic("state")).removesuffix("/state")
        self._timing_name = f"{controller.lstrip('/')}: timing"
        self._timing: dict[str, str] = {}
        # For each topic on which someone else may send a goal, whether that has happened.
        self._others_sent: list[Callable[[], bool]] = []
        self._script: Iterator[bool] | None = None
        if play:
            self._script = self._walk(steps, self._open_twists(steps)) if steps else self._tour()
        self._gait = PhaseListener(self)
        self._sent: list[tuple[float, float, float]] = []
        self._state = ControllerState()
        self._goal_publisher: Publisher | None = None
        self._started: float | None = None

    def run(self, termination: Termination) -> None:
        lower_priority()
        line = LiveLine()
        heard = None
        while not termination.signal_name and self._elapsed() < self._duration:
            self.serve(_LOOK_INTERVAL)
            if (latest := self._states.latest()) is not None:
                self._state, heard = latest, time.monotonic()
            self._read_timing()
            if heard is None:
                continue
            if time.monotonic() - heard > 1.0:
                line.show(f"{self._elapsed():6.1f} s  the controller is silent")
                continue
            if self._state.state != "waiting":
                self._started = self._started or time.monotonic()
            if self._state.state == "active" and self._script:
                self._play(self._script)
            line.show(self._describe())
        line.close()

    def _elapsed(self) -> float:
        """Seconds since the controller first had the robot's state."""
        return 0.0 if self._started is None else time.monotonic() - self._started

    def _find_hand(self) -> TaskState | None:
        """The wanted task, or else the frame task of lowest priority."""
        frames = {t.name: t for t in self._state.tasks if t.type == "frame" and t.goal_kind and t.enabled}
        return frames.get(self._wanted_task) or next(reversed(frames.values()), None)

    def _play(self, script: Iterator[bool]) -> None:
        if self._goal_publisher is None and (hand := self._find_hand()):
            self._open_goals(hand)
        if any(sent() for sent in self._others_sent):
            self._script = None
            self.inform("script", "someone else has sent a goal, so the script ends")
        elif not next(script, False):
            self._script = None

    def _tour(self) -> Iterator[bool]:
        while (home := self._find_hand()) is None:
            yield True
        rolls = any(task.type == "steering" and task.enabled for task in self._state.tasks)
        due = self._elapsed() + _FIRST_GOAL_AFTER
        for goal in scripted_goals(xyz(home.current.position), bool(self._state.contacts), rolls):
            while self._elapsed() < due or self._find_hand() is None:
                yield True
            due = self._elapsed() + (_SECONDS_PER_JOURNEY if rolls else _SECONDS_PER_GOAL)
            self._send(goal, home)

    def _walk(self, steps: Sequence[ScriptStep], twists: TwistOutput) -> Iterator[bool]:
        for step in (ScriptStep(seconds=_FIRST_GOAL_AFTER), *steps):
            if step.reach is not None and (hand := self._find_hand()):
                self._send(_ahead(hand, self._state, step.reach), hand)
            elif step.reach is not None:
                self.warn("reach", "the script has a goal to reach, and no frame task takes one")
            left = step.seconds
            while left > 0:
                if any(step.velocity):
                    twists.publish(step.velocity)
                before = self._elapsed()
                yield True
                left -= min(self._elapsed() - before, _LONGEST_TURN)

    def _open_twists(self, steps: Sequence[ScriptStep]) -> TwistOutput:
        """A walk sends no zero twist, and lets the last one expire. So any other is someone else's."""
        topic, own = TwistTopic.of(self), {step.velocity for step in steps if any(step.velocity)}
        inbox = self.open_inbox(topic.message_type, topic.name, best_effort(10))
        self._others_sent.append(lambda: any(planar_velocity(twist) not in own for twist, _ in inbox.drain()))
        return TwistOutput(self, topic, _LOOK_INTERVAL)

    def _open_goals(self, hand: TaskState) -> None:
        """An action's status does not name the task, so any goal of an action counts as someone else's."""
        topic = self.controller_topic(f"goals/{hand.name}")
        self._goal_publisher = self.create_publisher(PoseStamped, topic, 1)
        goals = self.open_inbox(PoseStamped, topic, best_effort(10))
        actions = [
            self.open_inbox(GoalStatusArray, self.controller_topic(f"{name}/_action/status"), LATCHED)
            for name in ("reach", "follow_joint_trajectory")
        ]
        self._others_sent += [
            lambda: any(xyz(goal.pose.position) not in self._sent for goal, _ in goals.drain()),
            lambda: any(statuses.status_list for inbox in actions for statuses, _ in inbox.drain()),
        ]
        with contextlib.suppress(NameValidationException):  # too long a name has no such topic
            trajectories = self.open_inbox(MultiDOFJointTrajectory, f"{topic}/trajectory", best_effort(1))
            self._others_sent.append(lambda: any(trajectories.drain(raw=True)))

    def _send(self, position: Sequence[float], turned_like: TaskState) -> None:
        assert self._goal_publisher is not None
        goal = PoseStamped()
        goal.header.frame_id = self._state.header.frame_id
        set_pose(goal.pose, position, xyzw(turned_like.current.orientation))
        self._sent.append(xyz(goal.pose.position))
        self._goal_publisher.publish(goal)

    def _read_timing(self) -> None:
        for diagnostics, _ in self._diagnostics.drain():
            for status in diagnostics.status:
                if status.name == self._timing_name:
                    self._timing = {pair.key: pair.value for pair in status.values}

    def _describe(self) -> str:
        state, hand = self._state, self._find_hand()
        parts = [f"{self._elapsed():6.1f} s"]
        if state.state != "active":
            parts.append(f"{state.state}: {state.detail}")
        elif hand is not None:
            parts.append(f"{hand.name} error {hand.error * 1e3:5.1f} mm")
        if self._gait.phase in STEPPING:
            parts.append("walking")
        if self._timing:
            parts.append(
                "cycle {p50_ms:.4} ms, p99 {p99_ms:.4} ms  missed {missed}/{cycles}".format_map(self._timing)
            )
        return printable("  ".join(parts))
