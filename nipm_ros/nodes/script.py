"""The demo's script of goals, and its live line. It is an ordinary client of the controller."""

from __future__ import annotations

import contextlib
import math
import shutil
import sys
import time
from collections.abc import Sequence

from action_msgs.msg import GoalStatusArray
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped
from rclpy.exceptions import NameValidationException
from trajectory_msgs.msg import MultiDOFJointTrajectory

from nipm_ros.config.demo import ScriptStep
from nipm_ros.errors import printable
from nipm_ros.msg import ControllerState, TaskState

from .base import LATCHED, Inbox, LoopNode, best_effort
from .convert import set_pose, xyz, xyzw
from .phase import STEPPING, PhaseListener
from .process import Termination, lower_priority
from .walk_script import WalkScript

# Metres from where the hand starts. The last one brings it back.
_OFFSETS = ((0.25, 0.0, 0.15), (0.15, -0.15, 0.30), (0.25, 0.10, 0.25), (0.10, -0.10, 0.05), (0.0, 0.0, 0.0))
# Metres. An arm whose hand starts nearer to its base than this is a small one, and its goals shrink with it.
_ARM_LENGTH = 0.55
_SECONDS_PER_GOAL = 3.0
# The same for a robot on wheels, which goes ahead, to its left, and back.
_TOUR = ((2.0, 0.0, 0.2), (2.1, 0.1, -0.1), (1.0, 1.5, -0.2), (0.0, 0.0, 0.0))
_SECONDS_PER_JOURNEY = 10.0
_FIRST_GOAL_AFTER = 1.0
_LOOK_INTERVAL = 0.05  # seconds; a velocity goal must be repeated before it expires


def scripted_goals(start: Sequence[float], stands: bool, rolls: bool = False) -> list[list[float]]:
    """Where the hand is to go. A robot that `stands` on contacts need not be at the world's origin."""
    scale = 1.0 if stands or rolls else min(math.hypot(*start) / _ARM_LENGTH, 1.0)
    offsets = _TOUR if rolls else _OFFSETS
    return [[at + scale * by for at, by in zip(start, offset, strict=True)] for offset in offsets]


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

    With `steps` it plays those instead, and gives way to a velocity goal too.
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
        self._playing = play
        self._walk = WalkScript(self, steps, _LOOK_INTERVAL) if play and steps else None
        self._gait = PhaseListener(self)
        self._sent: list[tuple[float, float, float]] = []
        self._home: TaskState | None = None
        self._trajectories: Inbox | None = None
        self._started: float | None = None
        self._goal_due = math.inf

    def run(self, termination: Termination) -> None:
        lower_priority()
        line = LiveLine()
        state, heard = None, -math.inf
        while not termination.signal_name and self._elapsed() < self._duration:
            self.serve(_LOOK_INTERVAL)
            if (latest := self._states.latest()) is not None:
                state, heard = latest, time.monotonic()
            self._read_timing()
            if state is None:
                continue
            if time.monotonic() - heard > 1.0:
                line.show(f"{self._elapsed():6.1f} s  the controller is silent")
                continue
            hand = self._find_hand(state)
            if state.state != "waiting":
                self._started = self._started or time.monotonic()
            if state.state == "active" and self._walk is not None:
                self._play_walk(self._walk, state, hand)
            elif state.state == "active" and hand is not None:
                rolls = any(task.type == "steering" and task.enabled for task in state.tasks)
                self._play(hand, bool(state.contacts), rolls)
            line.show(self._describe(state, hand))
        line.close()

    def _elapsed(self) -> float:
        """Seconds since the controller first had the robot's state."""
        return 0.0 if self._started is None else time.monotonic() - self._started

    def _find_hand(self, state: ControllerState) -> TaskState | None:
        """The wanted task, or else the frame task of lowest priority."""
        frames = [task for task in state.tasks if task.type == "frame" and task.goal_kind and task.enabled]
        return next(
            (task for task in frames if task.name == self._wanted_task), frames[-1] if frames else None
        )

    def _play(self, hand: TaskState, stands: bool, rolls: bool) -> None:
        if not self._playing:
            return
        if self._home is None:
            self._connect(hand)
            self._remaining = scripted_goals(xyz(hand.current.position), stands, rolls)
            self._goal_due = self._elapsed() + _FIRST_GOAL_AFTER  # time for the controller to connect
        if self._someone_else_sent():
            self._give_way()
        elif self._elapsed() >= self._goal_due:
            self._goal_due = self._elapsed() + (_SECONDS_PER_JOURNEY if rolls else _SECONDS_PER_GOAL)
            self._send(self._remaining.pop(0), self._home or hand)
            self._playing = bool(self._remaining)

    def _play_walk(self, walk: WalkScript, state: ControllerState, hand: TaskState | None) -> None:
        if not self._playing or walk.finished:
            return
        if self._home is None and hand is not None:
            self._connect(hand)
        if walk.someone_else_sent() or (self._home is not None and self._someone_else_sent()):
            self._give_way()
        elif (goal := walk.play(state, hand, self._elapsed())) is not None and hand is not None:
            self._send(goal, hand)

    def _connect(self, hand: TaskState) -> None:
        self._home = hand
        topic = self.controller_topic(f"goals/{hand.name}")
        self._goal_publisher = self.create_publisher(PoseStamped, topic, 1)
        self._all_goals = self.open_inbox(PoseStamped, topic, best_effort(10))
        with contextlib.suppress(NameValidationException):  # too long a name has no such topic
            self._trajectories = self.open_inbox(
                MultiDOFJointTrajectory, f"{topic}/trajectory", best_effort(1)
            )
        self._actions = self.open_inbox(
            GoalStatusArray, self.controller_topic("reach/_action/status"), LATCHED
        )

    def _send(self, position: Sequence[float], turned_like: TaskState) -> None:
        goal = PoseStamped()
        goal.header.frame_id = "world"
        set_pose(goal.pose, position, xyzw(turned_like.current.orientation))
        self._sent.append(xyz(goal.pose.position))
        self._goal_publisher.publish(goal)

    def _give_way(self) -> None:
        self._playing = False
        self.inform("script", "someone else has sent a goal, so the script ends")

    def _someone_else_sent(self) -> bool:
        """An action's status does not name the task, so any goal of the action counts."""
        return (
            any(xyz(goal.pose.position) not in self._sent for goal, _ in self._all_goals.drain())
            or (self._trajectories is not None and any(self._trajectories.drain(raw=True)))
            or any(statuses.status_list for statuses, _ in self._actions.drain())
        )

    def _read_timing(self) -> None:
        for diagnostics, _ in self._diagnostics.drain():
            for status in diagnostics.status:
                if status.name == self._timing_name:
                    self._timing = {pair.key: pair.value for pair in status.values}

    def _describe(self, state: ControllerState, hand: TaskState | None) -> str:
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
