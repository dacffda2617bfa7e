"""Everything that the controller tells the world apart from its commands. All of it runs between cycles."""

from __future__ import annotations

import math
import time
from typing import Any, NamedTuple

from nipm_ros.control import Controller, Cycle, State
from nipm_ros.msg import ControllerState, CycleReport

from .base import LoopNode
from .convert import fill_results, named_results
from .goals import Goals
from .health import Health, cause_name, state_finding
from .overview import Overview
from .pacing import Tick
from .scheduling import Scheduling
from .status import INTERVAL, OK, StatusPublisher

_OVERVIEW_INTERVAL = 0.05


class Timing(NamedTuple):
    """How one cycle went, as only the node can know."""

    tick: Tick
    stamp: Any
    total: float
    messages: float


class Reporter:
    """Publishes the cycle reports, the diagnostics and the overview, and logs changes of state."""

    def __init__(
        self,
        node: LoopNode,
        controller: Controller,
        goals: Goals,
        statuses: StatusPublisher,
        scheduling: Scheduling,
    ) -> None:
        self._node = node
        self._controller = controller
        self._goals = goals
        self._statuses = statuses
        self._scheduling = scheduling
        self._health = Health(controller.config.period, controller.config.budget)
        self._report = CycleReport(budget=float(controller.config.budget), status=CycleReport.NOT_RUN)
        self._report_publisher = node.create_publisher(CycleReport, "~/cycle", 100)
        self._overview_publisher = node.create_publisher(ControllerState, "~/state", 1)
        self._follow_hierarchy()
        self._overview_due = self._diagnostics_due = -math.inf
        self._levels = (OK, OK)
        self._told: object = None

    def _follow_hierarchy(self) -> None:
        self._overview = Overview(self._controller)
        self._results = named_results(self._controller.hierarchy.level_names)

    def report_cycle(self, cycle: Cycle, timing: Timing) -> None:
        if self._overview.hierarchy is not self._controller.hierarchy:
            self._follow_hierarchy()
        self._fill_report(cycle, timing)
        self._report_publisher.publish(self._report)
        if self._health.record(self._report):
            levels = self._health.levels()
            if any(new > old for new, old in zip(levels, self._levels, strict=True)):
                self._diagnostics_due = -math.inf

    def _fill_report(self, cycle: Cycle, timing: Timing) -> None:
        report, solution = self._report, cycle.solution
        report.header.stamp = timing.stamp
        report.skipped, report.lateness = timing.tick
        report.cycle = self._health.cycles + report.skipped + 1
        report.total_time = timing.total
        report.message_time = timing.messages
        report.model_time = cycle.model_time
        report.build_time = cycle.model_time + cycle.rows_time
        report.solve_time = cycle.solve_time
        report.met_budget = timing.total <= report.budget
        report.state = cycle.state.name.lower()
        report.cause = cause_name(cycle.cause)
        if solution is None:
            report.status, report.levels_finished, report.levels = CycleReport.NOT_RUN, 0, []
        else:
            report.status, report.levels_finished = int(solution.status), int(solution.levels_finished)
            fill_results(self._results, solution)
            report.levels = self._results

    def publish_due(self) -> None:
        """A change of state goes out at once. Otherwise at most one thing is done, to fit between cycles."""
        controller, now = self._controller, time.monotonic()
        if self._told != (controller.state, controller.cause):
            self._told = controller.state, controller.cause
            self._publish_diagnostics(now)
            self._log_state()
        elif now >= self._diagnostics_due:
            self._publish_diagnostics(now)
        elif now >= self._overview_due and self._overview.hierarchy is controller.hierarchy:
            self._overview_due = now + _OVERVIEW_INTERVAL
            if self._overview_publisher.get_subscription_count():
                message = self._overview.message()
                message.header.stamp, message.header.frame_id = self._report.header.stamp, "world"
                self._overview_publisher.publish(message)
        else:
            self._goals.log_refusals()

    def _publish_diagnostics(self, now: float) -> None:
        controller, health = self._controller, self._health
        self._diagnostics_due = now + INTERVAL
        self._levels = health.levels()
        facts = {
            "mode": controller.config.mode,
            "scheduling": self._scheduling.outcome,
            "refused_goals": self._goals.refused,
            "last_refusal": self._goals.last_refusal,
        }
        findings = [state_finding(controller, facts), health.timing(), health.solver(self._report)]
        self._statuses.publish(findings, controller.robot.model.name)

    def _log_state(self) -> None:
        controller = self._controller
        finding = state_finding(controller, {})
        if controller.state is State.STOPPED:
            self._node.warn(f"stop {controller.cause.name}", finding.message)
        else:
            self._node.inform(controller.state.name, finding.message)
