"""The flight recorder's service and log lines."""

from __future__ import annotations

from typing import Any

from std_srvs.srv import Trigger

from nipm_ros.control import Controller
from nipm_ros.errors import RecorderError
from nipm_ros.nodes.base import LoopNode
from nipm_ros.recording.recorder import Recorder


class NodeRecorder(Recorder):
    """A recorder that is named after its node, and saves on `~/save_recording`."""

    def __init__(self, node: LoopNode, controller: Controller) -> None:
        super().__init__(controller, node.get_fully_qualified_name())
        self.last_outcome = ""
        self._node = node
        node.create_service(Trigger, "~/save_recording", self._on_save)

    def log_outcomes(self) -> None:
        for succeeded, text in self.outcomes():
            self.last_outcome = text
            (self._node.inform if succeeded else self._node.warn)(f"recorder {succeeded}", text)

    def _on_save(self, _request: Any, response: Any) -> Any:
        try:
            response.success, response.message = True, str(self.save())
        except RecorderError as error:
            response.success, response.message = False, str(error)
        return response
