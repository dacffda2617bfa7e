"""The control loop: states and goals in, one command out in every period."""

from __future__ import annotations

import gc
import math
import sys
import time

from std_srvs.srv import SetBool

from nipm_ros.control import ChangeError, Controller
from nipm_ros.nodes.base import LoopNode
from nipm_ros.nodes.convert import xyz
from nipm_ros.nodes.process import LANDING_TIME, Termination
from nipm_ros.nodes.scheduling import Scheduling
from nipm_ros.nodes.status import StatusPublisher
from nipm_ros.srv import SetPayload

from .changes.loader import HierarchyLoader
from .changes.parameters import TaskParameters, require_declarable
from .commands import Commands
from .follow import FollowServer
from .goal_server import GoalServers
from .goals.frame_names import FrameNames
from .goals.frames import Frames
from .goals.topics import GoalTopics, Refusals
from .goals.velocity import VelocityTopic
from .pacing import STALL, Pacer, Tick
from .reach import ReachServer
from .reports.gait import GaitReport
from .reports.overview import require_reportable
from .reports.reporter import Reporter
from .state_topics import StateTopics

_COLLECT_INTERVAL = 0.25
_COLLECTIONS_PER_FULL_ONE = 240


class ControlLoop:
    """One thread does everything: the cycle when it is due, and all else in the slack after it."""

    _pacer: Pacer  # from the start of `run`

    def __init__(
        self, node: LoopNode, controller: Controller, statuses: StatusPublisher, scheduling: Scheduling
    ) -> None:
        self._node = node
        self._controller = controller
        self._scheduling = scheduling
        self._commands = Commands(node, controller)
        self._states = StateTopics(node, controller)
        require_declarable(controller.tasks)
        require_reportable(controller.hierarchy)
        refusals = Refusals(node)
        names = FrameNames(node, controller, self._states)
        frames = Frames(node, controller, names)
        self._transforms = names.transforms
        self._goals = GoalTopics(node, controller, frames, refusals)
        for _ in self._goals.prepare(controller.tasks):
            pass
        self._goals.switch()
        self._velocity = VelocityTopic(node, controller, refusals) if controller.config.gait else None
        self._gait = GaitReport(node, controller, self._velocity) if self._velocity else None
        reach = ReachServer(node, controller, frames, self._goals)
        follow = FollowServer.serve(node, controller, self._goals, lambda: self._pacer.now())
        self._actions = GoalServers(node, [reach, follow] if follow else [reach])
        parameters = TaskParameters(node, controller)
        parameters.declare()
        self._loader = HierarchyLoader(node, controller, self._goals, parameters)
        self._reporter = Reporter(
            node, controller, self._commands, refusals, statuses, scheduling, self._gait, names
        )
        node.offer(SetPayload, "~/set_payload", self._on_payload, ChangeError)
        node.offer(SetBool, "~/enable", self._on_enable)
        self._collection_due = -math.inf
        self._collections = 0

    def run(self, termination: Termination) -> None:
        config = self._controller.config
        # rclpy's first log line takes many periods, so it is this one.
        self._node.inform(
            "start",
            f"{config.mode} control of {len(self._controller.joint_names)} joints at {config.rate:g} Hz",
        )
        # What exists now lives for good, so collections need only look at the little that comes later.
        gc.collect()
        gc.freeze()
        gc.disable()
        # A helper thread must hand the interpreter back in a small part of a period.
        sys.setswitchinterval(1e-4)
        self._scheduling.apply()
        self._pacer = pacer = Pacer(self._node, config.period)
        self._states.drop_backlog()
        self._commands.review()
        try:
            while not termination.signal_name:
                if (tick := pacer.wait()) is not None:
                    self._cycle(pacer, tick)
                    if self._transforms:
                        self._transforms.take()
                    self._goals.take_trajectories(pacer.now)
                    self._actions.review()
                elif pacer.stalled():
                    self._controller.halt(f"/clock has not advanced for over {STALL:g} s")
                    self._commands.publish(self._controller.setpoint)
                    self._actions.review()
                self._between_cycles(pacer)
            self._land(pacer, termination)
        finally:
            termination.ignore()
            self._stop(termination.signal_name or "an error in the controller node")

    def _land(self, pacer: Pacer, termination: Termination) -> None:
        """Go on until a walking robot stands, or has no good state to step on with."""
        if self._gait is None or not self._gait.stepping:
            return
        self._controller.shutdown(termination.signal_name)
        self._actions.review()
        deadline = time.monotonic() + LANDING_TIME
        while self._gait.stepping and not pacer.stalled() and time.monotonic() < deadline:
            termination.extend()
            if (tick := pacer.wait()) is not None:
                self._cycle(pacer, tick)
            self._commands.review()
            self._reporter.publish_due()

    def _cycle(self, pacer: Pacer, tick: Tick) -> None:
        start = time.perf_counter()
        now = self._states.take(pacer)
        self._goals.take_goals(now, pacer)
        if self._velocity:
            self._velocity.take(now)
        taken = time.perf_counter()
        cycle = self._controller.step(now)
        stepped = time.perf_counter()
        stamp = self._commands.publish(cycle.setpoint)
        end = time.perf_counter()
        stamp = self._node.stamp() if stamp is None else stamp
        self._reporter.report_cycle(cycle, tick, stamp, end - start, taken - start + end - stepped)

    def _between_cycles(self, pacer: Pacer) -> None:
        now = time.monotonic()
        self._commands.review()
        self._reporter.publish_due(pacer.has_slack())
        self._loader.step()
        if now >= self._collection_due:
            self._collection_due = now + _COLLECT_INTERVAL
            self._collections += 1
            gc.collect(1 if self._collections % _COLLECTIONS_PER_FULL_ONE else 2)

    def _on_payload(self, request: SetPayload.Request) -> str:
        self._controller.set_payload(request.frame, request.mass, xyz(request.center))
        return f"{request.frame} carries {request.mass:g} kg"

    def _on_enable(self, request: SetBool.Request) -> str:
        self._controller.enable(request.data)
        if not request.data:
            if self._controller.stops_at_once:
                self._commands.publish(self._controller.setpoint)  # it need not wait for the next cycle
            self._actions.review()
        return "enabled" if request.data else "disabled"

    def _stop(self, reason: str) -> None:
        self._controller.shutdown(reason)
        self._commands.stop()
        if self._gait:
            self._gait.close()
        self._reporter.publish_due()
        self._commands.wait_until_delivered()
        self._actions.close()
        self._reporter.close()
