"""Plays the steps of `demo.script` to a robot that walks."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence

from nipm_ros.config.demo import ScriptStep
from nipm_ros.locomotion.plane import turn
from nipm_ros.msg import ControllerState, TaskState

from .base import LoopNode, best_effort
from .convert import xyzw
from .twist import TwistOutput, TwistTopic, planar_velocity

# Seconds. A longer time between two calls was a stop, or a stall, in which the robot did not get on.
_LONGEST_TICK = 0.25
_FIRST_STEP = ScriptStep(seconds=1.0)  # time for the controller to connect


class WalkScript:
    """It sends no zero twist, and lets the last one expire. So any other on the topic is someone else's."""

    def __init__(self, node: LoopNode, steps: Sequence[ScriptStep], period: float) -> None:
        topic = TwistTopic.of(node)
        self._node, self._output = node, TwistOutput(node, topic, period)
        self._twists = node.open_inbox(topic.message_type, topic.name, best_effort(10))
        self._own = {step.velocity for step in steps if any(step.velocity)}
        self._step, self._remaining = _FIRST_STEP, deque(steps)
        self._left, self._played_at = _FIRST_STEP.seconds, 0.0

    @property
    def finished(self) -> bool:
        return self._left <= 0 and not self._remaining

    def someone_else_sent(self) -> bool:
        return any(planar_velocity(message) not in self._own for message, _ in self._twists.drain())

    def play(self, state: ControllerState, hand: TaskState | None, now: float) -> list[float] | None:
        """Call it in each period while the controller is active. Returns a new goal for the hand, if any."""
        self._left -= min(now - self._played_at, _LONGEST_TICK)
        self._played_at = now
        if self._left <= 0 and self._remaining:
            self._step = self._remaining.popleft()
            self._left = self._step.seconds
            if self._step.reach is not None and hand is not None:
                return _ahead(hand, state, self._step.reach)
            if self._step.reach is not None:
                self._node.warn("reach", "the script has a goal to reach, and no frame task takes one")
        if self._left > 0 and any(self._step.velocity):
            self._output.publish(self._step.velocity)
        return None


def _ahead(hand: TaskState, state: ControllerState, offset: Sequence[float]) -> list[float]:
    x, y, z, w = xyzw(state.base.orientation)
    way = complex(*offset[:2]) * turn(math.atan2(2 * (x * y + w * z), 1 - 2 * (y * y + z * z)))
    start = hand.current.position
    return [start.x + way.real, start.y + way.imag, start.z + offset[2]]
