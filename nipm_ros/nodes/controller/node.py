"""The controller node: it finds its robot, and starts the loop."""

from __future__ import annotations

import math
import time

from std_msgs.msg import String

from nipm_ros.control import Config, ConfigError, Controller
from nipm_ros.nodes.base import CONTROLLER, LATCHED, LoopNode
from nipm_ros.nodes.process import Termination
from nipm_ros.nodes.scheduling import Scheduling
from nipm_ros.nodes.status import INTERVAL, WARN, Finding, StatusPublisher

from .changes.loader import in_one_line
from .loop import ControlLoop

PRIORITY = 40  # below the kernel's interrupt threads


class ControllerNode(LoopNode):
    """Finds its robot, in the config or on `robot_description`, and then runs the control loop."""

    def __init__(self, config: Config) -> None:
        super().__init__(CONTROLLER)
        self._config = config
        self._scheduling = Scheduling(self, PRIORITY)
        self._statuses = StatusPublisher(self)

    def run(self, termination: Termination) -> None:
        urdf = self._wait_for_description(termination) if self._config.needs_description else None
        if termination.signal_name:
            return
        try:
            controller = Controller(self._config, urdf)
        except SystemExit as error:
            if termination.signal_name:  # that is how a start that hangs is ended
                raise
            raise ConfigError(in_one_line(error), key="levels") from None
        overloaded = controller.robot.overloaded_joints() if controller.config.dynamic else []
        for note in (*controller.robot.notes, *overloaded):
            self.warn(note, note)
        ControlLoop(self, controller, self._statuses, self._scheduling).run(termination)

    def _wait_for_description(self, termination: Termination) -> str | None:
        inbox = self.open_inbox(String, "robot_description", LATCHED)
        text = f"waiting: the config names no URDF, and none has come on {inbox.subscription.topic_name}"
        self.inform("description", text)
        due = -math.inf
        while not termination.signal_name:
            if (description := inbox.latest()) is not None:
                self.close_inbox(inbox)
                return str(description.data)
            if time.monotonic() >= due:
                due = time.monotonic() + INTERVAL
                self._statuses.publish([Finding("state", WARN, text, {"state": "waiting"})])
            self.serve(0.05)
        return None
