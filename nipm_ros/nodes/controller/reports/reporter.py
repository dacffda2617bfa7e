"""Everything that the controller tells the world apart from its commands. All of it runs between cycles."""

from __future__ import annotations

import math
import time

from rclpy.time import Time
from std_srvs.srv import Trigger

from nipm_ros.control import Controller, Cycle, State
from nipm_ros.control.blocking import explain
from nipm_ros.errors import RecorderError
from nipm_ros.msg import ControllerState, CycleReport
from nipm_ros.nodes.base import LoopNode
from nipm_ros.nodes.scheduling import Scheduling
from nipm_ros.nodes.status import INTERVAL, OK, StatusPublisher
from nipm_ros.recording.recorder import Recorder
from nipm_ros.solver import Solution

from ..commands import Commands
from ..goals.frame_names import FrameNames
from ..goals.topics import Refusals
from ..pacing import Tick
from .base import BaseReport
from .cycle import NOT_RUN, Figures, ReportWriter
from .gait import GaitReport
from .health import Health, base_finding, cause_name, commands_finding, state_finding, tasks_finding
from .overview import Overview

_OVERVIEW_INTERVAL = 0.05
_EXPLANATION_INTERVAL = 0.25
_LONGEST_WAIT = 0.01  # seconds that a report waits for slack, of which an overloaded loop has none
# Seconds without a listener before the log says so. DDS may take that long to find one.
_DISCOVERY_TIME = 2.5


class Reporter:
    """Publishes the cycle reports, the diagnostics and the overview, and feeds the flight recorder."""

    def __init__(
        self,
        node: LoopNode,
        controller: Controller,
        commands: Commands,
        refusals: Refusals,
        statuses: StatusPublisher,
        scheduling: Scheduling,
        gait: GaitReport | None,
        names: FrameNames,
    ) -> None:
        self._node = node
        self._controller = controller
        self._commands = commands
        self._refusals = refusals
        self._statuses = statuses
        self._scheduling = scheduling
        self._gait = gait
        self._names = names
        self._health = Health(controller.config.period, controller.config.budget)
        self._budget, self._stamp = float(controller.config.budget), 0
        self._report_publisher = node.create_publisher(CycleReport, "~/cycle", 100)
        self._overview_publisher = node.create_publisher(ControllerState, "~/state", 1)
        self._base = BaseReport(node, controller, names) if controller.estimates_base else None
        self._follow_hierarchy()
        self._overview_due = self._diagnostics_due = self._explanation_due = self._recorder_due = -math.inf
        self._last_turn = self._filled_at = -math.inf
        self._recorder, self._last_recording = Recorder(controller, node.get_fully_qualified_name()), ""
        node.offer(Trigger, "~/save_recording", lambda _request: str(self._recorder.save()), RecorderError)
        self._solution: Solution | None = None
        self._levels = (OK, OK)
        self._told: object = None
        self._heard_at, self._told_unheard = time.monotonic(), False

    def _follow_hierarchy(self) -> None:
        self._overview = Overview(self._controller)
        self._unsent: ControllerState | None = None  # filling an overview and sending it take a turn each
        self._unmet: dict[str, list[str]] = {}
        self._writer = ReportWriter(self._controller.hierarchy.level_names)

    def report_cycle(self, cycle: Cycle, tick: Tick, stamp: int, total: float, messages: float) -> None:
        """`stamp` is in nanoseconds. Of the `total` seconds, `messages` went to taking and sending."""
        if self._overview.hierarchy is not self._controller.hierarchy:
            self._follow_hierarchy()
        figures, self._stamp = self._figures(cycle, tick, total, messages), stamp
        if self._report_publisher.get_subscription_count():
            texts = cycle.state.name.lower(), cause_name(cycle.cause)
            self._report_publisher.publish(self._writer.write(stamp, figures, *texts, cycle.solution))
        if self._base:
            self._base.publish(stamp)
        if self._gait and self._gait.note(cycle):
            self._diagnostics_due = -math.inf
        self._solution = cycle.solution
        self._recorder.record(cycle, total, tick.skipped + (not figures.met_budget))
        if self._health.record(figures):
            levels = self._health.levels()
            if any(new > old for new, old in zip(levels, self._levels, strict=True)):
                self._diagnostics_due = -math.inf

    def _figures(self, cycle: Cycle, tick: Tick, total: float, messages: float) -> Figures:
        skipped, lateness = tick
        return Figures(
            cycle=self._health.cycles + skipped + 1,
            skipped=skipped,
            lateness=lateness,
            budget=self._budget,
            total_time=total,
            message_time=messages,
            build_time=cycle.model_time + cycle.rows_time,
            model_time=cycle.model_time,
            solve_time=cycle.solve_time,
            met_budget=total <= self._budget,
            status=NOT_RUN if cycle.solution is None else int(cycle.solution.status),
        )

    def publish_due(self, has_slack: bool = True) -> None:
        """A change of state goes out at once. Otherwise at most one thing is done, to fit between cycles."""
        controller, now = self._controller, time.monotonic()
        if self._told != (controller.state, controller.cause):
            self._told, self._unsent = (controller.state, controller.cause), None
            self._publish_diagnostics(now)
            self._log_state()
        elif has_slack or now - self._last_turn > _LONGEST_WAIT:
            self._last_turn = now
            self._take_turn(now)

    def _take_turn(self, now: float) -> None:
        controller = self._controller
        if now >= self._diagnostics_due:
            self._publish_diagnostics(now)
        elif now >= self._overview_due and self._overview.hierarchy is controller.hierarchy:
            try:
                self._describe_tasks(now)
            except Exception as error:  # a plug-in's fault in describing itself must not stop the robot
                self._overview_due = now + INTERVAL
                self._node.warn("overview", f"could not describe the tasks: {type(error).__name__}: {error}")
        else:
            self._refusals.log()
            if now >= self._recorder_due:
                self._recorder_due = now + INTERVAL
                self._log_recordings()

    def _describe_tasks(self, now: float) -> None:
        if self._unsent is not None:
            message, self._unsent = self._unsent, None
            self._overview_due = self._filled_at + _OVERVIEW_INTERVAL
            self._overview_publisher.publish(message)
        elif now >= self._explanation_due:
            self._explanation_due = now + _EXPLANATION_INTERVAL
            solution = self._solution if self._controller.state is State.ACTIVE else None
            self._unmet = {} if solution is None else explain(self._controller.hierarchy, solution)
        elif self._overview_publisher.get_subscription_count():
            message = self._overview.message(self._unmet)
            message.header.stamp = Time(nanoseconds=self._stamp).to_msg()
            message.header.frame_id = self._names.world
            self._unsent, self._filled_at = message, now
        else:
            self._overview_due = now + _OVERVIEW_INTERVAL

    def close(self) -> None:
        self._recorder.close()
        self._log_recordings()

    def _log_recordings(self) -> None:
        for succeeded, text in self._recorder.outcomes():
            self._last_recording = text
            (self._node.inform if succeeded else self._node.warn)(f"recorder {succeeded}", text)

    def _publish_diagnostics(self, now: float) -> None:
        controller, health = self._controller, self._health
        self._diagnostics_due = now + INTERVAL
        self._levels = health.levels()
        facts = {
            "mode": controller.config.mode,
            "scheduling": self._scheduling.outcome,
            "refused_goals": self._refusals.count,
            "last_refusal": self._refusals.last,
            "last_recording": self._last_recording,
        }
        findings = [
            state_finding(controller, facts),
            health.timing(),
            health.solver(self._overview.hierarchy.level_names, self._solution),
            tasks_finding(controller, self._unmet),
        ]
        if self._gait:
            findings.append(self._gait.finding())
        commands = self._commands
        if base := commands.base:
            findings.append(
                base_finding(base.topic.name, base.topic.message_type.__name__, base.count_listeners())
            )
        findings.append(
            commands_finding(commands.topics, commands.listeners, commands.inactive, commands.advice)
        )
        self._statuses.publish(findings, controller.robot.model.name)
        if commands.listeners:
            self._heard_at, self._told_unheard = now, False
        elif now - self._heard_at > _DISCOVERY_TIME and not self._told_unheard:
            self._told_unheard = True
            self._node.warn("commands", findings[-1].message)

    def _log_state(self) -> None:
        controller = self._controller
        finding = state_finding(controller, {})
        if controller.state is State.STOPPED:
            self._node.warn(f"stop {controller.cause.name}", finding.message)
        else:
            self._node.inform(controller.state.name, finding.message)
