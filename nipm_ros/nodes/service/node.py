"""The node itself: its parameter, its queues, and what becomes of a bad request."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from rclpy.qos import QoSProfile

from nipm_ros.nodes.base import LoopNode
from nipm_ros.nodes.process import lower_priority
from nipm_ros.srv import SolveHLSP, SolveIK

from .hlsp import answer_hlsp
from .ik import answer_ik

if TYPE_CHECKING:
    from nipm_ros.ik import InverseKinematics

# Requests beyond this many waiting ones push out the oldest, which bounds the memory that they hold.
_QUEUE = QoSProfile(depth=32)
_LONGEST_MESSAGE = 500


class ServiceNode(LoopNode):
    """Answers one request at a time, each from a cold start, so that no caller affects another's answer."""

    def __init__(self, ik: InverseKinematics | None = None) -> None:
        super().__init__("nipm_service")
        self._longest = self.setting(
            "time_limit", 10.0, "The most seconds that one solve may take", positive=True
        )
        names = [
            self._serve(SolveHLSP, "solve_hlsp", answer_hlsp),
            self._serve(SolveIK, "solve_ik", functools.partial(answer_ik, ik)),
        ]
        lower_priority()
        self.inform("ready", f"serving {names[0] if ik is None else ' and '.join(names)}")

    def _serve(self, kind: Any, name: str, answer: Callable[[float, Any, Any], None]) -> str:
        def guarded(request: Any, response: Any) -> Any:
            try:
                if not request.time_limit >= 0:
                    raise ValueError(f"time_limit must be 0 or more seconds, not {request.time_limit}")
                answer(min(request.time_limit or self._longest, self._longest), request, response)
            except Exception as error:  # no request may end the service
                response.status = kind.Response.INVALID
                response.message = str(error)[:_LONGEST_MESSAGE] or type(error).__name__
            return response

        return self.create_service(kind, name, guarded, qos_profile=_QUEUE).service_name
