"""The watchdog node: publishes the stop in the controller's place when that is killed or hangs."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from itertools import repeat

from std_msgs.msg import Bool

from nipm_ros.drives import Setpoint, StopPlan
from nipm_ros.msg import Heartbeat

from .base import LATCHED, Inbox, LoopNode, best_effort
from .heartbeat import read_heartbeat, twist_topic
from .output import WATCHDOG_LABEL, CommandOutput, command_topics
from .phase import PhaseListener
from .process import Termination
from .scheduling import Scheduling
from .status import ERROR, INTERVAL, OK, WARN, Finding, StatusPublisher

_PRIORITY = 45  # above a controller that spins
_LOOK_INTERVAL = 0.01  # seconds; a tenth of the usual timeout
_SERVE_INTERVAL = 0.1  # seconds; only parameter requests wait for it
_DELIVERY_TIMEOUT = 0.2  # seconds
# The share of the timeout that a pause of this process counts as. If the whole host has stalled, the
# controller needs the rest to get fresh states and be heard again.
_PAUSE_SHARE = 0.25
# A position drive stands still by itself, so the only harm there is in a position that is out of date.
# Seconds before the first: on a loaded host, DDS can leave this process deaf for a third of a second while
# the robot goes on. Seconds until the last: someone may later move the arm by other means.
_POSITION_DELAY, _POSITION_HOLD = 0.5, 5.0


def _stop_commands(plan: StopPlan, last: Setpoint | None) -> Iterator[tuple[Setpoint | None, bool]]:
    """One a period, or None for none, each with whether it is still on the way to rest."""
    setpoint, is_position = plan.rest, plan.mode == "position"
    if is_position:
        yield from repeat((None, False), math.ceil(_POSITION_DELAY / plan.period))
    for setpoint in plan.after(last):
        yield setpoint, True
    if is_position:
        yield from repeat((setpoint, False), math.ceil(_POSITION_HOLD / plan.period))
    else:
        yield from repeat((setpoint, False))


class WatchdogNode(LoopNode):
    """Needs no config and no model: each heartbeat says how to stop the robot then, and on which topics.

    It counts on the steady clock, also under use_sim_time. When heartbeats return, it finishes braking and
    falls silent.
    """

    def __init__(self) -> None:
        super().__init__("nipm_watchdog")
        about = "Seconds of silence that trip it; 0 for the controller's"
        self._timeout = self.setting("timeout", 0.0, about, minimum=0.0)
        # After one lost heartbeat, a reliable subscription holds back the newer ones for longer than the
        # timeout. So that kind serves only for the first, which may be all that a hung controller has left.
        topic = self.controller_topic("heartbeat")
        self._heartbeats = self.open_inbox(Heartbeat, topic, best_effort(1))
        self._latched: Inbox | None = self.open_inbox(Heartbeat, topic, LATCHED)
        self._takeover = self.create_publisher(Bool, self.controller_topic("takeover"), 1)
        self._gait = PhaseListener(self)
        self._statuses = StatusPublisher(self)
        self._scheduling = Scheduling(self, _PRIORITY)
        self._beat: Heartbeat | None = None
        self._output: CommandOutput | None = None
        self._wired_for: object = None
        self._stop: Iterator[tuple[Setpoint | None, bool]] = iter(())
        self._silence = 0.0
        self._tripped = self._braking = False
        self._trips = self._listeners = 0
        self._fault = ""
        self._told: object = None
        self._status_due = -math.inf

    def run(self, termination: Termination) -> None:
        self._scheduling.apply()
        looked = served = due = time.monotonic()
        while self._gait.goes_on(termination):
            # A stop goes on at the controller's rate, which its braking is planned for.
            interval = self._beat.period if self._beat and self._tripped else _LOOK_INTERVAL
            due = max(due + interval, time.monotonic())
            time.sleep(max(due - time.monotonic(), 0.0))
            now = time.monotonic()
            self._look(now - looked)
            looked = now
            self._report(now)
            if now - served >= _SERVE_INTERVAL:
                served = now
                self.serve(0.0)
        if self._tripped and self._output:
            self._output.wait_until_delivered(_DELIVERY_TIMEOUT)

    def _look(self, elapsed: float) -> None:
        if self._output:
            self._listeners = self._output.count_listeners()
        beat = None if self._braking else self._newest_beat()
        if beat is not None and self._accept(beat):
            if self._beat is None or self._tripped:
                self.inform("watching", "watching the controller")
            self._beat, self._silence, self._tripped = beat, 0.0, False
        elif self._beat and self._output:
            timeout = self._timeout or self._beat.timeout
            self._silence += min(elapsed, max(_PAUSE_SHARE * timeout, _LOOK_INTERVAL))
            if self._silence > timeout:
                self._stop_robot(self._output)

    def _newest_beat(self) -> Heartbeat | None:
        beat = self._heartbeats.latest()
        if self._latched and beat is None:
            return self._latched.latest()
        if self._latched:
            self.close_inbox(self._latched)
            self._latched = None
        return beat

    def _accept(self, beat: Heartbeat) -> bool:
        """A heartbeat that is of no use for a stop counts as silence."""
        try:
            stop = _stop_commands(*read_heartbeat(beat))
            if (wiring := (beat.topics, beat.joints, beat.mode, beat.period)) != self._wired_for:
                self._wire(beat)
                self._wired_for = wiring
        except Exception as error:  # rclpy's errors have no other base in common
            self._fault = f"cannot use the controller's heartbeat: {' '.join(str(error).split())}"
            self.warn("heartbeat", self._fault)
            return False
        self._stop, self._fault = stop, ""
        return True

    def _wire(self, beat: Heartbeat) -> None:
        """Publish where the controller does, and also wherever this node's own remappings lead."""
        topics = {}
        for index, kind in enumerate(command_topics(beat.mode)):
            usual = self.controller_topic(kind)
            remapped = self.resolve_topic_name(usual) != self.resolve_topic_name(usual, only_expand=True)
            for name in [beat.topics[index] if beat.topics else usual, *[usual] * remapped]:
                topics[self.resolve_topic_name(name)] = kind, name
        wiring = topics.values(), beat.joints, beat.mode, beat.period, twist_topic(beat)
        output = CommandOutput(self, *wiring, label=WATCHDOG_LABEL)
        if self._output:
            self._output.close()
        self._output, self._listeners = output, output.count_listeners()

    def _stop_robot(self, output: CommandOutput) -> None:
        if output.base:  # at once in every mode, as a base rolls on until it is told otherwise
            if not self._tripped:
                output.base.begin_stop()
            output.base.stop()
        setpoint, self._braking = next(self._stop, (None, False))
        if setpoint is not None:
            self._takeover.publish(Bool(data=self._braking))
            output.publish(setpoint)
        if not self._tripped:
            self._tripped = True
            self._trips += 1
            self.warn("tripped", self._verdict()[1])

    def _report(self, now: float) -> None:
        if (verdict := self._verdict()) != self._told or now >= self._status_due:
            self._told, self._status_due = verdict, now + INTERVAL
            values = {
                "trips": self._trips,
                "scheduling": self._scheduling.outcome,
                "topics": self._topics(),
                "listeners": self._listeners,
            }
            self._statuses.publish([Finding("controller", *verdict, values)])

    def _verdict(self) -> tuple[bytes, str]:
        unheard = "" if self._listeners else f", but nobody listens on {self._topics()}"
        if self._tripped:
            return ERROR, f"the controller is silent; publishing the stop in its place{unheard}"
        if self._fault:
            return ERROR, self._fault
        if self._beat is None:
            return WARN, "has not heard the controller yet"
        return WARN if unheard else OK, f"the controller is alive{unheard}"

    def _topics(self) -> str:
        base = [self._output.base.topic.name] if self._output and self._output.base else []
        return ", ".join(self._output.topics + base) if self._output else ""
