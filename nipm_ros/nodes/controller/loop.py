"""The control loop: states and goals in, one command out in every period."""

from __future__ import annotations

import gc
import math
import sys
import time
from typing import Any

from std_srvs.srv import SetBool

from nipm_ros.control import Controller, Cycle
from nipm_ros.msg import Heartbeat
from nipm_ros.nodes.base import LATCHED, LoopNode
from nipm_ros.nodes.convert import doubles
from nipm_ros.nodes.output import CommandOutput
from nipm_ros.nodes.process import Termination
from nipm_ros.nodes.scheduling import Scheduling
from nipm_ros.nodes.status import StatusPublisher

from .changes.loader import HierarchyLoader
from .changes.parameters import TaskParameters, require_declarable
from .goals.refusals import Refusals
from .goals.topics import GoalTopics
from .pacing import STALL, Pacer, Tick
from .reach.server import ReachServer
from .reports.overview import require_reportable
from .reports.reporter import Reporter, Timing
from .state_topics import StateTopics

_HEARTBEATS_PER_TIMEOUT = 5
_LAST_STOPS = 5
_DELIVERY_TIMEOUT = 0.5
_COLLECT_INTERVAL = 0.25
_COLLECTIONS_PER_FULL_ONE = 240


class ControlLoop:
    """One thread does everything: the cycle when it is due, and all else in the slack after it."""

    def __init__(
        self, node: LoopNode, controller: Controller, statuses: StatusPublisher, scheduling: Scheduling
    ) -> None:
        self._node = node
        self._controller = controller
        self._scheduling = scheduling
        config = controller.config
        self._output = CommandOutput(node, "~/")
        self._output.describe(controller.joint_names, config.mode)
        self._states = StateTopics(node, controller)
        require_declarable(controller.tasks)
        require_reportable(controller.hierarchy)
        refusals = Refusals(node)
        self._goals = GoalTopics(node, controller, refusals)
        for _ in self._goals.prepare(controller.tasks):
            pass
        self._goals.switch()
        self._reach = ReachServer(node, controller, self._goals)
        parameters = TaskParameters(node, controller)
        parameters.declare()
        self._loader = HierarchyLoader(node, controller, self._goals, parameters)
        self._reporter = Reporter(node, controller, refusals, statuses, scheduling)
        self._heartbeat_publisher = node.create_publisher(Heartbeat, "~/heartbeat", LATCHED)
        self._heartbeat = Heartbeat(
            timeout=float(config.stale_timeout),
            period=float(config.period),
            mode=config.mode,
            joints=list(controller.joint_names),
        )
        node.create_service(SetBool, "~/enable", self._on_enable)
        self._heartbeat_due = self._collection_due = -math.inf
        self._collections = 0

    def run(self, termination: Termination) -> None:
        config = self._controller.config
        # rclpy's first log line takes many periods, so it is this one.
        self._node.inform(
            "start", f"{config.mode} control of {len(self._heartbeat.joints)} joints at {config.rate:g} Hz"
        )
        # What exists now lives for good, so collections need only look at the little that comes later.
        gc.collect()
        gc.freeze()
        gc.disable()
        # A helper thread must hand the interpreter back in a small part of a period.
        sys.setswitchinterval(1e-4)
        self._scheduling.apply()
        pacer = Pacer(self._node, config.period)
        self._states.take(pacer.now(), pacer.simulated)  # what has piled up during the start
        try:
            while not termination.signal_name:
                if (tick := pacer.wait()) is not None:
                    cycle = self._cycle(pacer, tick)
                    self._goals.take_trajectories(pacer.now)
                    self._reach.review(cycle)
                elif pacer.stalled():
                    self._publish(self._controller.halt(f"/clock has not advanced for over {STALL:g} s"))
                    self._reach.interrupt()
                self._between_cycles()
        finally:
            termination.ignore()
            self._stop(termination.signal_name or "an error in the controller node")

    def _cycle(self, pacer: Pacer, tick: Tick) -> Cycle:
        start = time.perf_counter()
        now = pacer.now()
        self._states.take(now, pacer.simulated)
        self._goals.take_goals(now)
        taken = time.perf_counter()
        cycle = self._controller.step(now)
        stepped = time.perf_counter()
        stamp = self._publish(cycle.command)
        end = time.perf_counter()
        stamp = stamp or self._node.get_clock().now().to_msg()
        self._reporter.report_cycle(cycle, Timing(tick, stamp, end - start, taken - start + end - stepped))
        return cycle

    def _publish(self, command: Any) -> Any:
        """Returns the command's stamp, if it got one. There is no torque until a state has come."""
        return None if command is None else self._output.publish(doubles(command))

    def _between_cycles(self) -> None:
        now = time.monotonic()
        if now >= self._heartbeat_due:
            self._heartbeat_due = now + self._heartbeat.timeout / _HEARTBEATS_PER_TIMEOUT
            self._beat(self._controller.stop_command())
        self._reporter.publish_due()
        self._loader.step()
        if now >= self._collection_due:
            self._collection_due = now + _COLLECT_INTERVAL
            self._collections += 1
            gc.collect(1 if self._collections % _COLLECTIONS_PER_FULL_ONE else 2)

    def _beat(self, stop: Any) -> None:
        if stop is not None:
            self._heartbeat.stop = doubles(stop)
            self._heartbeat_publisher.publish(self._heartbeat)

    def _on_enable(self, request: Any, response: Any) -> Any:
        self._controller.enable(request.data)
        if not request.data:  # the stop need not wait for the next cycle
            self._publish(self._controller.stop_command())
            self._reach.interrupt()
        response.success, response.message = True, "enabled" if request.data else "disabled"
        return response

    def _stop(self, reason: str) -> None:
        """Repeat the stop for best-effort subscribers, and wait until the reliable ones have it."""
        stop = self._controller.shutdown(reason)
        for _ in range(_LAST_STOPS):
            self._publish(stop)
            self._beat(stop)
            time.sleep(min(self._controller.config.period, 0.01))
        self._reporter.publish_due()
        self._output.wait_until_delivered(_DELIVERY_TIMEOUT)
        self._reach.close()
        self._reporter.close()
